import re
from datetime import date
from decimal import Decimal

import pytest

from app.formats import limits
from app.formats.dates import Dates
from app.formats.forecast import read_forecast
from app.formats.imar import read_imar, write_imar
from app.formats.numbers import Numbers
from app.formats.ofei import read_offer_file
from app.formats.registry_files import REGISTRY, read_named_rows
from app.formats.schedules import read_schedule
from app.formats.table import Dialect, read_table
from app.formats.text import write_csv
from app.rules.faults import Refusal
from tests.formats.samples import SAVED_AS, with_part, workbook
from tests.support import small_market

SHEET = "xl/worksheets/sheet1.xml"


def schedule(**rows):
    return "".join(f"{name}" + f",{value}" * 24 + "\r\n" for name, value in rows.items())


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_every_reader_takes_the_file_however_it_was_saved(save):
    def offers(content):
        found = read_offer_file(content)
        return found.day, [(line.agent, line.name, line.tag, line.words) for line in found.lines]

    assert offers(save(small_market.offer_file())) == offers(small_market.offer_file().encode())
    assert read_forecast(save(small_market.forecast_file(7000.25)))[6][:1] == (Decimal("7000.25"),)
    units = read_named_rows(save(small_market.REGISTRY), REGISTRY, lambda row: False, [])
    assert (len(units), units[5]["unit"], units[3]["former_plant_name"]) == (7, "PEÑÓN", "BRASA")
    ((row, values),) = read_schedule(save(schedule(PEÑÓN=1200.5, Total=1200.5)))
    assert (row.cells[0], values) == ("PEÑÓN", (Decimal("1200.5"),) * 24)


@pytest.mark.parametrize(
    ("cells", "stated", "value"),
    [
        (["1.234", "2,5"], None, "1234"),
        (["1.234", "2.5"], None, "1.234"),
        (["1,234", "1,234,567"], None, "1234"),
        (["1.234"], "comma", "1234"),
        (["0,125"], None, "0.125"),
        (["$ 1.234.567,5"], None, "1234567.5"),
        (["1\xa0234,5"], None, "1234.5"),
        (["1.005e2"], None, "100.5"),
        (["1,5E+03"], None, "1500"),
    ],
)
def test_numbers_are_settled_by_the_rest_of_the_file(cells, stated, value):
    assert Numbers(cells, stated).read(cells[0]) == Decimal(value)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1.234", "7"], "decimal=point for 1.234 or decimal=comma for 1234"),
        (["2,5", "1.5", "3.5"], "not a number with a decimal point"),
        ([""], "empty"),
        (["-1"], "negative"),
        (["NaN"], "not a finite"),
        (["1,23,4"], "not a finite"),
        (["1e999"], "more than 15 digits"),
        (["9" * 5000], "up to 80 characters"),
    ],
)
def test_a_doubtful_number_is_refused(cells, cause):
    with pytest.raises(ValueError, match=cause):
        Numbers(cells, None).read(cells[0])


@pytest.mark.parametrize(
    "cells",
    [["2021-04-03"], ["20210403"], ["03/04/2021", "13/04/2021"], ["4/3/2021", "4/13/2021"], ["44289"], ["3-abr-2021"]],
)
def test_dates(cells):
    assert Dates(cells, None).day(cells[0]) == date(2021, 4, 3)


@pytest.mark.parametrize("cells", [["03/04/2021"], ["13/04/21"], ["03/04/2021", "13/04/2021", "04/13/2021"]])
def test_an_ambiguous_date_needs_the_option(cells):
    with pytest.raises(ValueError, match="dates=day-first"):
        Dates(cells, None).day(cells[0])
    assert Dates(cells, "day-first").day(cells[0]).month == 4


@pytest.mark.parametrize("cell", ["2021-04-13T18:00:00Z", "13/04/2021 1:00:00 p. m.", "44299,5416667"])
def test_times_are_in_bogota(cell):
    assert Dates([cell], None).moment(cell).isoformat() == "2021-04-13T13:00:00-05:00"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \r\n,,\r\n", "empty"),
        (b'a,b\n1,"2\n3,4\n', "line 2, column 2: a quote is never closed"),
        ("a\nPEÑA\n".encode() + "PEÑA".encode("cp1252"), "line 3: the file is UTF-8"),
        ("PEÑA".encode("cp850"), "neither xlsx nor text"),
        (b"a\n" * (limits.MOST_ROWS + 1), "1,000,000 rows"),
        (b"a," * (limits.MOST_COLUMNS + 1), "1,000 columns"),
        (workbook([["a"]])[:-40], "damaged or truncated"),
        (workbook({"A1": 1, "ALL999999": 1}), "15,000,000 cells"),
        (workbook([["a"]], [["b"]]), "`sheet`: Sheet1, Sheet2"),
        (with_part(workbook([["a"]]), SHEET, lambda xml: xml.replace(b"?>", b"?><!DOCTYPE a []>")), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    with pytest.raises(Refusal, match=re.escape(cause)):
        read_table(content)


def test_a_workbook_is_measured_before_it_is_expanded(monkeypatch):
    monkeypatch.setattr(limits, "MOST_EXPANDED_BYTES", 100_000)
    with pytest.raises(Refusal, match="once expanded"):
        read_table(with_part(workbook([["a"]]), SHEET, lambda xml: xml + b" " * 100_000))


def test_a_sheet_can_be_chosen_and_keeps_its_places():
    (row,) = read_table(workbook([["a"]], {"B3": 471.6599999999999}), Dialect(sheet="Sheet2")).rows
    assert (row.line, row.cells) == (3, ["", "471.66"])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [({"A": 5, "B": 5}, "truncated"), ({"A": 5, "Total": 9}, "the total is 9, and the rows add up to 5")],
)
def test_a_schedule_must_agree_with_its_total(rows, cause):
    with pytest.raises(Refusal, match=cause):
        read_schedule(schedule(**rows).encode())


def test_a_forecast_header_must_run_from_monday():
    rows = small_market.forecast_file()
    assert len(read_forecast(f"área,hora,lunes,martes,miércoles,jueves,viernes,sábado,domingo\n{rows}".encode())) == 7
    with pytest.raises(Refusal, match="line 1"):
        read_forecast(f"hora,domingo,lunes,martes,miércoles,jueves,viernes,sábado\n{rows}".encode())


def test_the_rows_of_an_exported_imar_add_up():
    prices = read_imar(write_imar([Decimal("100.80")] * 24, [Decimal("90.40")] * 24, 0))
    assert (prices.price[0], prices.uplift[0], prices.marginal_offer_price[0]) == (101, 11, 90)


def test_a_written_name_is_never_a_formula():
    assert write_csv([["=1+1", "A"]]).decode("utf-8-sig") == "'=1+1,A\r\n"
