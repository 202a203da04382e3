"""Prometheus metrics. Every label comes from a fixed list: none is a caller's name or text."""

from prometheus_client import Counter, Gauge, Histogram

REQUESTS = Counter("veedor_http_requests", "Requests answered.", ["method", "route", "status"])
DURATION = Histogram(
    "veedor_http_request_duration_seconds",
    "Time from a request's arrival to the end of its answer.",
    ["method", "route"],
    buckets=(0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60),
)
IN_PROGRESS = Gauge("veedor_http_requests_in_progress", "Requests that are running or queued.")
QUEUED = Gauge("veedor_http_requests_queued", "Requests that wait for a place.", ["lane"])
LIMITED = Counter("veedor_http_requests_limited", "Requests refused with 429.", ["lane", "limit"])
CONNECTIONS = Gauge("veedor_database_connections_in_use", "Connections taken from the pool.")
DROPPED_LOG_LINES = Counter("veedor_log_lines_dropped", "Lines lost because standard error was not being read.")
