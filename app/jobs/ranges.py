"""The days that a job covers."""

from datetime import date

from app.rules.calendar import days_between
from app.rules.faults import invalid, refuse

MOST_DAYS = 7305


def check_order(first: date, last: date) -> None:
    if last < first:
        refuse([invalid("to", f"must not be before {first}")])


def days_of(first: date, last: date) -> list[date]:
    check_order(first, last)
    if (last - first).days >= MOST_DAYS:
        refuse([invalid("to", f"a job covers at most {MOST_DAYS} days, which is twenty years")])
    return days_between(first, last)
