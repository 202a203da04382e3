"""A sparse system of linear equations, solved in decimals."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from app.rules.programmed.programme import Terms, value_of
from app.rules.quantities import ZERO

# Dividing by three leaves dust in the last of 160 digits. No input comes near it: they have 20 places at most.
DUST = Decimal("1e-100")


def solve_equations(equations: Iterable[tuple[Terms, Decimal]]) -> dict[int, Decimal]:
    """Gaussian elimination. An unknown that the equations leave open is zero."""
    system = sorted(equations, key=lambda equation: len(equation[0]))
    left = [dict(terms) for terms, _ in system]
    right = [constant for _, constant in system]
    appears_in: dict[int, set[int]] = defaultdict(set)
    for index, terms in enumerate(left):
        for unknown in terms:
            appears_in[unknown].add(index)
    pivots = []
    for index, terms in enumerate(left):
        if not terms:
            continue
        pivot = min(terms, key=lambda unknown: len(appears_in[unknown]))
        coefficient = terms.pop(pivot)
        pivots.append((index, pivot, coefficient))
        for later in appears_in[pivot]:
            if later <= index or pivot not in left[later]:
                continue
            factor = left[later].pop(pivot) / coefficient
            right[later] -= factor * right[index]
            for unknown, value in terms.items():
                remainder = left[later].pop(unknown, ZERO) - factor * value
                if abs(remainder) > DUST:
                    left[later][unknown] = remainder
                    appears_in[unknown].add(later)
    solution = dict.fromkeys(appears_in, ZERO)
    for index, pivot, coefficient in reversed(pivots):
        solution[pivot] = (right[index] - value_of(left[index], solution)) / coefficient
    return solution
