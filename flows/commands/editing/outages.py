"""Takes a truck out of a draft, and brings it back with its stops."""

import datetime
from typing import Literal

from data.i18n.message import Message
from data.plan import RegularTrip, Route, Stop
from data.scenario import Outage
from data.scenario.outages import lasts_all_day, outages_on
from flows.commands.editing.costing import Costing
from flows.commands.editing.draft import NO_KG, Draft
from flows.commands.editing.edit import Edit
from flows.commands.editing.stops import what_is_lacking
from flows.formulate.continuity.regular import remember_rounds
from flows.load.day import delivery_day


class TakeOutTruck(Edit):
    """Take a truck out of service, so that its stops wait for another, or bring it back to them."""

    kind: Literal["take_out_truck"] = "take_out_truck"
    truck: str
    is_out: bool = True
    for_the_day: bool = False  # or else until further notice

    def change(self, draft: Draft, costing: Costing) -> Draft:
        return self._take_out(draft) if self.is_out else _with_its_stops(self._bring_back(draft), self.truck)

    def _take_out(self, draft: Draft) -> Draft:
        draft.refuse_locked(self.truck)
        plan, scenario, truck_type = draft.plan, draft.scenario, draft.trips(self.truck)[0].kind
        draft = draft.with_routes(route for route in plan.routes if route.truck != self.truck).with_plan(
            memory=plan.memory if ("truck", self.truck) in [each.key for each in plan.out] else remember_rounds(plan),
            trucks_out=plan.trucks_out | {self.truck: truck_type},
            warnings=[*plan.warnings, Message("plan.truck_out", truck=self.truck, type=truck_type)],
        )
        outage = Outage(truck=self.truck, start=draft.day, end=draft.day if self.for_the_day else None)
        if self.for_the_day:
            in_force = (each for each in outages_on(scenario, draft.day) if each.truck == self.truck)
            is_out_already = any(lasts_all_day(scenario, each, draft.day) for each in in_force)
            return draft if is_out_already else draft.with_settings(outages=(*scenario.outages, outage))
        draft = draft.with_settings(pins=tuple(pin for pin in scenario.pins if pin.truck != self.truck))
        if draft.day > delivery_day(scenario):  # it still drives until then
            return draft.with_settings(outages=tuple(dict.fromkeys([*scenario.outages, outage])))
        lost = tuple(dict.fromkeys([*scenario.replan.lost_trucks, self.truck]))
        return draft.with_settings("replan", lost_trucks=lost)

    def _bring_back(self, draft: Draft) -> Draft:
        """An outage that began on an earlier date ends with the day before."""
        plan, scenario, eve = draft.plan, draft.scenario, draft.day - datetime.timedelta(days=1)
        ending = [each for each in outages_on(scenario, draft.day) if each.truck == self.truck]
        outages = [
            each.model_copy(update={"end": eve}) if each in ending else each
            for each in scenario.outages
            if each not in ending or str(each.start or eve) < str(draft.day)
        ]
        lost = tuple(truck for truck in scenario.replan.lost_trucks if truck != self.truck)
        out = {truck: truck_type for truck, truck_type in plan.trucks_out.items() if truck != self.truck}
        told = Message("plan.truck_out", truck=self.truck, type=plan.trucks_out.get(self.truck, ""))
        warnings = [each for each in plan.warnings if not (each.startswith(told) or _is_about(each, self.truck))]
        draft = draft.with_settings("replan", lost_trucks=lost).with_settings(outages=tuple(outages))
        return draft.with_plan(trucks_out=out, warnings=warnings)


def _is_about(warning: Message, truck: str) -> bool:
    return warning.id == "app.truck_added" and warning.arguments["out"] == truck


def _with_its_stops(draft: Draft, truck: str) -> Draft:
    """Give a truck the trips that it had before it was out. A stop that has been locked elsewhere stays there."""
    if any(route.truck == truck for route in draft.plan.routes):
        return draft
    held = {pin.community for pin in draft.scenario.pins if pin.truck != truck}
    known = {community.id for community in draft.plan.communities}
    trips = _regular_trips(draft, truck)
    for trip in trips:
        draft = draft.with_plan(routes=[*draft.plan.routes, _empty(trip)])
        for community, kg in zip(trip.communities, trip.kg, strict=False):
            if community in known:
                calls = (call for each in trips for call in zip(each.communities, map(bool, each.kg), strict=False))
                is_whole = list(calls).count((community, bool(kg))) == 1
                draft = _with_stop(draft, community, kg, may_take=is_whole and community not in held)
    return draft.with_routes(draft.plan.routes)


def _regular_trips(draft: Draft, truck: str) -> list[RegularTrip]:
    depots, types = {depot.id for depot in draft.plan.depots}, {each.name for each in draft.scenario.trucks}
    for rounds in reversed(draft.plan.memory.regular):
        if trips := [trip for trip in rounds.trips if trip.truck == truck]:
            return [trip for trip in trips if trip.depot in depots and trip.truck_type in types]
    return []


def _empty(trip: RegularTrip) -> Route:
    return Route(depot=trip.depot, truck=trip.truck, truck_type=trip.truck_type, driver=trip.driver, stops=[])


def _with_stop(draft: Draft, community: str, kg: float, *, may_take: bool) -> Draft:
    """Add a stop to the last route: one that another truck has taken over whole, or else up to `kg` of what lacks."""
    *routes, last = draft.plan.routes
    stops = [
        (route, stop)
        for route in routes
        for stop in route.stops
        if (stop.community, not stop.kg) == (community, not kg)
    ]
    if not kg and community in draft.count_uncollected():
        stop = Stop(community=community, kg=0)
    elif kg and draft.lacking_kg().get(community, 0.0) > NO_KG:
        stop = what_is_lacking(draft, draft.community(community))
        if not may_take and stop.kg > kg + NO_KG:
            stop = Stop(community=community, kg=kg)
    elif may_take and len(stops) == 1 and stops[0][0].truck not in draft.locked_trucks:
        source, stop = stops[0]
        rest = source.model_copy(update={"stops": [each for each in source.stops if each is not stop]})
        routes = [rest if route is source else route for route in routes]
    else:
        return draft
    return draft.with_plan(routes=[*routes, last.model_copy(update={"stops": [*last.stops, stop]})])
