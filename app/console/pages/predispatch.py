"""The predispatch: hourly price, generation by technology, and one hour's merit order."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from pydantic import Field
from starlette.responses import Response

from app.calculations.gathering import Document
from app.console.charts import Chart, Series, plot, stacked_hours, steps
from app.console.results import added, current
from app.console.visit import ROOT, Page, Visit
from app.console.words import Words
from app.rules.model import Technology
from app.rules.procedure import Kind
from app.rules.quantities import HOURS

# Without surplus blocks to show, a few very dear offers would flatten the part of the curve that sets the price.
MOST_TIMES_MARGINAL = 4
PERIOD = Annotated[int, Field(ge=1, le=24)]


def headline(result: Document) -> Document:
    prices = {hour + 1: Decimal(price) for hour, price in enumerate(result["price"]) if price is not None}
    peak = max(prices, key=lambda period: (prices[period], Decimal(result["demand_mw"][period - 1])), default=1)
    return {
        "mean": added(prices.values()) / len(prices) if prices else None,
        "peak_period": peak,
        "peak": prices.get(peak),
        "uplift": result["uplift"],
        "demand": added(result["demand_mw"]),
        "unserved": added(result["unserved_mw"]),
    }


def _price_chart(result: Document, say: Words) -> Chart:
    series = [
        Series(say("Marginal offer price", "Precio de oferta marginal"), steps(result["marginal_offer_price"]), "sky"),
        Series(say("Price limit", "Precio límite"), steps([result["price_limit"]] * 24), "red", "dashed"),
        Series(say("Price", "Precio"), steps(result["price"]), "navy"),
    ]
    if result["marginal_offer_price"] == result["price"]:
        del series[0]
    ticks = [(hour, f"{hour:02}:00") for hour in range(0, 25, 2)]
    return plot(series, say("Time in Bogotá (h)", "Hora de Bogotá (h)"), "COP/MWh", ticks)


def _by_technology(result: Document, say: Words) -> list[Series]:
    series = []
    for technology in Technology:
        plants = [row["generation_mw"] for row in result["plants"] if row["technology"] == technology]
        if any(hourly := [added(plant[hour] for plant in plants) for hour in HOURS]):
            series.append(Series(say.label("technology", technology), hourly, technology, "bar"))
    return series


@dataclass(frozen=True)
class MeritBlock:
    plant: str
    kind: str
    price: Decimal
    offered: Decimal
    generated: Decimal
    marginal: bool
    start: Decimal | None
    """The MW before it on the curve. None for a plant that is cheaper than the margin but is not started."""


def merit_order(result: Document, hour: int) -> list[MeritBlock]:
    rows = [row for row in result["blocks"] if Decimal(row["quantity_mw"][hour])]
    running = [index for index, row in enumerate(rows) if Decimal(row["generation_mw"][hour])]
    named = result["marginal_plant"] and result["marginal_plant"][hour]
    marginal = max((index for index in running if rows[index]["plant"] == named), default=None)
    blocks, reached = [], Decimal(0)
    for index, row in enumerate(rows):
        offered, generated = Decimal(row["quantity_mw"][hour]), Decimal(row["generation_mw"][hour])
        start = None if not generated and index < max(running, default=0) else reached
        price = Decimal(row["price"])
        blocks.append(MeritBlock(row["plant"], row["block"], price, offered, generated, index == marginal, start))
        reached += 0 if start is None else offered
    return blocks


def _ceiling(blocks: list[MeritBlock], marginal_price: str | None) -> Decimal | None:
    ceiling = MOST_TIMES_MARGINAL * Decimal(marginal_price or 0)
    cut = ceiling and any(b.price > ceiling for b in blocks) and not any(b.kind == "surplus" for b in blocks)
    return ceiling if cut else None


def _merit_chart(
    calculation: Document, hour: int, blocks: list[MeritBlock], ceiling: Decimal | None, say: Words
) -> Chart:
    result = calculation["result"]
    outlines: dict[str, list[tuple[Decimal, Decimal | int]]] = {}
    margin, end, top = [], Decimal(0), Decimal(0)
    for block in blocks:
        if block.start is not None:
            end, price = block.start + block.offered, min(block.price, ceiling or block.price)
            top = max(top, price)
            outlines.setdefault(block.kind, []).extend([(block.start, 0), (block.start, price), (end, price), (end, 0)])
            if block.marginal:
                name = f"{say('Marginal plant', 'Planta marginal')}: {block.plant}"
                margin = [Series(name, [(block.start + block.generated, price)], "red", "point")]
    series = [Series(say.label("block", kind), outline, kind, "area") for kind, outline in outlines.items()]
    price_line = [(x, result["marginal_offer_price"][hour]) for x in (0, end)]
    series.append(Series(say("Marginal offer price", "Precio de oferta marginal"), price_line, "grey", "dashed"))
    if not calculation["redacted"]:
        demand = result["demand_mw"][hour]
        series.append(Series(say("Demand", "Demanda"), [(demand, 0), (demand, top)], "ink"))
    return plot(series + margin, say("Cumulative availability (MW)", "Disponibilidad acumulada (MW)"), "COP/MWh")


def show_predispatch(visit: Visit) -> Response:
    day, say = visit.day, visit.words
    with visit.begin() as context:
        calculation = current(context, Kind.PREDISPATCH, day)
    if not (result := calculation["result"]):
        return visit.show("predispatch", day=day, calculation=calculation)
    figures, technologies = headline(result), _by_technology(result, say)
    period = visit.asked("period", PERIOD, figures["peak_period"])
    blocks = merit_order(result, period - 1)
    ceiling = _ceiling(blocks, result["marginal_offer_price"][period - 1])
    response = result["demand_response"] and result["demand_response"]["activated"]
    return visit.show(
        "predispatch",
        day=day,
        calculation=calculation,
        figures=figures,
        period=period,
        activated=[hour + 1 for hour in HOURS if response and response[hour]],
        blocks=blocks,
        ceiling=ceiling,
        technologies=technologies,
        price_chart=_price_chart(result, say),
        generation_chart=technologies and stacked_hours(technologies, say("Period (h)", "Periodo (h)"), "MW"),
        merit_chart=blocks and _merit_chart(calculation, period - 1, blocks, ceiling, say),
    )


PAGES = (Page(f"{ROOT}/days/{{day}}/predispatch", show_predispatch),)
