"""XM's files of a name and 24 values in each row: the programmed dispatch (dDEC), AGC (dAGC) and prices (iMAR)."""

from decimal import Decimal
from itertools import dropwhile

from app.formats.limits import MOST_FAULTS
from app.formats.numbers import Numbers, is_number
from app.formats.table import UNSTATED, Dialect, read_table, refuse_in_order
from app.formats.text import Row, file_fault
from app.rules.faults import Fault
from app.rules.quantities import PERIODS, hourly_total, plain

HourlyRow = tuple[Row, tuple[Decimal, ...]]
_HOUR_HEADERS = [[str(hour) for hour in range(first, first + PERIODS)] for first in (0, 1)]


def _is_heading(row: Row) -> bool:
    return row.cells[1:] in _HOUR_HEADERS or not any(map(is_number, row.cells[1:]))


def read_hourly_rows(content: bytes, dialect: Dialect) -> list[HourlyRow]:
    rows = list(dropwhile(_is_heading, read_table(content, dialect).rows))
    if not rows:
        raise file_fault("invalid", f"the file has no row of a name and {PERIODS} values")
    numbers = Numbers((cell for row in rows for cell in row.cells[1:]), dialect.decimal)
    faults: list[Fault] = []
    found = []
    for row in rows:
        if len(row.cells) != PERIODS + 1:
            faults.append(row.fault("invalid", f"it has {len(row.cells) - 1} values, and must have {PERIODS}"))
        found.append((row, tuple(numbers.after(row, 1, faults))))
        if len(faults) > MOST_FAULTS:
            break
    refuse_in_order(faults)
    return found


def read_schedule(content: bytes, dialect: Dialect = UNSTATED) -> list[HourlyRow]:
    """Each plant's MW. The closing total is checked, and left out."""
    *plants, (last, totals) = read_hourly_rows(content, dialect)
    if last.cells[0].lower() != "total":
        refuse_in_order([last.fault("truncated", 'the file ends without its "Total" row: it looks truncated')])
    sums = hourly_total(values for _, values in plants)
    refuse_in_order(
        last.fault("invalid", f"the total is {plain(stated)}, and the rows add up to {plain(added)}", column)
        for column, (stated, added) in enumerate(zip(totals, sums, strict=True), 2)
        # XM rounds each row, and the total, to a whole MW.
        if 2 * abs(stated - added) > len(plants) + 1
    )
    return plants
