"""What both intervention rules are computed from."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.rules.calendar import Day, Moment, at
from app.rules.intervention.law import CREG_018_1998
from app.rules.law import Parameter
from app.rules.model import Model, Name, sorted_by
from app.rules.procedure import Inputs
from app.rules.quantities import PERIODS, Amount, Hourly, HourlyFlag, Period, plain


def check_limits(**lowest_first: Decimal | None) -> None:
    limits = [(name, value) for name, value in lowest_first.items() if value is not None]
    for (low_name, low), (high_name, high) in pairwise(limits):
        if low > high:
            raise ValueError(f"the limits are out of order: {low_name} {plain(low)} is above {high_name} {plain(high)}")


def check_report_time(day: Day, period: int | None, reported_at: Moment | None) -> None:
    measured_at = at(day, period or PERIODS)
    if reported_at and reported_at < measured_at:
        raise ValueError(f"it is reported before the level was measured, at {measured_at.isoformat()}")


class OfferingPlant(Model):
    plant: Name
    company: Name
    offer_price: Hourly | None = None
    """COP/MWh."""
    availability_mw: Hourly
    inflexible_mw: Hourly | None = None
    inflexibility_redispatch: HourlyFlag | None = None
    """Whether the plant asked for a redispatch for inflexibility, or changed the one it declared."""


class LevelReport(Model):
    day: Day
    period: Period | None = None
    """For a real-time reading, the period at whose end it was taken. Absent for the daily report."""
    level: Amount
    reported_at: Moment | None = None

    @model_validator(mode="after")
    def _reported_after_measured(self) -> Self:
        check_report_time(self.day, self.period, self.reported_at)
        return self


class ReservoirState(Model):
    """Levels and limits may be in any one unit."""

    reservoir: Name
    plant: Name
    level: Amount | None = None
    """NE (nivel del embalse), to price all 24 periods from one level."""
    reports: Annotated[tuple[LevelReport, ...], sorted_by("day", "period")] = ()
    """Instead of `level`: dated reports, which open the windows that the rule prescribes."""
    upper_minimum: Amount
    """MOS (mínimo operativo superior) of the operating day."""
    lower_minimum: Amount | None = None
    """MOI (mínimo operativo inferior). The 1995 rule does not need it."""
    technical_minimum: Amount | None = None
    """MT (mínimo técnico). Needed below MOI, and under the 1995 rule for any intervened reservoir."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.level is None) == (not self.reports):
            raise ValueError("give either level or reports")
        check_limits(
            technical_minimum=self.technical_minimum, lower_minimum=self.lower_minimum, upper_minimum=self.upper_minimum
        )
        return self


class InterventionInputs(Inputs):
    plants: Annotated[tuple[OfferingPlant, ...], sorted_by("plant")]
    reservoirs: Annotated[tuple[ReservoirState, ...], sorted_by("reservoir")]
    redispatch_lead_minutes: Annotated[
        int, Field(ge=0, le=720), Parameter(CREG_018_1998, "minutes", "Reading next-redispatch, under both rules")
    ] = 90
    """From a real-time report to the first period that it can change."""

    @model_validator(mode="after")
    def _reservoirs_fit(self) -> Self:
        unknown = {reservoir.plant for reservoir in self.reservoirs} - {plant.plant for plant in self.plants}
        if unknown:
            raise ValueError(f"reservoirs name plants that are not in plants: {', '.join(sorted(unknown))}")
        if self.day is None and any(reservoir.reports for reservoir in self.reservoirs):
            raise ValueError("day is needed to place the reports' windows")
        return self
