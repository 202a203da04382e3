"""How long an import takes, at the usual size and at ten times it.

Each import runs from bytes to commit, in a process of its own and on a new embedded PostgreSQL.
"""

import random
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path

from app.access.callers import Caller, Role, Service
from app.database.engine import open_database
from app.market.datasets.system import BolsaPrice
from app.operations.imports.ofei import import_offers
from app.operations.imports.registry import import_registry
from app.operations.imports.tables import import_table
from app.rules.calendar import at
from benchmarks.harness import XM

CALLER = Caller(role=Role.DISPATCH, name="benchmark")
TARGET_SECONDS = {"ofei": 0.3, "hourly_prices_7_years": 5}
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


def _time(registry: bytes | None, files: list[bytes]) -> dict[str, float]:
    """The median of the files: offer files if there is a registry, and otherwise prices."""
    with tempfile.TemporaryDirectory() as folder, open_database(None, Path(folder)) as engine:
        service, times, before = Service(engine), [], _peak_mb()
        if registry:
            with service.begin(CALLER) as context:
                import_registry(context, registry)
        for content in files:
            started, worked = time.perf_counter(), time.process_time()
            with service.begin(CALLER) as context:
                import_offers(context, content) if registry else import_table(context, BolsaPrice, content)
            times.append((time.perf_counter() - started, time.process_time() - worked))
        seconds, cpu = sorted(times)[len(times) // 2]
        return {"seconds": round(seconds, 3), "cpu_seconds": round(cpu, 3), "added_mb": round(_peak_mb() - before)}


def measure() -> dict[str, dict[str, float]]:
    days = [date(2021, 6, day) for day in range(1, 6)]
    cases: dict[str, tuple[bytes | None, list[bytes]]] = {
        "ofei": (_registry(1), [_offer_file(1, day) for day in days]),
        "ofei_x10": (_registry(10), [_offer_file(10, day) for day in days]),
        "hourly_prices_7_years": (None, [_prices(7)]),
        "hourly_prices_70_years": (None, [_prices(70)]),
    }
    if (XM / "registry.csv").is_file():
        offers = [path.read_bytes() for path in sorted(XM.glob("days/*/OFEI*"))]
        cases["xm_ofei"] = ((XM / "registry.csv").read_bytes(), offers)
        cases["xm_hourly_prices_7_years"] = (None, [(XM / "series" / "bolsa-prices-2019-2025.csv").read_bytes()])
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        figures = {name: pool.submit(_time, *case).result() for name, case in cases.items()}
    for name, figure in figures.items():
        if target := TARGET_SECONDS.get(name.removeprefix("xm_")):
            figure["target_seconds"] = target
    return figures
