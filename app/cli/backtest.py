"""`veedor backtest`."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import fail, open_service, reported_errors
from app.rules.quantities import PERIODS

if TYPE_CHECKING:
    from app.backtest.comparison import DayComparison


def _describe(day: "DayComparison", show_hours: bool) -> str:
    if day.error:
        return f"{day.day}  not compared: {day.error}"
    published = "unknown" if day.published_uplift is None else day.published_uplift
    lines = [f"{day.day}  {day.exact_hours:2}/{PERIODS} exact  uplift {day.uplift} (XM {published})"]
    if show_hours:
        lines += (f"  period {period:2}: {ours} (XM {theirs})" for period, (ours, theirs) in day.differences.items())
    return "\n".join(lines)


def backtest(
    folder: Annotated[Path, typer.Argument(metavar="DIR", exists=True, file_okay=False, help="A folder for each day.")],
    registry: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="By default, registry.csv in or above DIR.")
    ] = None,
    hours: Annotated[bool, typer.Option("--hours", help="List the hours that differ.")] = False,
    register_minor_units: Annotated[
        bool, typer.Option("--register-minor-units", help="Take units that the registry lacks as minor plants.")
    ] = False,
) -> None:
    """Compare the predispatch with XM's published prices, in a temporary database."""
    from app.backtest import folders

    with reported_errors():
        days, registry = folders.day_folders(folder), registry or folders.find_registry(folder)
    compared = []
    with tempfile.TemporaryDirectory() as scratch, open_service(Path(scratch), embedded=True) as service:
        for day in folders.backtest(service, days, registry, register_minor_units):
            print(_describe(day, hours), flush=True)
            compared += [] if day.error else [day]
    print(f"{sum(day.exact_hours for day in compared)} of {PERIODS * len(compared)} hours exact")
    if len(compared) < len(days):
        fail(f"{len(days) - len(compared)} of {len(days)} days could not be compared")
