"""Reconciliation prices from stored generation, base prices, TRM and IPP."""

import pytest

from tests.support.small_market import DAY, offer_file

PRICES = f"/days/{DAY}/reconciliation-prices"
BASE = {
    "plant": "BRASACC",
    "configuration": 2,
    "fuel": "GAS",
    "price_usd": 500,
    "offered_on": "2009-10-20",
    "valid_from": "2009-11-05",
}


def generation(plant, megawatts, day=DAY):
    return {"day": day, "plant": plant, "generation_mw": megawatts}


@pytest.fixture
def dispatch(market):
    """BRASACC runs on from the day before, and starts again in the evening."""
    dispatch = market.dispatch
    real = [100] * 2 + [0] * 16 + [200] * 3 + [0] * 3
    dispatch.write(
        "real-generation",
        generation("BRASACC", real),
        generation("CARBON", 0),
        generation("BRASACC", 100, "2024-03-11"),
    )
    dispatch.write("ideal-generation", generation("BRASACC", 0))
    dispatch.write(
        "thermal-costs",
        {"plant": "BRASACC", "valid_from": "2024-01-01", "csc": 200_000, "ctc": 50_000, "com": 20_000, "ocv": 30_000},
    )
    rates = {"2024-02-28": 1, "2024-02-29": 4000, DAY: 1}
    dispatch.write("exchange-rates", *({"day": day, "cop_per_usd": rate} for day, rate in rates.items()))
    indices = {"2009-10": 160, "2024-01": 1, "2024-02": 240, "2024-03": 300}
    dispatch.write(
        "producer-price-indices", *({"month": m, "series": "WPSFD41312", "value": v} for m, v in indices.items())
    )
    return dispatch


def starts(calculation, *fields):
    return [tuple(start[field] for field in fields) for start in calculation["result"]["starts"]]


def test_starts_are_derived_and_priced_with_the_rate_and_indices_of_their_dates(dispatch):
    dispatch.write(
        "base-start-stop-prices",
        BASE,
        BASE | {"fuel": "ACPM", "price_usd": 9},
        BASE | {"configuration": 1, "price_usd": 9},
    )
    calculation = dispatch.create(PRICES)

    assert starts(calculation, "first_period", "security_generation_mwh", "pcap", "par", "price", "payment") == [
        (1, "200.00", "0.00", "4000000.00", "300000.00", "60000000.00"),
        (19, "600.00", "3000000.00", "4000000.00", "305000.00", "183000000.00"),
    ]
    assert [(row["agent"], row["payment"]) for row in calculation["result"]["agents"]] == [
        ("BRISA S.A.", "243000000.00")
    ]


def test_with_no_base_for_the_declared_configuration_pcap_is_missing_and_the_result_says_so(dispatch):
    dispatch.write("base-start-stop-prices", BASE | {"configuration": 1})
    calculation = dispatch.create(PRICES)
    assert starts(calculation, "price") == [("300000.00",), (None,)]
    assert "PCAP is missing" in calculation["result"]["starts"][1]["reason"]
    assert calculation["result"]["plants"][0]["unpriced_starts"] == 1


@pytest.mark.parametrize("event", ["commercial_operation_on", "dual_fuel_on"])
def test_a_new_or_newly_dual_plant_takes_its_first_offer_since(dispatch, event):
    dispatch.write("base-start-stop-prices", BASE)
    for day, usd in (("2024-01-30", 7), ("2024-02-05", 600), ("2024-02-06", 7)):
        dispatch.create("/imports/ofei", content=offer_file(day).replace("PAPUSD2, 1000", f"PAPUSD2, {usd}"))
    dispatch.write("plants", {"plant": "BRASACC", "technology": "thermal", event: "2024-02-01"})

    calculation = dispatch.create(PRICES)
    assert starts(calculation, "pcap")[1] == ("2400000.00",)
    assert "first-offer" in [reading["name"] for reading in calculation["readings"]]
    dispatch.create("/imports/ofei", content=offer_file("2024-02-02"))
    assert dispatch.read(PRICES)["stale"]


def test_a_declared_total_and_the_configuration_of_the_ideal_dispatch_are_used(dispatch):
    dispatch.write("base-start-stop-prices", BASE)
    dispatch.write(
        "security-generation", {"day": DAY, "plant": "BRASACC", "first_period": 19, "security_generation_mwh": 500}
    )
    dispatch.write("ideal-generation", generation("BRASACC", 0) | {"configuration": 1})
    assert starts(dispatch.create(PRICES), "security_generation_mwh", "par")[1] == ("500.00", "8000000.00")


def test_what_a_priced_start_lacks_is_listed_with_its_dates(dispatch):
    dispatch.write("base-start-stop-prices", BASE | {"offered_on": "2009-09-30"})
    dispatch.create("/data/exchange-rates", {"withdraw": [{"day": "2024-02-29"}]})
    dispatch.create("/data/real-generation", {"withdraw": [{"day": "2024-03-11", "plant": "BRASACC"}]})
    assert sorted(fault["message"] for fault in dispatch.refused(PRICES)) == [
        "exchange-rates is missing for 2024-02-29",
        "producer-price-indices is missing for 2009-09",
        "real-generation of BRASACC is missing for 2024-03-11",
    ]


def test_a_fuel_is_the_same_however_it_is_written(dispatch):
    dispatch.write("base-start-stop-prices", BASE | {"fuel": "Carbón  mineral"})
    declared = {"day": DAY, "plant": "BRASACC", "configuration": 2, "fuel": "carbon Mineral"}
    dispatch.write("configurations", declared)
    assert starts(dispatch.create(PRICES), "pcap")[1] == ("3000000.00",)


@pytest.mark.parametrize(
    ("offered_on", "began_on", "pcap", "code"),
    [
        ("2024-03-13", None, None, "pcap-missing"),
        ("2024-02-01", None, "2000000.00", "doubtful-base"),
        ("2009-10-20", "2010-01-08", "3200000.00", "doubtful-base"),
    ],
)
def test_a_base_from_the_future_is_not_used_and_a_doubtful_one_is_flagged(dispatch, offered_on, began_on, pcap, code):
    dispatch.write("base-start-stop-prices", BASE | {"offered_on": offered_on})
    dispatch.write("plants", {"plant": "BRASACC", "technology": "thermal", "commercial_operation_on": began_on})
    calculation = dispatch.create(PRICES)
    assert starts(calculation, "pcap")[1] == (pcap,)
    assert code in [warning["code"] for warning in calculation["warnings"]]
