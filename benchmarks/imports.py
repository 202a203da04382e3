"""How long an import takes, at the usual size and at ten times it.

Each import runs from bytes to commit, in a process of its own and on a new embedded PostgreSQL.
"""

import random
import resource
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from statistics import median

from app.access.callers import Caller, Role, Service
from app.database.engine import open_database
from app.market.datasets.system import BolsaPrice
from app.operations.imports.ofei import import_offers
from app.operations.imports.registry import import_registry
from app.operations.imports.tables import import_table
from app.rules.calendar import at
from benchmarks.harness import XM, Finding

CALLER = Caller(role=Role.DISPATCH, name="benchmark")
OFFER_FILE_SECONDS, PRICES_SECONDS = 0.3, 5
PLANTS, UNITS_OF_A_PLANT = 125, 4


def _registry(scale: int) -> bytes:
    rows = (f"P{p}U{u},P{p},thermal\n" for p in range(PLANTS * scale) for u in range(UNITS_OF_A_PLANT))
    return ("unit,plant,technology\n" + "".join(rows)).encode()


def _offer_file(scale: int, day: date) -> bytes:
    """As many lines as XM's."""
    rng, lines = random.Random(str(day)), [f"Ofertas Iniciales para: {day}"]
    for plant in range(PLANTS * scale):
        lines += [f"AGENTE: A{plant // 2}", f"P{plant} , P, {rng.randrange(70_000, 900_000)}"]
        lines += [f"P{plant} , {rest}" for rest in ("PAP1, 9000000", "PAPUSD1, 2500", "CONF, 1", "C, GAS")]
        lines += (f"P{plant}U{unit} , D" + f", {rng.uniform(1, 300):.2f}" * 24 for unit in range(UNITS_OF_A_PLANT))
    return "\r\n".join([*lines, "", ""]).encode()


def _prices(years: int) -> bytes:
    rng, start = random.Random(0), at(date(1955, 1, 1))
    hours: list[datetime] = [start + timedelta(hours=hour) for hour in range(round(years * 365.25) * 24)]
    rows = (f"{hour:%Y-%m-%d %H:%M:%S},{rng.uniform(70, 900):.5f}\n" for hour in hours)
    return ("fecha_hora,precio_bolsa_cop_kwh\n" + "".join(rows)).encode()


def _peak_mb() -> float:
    """This process's own. On Linux, getrusage would include its parent's."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _time(registry: bytes | None, files: list[bytes]) -> tuple[float, float]:
    """The median seconds, and the megabytes added. With a registry they are offer files, and otherwise prices."""
    with tempfile.TemporaryDirectory() as folder, open_database(None, Path(folder)) as engine:
        service, times, before = Service(engine), [], _peak_mb()
        if registry:
            with service.begin(CALLER) as context:
                import_registry(context, registry)
        for content in files:
            started = time.perf_counter()
            with service.begin(CALLER) as context:
                import_offers(context, content) if registry else import_table(context, BolsaPrice, content)
            times.append(time.perf_counter() - started)
        return median(times), _peak_mb() - before


def files(_folder: Path) -> Iterator[Finding]:
    days = [date(2021, 6, day) for day in range(1, 6)]
    cases: dict[str, tuple[float | None, bytes | None, list[bytes]]] = {
        "a generated offer file": (OFFER_FILE_SECONDS, _registry(1), [_offer_file(1, day) for day in days]),
        "one ten times its size": (None, _registry(10), [_offer_file(10, day) for day in days]),
        "7 years of generated hourly prices": (PRICES_SECONDS, None, [_prices(7)]),
        "70 years": (None, None, [_prices(70)]),
    }
    if (XM / "registry.csv").is_file():
        offers = [path.read_bytes() for path in sorted(XM.glob("days/*/OFEI*"))]
        prices = (XM / "series" / "bolsa-prices-2019-2025.csv").read_bytes()
        cases["XM's offer file"] = (OFFER_FILE_SECONDS, (XM / "registry.csv").read_bytes(), offers)
        cases["XM's 7 years of hourly prices"] = (PRICES_SECONDS, None, [prices])
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, (target, registry, contents) in cases.items():
            seconds, megabytes = pool.submit(_time, registry, contents).result()
            work, measured = f"Importing {name}", f"{seconds:.2f} s, {megabytes:.0f} MB added"
            yield Finding(work, measured, f"{target} s", seconds < target) if target else Finding(work, measured)
