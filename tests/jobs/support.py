"""Waiting for workers, and a webhook receiver on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from sqlalchemy import text

from app.jobs.worker import working
from tests.support.small_market import DAY, MONDAY, forecast_file


def eventually(check, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def sql(engine, statement):
    with engine.begin() as connection:
        connection.execute(text("SET LOCAL search_path = public, queue"))
        result = connection.execute(text(statement))
        return result.scalar() if result.returns_rows else None


def tasks_left(engine):
    return sql(engine, "SELECT count(*) FROM procrastinate_jobs")


def work_off(veedor):
    with working(veedor.service):
        eventually(lambda: not tasks_left(veedor.engine))


def start(client, path, body):
    return f"/jobs/{client.expect(202, 'POST', path, json=body)['id']}"


def make_pivotal(veedor):
    """With the small market's demand raised, BAJO and CARBON are reported once the day is over."""
    dispatch = veedor.dispatch
    dispatch.create(f"/imports/demand-forecast?week={MONDAY}", content=forecast_file(1400, 1400))
    dispatch.write("bolsa-prices", *({"day": f"2024-03-{day:02}", "price": 100_000} for day in range(5, 12)))
    dispatch.write("rationing-costs", {"month": "2024-03", "rationing_cost_step_1": 1_000_000})
    costs = {"valid_from": DAY, "ctc": 0, "com": 0, "ocv": 0}
    dispatch.write(
        "thermal-costs", costs | {"plant": "CARBON", "csc": 150_000}, costs | {"plant": "BRASACC", "csc": 3e5}
    )


class Receiver(ThreadingHTTPServer):
    """Gives the answers in turn, and then 204."""

    def __init__(self, *answers, location=None):
        self.received, answers = [], list(answers)

        class Handler(BaseHTTPRequestHandler):
            def do_POST(handler):
                body = handler.rfile.read(int(handler.headers["content-length"] or 0))
                self.received.append((handler.headers, body))
                answer = answers.pop(0) if answers else 204
                handler.send_response(answer() if callable(answer) else answer)
                if location:
                    handler.send_header("Location", location)
                handler.end_headers()

            do_GET = do_POST

            def log_message(*_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def events(self):
        return [json.loads(body) for _, body in self.received]


def subscribe(veedor, client, url, **more):
    caller = client.read("/caller")
    veedor.admin.create("/webhook-addresses", {"url": url, "role": caller["role"], "agent": caller["agent"]})
    return client.create("/webhooks", {"url": url, **more})
