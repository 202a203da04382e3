"""Records built from a file's rows, with every fault kept for one refusal."""

from typing import Any

from pydantic import ValidationError

from app.formats.text import Row
from app.market.changes import Change
from app.market.records import Record
from app.rules.faults import Fault, field_faults, refuse


class Drafts:
    def __init__(self) -> None:
        self._changes: list[Change] = []
        self.faults: list[Fault] = []

    def add(self, row: Row, dataset: type[Record], **fields: Any) -> None:
        try:
            self._changes.append(Change(dataset.model_validate(fields), line=row.line))
        except ValidationError as error:
            self.faults += (row.fault(fault.code, fault.message) for fault in field_faults(error))

    def changes(self) -> list[Change]:
        refuse(sorted({fault.message: fault for fault in self.faults}.values(), key=lambda fault: fault.line or 0))
        return self._changes
