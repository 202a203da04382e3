"""Choosing among the series and the settlement versions that one table holds."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Annotated

from pydantic import StringConstraints

from app.formats.table import refuse_in_order
from app.formats.text import Row, file_fault, quoted
from app.operations.imports.headers import Header
from app.operations.imports.vocabulary import VARIABLES
from app.rules.faults import Fault

_VERSION = r"^[Tt][Xx]([RFrf]|[1-9][0-9]?)$"
Version = Annotated[str, StringConstraints(pattern=_VERSION)]
# The adjustments, from TX3 on, come after these.
_SETTLEMENTS = ("TX1", "TX2", "TXR", "TXF")


def _rank(version: str) -> int:
    return _SETTLEMENTS.index(version) if version in _SETTLEMENTS else len(_SETTLEMENTS) + int(version[2:])


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} of {name}" for name, count in sorted(counts.items())[:20])


def one_series(dataset: str, header: Header, rows: list[Row], notes: list[Fault]) -> list[Row]:
    if (code := header.roles.get("xm_code")) and not {"plant", "unit", "reservoir", "river"} & header.columns.keys():
        refuse_in_order(
            row.fault("invalid", f"{dataset} is of the whole system, and this row is of {quoted(row.cell(code))}", code)
            for row in rows
            if row.cell(code).lower() != "sistema"
        )
    if not (column := header.roles.get("variable")):
        return rows
    counts = Counter(row.cell(column).upper() for row in rows)
    wanted = VARIABLES.get(dataset, next(iter(counts))).upper()
    if wanted not in counts or (dataset not in VARIABLES and len(counts) > 1):
        need = VARIABLES.get(dataset, "one variable")
        raise file_fault("invalid", f"{dataset} takes {need}, and the rows are {_counted(counts)}")
    del counts[wanted]
    notes += [Fault(code="other-variables", message=f"Rows left out: {_counted(counts)}")] if counts else []
    return [row for row in rows if row.cell(column).upper() == wanted]


def one_version(
    header: Header, rows: Sequence[Row], record_of: Callable[[Row], Hashable], wanted: str | None, notes: list[Fault]
) -> list[Row]:
    """The one asked for or, for each record, the latest that the file has."""
    if not (column := header.roles.get("version")):
        if wanted:
            raise file_fault("invalid", "the option `version` is given, and the file has no column of versions")
        return list(rows)
    refuse_in_order(
        row.fault("invalid", f"{quoted(row.cell(column))} is not a settlement version such as TX2 or TXF", column)
        for row in rows
        if not re.match(_VERSION, row.cell(column))
    )
    labelled = [(record_of(row), row.cell(column).upper(), row) for row in rows]
    chosen: dict[Hashable, str] = {}
    for record, version, _ in labelled:
        chosen[record] = wanted.upper() if wanted else max(version, chosen.get(record, version), key=_rank)
    taken = Counter(version for record, version, _ in labelled if version == chosen[record])
    left = Counter(version for _, version, _ in labelled) - taken
    if not taken:
        raise file_fault("invalid", f"no row is of version {wanted}; there are {_counted(left)}")
    message = f"Rows taken: {_counted(taken)}" + (f". Rows left out: {_counted(left)}" if left else "")
    notes.append(Fault(code="settlement-versions", message=message))
    return [row for record, version, row in labelled if version == chosen[record]]
