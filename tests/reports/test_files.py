"""CSV and xlsx."""

import io
import zipfile
from datetime import date, datetime

from app.reports import workbooks
from app.reports.csv_files import csv_chunks
from app.reports.tables import Column, Table
from tests.reports.support import BRISA, ask, csv_rows, rows, sheets
from tests.support.small_market import BLOCKS, DAY, offer_file

TEXT = [Column(name="name", type="text", description=None)]


def test_the_formats_hold_the_same_typed_rows_and_negative_numbers_stay_numbers(computed):
    def file(file_format):
        return ask(computed.dispatch, "pivotal-report", by="hour", agent=BRISA, format=file_format)

    def cells(row):
        return [row[name] for name in ("day", "period", "starts_at", "agent", "margin_mw", "pivotal_in_hour")]

    plain, spanish = csv_rows(file("csv")), csv_rows(file("csv-es"), ";")
    sheet = sheets(file("xlsx").content)["pivotal-report"]
    assert len(plain) == len(spanish) == len(sheet) == 24
    assert list(plain[0]) == list(sheet[0]) == list(rows(computed.dispatch, "pivotal-report", by="hour")[0])
    assert cells(plain[1]) == [DAY, "2", "2024-03-12T01:00:00-05:00", BRISA, "-20.50", "true"]
    assert cells(spanish[1]) == [DAY, "2", "2024-03-12 01:00:00", BRISA, "-20,50", "VERDADERO"]
    assert cells(sheet[1]) == [date(2024, 3, 12), 2, datetime.fromisoformat("2024-03-12T01:00"), BRISA, -20.5, True]
    assert file("csv-es").content.startswith(b"\xef\xbb\xbfday;") and file("csv").content.startswith(b"day,")


def test_one_day_of_prices_is_a_header_and_24_rows_and_an_agents_name_is_never_a_formula(market):
    name = '=HYPERLINK("x")'
    blocks = {name if agent == "COSTA" else agent: block for agent, block in BLOCKS.items()}
    market.dispatch.create("/imports/ofei", content=offer_file("2024-03-13", blocks))
    market.dispatch.create("/days/2024-03-13/predispatch")
    prices = ask(market.dispatch, "predispatch", "2024-03-13", format="csv")
    assert (len(prices.text.splitlines()), prices.headers["content-type"]) == (25, "text/csv; charset=utf-8")

    def file(file_format):
        return ask(market.dispatch, "predispatch-generation", "2024-03-13", plant="RIO", format=file_format)

    assert csv_rows(file("csv"))[0]["agent"] == csv_rows(file("csv-es"), ";")[0]["group"] == f"'{name}"
    workbook = file("xlsx").content
    assert sheets(workbook)["predispatch-generation"][0]["agent"] == name
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(workbook)).read("xl/worksheets/sheet1.xml")


def test_no_cell_of_a_csv_can_start_a_formula_whichever_separator_splits_it():
    written = {"+1": "'+1", "-A": "'-A", "@A": "'@A", " =A": "' =A", "A;=B": "A;'=B", "A-B; C": "A-B; C"}
    content = b"".join(csv_chunks(Table(TEXT, [{"name": name} for name in written])))
    assert content.decode().splitlines()[1:] == list(written.values())


def test_a_workbook_keeps_any_text_and_goes_on_in_another_sheet(monkeypatch):
    monkeypatch.setattr(workbooks, "ROWS_PER_SHEET", 2)
    names = ["<r><t>&</r>", "{=1+1}", "007", "http://localhost/", "PEÑÓN"]
    found = sheets(b"".join(workbooks.workbook_chunks({"names": Table(TEXT, [{"name": name} for name in names])})))
    assert list(found) == ["names", "names 2", "names 3"]
    assert [row["name"] for sheet in found.values() for row in sheet] == names
