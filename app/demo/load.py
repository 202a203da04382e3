"""Living through the demo's season, in one transaction, up to tomorrow's offers."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from random import Random

from app.access.callers import Caller, Context, Role, Service
from app.calculations.reading import Reader
from app.database.tables import demo_markets
from app.demo.fleet import generate_fleet, standing_records
from app.demo.season import DAYS, REASON, Season
from app.market.records import Record
from app.market.snapshot import DemoMarket
from app.operations.daily_cycle import run_day
from app.operations.data import write_together
from app.operations.submissions import lock_market
from app.rules.calendar import ONE_DAY, at, days_between
from app.rules.faults import Conflict, Refusal
from app.rules.procedure import Kind

LOADER = Caller(role=Role.DISPATCH, name="synthetic demo")
FLEET_SEED = 1
_BEFORE_THE_DAY = (Kind.INTERVENTION_PRICES, Kind.MAX_DAILY_QUANTITY, Kind.PREDISPATCH)
_AFTER_THE_DAY = (Kind.PIVOTAL_REPORT, Kind.RECONCILIATION_PRICES)


def _run(context: Context, day: date, kinds: tuple[Kind, ...]) -> None:
    if faults := [fault for run in run_day(context, day, kinds).calculations for fault in run.errors]:
        raise Refusal(faults)


def _live_through(context: Context, season: Season) -> None:
    now = context.now()

    def on(day: date) -> Context:
        """Records are stamped with the morning on which they would have arrived."""
        return replace(context, now=lambda: min(now, at(day, 5)))

    def write(day: date, *groups: Iterable[Record]) -> None:
        write_together(on(day), [record for group in groups for record in group], REASON)

    eve = season.first_day - ONE_DAY
    write(eve, standing_records(season.fleet, season.starts_on), season.background())
    write(eve, season.levels(eve - ONE_DAY), season.declarations(season.first_day))
    for day in days_between(season.first_day, season.last_day - ONE_DAY):
        yesterday = day - ONE_DAY
        if day > season.first_day:
            write(
                day, season.outturn(yesterday, Reader.current(context, Kind.PREDISPATCH, yesterday).outcome()["result"])
            )
            _run(on(day), yesterday, _AFTER_THE_DAY)
        write(day, season.levels(yesterday), season.declarations(day + ONE_DAY))
        _run(on(day), day, _BEFORE_THE_DAY)


def load_demo(service: Service) -> DemoMarket:
    """Does nothing to a database that already has it, and refuses one that holds anything else."""
    with service.begin(LOADER) as context:
        market = lock_market(context)
        if market.demo:
            return market.demo
        if market.known:
            raise Conflict("This database holds real data, so the demo is not loaded. Use another --data-dir.")
        season = Season(generate_fleet(Random(FLEET_SEED)), context.today - (DAYS - 2) * ONE_DAY)
        demo = DemoMarket(season.starts_on, season.first_day, season.last_day)
        context.record(demo_markets, vars(demo))
        _live_through(context, season)
        return demo
