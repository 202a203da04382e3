"""One sheet of an xlsx workbook as rows of cells."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, time
from typing import IO
from xml.parsers import expat

from app.formats import limits
from app.formats.limits import within
from app.formats.text import Row, file_fault, tidy
from app.rules.faults import Refusal

_CHUNK = 2**20
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d{1,30})""")
_PERCENT_FORMAT = re.compile(rb'<xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*0%')


class Number(str):
    """A cell that the workbook holds as a number, so its point is a decimal point."""

    __slots__ = ()


class _Extent:
    """Calamine allocates a sheet's whole rectangle, so two distant cells could exhaust the memory."""

    def __init__(self) -> None:
        self._row = self._column = self._height = self._width = 0
        self._columns: dict[str, int] = {}
        self._cell_row = 0
        self.errors: list[tuple[int, int]] = []

    def element(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if name == "c":
            place = attributes.get("r", "")
            letters = place.rstrip("0123456789")
            if letters not in self._columns:
                digits = enumerate(reversed(letters.upper()[:8]))
                self._columns[letters] = sum((ord(letter) - 64) * 26**power for power, letter in digits)
            self._column = self._columns[letters] or self._column + 1
            self._cell_row = int(place[len(letters) :] or self._row)
            if attributes.get("t") == "e":
                self.errors.append((self._cell_row, self._column))
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif name in ("v", "is", "f") and (self._cell_row > self._height or self._column > self._width):
            self._height, self._width = max(self._height, self._cell_row), max(self._width, self._column)
            within(self._height, limits.MOST_ROWS, "rows")
            within(self._width, limits.MOST_COLUMNS, "columns")
            within(self._height * self._width, limits.MOST_CELLS, "cells")


def _is_sheet(part: IO[bytes]) -> bool:
    """Reads to the end, where zipfile notices a part that is longer than it declares."""
    found, tail = False, b""
    while chunk := part.read(_CHUNK):
        found |= b"sheetData" in tail + chunk
        for count in _STRING_COUNT.findall(tail + chunk):
            within(int(count), limits.MOST_CELLS, "cells")
        tail = chunk[-64:]
    return found


def _no_doctype(*_: object) -> None:
    raise ValueError


def _measure(archive: zipfile.ZipFile) -> Iterator[tuple[str, _Extent]]:
    within(len(archive.infolist()), limits.MOST_WORKBOOK_PARTS, "parts")
    within(sum(part.file_size for part in archive.infolist()), limits.MOST_EXPANDED_BYTES, "bytes once expanded")
    names = {name.lower() for name in archive.namelist()}
    if "xl/workbook.xml" not in names or names & {"xl/workbook.bin", "content.xml"}:
        raise file_fault("not-text", "the file is an archive but not an xlsx workbook; save it as xlsx or CSV")
    for entry in archive.infolist():
        with archive.open(entry) as part:
            if _is_sheet(part):
                extent, parser = _Extent(), expat.ParserCreate()
                parser.StartElementHandler, parser.StartDoctypeDeclHandler = extent.element, _no_doctype
                part.seek(0)
                parser.ParseFile(part)
                yield entry.filename.lower(), extent


def _elements(archive: zipfile.ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    """Their attributes, without namespaces."""
    found, parser = [], expat.ParserCreate()

    def element(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = element, _no_doctype
    with archive.open(next(name for name in archive.namelist() if name.lower() == part)) as content:
        parser.ParseFile(content)
    return found


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    link = next(found["id"] for found in _elements(archive, "xl/workbook.xml", "sheet") if found["name"] == sheet)
    targets = {
        found["Id"]: found["Target"] for found in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    }
    return "xl/" + targets[link].lower().removeprefix("/").removeprefix("xl/")


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        # Excel keeps 15 digits; the rest is binary noise.
        return Number(f"{round(value, 18):.15g}")
    return value.isoformat() if isinstance(value, date | time) else tidy([str(value), "."])[0]


def _sheets(content: bytes, wanted: str | None) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    worksheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [s.name for s in worksheets if (s.name == wanted if wanted else s.visible == SheetVisibleEnum.Visible)]
    filled = [name for name in names if workbook.get_sheet_by_name(name).height] if len(names) > 1 else names
    if len(filled) > 1 or (wanted and not filled):
        choices = ", ".join(filled or [sheet.name for sheet in worksheets])
        raise file_fault("ambiguous-sheet", f"say which sheet to read with the option `sheet`: {choices}")
    sheets: dict[str, list[Row]] = {name: [] for name in filled}
    for name, rows in sheets.items():
        for line, values in enumerate(workbook.get_sheet_by_name(name).to_python(skip_empty_area=False), 1):
            cells = list(map(_cell, values))
            while cells and not cells[-1]:
                cells.pop()
            rows += [Row(line, cells)] if cells else []
    return sheets


def read_workbook(content: bytes, sheet: str | None) -> list[Row]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            errors = {part: extent.errors for part, extent in _measure(archive)}
            name, rows = next(iter(_sheets(content, sheet).items()), ("", []))
            places = errors[_part_of(archive, name)] if rows and any(errors.values()) else []
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    # Three libraries fail in their own ways on a damaged file, and a panic in Rust is not an Exception.
    except BaseException:
        raise file_fault("invalid", "the workbook is damaged or truncated; save it again as xlsx or CSV") from None
    # Calamine reads #N/A and its like as empty, which an optional field would accept.
    by_line = {row.line: row for row in rows}
    for line, column in places:
        row = by_line.setdefault(line, Row(line, []))
        row.cells.extend([""] * (min(column, limits.MOST_COLUMNS) - len(row.cells)))
        row.cells[column - 1 : column] = ["#ERROR"]
    return [by_line[line] for line in sorted(by_line)]


def shows_percentages(content: bytes) -> bool:
    """Whether some cell is formatted so that it shows 5% and holds 0.05."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "xl/styles.xml" in archive.namelist() and bool(_PERCENT_FORMAT.search(archive.read("xl/styles.xml")))


def write_workbook(rows: Sequence[Sequence[str]], sheet_name: str) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        sheet, bold = workbook.add_worksheet(sheet_name[:31]), workbook.add_format({"bold": True})
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write_string(line, column, cell, None if line else bold)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return content.getvalue()
