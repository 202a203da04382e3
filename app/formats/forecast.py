"""XM's weekly demand forecast (PRON_SIN): a row per period, and a column per day from Monday."""

from decimal import Decimal
from itertools import dropwhile

from app.formats.limits import MOST_FAULTS
from app.formats.numbers import Numbers, is_number
from app.formats.table import UNSTATED, Dialect, read_table, refuse_in_order
from app.formats.text import Row, file_fault, quoted, simplified
from app.rules.faults import Fault
from app.rules.quantities import PERIODS

DAYS = 7
NATIONAL = "MC-SIN"
_WEEKDAYS = (["lun", "mar", "mie", "jue", "vie", "sab", "dom"], ["mon", "tue", "wed", "thu", "fri", "sat", "sun"])


def _is_heading(row: Row) -> bool:
    """A title, or a header that has the days in XM's order."""
    if len(row.cells) < DAYS:
        return not is_number(row.cells[0]) and row.cells[0].upper() != NATIONAL
    return [simplified(cell)[:3] for cell in row.cells[-DAYS:]] in _WEEKDAYS


def _period_and_demand(row: Row, numbers: Numbers, faults: list[Fault]) -> tuple[int, list[Decimal]] | None:
    skip = 2 if row.cells[0].upper() == NATIONAL else 1
    if len(row.cells) != skip + DAYS:
        cause = f"a row must be `[{NATIONAL},] period` and {DAYS} values; this one has {len(row.cells)} cells"
        faults.append(row.fault("invalid", cause))
        return None
    period = row.cells[skip - 1].replace(",", ".").removesuffix(".0").lstrip("0")
    if period not in map(str, range(1, PERIODS + 1)):
        cause = f"{quoted(row.cells[skip - 1])} is not a period from 1 to {PERIODS}; a header must run from Monday"
        faults.append(row.fault("invalid", cause, skip))
        return None
    demand = numbers.after(row, skip, faults)
    if len(demand) == DAYS:
        faults += (
            row.fault("invalid", "demand is zero", column) for column, mw in enumerate(demand, skip + 1) if not mw
        )
    return int(period), demand


def read_forecast(content: bytes, dialect: Dialect = UNSTATED) -> list[tuple[Decimal, ...]]:
    """The 24 values, in MW, of each day from Monday."""
    table = read_table(content, dialect)
    rows = list(dropwhile(_is_heading, table.rows))[: MOST_FAULTS + PERIODS + 1]
    if not rows:
        raise file_fault("invalid", f"the file has no row of `[{NATIONAL},] period` and {DAYS} values")
    numbers = Numbers((cell for row in rows for cell in row.cells), dialect.decimal)
    faults: list[Fault] = []
    by_period: dict[int, list[Decimal]] = {}
    for row in rows:
        if found := _period_and_demand(row, numbers, faults):
            if found[0] in by_period:
                faults.append(row.fault("repeated", f"period {found[0]} is given twice"))
            by_period[found[0]] = found[1]
    if not faults and (absent := [str(period) for period in range(1, PERIODS + 1) if period not in by_period]):
        cause = f"the file ends without periods {', '.join(absent)}; it may be truncated"
        faults.append(rows[-1].fault("truncated", cause))
    # XM ends this file with no line end, so a cut in its last number shows only in the number's size.
    if not faults and table.final_line_ends == 0:
        *earlier, last = numbers.after(rows[-1], len(rows[-1].cells) - DAYS, faults)
        if last * 5 < min(earlier):
            cause = "the last value is far below the others and has no line end: the file looks truncated"
            faults.append(rows[-1].fault("truncated", cause, len(rows[-1].cells)))
    refuse_in_order(faults)
    return [tuple(by_period[period][day] for period in range(1, PERIODS + 1)) for day in range(DAYS)]
