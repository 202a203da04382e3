"""Market power: the residual index by group and hour, its trend, and offers against their references."""

from bisect import bisect_right
from datetime import date
from decimal import Decimal

from starlette.responses import Response

from app.calculations.gathering import Document
from app.console.charts import Chart, Series, paired_bars, plot
from app.console.results import TREND_DAYS, current, day_ticks
from app.console.visit import ROOT, Page, Visit
from app.console.words import Words
from app.oversight.desk import list_cases
from app.reports.catalogue import REPORTS
from app.reports.rows import report_rows
from app.reports.selection import Question
from app.rules.calendar import ONE_DAY, days_between
from app.rules.procedure import Kind

TREND_TONES = ("navy", "amber", "teal", "purple", "sky")
HEAT_STEPS = [Decimal(step) for step in ("0.95", "1", "1.05", "1.15")]


def heat(row: Document, period: int) -> int:
    """From 0, the tightest. An index that rounds to 1 keeps the colour of its verdict."""
    level = bisect_right(HEAT_STEPS, Decimal(row["hourly_residual_index"][period - 1]))
    return min(level, 1) if period in row["pivotal_periods"] else level


def _trend(rows: list[Document]) -> dict[str, dict[date, str]]:
    """Of the groups that came lowest."""
    by_group: dict[str, dict[date, str]] = {}
    for row in sorted(rows, key=lambda row: Decimal(row["residual_index"])):
        by_group.setdefault(row["group"], {})[date.fromisoformat(row["day"])] = row["residual_index"]
    return dict(list(by_group.items())[: len(TREND_TONES)])


def _trend_chart(trend: dict[str, dict[date, str]], days: list[date], say: Words) -> Chart:
    span = list(days_between(days[0], days[-1]))
    series = [
        Series(group, [(day.toordinal(), indices.get(day)) for day in span], tone, "dotted-line")
        for (group, indices), tone in zip(trend.items(), TREND_TONES, strict=False)
    ]
    threshold = [(day.toordinal(), 1) for day in (span[0], span[-1])]
    series.append(Series(say("Pivotal below 1", "Pivotal por debajo de 1"), threshold, "red", "dashed"))
    title = say("Residual index (ratio)", "Oferta residual (razón)")
    return plot(series, say("Day (dd/mm)", "Día (dd/mm)"), title, day_ticks(span[0], span[-1]), from_zero=False)


def _offer_chart(plants: list[Document], say: Words) -> Chart:
    series = [
        Series(say("Offer", "Oferta"), [row["offer_price"] for row in plants], "navy", "bar"),
        Series(say("Reference", "Referencia"), [row["reference_price"] for row in plants], "pale", "bar"),
    ]
    return paired_bars([row["plant"] for row in plants], series, "COP/MWh")


def show_market_power(visit: Visit) -> Response:
    day, say = visit.day, visit.words
    with visit.begin() as context:
        calculation, cases = current(context, Kind.PIVOTAL_REPORT, day), list_cases(context, day, day)
        question = Question(REPORTS["pivotal-groups"], day - (TREND_DAYS - 1) * ONE_DAY, day, "day")
        rows = report_rows(context, question)
    trend = _trend(rows)
    result = calculation["result"] or {"agents": [], "plants": []}
    by_index = sorted(result["agents"], key=lambda row: Decimal(row["residual_index"]))
    plants = sorted(result["plants"], key=lambda row: (row["status"] != "reported", row["plant"]))
    days = sorted({measured for indices in trend.values() for measured in indices})
    return visit.show(
        "market_power",
        day=day,
        calculation=calculation,
        groups=list({row["group"]: row for row in by_index}.values()),
        heat=heat,
        trend=trend,
        trend_days=days,
        stale_days=sorted({date.fromisoformat(row["day"]) for row in rows if row["status"] == "stale"}),
        trend_chart=days[1:] and _trend_chart(trend, days, say),
        plants=plants,
        offer_chart=plants and _offer_chart(plants, say),
        cases=cases,
    )


PAGES = (Page(f"{ROOT}/days/{{day}}/market-power", show_market_power),)
