"""XM's daily offer file (OFEI): a dated header, then a block of `NAME, TAG, values` lines for each agent."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from app.formats.text import Row, decode, file_fault, read_rows
from app.rules.faults import Fault, refuse
from app.rules.quantities import PERIODS

_HEADER = re.compile(r"ofertas\s+iniciales\s+para\s*:\s*(.*)", re.IGNORECASE)
_AGENT = re.compile(r"agente\s*:\s*(.*)", re.IGNORECASE)
_NUMBERED = re.compile(r"(PAP|PAPUSD)(\d{1,4})", re.ASCII)
# How many numbers each known tag has. C holds one word, the fuel.
_NUMBERS_IN = {"P": 1, "PAP": 1, "PAPUSD": 1, "CONF": 1} | dict.fromkeys(
    ("D", "MO", "PRU", "AGCP", "AGCU", "INVD", "PINT"), PERIODS
)


@dataclass(frozen=True, slots=True)
class OfferLine:
    row: Row
    agent: str
    name: str
    tag: str
    configuration: int | None
    """The n of PAPn and PAPUSDn."""
    numbers: list[Decimal]

    @property
    def words(self) -> list[str]:
        return self.row.cells[2:]

    @property
    def is_known(self) -> bool:
        return self.tag == "C" or bool(self.numbers)


@dataclass(frozen=True)
class OfferFile:
    day: date | None
    agents: dict[str, Row]
    lines: list[OfferLine]
    closed: bool
    """Whether it ends with an empty line, as every block of XM's own files does."""


def _header_day(row: Row, written: str, faults: list[Fault]) -> date | None:
    try:
        return date.fromisoformat(written)
    except ValueError:
        faults.append(row.fault("invalid", f"{written!r} is not a date like 2021-06-14"))
        return None


def _offer_line(row: Row, agent: str, faults: list[Fault]) -> OfferLine:
    name, tag, *values = row.cells
    numbered = _NUMBERED.fullmatch(tag.upper())
    tag = numbered[1] if numbered else tag.upper()
    has_numbers = tag in _NUMBERS_IN and (bool(numbered) or not tag.startswith("PAP"))
    expected = _NUMBERS_IN[tag] if has_numbers else 1 if tag == "C" else len(values)
    if len(values) != expected:
        faults.append(row.fault("invalid", f"{name} {row.cells[1]} has {len(values)} values, and must have {expected}"))
    numbers = row.numbers(2, faults) if has_numbers else []
    return OfferLine(row, agent, name, tag, int(numbered[2]) if numbered else None, numbers)


def _may_be_cut(last: Row) -> bool:
    """For a last line with no line end: whether its last value cannot be told from the start of a longer one."""
    if len(last.cells) > 3:
        return last.cells[-2] != last.cells[-1] and last.cells[-2].startswith(last.cells[-1])
    return len(last.cells) < 3 or last.cells[1].upper() != "C"


def read_offer_file(content: bytes) -> OfferFile:
    text = decode(content)
    rows = read_rows(text)
    day, agent = None, None
    agents: dict[str, Row] = {}
    lines: list[OfferLine] = []
    faults: list[Fault] = []
    if not any(_AGENT.match(row.cells[0]) for row in rows):
        raise file_fault(
            "invalid", "the file has no `AGENTE: NAME` line, so it is not an offer file or it is cut short"
        )
    for row in rows:
        if header := _HEADER.fullmatch(row.cells[0]):
            if day or agent:
                faults.append(row.fault("invalid", "a second header: send one day in each file"))
            day = _header_day(row, header[1], faults)
        elif block := _AGENT.fullmatch(", ".join(row.cells)):
            agent = block[1]
            agents.setdefault(agent, row)
        elif agent is None:
            faults.append(row.fault("invalid", "it comes before the first `AGENTE: NAME` line"))
        elif len(row.cells) < 3:
            faults.append(row.fault("invalid", "a line must be `NAME, TAG, values`; the file may be truncated"))
        else:
            lines.append(_offer_line(row, agent, faults))
    ending = text[len(text.rstrip(" \t\r\n,")) :].replace("\r\n", "\n").replace("\r", "\n")
    if "\n" not in ending and _may_be_cut(rows[-1]):
        faults.append(rows[-1].fault("truncated", "the file stops in this line, with no line end: it looks truncated"))
    elif _AGENT.match(rows[-1].cells[0]):
        faults.append(rows[-1].fault("truncated", "the last agent has no lines: the file looks truncated"))
    refuse(faults)
    return OfferFile(day, agents, lines, closed=ending.count("\n") > 1)
