"""One period's supply curve, in exact arithmetic."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from decimal import Decimal
from itertools import accumulate
from operator import mul

from app.rules.predispatch.valuation import Block
from app.rules.quantities import ZERO

UNBOUNDED = Decimal("Infinity")


class SupplyCurve:
    def __init__(self, blocks: Iterable[Block], hour: int, demand: Decimal) -> None:
        """The blocks come in merit order."""
        self._hour = hour
        self._demand = demand
        offered = [block for block in blocks if block.mw[hour]]
        quantities = [block.mw[hour] for block in offered]
        self._prices = [block.price for block in offered]
        self._reach = list(accumulate(quantities, initial=ZERO))
        self._costs = list(accumulate(map(mul, quantities, self._prices), initial=ZERO))
        self._starts = dict(zip(offered, self._reach, strict=False))
        self.marginal_price = self._price_at(demand)
        self.cost = self._cost_of(demand)
        """Of serving the demand: unbounded if the blocks fall short."""

    def _price_at(self, mw: Decimal) -> Decimal:
        if mw > self._reach[-1]:
            return UNBOUNDED
        return self._prices[bisect_left(self._reach, mw) - 1] if mw else ZERO

    def _cost_of(self, mw: Decimal) -> Decimal:
        if mw > self._reach[-1]:
            return UNBOUNDED
        step = bisect_left(self._reach, mw)
        return self._costs[step] - (self._reach[step] - mw) * self._price_at(mw)

    def saving_from_adding(self, block: Block) -> Decimal:
        if block.price >= self.marginal_price or not block.mw[self._hour]:
            return ZERO
        if self._demand > self._reach[-1]:
            return UNBOUNDED
        cheaper = self._reach[bisect_right(self._prices, block.price)]
        displaced = min(block.mw[self._hour], self._demand - cheaper)
        if displaced <= 0:
            return ZERO
        return self.cost - self._cost_of(self._demand - displaced) - displaced * block.price

    def loss_from_removing(self, block: Block) -> Decimal:
        if block.price > self.marginal_price:
            return ZERO
        mw = block.mw[self._hour]
        generated = min(mw, self._demand - self._starts[block]) if mw else ZERO
        if generated <= 0:
            return ZERO
        spare_from = max(self._demand, self._starts[block] + mw)
        return self._cost_of(spare_from + generated) - self._cost_of(spare_from) - generated * block.price
