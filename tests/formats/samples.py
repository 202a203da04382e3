"""Files as people save them."""

import csv
import io
import zipfile
from datetime import date

import xlsxwriter


def workbook(*sheets, number_format=None):
    """Each sheet is a list of rows, or values by cell name."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        dated, numeric = (
            book.add_format({"num_format": "dd/mm/yyyy"}),
            book.add_format({"num_format": number_format or 0}),
        )
        for rows in sheets:
            sheet = book.add_worksheet()
            for name, value in rows.items() if isinstance(rows, dict) else ():
                sheet.write(name, value)
            for line, row in enumerate(rows) if isinstance(rows, list) else ():
                for column, value in enumerate(row):
                    sheet.write(line, column, value, dated if isinstance(value, date) else numeric)
    return content.getvalue()


def with_part(content, name, change):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return changed.getvalue()


def _rows(text):
    return [[cell.strip() for cell in row] for row in csv.reader(text.splitlines())]


def _is_number(cell):
    return cell.replace(".", "", 1).isdigit()


def _spanish(cell):
    return f"{float(cell):,.2f}".translate(str.maketrans(",.", ".,")) if _is_number(cell) and len(cell) > 2 else cell


def _joined(text, separator, write=str):
    return "".join(separator.join(map(write, row)) + "\r\n" for row in _rows(text))


SAVED_AS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: _joined(text, "\t").encode("utf-16"),
    "utf-16 without mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "carriage returns": lambda text: ("\r".join(text.splitlines()) + "\r").encode(),
    "spanish excel": lambda text: _joined(text, ";", _spanish).encode("cp1252"),
    "quoted decimal commas": lambda text: _joined(text, ",", lambda cell: f'"{_spanish(cell)}"').encode(),
    "declared separator": lambda text: ("sep=;\n" + _joined(text, ";")).encode(),
    "padded": lambda text: "".join(f" {line} ,,,\n,,\n\n" for line in text.splitlines()).encode(),
    "title": lambda text: f"Informe diario, XM\nAutor;XM;Medellín\n\n{_joined(text, ';')}".encode(),
    "xlsx": lambda text: workbook([[float(c) if _is_number(c) else c for c in row] for row in _rows(text)]),
}
