"""Thermal plants' costs, limits and generation."""

from app.market.datasets.declarations import ConfigurationNumber, Fuel
from app.market.records import THERMAL, Daily, Standing
from app.rules.calendar import Day
from app.rules.model import Name
from app.rules.programmed.inputs import InitialState, ThermalLimits
from app.rules.quantities import Amount, Hourly, Period
from app.rules.thermal import VariableCosts


class ThermalCosts(VariableCosts, Standing):
    """Variable costs, for the reconciliation price and the pivotal test."""

    DATASET = "thermal-costs"
    KEY = ("plant",)
    FROM_AGENT = True
    TECHNOLOGIES = THERMAL

    plant: Name


class BaseStartStopPrice(Standing):
    """The base of PCAP. Record only the configurations that match the net effective capacity."""

    DATASET = "base-start-stop-prices"
    KEY = ("plant", "configuration", "fuel")
    TECHNOLOGIES = THERMAL

    plant: Name
    configuration: ConfigurationNumber
    fuel: Fuel
    price_usd: Amount
    offered_on: Day
    """Its month picks the base of the price index."""


class RealGeneration(Daily):
    """What each plant generated."""

    DATASET = "real-generation"
    KEY = ("plant",)

    plant: Name
    generation_mw: Hourly


class IdealGeneration(Daily):
    """Each plant's generation in the ideal dispatch."""

    DATASET = "ideal-generation"
    KEY = ("plant",)

    plant: Name
    generation_mw: Hourly
    configuration: ConfigurationNumber | None = None
    """The one that the ideal dispatch considered, where it is not the one declared."""


class SecurityGeneration(Daily):
    """A declared GSA, which replaces the one derived for the run that begins in that period."""

    DATASET = "security-generation"
    KEY = ("plant", "first_period")
    TECHNOLOGIES = THERMAL

    plant: Name
    first_period: Period
    security_generation_mwh: Amount


class PlantLimits(ThermalLimits, Standing):
    """Minimum output, minimum times and ramps, for the programmed dispatch."""

    DATASET = "thermal-limits"
    KEY = ("plant",)
    FROM_AGENT = True
    TECHNOLOGIES = THERMAL

    plant: Name


class PlantInitialState(InitialState, Daily):
    """How a thermal plant enters the day, for the programmed dispatch."""

    DATASET = "initial-states"
    KEY = ("plant",)
    TECHNOLOGIES = THERMAL

    plant: Name
