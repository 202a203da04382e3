"""`python -m benchmarks [SECTION...]` prints a table of the figures and their targets."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from benchmarks import growth, imports, long_solve, reads, real_days, year
from benchmarks.harness import XM, Finding, running


def one_day(folder: Path) -> Iterator[Finding]:
    with running(folder) as server:
        real_days.load_real_day(server)
        yield from real_days.five_kinds(server)
        yield from real_days.storage(server)
        yield from reads.stored_result(server)
        for page in ("/openapi.json", "/docs"):
            server.http().send("GET", page)
        megabytes = psutil.Process(server.pid).memory_info().rss / 1e6
    yield Finding("Resident memory of the API process after all that", f"{megabytes:.0f} MB", "250 MB", megabytes < 250)


Section = Callable[[Path], Iterator[Finding]]
ON_REAL_DAYS: dict[str, Section] = {
    "pypsa": real_days.against_pypsa,
    "day": one_day,
    "solve": long_solve.programmed_dispatch,
    "size": growth.market_size,
    "history": growth.history_length,
}
SECTIONS: dict[str, Section] = ON_REAL_DAYS | {"year": year.a_year, "imports": imports.files}


def main(names: list[str]) -> None:
    if unknown := set(names) - SECTIONS.keys():
        raise SystemExit(f"{', '.join(unknown)}: the sections are {', '.join(SECTIONS)}")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    for name in names or SECTIONS:
        if name in ON_REAL_DAYS and not (XM / "registry.csv").is_file():
            print(f"| {name} | Skipped: XM's files are not in {XM}; set VEEDOR_XM_DATA | | |")
            continue
        with tempfile.TemporaryDirectory() as folder:
            for found in SECTIONS[name](Path(folder)):
                met = {True: "Yes", False: "**No**", None: ""}[found.met]
                print(f"| {found.work} | {found.measured} | {found.target} | {met} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
