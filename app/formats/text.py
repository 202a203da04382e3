"""A text file as rows of cells."""

import codecs
import csv
import io
from dataclasses import dataclass
from decimal import Decimal

from app.rules.faults import Fault, Refusal
from app.rules.quantities import amount


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]

    def fault(self, code: str, cause: str, column: int | None = None) -> Fault:
        place = f"line {self.line}, column {column}" if column else f"line {self.line}"
        return Fault(code=code, message=f"{place}: {cause}", line=self.line, column=column)

    def numbers(self, skip: int, faults: list[Fault]) -> list[Decimal]:
        """The cells after the first few. Those that are not numbers are added to the faults."""
        values = []
        for column, cell in enumerate(self.cells[skip:], skip + 1):
            try:
                values.append(amount(cell))
            except ValueError as error:
                faults.append(self.fault("invalid", str(error) if cell else "the cell is empty", column))
        return values


def file_fault(code: str, message: str) -> Refusal:
    return Refusal([Fault(code=code, message=message)])


def decode(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if is_utf16 else ("utf-8-sig", "cp1252"):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\x00" not in text:
            return text
    raise file_fault("not-text", "the file is not text in UTF-8, UTF-16 or Windows-1252")


def read_rows(text: str) -> list[Row]:
    """Without empty rows, spaces around cells, or empty cells at the end of a row."""
    reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    rows = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(reader.line_num, cells))
    except csv.Error as error:
        raise Refusal([Row(reader.line_num, []).fault("invalid", str(error))]) from None
    if not rows:
        raise file_fault("empty", "the file is empty")
    return rows
