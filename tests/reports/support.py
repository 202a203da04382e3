"""Asking for reports, and reading their files."""

import csv
import io

from python_calamine import CalamineWorkbook

from app.reports.catalogue import REPORTS
from tests.support.small_market import DAY

ANDES, BRISA, COSTA = "ANDES", "BRISA S.A.", "COSTA"
EVERY_VIEW = [(report.name, grain) for report in REPORTS.values() for grain in report.columns]


def ask(client, name, first=DAY, last=None, headers=None, **query):
    return client.get(f"/reports/{name}", params={"from": first, "to": last or first, **query}, headers=headers)


def page(client, name, *days, **query):
    response = ask(client, name, *days, **query)
    assert response.status_code == 200, response.text
    return response.json()


def rows(client, name, *days, **query):
    return page(client, name, *days, **query)["rows"]


def picked(found, *names):
    return [tuple(row[name] for name in names) for row in found]


def csv_rows(response, delimiter=","):
    assert response.status_code == 200, response.text
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")), delimiter=delimiter))


def sheets(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    found = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: [dict(zip(lines[0], line, strict=True)) for line in lines[1:]] for name, lines in found.items()}
