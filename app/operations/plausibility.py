"""Warnings about prices that look a thousand times off."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

from app.market.changes import Change
from app.market.datasets.declarations import Offer
from app.operations.imports.vocabulary import PRICES
from app.rules.faults import Fault
from app.rules.quantities import plain, total

# COP/MWh. A price written in COP/kWh falls below this range, and one multiplied twice above it.
LOWEST_PRICE, HIGHEST_PRICE = 5_000, 10_000_000
MOST_WARNINGS = 100


def _price_of(change: Change) -> Decimal:
    """The record's highest hour, or the sum of its costs. Zero if it holds no price."""
    values = (value for name, value in change.record.__dict__.items() if name in PRICES and value)
    return total(max(value) if isinstance(value, tuple) else value for value in values)


def _warnings(changes: Sequence[Change]) -> Iterator[Fault]:
    for change in changes:
        price = Decimal(0) if change.withdraws else _price_of(change)
        if price and not LOWEST_PRICE <= price <= HIGHEST_PRICE:
            doubt = "low: is it in COP/kWh?" if price < LOWEST_PRICE else "high"
            cause = f"{plain(price)} COP/MWh, looks a thousand times too {doubt}"
            if isinstance(change.record, Offer):
                yield change.fault("offer-looks-off", f"the offer of {change.record.plant}, {cause}")
            else:
                yield change.fault("price-looks-off", f"{change.describe()}, {cause}")


def price_warnings(changes: Sequence[Change]) -> list[Fault]:
    return list(islice(_warnings(changes), MOST_WARNINGS))
