"""Reading a stored result, against a bare route that returns the same bytes."""

import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from sqlalchemy import text

from benchmarks.harness import Finding, Http, Running, address_of, process
from benchmarks.real_days import DAY, timed_predispatch

CONNECTIONS, REQUESTS, ROUNDS = 4, 300, 9
AGENT = "ISAGEN"


def _throughput(clients: list[Http], path: str) -> float:
    def read_many(client: Http) -> None:
        for _ in range(REQUESTS):
            client.send("GET", path)

    started = time.perf_counter()
    with ThreadPoolExecutor(len(clients)) as pool:
        list(pool.map(read_many, clients))
    return len(clients) * REQUESTS / (time.perf_counter() - started)


def stored_result(server: Running) -> Iterator[Finding]:
    # The day's offers are long published; held back, an agent's read has to be redacted.
    held_back = {"parameter": "publication_months", "value": 1200, "valid_from": str(DAY), "reason": "A benchmark."}
    server.http().send("POST", "/v1/data/parameters", {"records": [held_back]}, expect=201)
    path, engine = f"/v1/calculations/{timed_predispatch(server, DAY)[1]['id']}", server.service.engine
    with engine.begin() as connection:
        connection.execute(text("CREATE SCHEMA bare; CREATE TABLE bare.documents (id integer PRIMARY KEY, body text)"))
    with process(sys.executable, "-m", "benchmarks.bare_app", engine.url.render_as_string(False)) as bare:
        bare_url = address_of(bare)
        for number, agent in enumerate((None, AGENT)):
            body = server.http(agent).send("GET", path)
            with engine.begin() as connection:
                connection.execute(
                    text("INSERT INTO bare.documents VALUES (:id, :body)"), {"id": number, "body": body.decode()}
                )
            rounds = [
                (
                    _throughput([server.http(agent) for _ in range(CONNECTIONS)], path),
                    _throughput([Http(bare_url, "") for _ in range(CONNECTIONS)], f"/{number}"),
                )
                for _ in range(ROUNDS)
            ]
            ours, theirs = (median(side) for side in zip(*rounds, strict=True))
            work = f"Reading a predispatch as {'an agent' if agent else 'dispatch'} ({len(body) / 1000:.0f} kB)"
            measured = f"{ours:.0f} a second against {theirs:.0f}: {ours / theirs:.2f}"
            yield Finding(work, measured, "0.6 of a bare route", ours / theirs >= 0.6)
