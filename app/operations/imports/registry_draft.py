"""Drafting a registry from an offer file, which says neither a unit's plant nor a plant's technology."""

from collections.abc import Iterator, Sequence

from app.access.callers import Context
from app.formats.ofei import OfferLine, read_offer_file
from app.formats.registry_files import REGISTRY
from app.formats.table import UNSTATED, Dialect
from app.formats.text import write_csv
from app.market.datasets.registry import Plant, Unit
from app.market.registry import Registry, RegistryDay
from app.operations.writers import require_writer
from app.rules.model import Technology

_THERMAL_TAGS = {"PAP", "PAPUSD", "CONF", "C"}
_PLANT_TAGS = {"P", "MO", "AGCP", *_THERMAL_TAGS}
# Only a hint for the guess: a unit this large is seldom a minor plant.
LARGE_UNIT_MW = 20


class _Block:
    """One agent's lines."""

    def __init__(self, lines: Sequence[OfferLine], registry: RegistryDay) -> None:
        self._registry = registry
        self._tags: dict[str, set[str]] = {}
        for line in lines:
            self._tags.setdefault(line.name, set()).add(line.tag)
        self._plants = [name for name, tags in self._tags.items() if tags & _PLANT_TAGS]
        self._peaks = {line.name: max(line.numbers) for line in lines if line.tag == "D"}
        # A combined cycle's units lack its CC.
        self._stems = {name.removesuffix("CC"): name for name in self._plants} | {name: name for name in self._plants}

    def _by_name(self, unit: str) -> str | None:
        return next((self._stems[unit[:end]] for end in range(len(unit), 0, -1) if unit[:end] in self._stems), None)

    def _technology(self, name: str) -> tuple[Technology, str]:
        tags = self._tags[name]
        if known := self._registry.names(Plant).find(name):
            return self._registry.all(Plant)[known].technology, "as registered"
        if tags & _THERMAL_TAGS:
            return Technology.THERMAL, "it declares a fuel or a start-stop price"
        if "PINT" in tags:
            return Technology.INTERNATIONAL_LINK, "it has a PINT line"
        if name not in self._plants:
            return Technology.MINOR, "no plant line names it"
        if "INVD" in tags:
            return Technology.SOLAR, "it has an INVD line"
        return Technology.RESERVOIR_HYDRO, "it declares no fuel, but it may be run_of_river, solar or wind"

    def _guess(self, unit: str, plant: str, why: str) -> list[str]:
        technology, reason = self._technology(plant)
        name = self._registry.names(Plant).find(plant) or plant
        return [unit, name, technology, "", f"plant: {why}. technology: {reason}"]

    def rows(self) -> Iterator[list[str]]:
        units, plants = self._registry.names(Unit), self._registry.names(Plant)
        named = {unit: self._by_name(unit) for unit in self._peaks}
        taken = set(named.values())
        bare = [plant for plant in self._plants if plant not in taken and not plants.find(plant)]
        for unit, plant in named.items():
            known = self._registry.all(Unit).get(units.find(unit) or "")
            if known and (entry := self._registry.all(Plant).get(known.plant)):
                yield [known.unit, entry.plant, entry.technology, "", ""]
            elif plant:
                yield self._guess(unit, plant, "the unit's name begins like it")
            elif self._peaks[unit] >= LARGE_UNIT_MW and len(bare) == 1:
                taken.add(bare[0])
                yield self._guess(unit, bare[0], "it is the agent's only plant with no unit of its name")
            else:
                others = f", but it may be part of {' or '.join(bare[:5])}" if bare else ""
                yield self._guess(unit, unit, f"taken to be its own plant{others}")
        yield from (self._guess("", plant, "no unit was found for it") for plant in bare if plant not in taken)


def draft_registry(context: Context, content: bytes, dialect: Dialect = UNSTATED) -> bytes:
    """A registry file with the reason for each guess. Units that are already registered are not guesses."""
    require_writer(context.caller, Plant)
    offers = read_offer_file(content, dialect)
    registry = Registry(context.market()).on(offers.day or context.today)
    blocks: dict[str, list[OfferLine]] = {}
    for line in offers.lines:
        blocks.setdefault(line.agent, []).append(line)
    return write_csv(
        [list(REGISTRY.spanish), *(row for lines in blocks.values() for row in _Block(lines, registry).rows())]
    )
