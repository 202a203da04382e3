"""Every name in a record must be in the registry, and is stored as the registry writes it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.market.changes import Change
from app.market.datasets.registry import Plant, Unit
from app.market.records import RegistryEntry
from app.market.registry import NAMED_BY_FIELD, Registry, RegistryDay
from app.rules.faults import Fault, refuse

# Looking for near matches is slow, so a file full of unknown names gets them only for its first ones.
MOST_SUGGESTED = 500


class _Resolver:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._unknown: set[tuple[type[RegistryEntry], str]] = set()
        self.faults: list[Fault] = []

    def _views(self, change: Change) -> Iterator[RegistryDay]:
        """A record that stays valid may name something that is registered only from a later day."""
        record = change.record
        return (
            self._registry.from_day(record.dated) if record.SPAN != "day" else iter([self._registry.on(record.dated)])
        )

    def _report_unknown(self, change: Change, named: type[RegistryEntry], name: str) -> None:
        if (named, name) in self._unknown:
            return
        self._unknown.add((named, name))
        noun, day = named.KEY[0], change.record.dated
        near = self._registry.on(day).names(named).near(name) if len(self._unknown) <= MOST_SUGGESTED else []
        cause = f"the {noun} {name} is not in the registry on {day}" + (f"; near: {', '.join(near)}" if near else "")
        self.faults.append(change.fault(f"unknown-{noun}", cause, subject=name, suggestions=near))

    def _check_technology(self, change: Change, view: RegistryDay, named: type[RegistryEntry], name: str) -> None:
        allowed = change.record.TECHNOLOGIES
        if allowed is None or named not in (Plant, Unit):
            return
        plant = view.all(Plant).get(view.all(Unit)[name].plant if named is Unit else name)
        if plant and plant.technology not in allowed:
            kinds = " or ".join(sorted(allowed))
            cause = f"{change.record.DATASET} is for {kinds} plants, and {plant.plant} is {plant.technology}"
            self.faults.append(change.fault("wrong-technology", cause))

    def resolve(self, change: Change) -> Change:
        record, renamed = change.record, {}
        for field, name in record.__dict__.items():
            named = NAMED_BY_FIELD.get(field)
            if named is None or name is None or (named is type(record) and field in record.KEY):
                continue
            for view in self._views(change):
                if registered := view.names(named).find(name):
                    if not change.withdraws:
                        self._check_technology(change, view, named, registered)
                    if registered != name:
                        renamed[field] = registered
                    break
            else:
                if not change.withdraws:
                    self._report_unknown(change, named, name)
        return replace(change, record=record.model_copy(update=renamed)) if renamed else change


def with_registered_names(registry: Registry, changes: Sequence[Change]) -> list[Change]:
    """Refuses unknown names, all at once, and two changes to one record."""
    resolver = _Resolver(registry)
    resolved = [resolver.resolve(change) for change in changes]
    first: dict[tuple[object, ...], Change] = {}
    for change in resolved:
        earlier = first.setdefault((type(change.record), change.record.subject, change.record.dated), change)
        if earlier is not change:
            resolver.faults.append(change.fault("repeated", f"{change.describe()} is also given at {earlier.place}"))
    refuse(resolver.faults)
    return resolved
