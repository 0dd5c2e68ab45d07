"""What a dispatcher should know of a plan that breaks no rule. The ids are of the area `signing`."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

from data.clock import HOUR_S
from data.i18n.formats import clock
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.places import Community
from data.plan import Plan, Route, Stop, SupplyRoute, Unserved
from data.plan.routes import find_uncollected
from data.scenario import Truck
from flows.formulate.formulation import Formulation
from flows.load.loaded import Loaded
from flows.result.failed import failed_warnings

LONG_TOUR_S = 11 * HOUR_S  # for a type without shift_hours
LONG_WAIT_S = HOUR_S
LOST_ROWS_SHARE = 0.15
TOTAL_JUMP = 1.3  # between the larger total and the smaller


def plan_warnings(
    formulation: Formulation,
    routes: Sequence[Route],
    supply_routes: Sequence[SupplyRoute],
    unserved: Sequence[Unserved],
) -> Iterator[Message]:
    """`routes` stand truck by truck, in the order of their trips."""
    names = {community.id: label(community) for community in formulation.communities}
    scenario = formulation.scenario
    supply_trucks = scenario.supply.trucks if scenario.supply else ()
    if not formulation.past:
        yield from failed_warnings(formulation, routes)
    yield from _warn_of_stops(formulation.communities, routes, names)
    yield from _warn_of_roads([*routes, *supply_routes])
    parts = Counter(stop.community for route in routes for stop in route.stops if stop.kg)
    if split := [Message("signing.parts", community=names[id_], parts=n) for id_, n in parts.items() if n > 1]:
        yield Message("signing.split", communities=listing(split))
    if long_tours := [*_long_tours(scenario.trucks, routes), *_long_tours(supply_trucks, supply_routes)]:
        yield Message("signing.long_tours", tours=listing(long_tours))
    waits = [
        Message("signing.wait", truck=route.truck, minutes=_idle_s(route, stop) / 60, community=names[stop.community])
        for route in routes
        for stop in route.stops
        if _idle_s(route, stop) > LONG_WAIT_S
    ]
    if waits:
        is_paid = all(truck.cost_per_hour for truck in scenario.trucks)
        yield Message("signing.long_paid_waits" if is_paid else "signing.long_waits", waits=listing(waits))
    if formulation.previous and not (formulation.loaded.is_step or formulation.loaded.horizon):
        yield from warn_of_table(formulation.communities, formulation.loaded, formulation.previous)
    if formulation.previous and not formulation.past and scenario.search.shortage != "fair":
        cut_off = {entry.community for entry in formulation.cut_off}
        before = {entry.community for entry in formulation.previous.unserved} - cut_off
        if again := [names[entry.community] for entry in unserved if entry.community in before]:
            yield Message("signing.short_again", communities=listing(again))


def _warn_of_stops(
    communities: Sequence[Community], routes: Sequence[Route], names: dict[str, str]
) -> Iterator[Message]:
    """Name the stops that are late, and what is left to be collected."""
    stops = [stop for route in routes for stop in route.stops]
    if late := sorted((stop for stop in stops if stop.late_min), key=lambda stop: -stop.late_s):
        each = (Message("signing.late_stop", community=names[s.community], minutes=s.late_min) for s in late)
        yield Message("signing.late", n=len(late), stops=listing(each))
    if left := find_uncollected(communities, routes):
        yield Message("signing.uncollected", kg=sum(left.values()), communities=listing(names[id_] for id_ in left))


def _warn_of_roads(routes: Sequence[Route | SupplyRoute]) -> Iterator[Message]:
    """Name the bans that trucks meet, and the fords and seasonal roads that they may find impassable."""
    bans, fords, seasonal = list[Message](), list[Message](), list[Message]()
    for route in routes:
        bans += [
            Message("signing.street_at", where=_on_street(route, ban.street), time=clock(ban.at_s))
            for ban in route.bans
        ]
        crossed = [*(name for stop in route.stops for name in stop.fords), *route.return_fords]
        crossed += [name for way in getattr(route, "commutes", ()) for name in way.fords]
        fords += [_on_street(route, name) for name in crossed]
        seasonal += [_on_street(route, name) for name in route.seasonal_roads]
    if bans:
        yield Message("signing.bans", streets=listing(bans))
    if fords:
        yield Message("signing.fords", streets=listing(list(dict.fromkeys(fords))))
    if seasonal:
        yield Message("signing.seasonal_roads", streets=listing(list(dict.fromkeys(seasonal))))


def _on_street(route: Route | SupplyRoute, street: str) -> Message:
    return Message("signing.on_street", truck=route.truck, street=street or Message("signing.unnamed_road"))


def warn_of_table(today: Sequence[Community], loaded: Loaded, previous: Plan) -> Iterator[Message]:
    """A table that was exported in part, or in another unit, gives a plan that looks sound."""
    before = [store.place for store in previous.horizon.stores] if previous.horizon else previous.communities
    away = {place.id for place in (*loaded.away, *previous.memory.away)}
    growth = loaded.scenario.communities.growth / previous.settings.communities.growth
    today, before = ([place for place in places if place.id not in away] for places in (today, before))
    gone = {community.id for community in before} - {community.id for community in today}
    if len(gone) > max(1, LOST_ROWS_SHARE * len(before)):
        yield Message("signing.rows_lost", gone=len(gone), before=len(before), today=len(today))
    kg, before_kg = (sum(community.demand_kg for community in each) for each in (today, before))
    if max(kg, growth * before_kg) > TOTAL_JUMP * min(kg, growth * before_kg):  # growth was asked for
        yield Message("signing.total_jumped", kg=kg, before=before_kg)


def _long_tours(trucks: Sequence[Truck], routes: Sequence[Route | SupplyRoute]) -> Iterator[Message]:
    unlimited = {truck.name for truck in trucks if not (truck.shift_hours or truck.hours)}
    for truck, group in itertools.groupby(routes, key=lambda route: route.truck):
        trips = list(group)
        start_s, end_s = trips[0].start_s, trips[-1].return_s
        if trips[0].truck_type in unlimited and end_s - start_s > LONG_TOUR_S:
            hours = (end_s - start_s) / HOUR_S
            yield Message("signing.tour", truck=truck, hours=hours, start=clock(start_s), end=clock(end_s))


def _idle_s(route: Route, stop: Stop) -> float:
    """The wait at a stop, less any break that is taken during it."""
    begin_s = stop.arrival_s + stop.wait_s
    rests_s = (min(rest.end_s, begin_s) - max(rest.start_s, stop.arrival_s) for rest in route.breaks)
    return stop.wait_s - sum(seconds for seconds in rests_s if seconds > 0)
