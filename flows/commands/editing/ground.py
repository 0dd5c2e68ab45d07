"""Edits of trucks, depots and roads."""

from dataclasses import replace
from typing import Literal

import numpy as np

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import label
from data.plan import Depot
from data.scenario import Roadblock
from data.scenario.outages import ids_out
from flows.commands.editing.costing import Costing
from flows.commands.editing.draft import Draft
from flows.commands.editing.edit import Edit, Latitude, Longitude
from flows.formulate.chosen_sites import placed_candidates
from flows.formulate.walks import walk_warnings
from flows.result.ids import fresh_truck_ids
from geo.network import points_of
from geo.planar import STORED_DECIMALS, great_circle_m


class RetypeTruck(Edit):
    """Send another type of truck, or another driver, on the same trips."""

    kind: Literal["retype_truck"] = "retype_truck"
    truck: str
    type: str

    def change(self, draft: Draft, costing: Costing) -> Draft:
        draft.refuse_locked(self.truck)
        own, keys = draft.trips(self.truck), draft.kind(self.type).keys
        return draft.with_routes(
            route.model_copy(update=keys) if route in own else route for route in draft.plan.routes
        )


class LockTruck(Edit):
    """Keep a truck's day exactly as it is, or free it and its stops."""

    kind: Literal["lock_truck"] = "lock_truck"
    truck: str
    locked: bool

    def change(self, draft: Draft, costing: Costing) -> Draft:
        communities = [stop.community for route in draft.trips(self.truck) for stop in route.stops]
        locked = draft.locked_trucks | {self.truck} if self.locked else draft.locked_trucks - {self.truck}
        return replace(draft.with_pins(communities, locked=self.locked), locked_trucks=locked)


class MoveDepot(Edit):
    """Move a depot with its trucks. Where only certain places can hold one, it goes to the nearest that is free."""

    kind: Literal["move_depot"] = "move_depot"
    depot: str
    lon: Longitude
    lat: Latitude

    def change(self, draft: Draft, costing: Costing) -> Draft:
        plan, old, point = draft.plan, draft.depot(self.depot), np.array([self.lon, self.lat])
        draft.refuse_locked(*(route.truck for route in plan.routes if route.depot == old.id))
        others = {depot.id for depot in plan.depots if depot is not old} | ids_out(draft.scenario, draft.day, "depot")
        keys: dict[str, object] = {"lon": self.lon, "lat": self.lat, "site": None, "name": ""}
        offered = [*plan.candidates, *placed_candidates(draft.scenario)] if plan.candidates else []
        if places := [site for site in offered if site.id not in others]:
            site = places[int(great_circle_m(points_of(places), point).argmin())]
            keys |= {"id": site.id, "lon": site.lon, "lat": site.lat}
        elif draft.scenario.roads.matrix:  # which knows no other places
            near = plan.communities[int(great_circle_m(points_of(plan.communities), point).argmin())]
            keys |= {"lon": near.lon, "lat": near.lat, "matrix_id": near.id}
        elif reason := costing.network(draft).snap(point[np.newaxis]).unreachable.get(0):
            raise InputError(Message("check.depot_cut_off", depot=old.id, reason=reason))
        new = old.model_copy(update=keys)
        draft = draft.with_plan(depots=[new if depot is old else depot for depot in plan.depots])
        return draft if new.id == old.id else _renamed(draft, old.id, new.id)


class CloseRoad(Edit):
    """Put a roadblock on the road at a point."""

    kind: Literal["close_road"] = "close_road"
    lon: Longitude
    lat: Latitude
    name: str = ""

    def change(self, draft: Draft, costing: Costing) -> Draft:
        block = Roadblock(lon=round(self.lon, STORED_DECIMALS), lat=round(self.lat, STORED_DECIMALS), name=self.name)
        closed = _with_roadblocks(draft, costing, (*draft.scenario.roads.roadblocks, block))
        before, after = (
            [warning for warning in costing.network(each).warnings if warning.id in _NOTHING_CLOSED]
            for each in (draft, closed)
        )
        if len(after) > len(before) or not costing.network(closed).closures:
            raise InputError(Message("app.no_road_there"))
        return closed


class OpenRoad(Edit):
    """Take away the roadblock at a point."""

    kind: Literal["open_road"] = "open_road"
    lon: Longitude
    lat: Latitude

    def change(self, draft: Draft, costing: Costing) -> Draft:
        blocks = draft.scenario.roads.roadblocks
        others = tuple(block for block in blocks if (block.lon, block.lat) != (self.lon, self.lat))
        return _with_roadblocks(draft, costing, others)


_NOTHING_CLOSED = ("roads.closure.on_no_road", "roads.closures_ignored")
_OF_WALKS = ("roads.about_community", "roads.more_hard_walks", "plan.depot_displaced", "app.cut_off")


def _with_roadblocks(draft: Draft, costing: Costing, blocks: tuple[Roadblock, ...]) -> Draft:
    return adapt_to_closures(draft.with_settings("roads", roadblocks=blocks), costing, before=draft)


def adapt_to_closures(draft: Draft, costing: Costing, *, before: Draft) -> Draft:
    """Let stops and depots look anew for where trucks can come, and warn of those that are displaced or cut off."""
    stops = {community.id: community.stop for community in costing.communities}
    draft = draft.with_plan(communities=[replace(each, stop=stops[each.id]) for each in draft.plan.communities])

    def at_its_door(depot: Depot) -> Depot:
        return depot.model_copy(update={"lon": depot.position[0], "lat": depot.position[1], "site": depot.position})

    stale = costing.network(before).warnings
    kept = [warning for warning in draft.plan.warnings if warning.id not in _OF_WALKS and warning not in stale]
    draft = draft.with_plan(depots=list(map(at_its_door, draft.plan.depots)))
    return draft.with_plan(warnings=[*kept, *_warn_of_walks(draft, costing)])


def _warn_of_walks(draft: Draft, costing: Costing) -> list[Message]:
    communities, depots, network = draft.plan.communities, draft.plan.depots, costing.network(draft)
    snapped = network.snap(points_of(communities), at_kerb=True)
    displaced = network.snap(points_of(depots)).displaced
    return [
        *(Message("app.cut_off", community=label(communities[at]), reason=w) for at, w in snapped.unreachable.items()),
        *walk_warnings(draft.scenario, communities, snapped, "community"),
        *(Message("plan.depot_displaced", depot=depots[at].id, reason=why) for at, why in displaced.items()),
    ]


def _renamed(draft: Draft, old: str, new: str) -> Draft:
    """A depot goes by the id of its candidate site, and its trucks by their depot's."""
    own = dict.fromkeys(route.truck for route in draft.plan.routes if route.depot == old)
    names = dict(zip(own, fresh_truck_ids(new, draft.taken_truck_ids), strict=False))
    pins = tuple(
        pin.model_copy(
            update={"depot": new if pin.depot == old else pin.depot, "truck": names.get(truck, truck) or None}
        )
        for pin in draft.scenario.pins
        for truck in [pin.truck or ""]
    )
    return draft.with_settings(pins=pins).with_routes(
        route.model_copy(update={"depot": new, "truck": names[route.truck]}) if route.depot == old else route
        for route in draft.plan.routes
    )
