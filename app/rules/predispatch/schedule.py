"""Quantities, prices and cost of the cheapest schedule, derived in decimal arithmetic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from app.rules.predispatch.commitment import running_plants
from app.rules.predispatch.valuation import Block
from app.rules.quantities import HOURS, PERIODS, ZERO, total


@dataclass(frozen=True)
class Schedule:
    demand: Sequence[Decimal]
    generation: dict[Block, tuple[Decimal, ...]]
    """Only the blocks that generate."""
    marginal: list[Block | None]
    """The dearest block that generates in each period."""
    unserved: list[Decimal]

    @cached_property
    def cost(self) -> Decimal:
        return total(block.price * total(mw) + block.start_stop_price for block, mw in self.generation.items())

    @cached_property
    def uncovered(self) -> dict[Block, Decimal]:
        """What the marginal price leaves unpaid of each start and offer."""
        return {
            block: max(ZERO, block.start_stop_price - self._margin(block))
            for block in self.generation
            if block.start_stop_price
        }

    def _margin(self, block: Block) -> Decimal:
        pairs = zip(self.marginal, self.generation[block], strict=True)
        return total((marginal.price - block.price) * mw for marginal, mw in pairs if marginal)

    @cached_property
    def uplift(self) -> Decimal:
        return total(self.uncovered.values()) / total(self.demand)

    def prices(self, limit: Decimal | None) -> list[Decimal | None]:
        prices = [block.price + self.uplift if block else None for block in self.marginal]
        return [price if price is None or limit is None else min(price, limit) for price in prices]


def cheapest_schedule(blocks: Sequence[Block], demand: Sequence[Decimal], draw: Callable[[str], bytes]) -> Schedule:
    running = running_plants(blocks, demand, draw)
    unserved = list(demand)
    marginal: list[Block | None] = [None] * PERIODS
    generation = {}
    for block in blocks:
        if block.start_stop_price and block not in running:
            continue
        taken = tuple(map(min, block.mw, unserved))
        for hour in HOURS:
            if taken[hour]:
                unserved[hour] -= taken[hour]
                marginal[hour] = block
        if any(taken):
            generation[block] = taken
    return Schedule(demand, generation, marginal, unserved)
