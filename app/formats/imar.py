"""XM's published predispatch prices (iMAR)."""

from dataclasses import dataclass
from decimal import Decimal

from app.formats.text import decode, file_fault, read_rows
from app.rules.faults import Fault, refuse
from app.rules.quantities import PERIODS


@dataclass(frozen=True)
class PublishedPrices:
    price: list[Decimal]
    """Costo Marginal: MPO plus Delta."""
    uplift: list[Decimal] | None
    marginal_offer_price: list[Decimal] | None
    """Files from before late November 2020 have only the first row."""


def read_imar(content: bytes) -> PublishedPrices:
    faults: list[Fault] = []
    rows = {}
    for row in read_rows(decode(content)):
        if len(row.cells) != PERIODS + 1:
            faults.append(row.fault("invalid", f"it has {len(row.cells) - 1} values, and must have {PERIODS}"))
        rows[row.cells[0].lower()] = row.numbers(1, faults)
    refuse(faults)
    if "costo marginal" not in rows:
        raise file_fault("invalid", 'the file has no "Costo Marginal" row')
    return PublishedPrices(rows["costo marginal"], rows.get("delta"), rows.get("mpo"))
