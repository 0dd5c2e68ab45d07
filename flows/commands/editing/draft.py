"""A plan that is being corrected. It never changes: each edit makes a new one, so undo is a step back in a list."""

import datetime
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from data.errors import InputError
from data.i18n.message import Message
from data.plan import Depot, Plan, PlannedCommunity, Route
from data.scenario import Pin, Scenario
from data.scenario.outages import list_outages
from data.store import StoredPlan
from flows.commands.check import loaded_from, refuse_if_under_way
from flows.formulate.fleet import Kind, list_kinds
from flows.formulate.pickups import count_collections
from flows.load.loading import Loaded
from flows.load.provenance import with_copies
from flows.result.plan import Result

NO_KG = 0.01  # less is left over from rounding


@dataclass(frozen=True, eq=False)
class Draft:
    """Only the decisions of `plan` count. A locked stop is a pin of the scenario."""

    plan: Plan
    loaded: Loaded
    base: Scenario  # the settings without the edits
    locked_trucks: frozenset[str] = frozenset()
    stored_as: str | None = None  # the plan's folder that it was opened from
    follows: str | None = None  # the folder of the latest plan up to its date when it was begun
    is_edited: bool = False
    is_held: bool = False  # whether the scenario's closures have changed its ways since it was saved or made

    @classmethod
    def of_result(cls, result: Result) -> Self:
        loaded = replace(result.formulation.loaded, previous=None)
        return cls(result.plan, loaded, loaded.scenario)

    @classmethod
    def of_stored(cls, stored: StoredPlan, *, offline: bool) -> Self:
        refuse_if_under_way(stored.plan)
        loaded = loaded_from(stored, offline=offline)
        return cls(stored.plan, loaded, loaded.scenario, stored_as=stored.name)

    @property
    def scenario(self) -> Scenario:
        return self.loaded.scenario

    @property
    def day(self) -> datetime.date:
        return self.plan.run.day

    @property
    def closures_file(self) -> bytes | None:
        name = self.plan.settings.roads.closures
        return self.loaded.provenance.copies.get(name) if isinstance(name, Path) else None

    @property
    def road_closures(self) -> object:
        """All that closes a road, to tell whether two drafts drive on the same."""
        return self.scenario.roads.roadblocks, self.closures_file or self.scenario.roads.closures

    @property
    def taken_truck_ids(self) -> set[str]:
        """Those that a new truck must not get."""
        out = (outage.id for outage in list_outages(self.scenario) if outage.kind == "truck")
        return {*(route.truck for route in self.plan.routes), *out, *self.plan.memory.idle_trucks}

    @property
    def kinds(self) -> list[Kind]:
        """Those that have a truck, or that the plan uses."""
        used, named = {route.kind for route in self.plan.routes}, {driver.truck_type for driver in self.plan.roster}
        kinds = list_kinds(self.scenario, self.plan.roster, self.day)
        return [kind for kind in kinds if kind.name not in named or kind.name in used]

    def kind(self, name: str) -> Kind:
        for kind in self.kinds:
            if kind.name == name:
                return kind
        raise InputError(Message("app.no_such_type", name=name))

    @property
    def is_saved(self) -> bool:
        return self.stored_as is not None and not self.is_edited

    def with_plan(self, **keys: Any) -> Self:
        return replace(self, plan=self.plan.model_copy(update=keys))

    def with_renumbered(self, ids: Mapping[str, str | None]) -> Self:
        return replace(self.with_plan(renumbered=dict(ids)), loaded=replace(self.loaded, renumbered=ids))

    def with_routes(self, routes: Iterable[Route]) -> Self:
        """Trips without a stop are dropped, and the others are numbered anew."""
        trips, numbered = Counter[str](), []
        for route in (route for route in routes if route.stops):
            trips[route.truck] += 1
            is_right = route.trip == trips[route.truck]
            numbered.append(route if is_right else route.model_copy(update={"trip": trips[route.truck]}))
        return replace(self.with_plan(routes=numbered), locked_trucks=self.locked_trucks & trips.keys())

    def with_settings(self, table: str | None = None, **keys: Any) -> Self:
        """With other keys in one table of the scenario, or at its top."""
        update = {table: getattr(self.scenario, table).model_copy(update=keys)} if table else keys
        scenario = self.scenario.model_copy(update=update)
        return replace(self.with_plan(settings=with_copies(scenario)), loaded=replace(self.loaded, scenario=scenario))

    def with_pins(self, communities: Iterable[str], *, locked: bool) -> Self:
        """Pin each community to its truck, or free it. One that several trucks serve, or none, cannot be pinned."""
        chosen = dict.fromkeys(communities)
        pins = [pin for pin in self.scenario.pins if pin.community not in chosen]
        for community, trucks in self.trucks_of(chosen).items() if locked else ():
            if len(trucks) == 1:
                pins.append(Pin(community=community, truck=trucks.pop()))
        return self.with_settings(pins=tuple(pins))

    def trucks_of(self, communities: Iterable[str]) -> dict[str, set[str]]:
        trucks = {community: set[str]() for community in communities}
        for route in self.plan.routes:
            for stop in route.stops:
                if stop.community in trucks:
                    trucks[stop.community].add(route.truck)
        return trucks

    def brought_kg(self) -> Counter[str]:
        kg = Counter[str]()
        for route in self.plan.routes:
            for stop in route.stops:
                kg[stop.community] += stop.kg  # type: ignore[assignment]
        return kg

    def lacking_kg(self) -> dict[str, float]:
        """Of each community that gets less than it needs."""
        brought = self.brought_kg()
        lacking = ((each.id, each.demand_kg - brought[each.id]) for each in self.plan.communities)
        return {community: round(kg, 6) for community, kg in lacking if kg > NO_KG}

    def count_uncollected(self) -> dict[str, int]:
        """Count for each community the calls that only collect, and that no truck makes."""
        made = Counter(stop.community for route in self.plan.routes for stop in route.stops if not stop.kg)
        left = ((each.id, count_collections(self.scenario, each) - made[each.id]) for each in self.plan.communities)
        return {community: count for community, count in left if count > 0}

    def community(self, id_: str) -> PlannedCommunity:
        for community in self.plan.communities:
            if community.id == id_:
                return community
        raise InputError(Message("app.no_such_community", id=id_))

    def depot(self, id_: str) -> Depot:
        for depot in self.plan.depots:
            if depot.id == id_:
                return depot
        raise InputError(Message("app.no_such_depot", id=id_))

    def trips(self, truck: str) -> list[Route]:
        if not (trips := [route for route in self.plan.routes if route.truck == truck]):
            raise InputError(Message("app.no_such_truck", id=truck))
        return trips

    def refuse_locked(self, *trucks: str | None) -> None:
        for truck in self.locked_trucks.intersection(trucks):
            raise InputError(Message("app.truck_is_locked", truck=truck))
