"""CREG 018/1998, art. 1 a: the cost of serving only a share of demand."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator

from app.rules.model import Model, sorted_by
from app.rules.quantities import Percentage, Positive, interpolate


class CurvePoint(Model):
    served_pct: Percentage
    cost: Positive
    """COP/MWh."""


def _check_shape(points: tuple[CurvePoint, ...]) -> tuple[CurvePoint, ...]:
    if len(points) < 2 or points[-1].served_pct != 100:
        raise ValueError("needs the threshold price at 100% served, and at least one more point")
    if any(less.cost < more.cost for less, more in pairwise(points)):
        raise ValueError("the cost must not fall as less demand is served")
    return points


RationingCurve = Annotated[tuple[CurvePoint, ...], sorted_by("served_pct"), AfterValidator(_check_shape)]


def cost_at(curve: RationingCurve, served_pct: Decimal) -> Decimal:
    segments = list(pairwise(reversed(curve)))
    more, less = next((segment for segment in segments if served_pct >= segment[1].served_pct), segments[-1])
    return interpolate(served_pct, (more.served_pct, more.cost), (less.served_pct, less.cost))
