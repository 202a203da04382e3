"""XM's real files: the back-test, and all five calculations on one day."""

import re
import shutil
from datetime import date
from decimal import Decimal

from app.backtest.comparison import inferred_uplift
from examples.real_day import RealDay
from tests.support import small_market
from tests.support.processes import run_veedor


def test_the_back_test_matches_218_of_240_hours_and_the_published_uplift(xm):
    done = run_veedor("backtest", xm / "days")
    assert done.returncode == 0, done.stderr
    exact, hours = map(int, re.search(r"(\d+) of (\d+) hours exact", done.stdout).groups())
    assert (exact >= 218, hours) == (True, 240)
    assert "2019-09-11  24/24 exact  uplift 66.70 (XM 67)" in done.stdout


def test_the_back_test_counts_the_hours_that_differ_and_reports_a_day_that_it_cannot_compute(tmp_path):
    (tmp_path / "registry.csv").write_text(small_market.REGISTRY, encoding="utf-8")
    day = tmp_path / small_market.DAY
    day.mkdir()
    (day / "OFEI0312.txt").write_bytes(small_market.offer_file().encode())
    (day / "PRON_SIN0311.txt").write_bytes(small_market.forecast_file().encode())
    (day / "iMAR0312_NAL.txt").write_text('"Costo Marginal"' + ",100005" * 18 + ",151520" + ",100005" * 5 + "\n")
    shutil.copytree(day, tmp_path / "2024-03-13")

    done = run_veedor("backtest", tmp_path, "--hours")

    assert done.stdout.splitlines() == [
        "2024-03-12  22/24 exact  uplift 0.00 (XM 5)",
        "  period 20: 151515.00 (XM 100000)",
        "  period 21: 151515.00 (XM 100000)",
        "2024-03-13  not compared: day: it is 2024-03-13, and the file's header says 2024-03-12",
        "22 of 24 hours exact",
    ]
    assert done.returncode == 1


def test_no_uplift_is_inferred_where_no_constant_fits():
    assert inferred_uplift([Decimal(105), Decimal(207)], {Decimal(100), Decimal(200)}) is None


def test_all_five_calculations_run_on_a_real_day_and_name_what_was_assumed(veedor, xm):
    calculations = RealDay(veedor.dispatch, xm, date(2021, 6, 14)).run()
    results = {kind: calculation["result"] for kind, calculation in calculations.items()}

    assumed = {
        kind: " ".join(warning["message"] for warning in calculation["warnings"] if warning["code"] == "assumed-inputs")
        for kind, calculation in calculations.items()
    }
    assert assumed["intervention-prices"].endswith(": cee, rationing-curves, reservoir-limits.")
    assert assumed["max-daily-quantity"].endswith(": inflows, minimum-volumes.")
    assert assumed["predispatch"] == ""
    assert "thermal-costs" in assumed["reconciliation-prices"]

    assert [row["plant"] for row in results["intervention-prices"]["plants"]] == ["ALBAN", "PAGUA"]
    assert all(Decimal(price) > 0 for price in results["intervention-prices"]["reference_price"])
    quantities = {row["plant"]: int(row["qmax_mwh"]) for row in results["max-daily-quantity"]["plants"]}
    assert len(quantities) == 20
    assert quantities["SANCARLOS"] > quantities["PLAYAS"] > quantities["GUATAPE"] + quantities["JAGUAS"] > 0
    assert results["predispatch"]["marginal_offer_price"][:8] == ["76907.00"] * 8
    assert not any(row["pivotal"] for row in results["pivotal-report"]["agents"])
    (start,) = [start for start in results["reconciliation-prices"]["starts"] if start["price"]]
    assert (start["first_period"], start["pcap"]) == (18, "13181250.00")

    inputs = veedor.regulator.read(f"/calculations/{calculations['pivotal-report']['id']}/inputs")["inputs"]
    assert len(inputs["bolsa_prices"]) == 168
    for calculation in calculations.values():
        assert veedor.regulator.expect(200, "POST", f"/calculations/{calculation['id']}/replay")["matches"]
