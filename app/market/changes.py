"""A record on its way in, and where it was written."""

from dataclasses import dataclass
from typing import Any

from app.market.records import Record, readable
from app.rules.faults import Fault


@dataclass(frozen=True, slots=True)
class Change:
    record: Record
    withdraws: bool = False
    """If so, the record holds only its key and its date."""
    line: int | None = None
    field: str | None = None

    @property
    def place(self) -> str:
        return f"line {self.line}" if self.line else self.field or self.record.DATASET

    def describe(self) -> str:
        about = f" of {readable(self.record.subject)}" if self.record.KEY else ""
        return f"the {self.record.DATASET} record{about} for {self.record.dated}"

    def fault(self, code: str, cause: str, **more: Any) -> Fault:
        details = {"dataset": self.record.DATASET, "subject": readable(self.record.subject) or None, **more}
        return Fault(code=code, message=f"{self.place}: {cause}", line=self.line, field=self.field, **details)
