"""Water: what the reservoirs hold, their limits, and what flows in."""

from typing import Self

from pydantic import model_validator

from app.market.records import HYDRO, RESERVOIR_HYDRO, Daily, Standing
from app.rules.calendar import Moment
from app.rules.intervention.inputs import check_limits, check_report_time
from app.rules.intervention.summer_storage import StorageCapacity
from app.rules.model import Name
from app.rules.quantities import Amount, Period


class ReservoirLevel(Daily):
    """A reservoir's useful volume at the end of the day (NE, and its part of VUD)."""

    DATASET = "reservoir-levels"
    KEY = ("reservoir",)
    FROM_AGENT = True

    reservoir: Name
    useful_volume_mwh: Amount
    reported_at: Moment | None = None
    """When the dispatch centre received it. Without it, the report counts as received in time."""

    @model_validator(mode="after")
    def _reported_after_measured(self) -> Self:
        check_report_time(self.day, None, self.reported_at)
        return self


class RealTimeLevel(Daily):
    """A metered reservoir's useful volume at the end of a period."""

    DATASET = "real-time-levels"
    KEY = ("reservoir", "period")
    FROM_AGENT = True

    reservoir: Name
    period: Period
    useful_volume_mwh: Amount
    reported_at: Moment | None = None

    @model_validator(mode="after")
    def _reported_after_measured(self) -> Self:
        check_report_time(self.day, self.period, self.reported_at)
        return self


class ReservoirLimits(Standing):
    """A reservoir's operating minimums, as useful volume."""

    DATASET = "reservoir-limits"
    KEY = ("reservoir",)

    reservoir: Name
    upper_minimum_mwh: Amount
    """MOS."""
    lower_minimum_mwh: Amount
    """MOI."""
    technical_minimum_mwh: Amount
    """MT."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_limits(
            technical_minimum_mwh=self.technical_minimum_mwh,
            lower_minimum_mwh=self.lower_minimum_mwh,
            upper_minimum_mwh=self.upper_minimum_mwh,
        )
        return self


class Inflow(Standing):
    """The daily inflow that the CNO sets for a plant each week."""

    DATASET = "inflows"
    KEY = ("plant",)
    TECHNOLOGIES = HYDRO

    plant: Name
    inflow_mwh: Amount


class MinimumVolume(Standing):
    """The minimum useful volume (VUm) that an agent declares for a plant."""

    DATASET = "minimum-volumes"
    KEY = ("plant",)
    FROM_AGENT = True
    TECHNOLOGIES = RESERVOIR_HYDRO

    plant: Name
    minimum_useful_volume_mwh: Amount


class Discharge(Daily):
    """What a plant declares that it will discharge into the next one."""

    DATASET = "discharges"
    KEY = ("plant", "downstream_plant")
    FROM_AGENT = True
    TECHNOLOGIES = HYDRO

    plant: Name
    downstream_plant: Name
    discharge_mwh: Amount


class ReservoirCapacity(StorageCapacity, Standing):
    """What a reservoir can hold, for the sharing of summer storage."""

    DATASET = "reservoir-capacities"
    KEY = ("reservoir",)

    reservoir: Name


class SummerEnergy(Daily):
    """The energy that the planning simulation leaves stored on the first day of summer."""

    DATASET = "summer-energy"

    stored_energy_mwh: Amount
