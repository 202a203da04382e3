"""Importing an offer file. It replaces what an earlier offer file said of the same day."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from app.access.callers import Context, Forbidden, Role
from app.formats.ofei import OfferFile, read_offer_lines
from app.formats.table import UNSTATED, Dialect, refuse_in_order
from app.market.changes import Change
from app.market.datasets.declarations import Offer, StartStopPrice
from app.market.datasets.registry import Plant, Representation, Unit
from app.market.history import imported_from
from app.market.registry import Registry, RegistryDay
from app.market.snapshot import Market
from app.operations.imports.offer_records import DECLARATIONS, OfferRecords
from app.operations.receipts import OFFER_FILE
from app.operations.submissions import DEFAULT_TERMS, Origin, Submitted, Terms, lock_market, stated, submit
from app.operations.writers import require_writer
from app.rules.faults import Fault, Refusal, invalid, missing, refuse
from app.rules.model import Technology

# A cut between two lines leaves no mark. It is inferred in a whole market's file that lacks this share of the plants.
WHOLE_MARKET_AGENTS = 5
ABSENT_SHARE_OF_A_CUT_FILE = 0.2
FEW_PLANTS = 3


def _day_of(offers: OfferFile, day: date | None) -> date:
    if offers.day and day and offers.day != day:
        refuse([invalid("day", f"it is {day}, and the file's header says {offers.day}")])
    if found := offers.day or day:
        return found
    refuse_in_order(offers.faults)
    raise Refusal([missing("day", "the file has no `Ofertas Iniciales para` header, so give the option `day`")])


def _absent_plants(market: Market, day: date, offers: OfferFile, changes: list[Change]) -> Iterator[Fault]:
    plants = market.records(Plant, day).values()
    major = {p.plant for p in plants if p.technology not in (Technology.MINOR, Technology.INTERNATIONAL_LINK)}
    absent = sorted(major - {c.record.plant for c in changes if isinstance(c.record, Representation)})
    tolerated = max(FEW_PLANTS, ABSENT_SHARE_OF_A_CUT_FILE * len(major))
    if len(offers.agents) >= WHOLE_MARKET_AGENTS and len(absent) > tolerated:
        cause = (
            f"the file ends here and lacks {len(absent)} of the registry's {len(major)} offering plants: "
            "it looks truncated. If it is meant to be, add ?partial=true"
        )
        refuse([offers.lines[-1].row.fault("truncated", cause)])
    if absent:
        yield Fault(code="absent-plants", message=f"These registered plants are not in the file: {', '.join(absent)}")


def _tag_warnings(offers: OfferFile) -> Iterator[Fault]:
    unknown = [line for line in offers.lines if not line.is_known]
    first = {line.tag: line for line in reversed(unknown)}
    for tag, count in Counter(line.tag for line in unknown).items():
        cause = f"the tag {tag} is unknown; its {count} lines are kept in other-declarations and not used"
        yield first[tag].row.fault("unknown-tag", cause)
    if not any(line.tag == "P" for line in offers.lines):
        yield Fault(code="no-prices", message="The file has no offer prices (P lines); any stored ones are kept")


def _dropped(market: Market, day: date, changes: list[Change], agents: set[str] | None) -> Iterator[Change]:
    """What an earlier file had and this one has not. `agents` limits that to the blocks in a partial file."""
    present = {(type(change.record), change.record.subject) for change in changes}
    has_prices = any(dataset is Offer for dataset, _ in present)
    earlier = [
        revision
        for dataset in DECLARATIONS
        if has_prices or dataset not in (Offer, StartStopPrice)
        for subject, revision in market.on(dataset, day).items()
        if (dataset, subject) not in present
    ]
    from_files = (
        imported_from(market.connection, [revision.id for revision in earlier], OFFER_FILE) if earlier else set()
    )
    for record in (revision.record for revision in earlier if revision.id in from_files):
        if agents is None or market.owner_of(record, day) in agents:
            yield Change(record, withdraws=True)


def _require_own_block(
    agent: str, market: Market, registry: RegistryDay, day: date, offers: OfferFile, records: OfferRecords
) -> None:
    """Before anything stored is compared with the file, so that no answer depends on what a rival sent."""
    for name, row in offers.agents.items():
        if records.agents[name] != agent:
            raise Forbidden(f"line {row.line}: {agent} may send only its own `AGENTE` block")
    own = market.plants_of(agent, day)
    for line in offers.lines:
        unit = registry.names(Unit).find(line.name)
        plants = {registry.names(Plant).find(line.name), unit and registry.all(Unit)[unit].plant} - {None}
        if plants and not plants & own:
            raise Forbidden(f"line {line.row.line}: {line.name} is not about a plant of {agent} on that day")


def import_offers(
    context: Context,
    content: bytes,
    day: date | None = None,
    partial: bool = False,
    register_minor_units: bool = False,
    terms: Terms = DEFAULT_TERMS,
    dialect: Dialect = UNSTATED,
) -> Submitted:
    require_writer(context.caller, Offer)
    partial |= context.caller.role == Role.AGENT
    offers = read_offer_lines(content, dialect)
    day = _day_of(offers, day)
    market = lock_market(context)
    registry = Registry(market).on(day)
    records = OfferRecords(offers, day, registry, register_minor_units)
    if context.caller.agent:
        _require_own_block(context.caller.agent, market, registry, day, offers, records)
    changes, _ = records.drafts.registered(context, market)
    warnings = [
        *records.warnings,
        *_tag_warnings(offers),
        *([] if partial else _absent_plants(market, day, offers, changes)),
    ]
    changes += _dropped(market, day, changes, set(records.agents.values()) if partial else None)
    options = stated(dialect, partial=partial, register_minor_units=register_minor_units)
    return submit(context, market, changes, Origin(OFFER_FILE, content, day, warnings, options), terms)
