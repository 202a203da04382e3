"""When offers close and when they are published. The texts implemented here assume both, and fix neither."""

from datetime import date, datetime
from typing import Annotated

from dateutil.relativedelta import relativedelta
from pydantic import Field

from app.rules.calendar import ONE_DAY, at
from app.rules.law import Parameter, Rule
from app.rules.model import Model

MARKET_TIMETABLE = Rule(
    id="market-timetable",
    title="The closing and the publication of offers",
    source="The Operating Code (CREG 025 of 1995) and its amendments, which were not available: XM's practice",
    status="inferred",
)
_PRACTICE = "XM's practice; no text available here gives it"


class MarketTimetable(Model):
    offer_close_minutes: Annotated[
        int, Field(ge=0, le=1440), Parameter(MARKET_TIMETABLE, "minutes after midnight", _PRACTICE)
    ] = 480
    """When offers close, Bogotá time, on the day before the operating day."""
    publication_months: Annotated[int, Field(ge=0, le=1200), Parameter(MARKET_TIMETABLE, "months", _PRACTICE)] = 1
    """How many months after its own a day's offers are published."""
    publication_day: Annotated[int, Field(ge=1, le=31), Parameter(MARKET_TIMETABLE, "day of the month", _PRACTICE)] = 1
    """The day of that month. It is never earlier than the day after the operating day."""

    def offers_close(self, day: date) -> datetime:
        return at(day - ONE_DAY) + relativedelta(minutes=self.offer_close_minutes)

    def offers_published_on(self, day: date) -> date:
        return max(day + ONE_DAY, day + relativedelta(months=self.publication_months, day=self.publication_day))
