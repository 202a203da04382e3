"""The shortcut that skips gathering a day again must never miss a change."""

from datetime import date

from app.calculations.day import DayCalculations
from app.calculations.staleness import stale_among
from app.demo.load import LOADER
from app.rules.procedure import Kind
from tests.api.test_data import EXAMPLES
from tests.support.small_market import DAY, add_water

KINDS = ("intervention-prices", "max-daily-quantity", "predispatch", "pivotal-report")


def test_it_agrees_with_gathering_again_after_a_write_to_each_dataset(market):
    dispatch = market.dispatch
    add_water(dispatch, alto=450_000)
    dispatch.write("rule-periods", {"rule": "creg-018-1998", "valid_from": "2024-01-01", "reason": "In force."})
    outcomes = set()
    for dataset, record in EXAMPLES.items():
        dispatch.expect(200, "POST", f"/days/{DAY}", params={"kind": KINDS})
        dispatch.write(dataset, record, reason="An example.")
        with market.service.begin(LOADER) as context:
            day = DayCalculations(context, context.market(), date.fromisoformat(DAY))
            current = [day.current(Kind(kind)) for kind in KINDS]
            changed = {found.id for found in current if not day.prepare(found.kind, found.rule).gave(found)}
            assert stale_among(context, context.market(), current) == changed, dataset
            outcomes.add(len(changed))
    assert {0, 1, len(KINDS)} <= outcomes
