"""XM's weekly demand forecast (PRON_SIN): a row per period, and a column per day from Monday."""

from decimal import Decimal

from app.formats.text import Row, decode, read_rows
from app.rules.faults import Fault, refuse
from app.rules.quantities import PERIODS

DAYS = 7
_NATIONAL = "MC-SIN"


def _period_and_demand(row: Row, faults: list[Fault]) -> tuple[int, list[Decimal]] | None:
    skip = 2 if row.cells[0].upper() == _NATIONAL else 1
    if len(row.cells) != skip + DAYS:
        cause = f"a row must be `[{_NATIONAL},] period` and {DAYS} values; this one has {len(row.cells)} cells"
        faults.append(row.fault("invalid", cause))
        return None
    period = row.cells[skip - 1]
    if period.lstrip("0") not in map(str, range(1, PERIODS + 1)):
        faults.append(row.fault("invalid", f"{period!r} is not a period from 1 to {PERIODS}", skip))
        return None
    demand = row.numbers(skip, faults)
    if len(demand) == DAYS:
        faults += (
            row.fault("invalid", "demand is zero", column) for column, mw in enumerate(demand, skip + 1) if not mw
        )
    return int(period.lstrip("0")), demand


def read_forecast(content: bytes) -> list[tuple[Decimal, ...]]:
    """The 24 values, in MW, of each day from Monday."""
    text = decode(content)
    rows = read_rows(text)
    faults: list[Fault] = []
    by_period: dict[int, list[Decimal]] = {}
    for row in rows:
        if found := _period_and_demand(row, faults):
            if found[0] in by_period:
                faults.append(row.fault("repeated", f"period {found[0]} is given twice"))
            by_period[found[0]] = found[1]
    if not faults and (absent := [str(period) for period in range(1, PERIODS + 1) if period not in by_period]):
        cause = f"the file ends without periods {', '.join(absent)}; it may be truncated"
        faults.append(rows[-1].fault("truncated", cause))
    # XM ends this file with no line end, so a cut in its last number shows only in the number's size.
    if not faults and text[-1] not in "\r\n":
        *earlier, last = rows[-1].numbers(len(rows[-1].cells) - DAYS, faults)
        if last * 5 < min(earlier):
            cause = "the last value is far below the others and has no line end: the file looks truncated"
            faults.append(rows[-1].fault("truncated", cause, len(rows[-1].cells)))
    refuse(faults)
    return [tuple(by_period[period][day] for period in range(1, PERIODS + 1)) for day in range(DAYS)]
