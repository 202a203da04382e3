"""The same predispatch in PyPSA, with HiGHS."""

import logging
import os
import time
import warnings
from typing import Any

import pandas as pd
import pypsa

HOURS = range(24)


def silence() -> None:
    """HiGHS prints its banner past Python."""
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def solve(inputs: dict[str, Any], interface: str | None) -> tuple[float, float]:
    """The seconds to build and solve the day, and its cost. The interface is PyPSA's `io_api`.

    A thermal plant is committable with no minimum output, so once started it stays on and pays one start.
    """
    started = time.perf_counter()
    plants = [plant for plant in inputs["plants"] if plant["technology"] != "international_link"]
    available = pd.DataFrame({plant["plant"]: list(map(float, plant["availability_mw"])) for plant in plants})
    capacity = available.max().clip(lower=1)
    starts = [float(plant.get("start_stop_price", 0)) for plant in plants]
    network = pypsa.Network()
    network.set_snapshots(HOURS)
    network.add("Bus", "SIN")
    network.add("Load", "demand", bus="SIN", p_set=pd.Series(list(map(float, inputs["demand_mw"]))))
    network.add(
        "Generator",
        available.columns,
        bus="SIN",
        p_nom=capacity,
        p_max_pu=available / capacity,
        marginal_cost=[float(plant.get("offer_price", 0)) for plant in plants],
        committable=[start > 0 for start in starts],
        start_up_cost=starts,
        up_time_before=0,
    )
    network.optimize(solver_name="highs", io_api=interface, output_flag=False, threads=1, mip_rel_gap=0)
    return time.perf_counter() - started, float(network.objective)
