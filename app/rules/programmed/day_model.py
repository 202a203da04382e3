"""The whole day as a programme: its blocks, the constraints that join plants, and what is minimised."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal

from app.rules.max_quantity.dcm import Megawatts
from app.rules.predispatch.valuation import Block
from app.rules.programmed.envelope import Envelope
from app.rules.programmed.inputs import Area
from app.rules.programmed.plant_constraints import PlantColumns, add_plant
from app.rules.programmed.programme import ONE, Constraint, Programme, Terms, sum_of
from app.rules.quantities import HOURS, PERIODS, total

LARGEST_MW = Decimal(10**5)


def _mw_unit(peak: Decimal) -> Decimal:
    return ONE if 1 <= peak <= LARGEST_MW else ONE.scaleb(peak.adjusted() - 3)


def _by_hour() -> list[list[int]]:
    return [[] for _ in HOURS]


class DayModel:
    def __init__(
        self, envelopes: Sequence[Envelope], blocks: Sequence[Block], areas: Sequence[Area], demand: Megawatts
    ) -> None:
        """The blocks come in merit order, and the columns follow it: the order of the inputs leaves no mark."""
        self.demand = demand
        self.programme = Programme(_mw_unit(max(demand)))
        self._reach = 2 * max(demand)
        self.blocks = {block: self._add_block(block) for block in blocks}
        self.plants: list[PlantColumns] = []
        self.plant_rows: list[slice] = []
        """The rows of each constrained plant, which touch no other plant."""
        self._supply: dict[str | None, list[list[int]]] = defaultdict(_by_hour)
        self._add_plants(envelopes)
        self._unserved = [[self.programme.megawatts(mw)] for mw in demand]
        for area in areas:
            self._import_limit(area)
            self._export_limit(area)
            self._area_security(area)
        self._balance()

    def _add_block(self, block: Block) -> dict[int, int]:
        return {hour: self.programme.megawatts(min(mw, self._reach)) for hour, mw in enumerate(block.mw) if mw}

    def _add_plants(self, envelopes: Sequence[Envelope]) -> None:
        offered: dict[str, list[list[int]]] = defaultdict(_by_hour)
        for block, columns in self.blocks.items():
            for hour, column in columns.items():
                offered[block.plant][hour].append(column)
        place = {name: index for index, name in enumerate(offered)}
        for envelope in sorted(envelopes, key=lambda envelope: place.get(envelope.name, len(place))):
            supply = offered[envelope.name]
            if envelope.switched or envelope.requirements or envelope.has_ramps:
                first_row = len(self.programme.rows)
                plant = add_plant(self.programme, envelope, supply, self.demand, self._reach)
                self.plants.append(plant)
                self.plant_rows.append(slice(first_row, len(self.programme.rows)))
                supply = [[column] for column in plant.output]
            for hour in HOURS:
                self._supply[envelope.plant.area][hour] += supply[hour]

    def _import_limit(self, area: Area) -> None:
        for hour, limit in enumerate(area.import_limit_mw or ()):
            if (local := area.demand_mw[hour] - limit) > 0:
                self._unserved[hour].append(unserved := self.programme.megawatts(local))
                terms = sum_of([*self._supply[area.area][hour], unserved])
                self.programme.at_least(terms, local, Constraint("import limit", area.area, hour + 1))

    def _export_limit(self, area: Area) -> None:
        for hour, limit in enumerate(area.export_limit_mw or ()):
            terms = sum_of(self._supply[area.area][hour])
            self.programme.at_most(terms, area.demand_mw[hour] + limit, Constraint("export limit", area.area, hour + 1))

    def _area_security(self, area: Area) -> None:
        for hour, required in enumerate(area.security_generation_mw or ()):
            if required:
                terms = sum_of(self._supply[area.area][hour])
                self.programme.at_least(terms, required, Constraint("security generation", area.area, hour + 1))

    def _balance(self) -> None:
        for hour in HOURS:
            supply = [column for columns in self._supply.values() for column in columns[hour]]
            terms = sum_of(supply + self._unserved[hour])
            self.programme.equal(terms, self.demand[hour], Constraint("national demand", None, hour + 1))

    def switches_of_equal_offers(self) -> set[int]:
        """Of the plants whose price another block shares."""
        count = Counter(block.price for block in self.blocks)
        names = {block.plant for block in self.blocks if count[block.price] > 1}
        tied = (plant for plant in self.plants if plant.envelope.name in names)
        return {column for plant in tied for column in (*plant.running, *plant.starts, *plant.stops)}

    def unserved(self, hour: int, point: Sequence[Decimal]) -> Decimal:
        return total(point[column] for column in self._unserved[hour])

    def unserved_energy(self) -> Terms:
        return sum_of(column for columns in self._unserved for column in columns)

    def cost(self) -> Terms:
        energy = {column: block.price for block, columns in self.blocks.items() for column in columns.values()}
        return energy | {column: plant.envelope.start_price for plant in self.plants for column in plant.starts}

    def merit(self) -> Terms:
        """Least where generation comes from early in the merit order."""
        ranked = enumerate(self.blocks.values(), 1)
        return {column: Decimal(rank) for rank, columns in ranked for column in columns.values()}

    def merit_by_period(self) -> Terms:
        """The same, weighing earlier periods more, for the ties that ramps leave between periods."""
        ranked = enumerate(self.blocks.values(), 1)
        return {
            column: Decimal(rank * (PERIODS - hour)) for rank, columns in ranked for hour, column in columns.items()
        }
