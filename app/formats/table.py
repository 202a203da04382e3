"""The one reader of tables: text or xlsx in, rows of cells out."""

from collections.abc import Iterable
from dataclasses import dataclass

from app.formats.dates import DateOrder
from app.formats.limits import MOST_BYTES, MOST_FAULTS, within
from app.formats.numbers import DecimalMark
from app.formats.text import Row, decode, file_fault, read_rows
from app.formats.workbook import read_workbook
from app.rules.faults import Fault, refuse

MOST_TITLE_ROWS = 20


@dataclass(frozen=True)
class Dialect:
    """What the sender says of a file that does not settle it by itself."""

    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    sheet: str | None = None


UNSTATED = Dialect()


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    """At least one, and none empty."""
    final_line_ends: int | None
    """How many follow the last cell. None for a workbook, which cannot be cut unnoticed."""


def read_table(content: bytes, dialect: Dialect = UNSTATED) -> Table:
    within(len(content), MOST_BYTES, "bytes")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise file_fault("not-text", "the file is an old or password-protected workbook; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        table = Table(read_workbook(content, dialect.sheet), None)
    else:
        text = decode(content)
        ending = text[len(text.rstrip(' \t\r\n,;"\x1a\xa0')) :]
        table = Table(read_rows(text), max(ending.count("\n"), ending.count("\r")))
    if not table.rows:
        raise file_fault("empty", "the file is empty")
    return table


def above_header(row: Row) -> Fault:
    return row.fault(
        "invalid", "this row looks like data but is above the header, as after sorting; move the header up"
    )


def refuse_in_order(faults: Iterable[Fault]) -> None:
    """Each fault once, by line and column, up to the limit."""
    found = sorted({fault.message: fault for fault in faults}.values(), key=lambda f: (f.line or 0, f.column or 0))
    if len(found) > MOST_FAULTS:
        found[MOST_FAULTS - 1 :] = [Fault(code="too-many-errors", message="there are more errors; mend these first")]
    refuse(found)
