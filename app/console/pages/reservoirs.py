"""Reservoirs: levels against their minimums, the intervention curve, and Qmax down each cascade."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from graphlib import TopologicalSorter

from starlette.responses import Response

from app.access.callers import Context
from app.calculations.gathering import Document
from app.calculations.reading import Reader
from app.console.charts import HALF, Chart, Series, plot
from app.console.results import TREND_DAYS, current, day_ticks, records
from app.console.visit import ROOT, Page, Visit
from app.console.words import Words
from app.market.datasets.hydrology import ReservoirLevel, ReservoirLimits
from app.market.datasets.registry import CascadeLink, Reservoir
from app.market.history import Selection
from app.rules.calendar import ONE_DAY
from app.rules.intervention.creg_018_1998 import exponential_price
from app.rules.model import Name
from app.rules.procedure import Kind

LIMITS = {"MOS": "upper_minimum_mwh", "MOI": "lower_minimum_mwh", "MT": "technical_minimum_mwh"}
TONES = {"MOS": "amber", "MOI": "red", "MT": "ink"}
CURVE_POINTS = 30
MWH_PER_GWH = 1000


@dataclass(frozen=True)
class Water:
    """A reservoir, in GWh."""

    reservoir: str
    plant: str
    levels: dict[date, Decimal]
    limits: dict[str, Decimal]

    @property
    def measured_on(self) -> date | None:
        return max(self.levels, default=None)

    @property
    def level(self) -> Decimal | None:
        return self.levels[self.measured_on] if self.measured_on else None

    @property
    def band(self) -> str:
        if self.level is None or not self.limits:
            return "no_level" if self.level is None else "no_limits"
        return next((f"below_{name}" for name in reversed(LIMITS) if self.level < self.limits[name]), "above")

    def share(self, volume: Decimal) -> str:
        """Its place on a gauge that holds the level and the limits."""
        return f"{100 * volume / (max([self.level or 0, *self.limits.values()]) * Decimal('1.1') or 1):.1f}%"


def _waters(context: Context, day: date) -> list[Water]:
    """Those in trouble first."""
    levels: dict[str, dict[date, Decimal]] = {}
    for row in records(context, ReservoirLevel, Selection(first=day - TREND_DAYS * ONE_DAY, last=day - ONE_DAY)):
        volume = Decimal(row["useful_volume_mwh"]) / MWH_PER_GWH
        levels.setdefault(row["reservoir"], {})[date.fromisoformat(row["day"])] = volume
    limits = {
        row["reservoir"]: {symbol: Decimal(row[field]) / MWH_PER_GWH for symbol, field in LIMITS.items()}
        for row in records(context, ReservoirLimits, Selection(day))
    }
    waters = [
        Water(row["reservoir"], row["plant"], levels.get(row["reservoir"], {}), limits.get(row["reservoir"], {}))
        for row in records(context, Reservoir, Selection(day))
    ]
    return sorted(waters, key=lambda water: (not water.band.startswith("below"), not water.levels, water.reservoir))


def _level_chart(water: Water, day: date, say: Words) -> Chart:
    first = min(water.levels)
    line = [(measured.toordinal(), level) for measured, level in sorted(water.levels.items())]
    series = [Series(say("Level", "Nivel"), line, "navy", "dotted-line")]
    for symbol, limit in water.limits.items():
        ends = [(first.toordinal(), limit), (day.toordinal(), limit)]
        series.append(Series(say("{} of this day", "{} de este día").format(symbol), ends, TONES[symbol], "dashed"))
    volume = say("Useful volume (GWh)", "Volumen útil (GWh)")
    return plot(series, say("Day (dd/mm)", "Día (dd/mm)"), volume, day_ticks(first, day), HALF)


def intervention_curve(values: Document, reference: str | None) -> list[tuple[Decimal, Decimal]]:
    """From the values of an `intervention-price` step. With no POR to read, it stops where it would give POR away."""
    known = {name: Decimal(value) for name, value in values.items() if value is not None}
    if "CR1" not in known:
        return [(known.get("MT", Decimal(0)), known["PI"]), (known["MOS"], known["PI"])]
    lower, first_cost = known["MOI"], known["CR1"]
    curve = [(known["MT"], known["CR2"])] if "MT" in known else []
    curve.append((lower, first_cost))
    end, price = (known["NE"], known["PI"]) if reference is None else (known["MOS"], Decimal(reference))
    if end > lower:
        shares = (Decimal(point) / CURVE_POINTS for point in range(1, CURVE_POINTS + 1))
        curve += ((lower + share * (end - lower), exponential_price(first_cost, price, share)) for share in shares)
    return curve


def _curve_chart(priced: list[Document], references: list[str | None] | None, say: Words) -> Chart:
    series = []
    for step in priced:
        curve = intervention_curve(step["values"], references[step["periods"][0] - 1] if references else None)
        series.append(Series(say("Curve", "Curva"), [(level / MWH_PER_GWH, price) for level, price in curve], "navy"))
    top = max(price for one in series for _, price in one.values)
    for symbol, tone in TONES.items():
        if (limit := priced[0]["values"].get(symbol)) is not None:
            series.append(Series(symbol, [(Decimal(limit) / MWH_PER_GWH, y) for y in (0, top)], tone, "dashed"))
    points = [(Decimal(step["values"]["NE"]) / MWH_PER_GWH, step["values"]["PI"]) for step in priced]
    series.append(Series(say("This day", "Este día"), points, "red", "point"))
    return plot(series, say("Useful volume (GWh)", "Volumen útil (GWh)"), "COP/MWh", width=HALF)


def cascades(links: list[Document], plants: list[str]) -> list[list[tuple[str, list[str]]]]:
    """Each from the top down, every plant with those that feed it. A plant in no cascade stands alone."""
    feeders: dict[str, list[str]] = {plant: [] for plant in plants}
    for link in links:
        feeders.setdefault(link["plant"], [])
        feeders.setdefault(link["downstream_plant"], []).append(link["plant"])
    chains: list[list[str]] = []
    for plant in TopologicalSorter(feeders).static_order():
        above = [chain for chain in chains if set(chain) & set(feeders[plant])]
        chains = [chain for chain in chains if chain not in above]
        chains.append([*(name for chain in above for name in chain), plant])
    return [[(plant, feeders[plant]) for plant in chain] for chain in sorted(chains, key=lambda c: (-len(c), c))]


def show_reservoirs(visit: Visit) -> Response:
    day, say, wanted = visit.day, visit.words, visit.asked("reservoir", Name)
    with visit.begin() as context:
        waters, links = _waters(context, day), records(context, CascadeLink, Selection(day))
        intervention = current(context, Kind.INTERVENTION_PRICES, day)
        quantities = current(context, Kind.MAX_DAILY_QUANTITY, day)
        trace = Reader.by_id(context, intervention["id"]).trace()["steps"] if intervention["result"] else []
    chosen = next((water for water in waters if water.reservoir == wanted), waters[0] if waters else None)
    subject = chosen and f"for {chosen.reservoir} of {chosen.plant}"
    priced = [step for step in trace if step["code"] == "intervention-price" and subject and subject in step["text"]]
    priced = [step for step in priced if step["values"]["PI"] is not None]
    rows = {row["plant"]: row for row in quantities["result"]["plants"]} if quantities["result"] else {}
    return visit.show(
        "reservoirs",
        day=day,
        waters=waters,
        chosen=chosen,
        tones=TONES,
        intervention=intervention,
        priced=priced,
        level_chart=chosen and chosen.levels and _level_chart(chosen, day, say),
        curve_chart=priced and _curve_chart(priced, intervention["result"].get("reference_price"), say),
        quantities=quantities,
        rows=rows,
        most=max((int(Decimal(row["qmax_mwh"])) for row in rows.values()), default=0),
        cascades=cascades(links, list(rows)),
    )


PAGES = (Page(f"{ROOT}/days/{{day}}/reservoirs", show_reservoirs),)
