"""One period's supply curve, in exact arithmetic."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from decimal import Decimal

from app.rules.predispatch.valuation import Block
from app.rules.quantities import ZERO

UNBOUNDED = Decimal("Infinity")


class SupplyCurve:
    def __init__(self, blocks: Iterable[Block], hour: int, demand: Decimal) -> None:
        """The blocks come in merit order."""
        self._hour = hour
        self._demand = demand
        self._prices: list[Decimal] = []
        self._reach = [ZERO]
        self._costs = [ZERO]
        self._starts: dict[Block, Decimal] = {}
        for block in blocks:
            if mw := block.mw[hour]:
                self._starts[block] = self._reach[-1]
                self._prices.append(block.price)
                self._reach.append(self._reach[-1] + mw)
                self._costs.append(self._costs[-1] + mw * block.price)

    def _price_at(self, mw: Decimal) -> Decimal:
        if mw > self._reach[-1]:
            return UNBOUNDED
        return self._prices[bisect_left(self._reach, mw) - 1] if mw else ZERO

    def _cost_of(self, mw: Decimal) -> Decimal:
        if mw > self._reach[-1]:
            return UNBOUNDED
        step = bisect_left(self._reach, mw)
        return self._costs[step] - (self._reach[step] - mw) * self._price_at(mw)

    @property
    def cost(self) -> Decimal:
        """Of serving the demand: unbounded if the blocks fall short."""
        return self._cost_of(self._demand)

    @property
    def marginal_price(self) -> Decimal:
        return self._price_at(self._demand)

    def saving_from_adding(self, block: Block) -> Decimal:
        if not block.mw[self._hour]:
            return ZERO
        if self._demand > self._reach[-1]:
            return UNBOUNDED
        cheaper = self._reach[bisect_right(self._prices, block.price)]
        displaced = min(block.mw[self._hour], self._demand - cheaper)
        if displaced <= 0:
            return ZERO
        return self.cost - self._cost_of(self._demand - displaced) - displaced * block.price

    def loss_from_removing(self, block: Block) -> Decimal:
        mw = block.mw[self._hour]
        generated = min(mw, self._demand - self._starts[block]) if mw else ZERO
        if generated <= 0:
            return ZERO
        spare_from = max(self._demand, self._starts[block] + mw)
        return self._cost_of(spare_from + generated) - self._cost_of(spare_from) - generated * block.price
