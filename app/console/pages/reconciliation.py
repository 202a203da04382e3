"""Reconciliation: both terms of each start, the one that binds, and the other sign."""

from starlette.responses import Response

from app.console.charts import Series, paired_bars
from app.console.results import added, current
from app.console.visit import ROOT, Page, Visit
from app.rules.procedure import Kind
from app.rules.reconciliation.prices import NO_BASE


def show_reconciliation(visit: Visit) -> Response:
    day, say = visit.day, visit.words
    with visit.begin() as context:
        calculation = current(context, Kind.RECONCILIATION_PRICES, day)
    starts = calculation["result"]["starts"] if calculation["result"] else []
    priced = [start for start in starts if start["price"] is not None]
    series = [
        Series(say.label("value", term), [start[term] for start in priced], tone, "bar")
        for term, tone in (("cost_term", "navy"), ("offer_term", "amber"))
    ]
    names = [f"{start['plant']} {start['first_period']}-{start['last_period']}" for start in priced]
    return visit.show(
        "reconciliation",
        day=day,
        calculation=calculation,
        priced=priced,
        unpriced=[start for start in starts if start["price"] is None],
        secured=len(priced) + sum(start["reason"] == NO_BASE for start in starts),
        payment=added(start["payment"] for start in priced),
        energy=added(start["security_generation_mwh"] for start in starts),
        chart=priced and paired_bars(names, series, "COP/MWh"),
    )


PAGES = (Page(f"{ROOT}/days/{{day}}/reconciliation", show_reconciliation),)
