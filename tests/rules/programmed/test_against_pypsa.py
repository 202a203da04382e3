"""PyPSA states the same day in its own terms (buses, a link, committable generators) and must agree on the cost."""

from decimal import Decimal

import pandas as pd
import pypsa
import pytest

from tests.rules.programmed.days import Json, dispatch, generated_day

# So dear that PyPSA, too, leaves demand unserved only where it must.
SHEDDING_PRICE = 1e6
HOURS = range(24)

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def series(value: object) -> pd.Series:
    return pd.Series(value, index=HOURS, dtype=float)


def add_hydro(network: pypsa.Network, plant: Json) -> None:
    band = plant.get("agc_reserve_mw", 0)
    required = sum(
        series(plant.get(key, 0)) for key in ("mandatory_minimum_mw", "under_test_mw", "security_generation_mw")
    )
    network.add(
        "Generator",
        plant["plant"],
        bus=plant.get("area") or "NATION",
        p_nom=1,
        p_min_pu=required + band,
        p_max_pu=series(plant["availability_mw"]) - band,
        marginal_cost=plant["offer_price"],
    )


def add_thermal(network: pypsa.Network, plant: Json) -> None:
    mw, limits, state = plant["availability_mw"], plant["limits"], plant["initial_state"]
    minimum = limits["minimum_output_mw"]
    network.add(
        "Generator",
        plant["plant"],
        bus=plant["area"] or "NATION",
        committable=True,
        p_nom=mw,
        p_min_pu=minimum / mw,
        marginal_cost=plant["offer_price"],
        start_up_cost=plant["start_stop_price"],
        min_up_time=limits["minimum_up_hours"],
        min_down_time=limits["minimum_down_hours"],
        ramp_limit_up=limits["ramp_up_mw"] / mw,
        ramp_limit_down=limits["ramp_down_mw"] / mw,
        ramp_limit_start_up=max(minimum, limits["ramp_up_mw"]) / mw,
        ramp_limit_shut_down=max(minimum, limits["ramp_down_mw"]) / mw,
        up_time_before=state["hours_in_state"] * state["generating"],
        down_time_before=state["hours_in_state"] * (not state["generating"]),
        p_init=state["output_mw"],
    )


def pypsa_optimum(day: Json) -> tuple[float, float]:
    """The cost and the unserved energy."""
    (area,) = day["areas"]
    network = pypsa.Network()
    network.set_snapshots(HOURS)
    coast = series(area["demand_mw"])
    for bus, demand in {"COAST": coast, "NATION": series(day["demand_mw"]) - coast}.items():
        network.add("Bus", bus)
        network.add("Load", bus, bus=bus, p_set=demand)
        network.add("Generator", f"shed {bus}", bus=bus, p_nom=1, p_max_pu=demand, marginal_cost=SHEDDING_PRICE)
    limits = {"p_max_pu": area["import_limit_mw"], "p_min_pu": -area["export_limit_mw"]}
    network.add("Link", "tie", bus0="NATION", bus1="COAST", p_nom=1, **limits)
    for plant in day["plants"]:
        (add_thermal if plant["technology"] == "thermal" else add_hydro)(network, plant)
    model = network.optimize.create_model(include_objective_constant=False)
    output = model.variables["Generator-p"]
    local = [plant["plant"] for plant in day["plants"] if plant.get("area")]
    model.add_constraints(output.sel(name=local).sum("name") >= area["security_generation_mw"], name="security")
    status = model.solve(solver_name="highs", io_api="direct", output_flag=False, threads=1, mip_rel_gap=0)
    assert status == ("ok", "optimal")
    unserved = float(output.solution.sel(name=["shed COAST", "shed NATION"]).sum())
    return model.objective.value - SHEDDING_PRICE * unserved, unserved


# Seeds 2 and 14 leave demand unserved.
@pytest.mark.parametrize("seed", [0, 2, 4, 14, 20])
def test_cost_and_unserved_demand_agree_with_pypsa(seed: int) -> None:
    day = generated_day(seed)
    result = dispatch(**day).result
    cost, unserved = pypsa_optimum(day)
    assert result["optimal"]
    assert float(sum(map(Decimal, result["unserved_mw"]))) == pytest.approx(unserved, abs=0.005)
    assert float(result["total_cost"]) == pytest.approx(cost, abs=0.01)
