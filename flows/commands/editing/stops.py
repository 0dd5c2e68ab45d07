"""Edits of stops: moving one, taking it off its truck, changing a demand, and locking."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, NonNegativeInt, PositiveInt

from data.errors import InputError
from data.i18n.message import Message
from data.plan import PlannedCommunity, Route, Stop
from flows.commands.editing.costing import Costing
from flows.commands.editing.draft import NO_KG, Draft
from flows.commands.editing.edit import Edit
from flows.formulate.continuity.trucks import load_of
from flows.formulate.pickups import count_collections
from flows.result.ids import fresh_truck_ids

MOST_KG = 1e9
_FAR_KM = 1e6  # stands for a leg with no way, where infinity cannot be subtracted


class Trip(NamedTuple):
    truck: str
    number: PositiveInt


class NewTruck(NamedTuple):
    depot: str
    type: str


class MoveStop(Edit):
    """Put a community's stop on a trip, and lock it to that truck so that no search moves it back.

    Without a `source`, the stop brings what the community still lacks. Without a `target`, it is taken off.
    """

    kind: Literal["move_stop"] = "move_stop"
    community: str
    source: Trip | None = None
    target: Trip | None = None  # the number after a truck's last trip adds one
    new_truck: NewTruck | None = None  # in place of `target`
    position: NonNegativeInt | None = None  # among the trip's other stops. Default: where the detour is least

    def change(self, draft: Draft, costing: Costing) -> Draft:
        draft.refuse_locked(*(trip.truck for trip in (self.source, self.target) if trip))
        community, routes = draft.community(self.community), list(draft.plan.routes)
        parts = self._take(routes) if self.source else _list_lacking(draft, community)
        if not (self.target or self.new_truck):
            return draft.with_routes(routes).with_pins([community.id], locked=False)
        at = self._target_in(routes, draft)
        stops = [stop for stop in routes[at].stops if stop.community != community.id]
        parts += [stop for stop in routes[at].stops if stop.community == community.id]
        brought = [_joined(draft, community, parts)] if any(part.kg for part in parts) else []
        collected = [Stop(community=community.id, kg=0) for part in parts if not part.kg]
        position = self.position
        if position is None:
            position = _least_detour(draft, costing, routes[at], stops, community)
        stops[position:position] = brought
        if draft.scenario.day.pickups == "after_deliveries" and (brought or self.position is None):
            position = len(stops) - len(brought)
        stops[position + len(brought) : position + len(brought)] = collected
        routes[at] = routes[at].model_copy(update={"stops": stops})
        moved = draft.with_routes(routes)
        is_same_truck = self.source is not None and self.source.truck == routes[at].truck
        return moved if is_same_truck else moved.with_pins([community.id], locked=True)

    def _take(self, routes: list[Route]) -> list[Stop]:
        for at, route in enumerate(routes):
            parts = [stop for stop in route.stops if stop.community == self.community]
            if parts and (route.truck, route.trip) == self.source:
                routes[at] = route.model_copy(update={"stops": [stop for stop in route.stops if stop not in parts]})
                return parts
        raise InputError(Message("app.no_such_stop", community=self.community))

    def _target_in(self, routes: list[Route], draft: Draft) -> int:
        if self.new_truck:
            depot, keys = draft.depot(self.new_truck.depot).id, draft.kind(self.new_truck.type).keys
            truck = next(fresh_truck_ids(depot, draft.taken_truck_ids))
            routes.append(Route.model_validate({"depot": depot, "truck": truck, "stops": [], **keys}))
            return len(routes) - 1
        assert self.target
        last = draft.trips(self.target.truck)[-1]
        for at, route in enumerate(routes):
            if (route.truck, route.trip) == self.target:
                return at
        routes.append(
            Route(depot=last.depot, truck=last.truck, truck_type=last.truck_type, driver=last.driver, stops=[])
        )
        return len(routes) - 1


class SetDemand(Edit):
    """Change what a community needs. If it got all, its stops grow or shrink with that. Otherwise they only shrink."""

    kind: Literal["set_demand"] = "set_demand"
    community: str
    kg: Annotated[float, Field(ge=0, le=MOST_KG)]

    def change(self, draft: Draft, costing: Costing) -> Draft:
        old = draft.community(self.community)
        brought_kg = draft.brought_kg()[old.id]
        to_bring_kg = self.kg if brought_kg >= old.demand_kg - NO_KG else min(self.kg, brought_kg)

        def resized(route: Route) -> Route:
            if all(stop.community != old.id for stop in route.stops):
                return route
            share = to_bring_kg / brought_kg if brought_kg else 0.0
            stops = (_scaled(stop, share) if stop.community == old.id else stop for stop in route.stops)
            kept = [stop for stop in stops if stop.kg > 0 or stop.community != old.id or next(collections, False)]
            return route.model_copy(update={"stops": kept})

        # Its goods and its volume follow from their old shares, which a demand of nothing must not erase.
        new = with_demand(next(each for each in costing.communities if each.id == old.id), self.kg)
        collections = itertools.repeat(True, count_collections(draft.scenario, new))
        communities = [replace(new, stop=old.stop) if each is old else each for each in draft.plan.communities]
        is_owed = any(each.owed and each.community == old.id for each in draft.plan.missed)
        warnings = [each for each in draft.plan.warnings if not (is_owed and each.id == "journal.owed")]
        return draft.with_plan(communities=communities, warnings=warnings).with_routes(map(resized, draft.plan.routes))


class LockStop(Edit):
    """Keep a community with its truck, or free it."""

    kind: Literal["lock_stop"] = "lock_stop"
    community: str
    locked: bool

    def change(self, draft: Draft, costing: Costing) -> Draft:
        if self.locked and len(draft.trucks_of([self.community])[self.community]) != 1:
            raise InputError(Message("app.cannot_lock", community=self.community))
        return draft.with_pins([self.community], locked=self.locked)


def with_demand(community: PlannedCommunity, kg: float) -> PlannedCommunity:
    """With its goods, its volume and its low and high demands in proportion."""
    share = kg / community.demand_kg if community.demand_kg else 0.0

    def scaled(amount: float | None) -> float | None:
        return None if amount is None else amount * share

    return replace(
        community,
        demand_kg=kg,
        goods_kg={good: own * share for good, own in community.goods_kg.items()},
        volume_m3=scaled(community.volume_m3),
        demand_low_kg=scaled(community.demand_low_kg),
        demand_high_kg=scaled(community.demand_high_kg),
    )


def goods_in(draft: Draft, community: PlannedCommunity, stops: Sequence[Stop]) -> dict[str, float]:
    """What these stops bring of each good."""
    loads = [load_of(draft.scenario, community, stop) for stop in stops]
    return {good.name: sum(load[at] for load in loads) for at, good in enumerate(draft.scenario.goods)}


def _joined(draft: Draft, community: PlannedCommunity, parts: Sequence[Stop]) -> Stop:
    return Stop(community=community.id, kg=sum(part.kg for part in parts), goods_kg=goods_in(draft, community, parts))


def _scaled(stop: Stop, share: float) -> Stop:
    goods_kg = {good: kg * share for good, kg in stop.goods_kg.items()}
    return Stop(community=stop.community, kg=stop.kg * share, goods_kg=goods_kg)


def _list_lacking(draft: Draft, community: PlannedCommunity) -> list[Stop]:
    collections = [Stop(community=community.id, kg=0)] * draft.count_uncollected().get(community.id, 0)
    if collections and community.id not in draft.lacking_kg():
        return collections
    return [what_is_lacking(draft, community), *collections]


def what_is_lacking(draft: Draft, community: PlannedCommunity) -> Stop:
    parts = [stop for route in draft.plan.routes for stop in route.stops if stop.community == community.id]
    brought = _joined(draft, community, parts)
    if community.demand_kg - brought.kg <= NO_KG:
        raise InputError(Message("app.lacks_nothing", community=community.id))
    goods_kg = {good: max(0.0, community.goods_kg.get(good, 0.0) - kg) for good, kg in brought.goods_kg.items()}
    return Stop(community=community.id, kg=community.demand_kg - brought.kg, goods_kg=goods_kg)


def _least_detour(draft: Draft, costing: Costing, route: Route, stops: list[Stop], community: PlannedCommunity) -> int:
    km = costing.distances_km(draft, route, [*(stop.community for stop in stops), community.id])
    legs, new = itertools.pairwise([0, *range(1, len(stops) + 1), 0]), len(stops) + 1
    detours = [km[start][new] + km[new][end] - min(km[start][end], _FAR_KM) for start, end in legs]
    return detours.index(min(detours))
