"""Views over many days."""

from app.api.routing import BeginRead, keyed_router
from app.reports.reconciliation_totals import MonthTotals, month_totals
from app.rules.calendar import Month

router = keyed_router("Reports")


@router.get("/months/{month}/reconciliation-totals")
def get_reconciliation_totals(month: Month, begin: BeginRead) -> MonthTotals:
    """Payments by plant and by agent, from each day's current calculation."""
    with begin() as context:
        return month_totals(context, month)
