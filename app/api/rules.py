"""The rules as data."""

from app.api.routing import BeginRead, keyed_router
from app.operations.rulebook import Rulebook, rulebook
from app.rules.calendar import Day

router = keyed_router("Rules")


@router.get("/rules")
def list_rules(begin: BeginRead, day: Day | None = None) -> Rulebook:
    """Every rule with its source, legal status, periods in force, parameters and readings. By default, for today."""
    with begin() as context:
        return rulebook(context, day)
