"""Whether an offer file is whole. A cut between two lines leaves no mark, so it has to be inferred."""

from collections.abc import Iterator, Sequence
from datetime import date

from app.formats.ofei import OfferFile
from app.market.changes import Change
from app.market.datasets.declarations import Availability, Offer
from app.market.datasets.registry import Plant, Representation
from app.market.history import files_of
from app.market.records import OFFERING, Record
from app.market.snapshot import Market, Revision
from app.rules.faults import Fault, refuse

WHOLE_MARKET_AGENTS = 5
# A whole market's file may lack this share of the offering plants, or else a few.
TOLERATED_SHARE, FEW_PLANTS = 0.2, 3
MOST_NAMED = 40
Dropped = Sequence[Revision[Record]]


def check_whole(
    market: Market, day: date, content: bytes, offers: OfferFile, changes: Sequence[Change], dropped: Dropped
) -> list[Fault]:
    """Refuses a file that looks cut, and warns of any registered plant that it lacks."""
    plants = market.records(Plant, day).values()
    major = {p.plant for p in plants if p.technology in OFFERING}
    absent = sorted(major - {c.record.plant for c in changes if isinstance(c.record, Representation)})
    is_large, tolerated = len(offers.agents) >= WHOLE_MARKET_AGENTS, max(FEW_PLANTS, TOLERATED_SHARE * len(major))
    withdrawn = set(absent) & {market.plant_of(revision.record, day) for revision in dropped}
    cause = None
    if len(absent if is_large else withdrawn) > tolerated:
        cause = f"lacks {len(absent)} of the registry's {len(major)} offering plants"
    elif is_large and any(
        len(stored) > len(content) and stored.startswith(content)
        for stored in files_of(market.connection, [revision.id for revision in dropped])
    ):
        cause = "is only the start of the file already stored for the day"
    if cause:
        remedy = "If it is meant to change only the agents that it names, add ?partial=true"
        refuse(
            [offers.lines[-1].row.fault("truncated", f"the file ends here and {cause}: it looks truncated. {remedy}")]
        )
    message = f"These registered plants are not in the file: {', '.join(absent)}"
    return [Fault(code="absent-plants", message=message)] if absent else []


def withdrawal_warnings(dropped: Dropped) -> Iterator[Fault]:
    for dataset in (Offer, Availability):
        if names := sorted(revision.record.subject for revision in dropped if revision.dataset is dataset):
            more = f" and {len(names) - MOST_NAMED} more" if names[MOST_NAMED:] else ""
            message = f"The earlier file had {dataset.DATASET} for {', '.join(names[:MOST_NAMED])}{more}, now withdrawn"
            yield Fault(code="withdrawn-declarations", message=message, dataset=dataset.DATASET)
