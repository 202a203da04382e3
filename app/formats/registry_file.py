"""The registry file: a row per unit, with its plant, the plant's technology and any former name."""

from dataclasses import dataclass

from app.formats.text import Row, decode, file_fault, read_rows
from app.rules.faults import Fault, refuse
from app.rules.model import Technology

REQUIRED = ("unit", "plant", "technology")
COLUMNS = (*REQUIRED, "former_plant_name")


@dataclass(frozen=True)
class UnitRow:
    row: Row
    unit: str
    plant: str
    technology: Technology
    former_plant_name: str | None


def _header(row: Row) -> list[str]:
    names = [cell.lower() for cell in row.cells]
    faults = [row.fault("invalid", f"the header has no column {name}") for name in REQUIRED if name not in names]
    for column, name in enumerate(names, 1) if not faults else ():
        if name not in COLUMNS or names.index(name) + 1 != column:
            faults.append(row.fault("invalid", f"{name!r} is repeated or is not one of {', '.join(COLUMNS)}", column))
    refuse(faults)
    return names


def _row_faults(row: Row, header: list[str], cells: dict[str, str]) -> list[Fault]:
    if len(row.cells) > len(header):
        return [row.fault("invalid", f"it has {len(row.cells)} cells, and the header has {len(header)}")]
    faults = [
        row.fault("missing", f"{name} is empty", header.index(name) + 1) for name in REQUIRED if not cells.get(name)
    ]
    if cells.get("technology") and cells["technology"].lower() not in list(Technology):
        cause = f"the technology {cells['technology']!r} is not one of {', '.join(Technology)}"
        faults.append(row.fault("invalid", cause, header.index("technology") + 1))
    return faults


def read_registry_file(content: bytes) -> list[UnitRow]:
    first, *rows = read_rows(decode(content))
    header = _header(first)
    if not rows:
        raise file_fault("empty", "the file has a header and no units")
    units: list[UnitRow] = []
    faults: list[Fault] = []
    for row in rows:
        cells = dict(zip(header, row.cells, strict=False))
        if found := _row_faults(row, header, cells):
            faults += found
            continue
        technology = Technology(cells["technology"].lower())
        units.append(UnitRow(row, cells["unit"], cells["plant"], technology, cells.get("former_plant_name") or None))
    refuse(faults)
    return units
