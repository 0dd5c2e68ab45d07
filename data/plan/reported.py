"""Puts a date's reports onto the stops of its plan.

A report gives the total for a community and a truck. It speaks of the stops that were reported before and of the next
one, unless it is no news: it comes from no later sheet, or has the same time.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise, takewhile

from data.places import Community
from data.plan.model import Plan
from data.plan.outcomes import Load, Report, as_keys, demand_of, in_shares, less, load_of, standing_reports, total
from data.plan.routes import Route, Stop

_ROUNDED_KG = 0.5  # a sheet shows whole kilograms

_At = tuple[int, float]
"""The position of a route, and that of a stop in it. One that was not planned lies between two."""


def with_reports(plan: Plan, reports: Iterable[Report], now_s: float) -> tuple[list[Route], list[Report]]:
    """Give the routes with each reported stop's status and amounts, and the reports that fit no truck that is out.

    The reports are in the plan's ids, oldest first. Times stay as planned, and what was not handed out is surplus.
    """
    stops: dict[_At, Stop] = {
        (at, place): stop for at, route in enumerate(plan.routes) for place, stop in enumerate(route.stops)
    }
    of_community, told = defaultdict[str, list[_At]](list), defaultdict[str, list[Report]](list)
    for at in sorted(stops, key=lambda at: stops[at].departure_s):
        of_community[stops[at].community].append(at)
    for report in reports:
        if report.status not in ("", "assumed") and (report.time_s or 0) <= now_s + 60:
            told[report.place.id].append(report)
    communities, misfits = {community.id: community for community in plan.communities}, []
    for id_, own in told.items():
        place, standing = communities.get(id_, own[-1].place), standing_reports(own)
        for at in [] if standing else [at for at in of_community[id_] if stops[at].status == "failed"]:  # withdrawn
            stops[at] = _as_done(stops[at], in_shares(stops[at].planned_kg or 0, demand_of(place)), place, "assumed")
        for truck, report in standing.items():
            meant = [at for at in of_community[id_] if truck in ("", plan.routes[at[0]].truck)]
            if not meant and report.kg and (extra := _unplanned(plan, report, stops, now_s)):
                meant, stops = [extra[0]], stops | dict([extra])
            misfits += [report] if report.kg and not meant else []
            stops |= zip(meant, _reported([stops[at] for at in meant], report, place, now_s), strict=True)
    by_route = defaultdict[int, list[Stop]](list)
    for at in sorted(stops):
        by_route[at[0]].append(stops[at])
    return [with_stops(route, by_route[at]) for at, route in enumerate(plan.routes)], misfits


def load_at(stop: Stop) -> Load:
    return total([load_of(stop.kg, stop.goods_kg)])


def with_stops(route: Route, stops: Sequence[Stop]) -> Route:
    """Give a trip that has loaded other stops or amounts. What none of them gets is its surplus."""
    if stops == route.stops:
        return route
    handed, loaded = total(map(load_at, stops)), total([load_of(route.load_kg, route.goods_kg), route.surplus_kg])
    keys = {
        "stops": list(stops),
        "surplus_kg": less(loaded, handed),
        "volume_m3": round(sum(stop.volume_m3 or 0.0 for stop in stops), 6) or None,
        "pickup_kg": round(sum(stop.pickup_kg for stop in stops), 6),
    }
    return route.model_copy(update=keys | as_keys(handed, "load_kg"))


def _unplanned(plan: Plan, report: Report, stops: dict[_At, Stop], now_s: float) -> tuple[_At, Stop] | None:
    """Add a stop to the trip that the truck was on, as when its driver went by an earlier sheet."""
    time_s = report.time_s or now_s
    begun = [at for at, route in enumerate(plan.routes) if route.truck == report.truck and route.start_s < time_s]
    place = next((each for each in plan.communities if each.id == report.place.id), None)
    if not (begun and place):
        return None
    times = {"arrival_s": time_s, "departure_s": time_s, "planned_kg": 0.0}
    stop = Stop.model_validate({"community": place.id, "kg": 0, "lon": place.stop[0], "lat": place.stop[1], **times})
    before = [at[1] for at, other in stops.items() if at[0] == begun[-1] and other.departure_s <= time_s]
    return (begun[-1], max(before, default=-1) + 1 / (2 + len(stops))), stop


def _reported(stops: Sequence[Stop], report: Report, place: Community, now_s: float) -> list[Stop]:
    """Share out a report's total among these stops, which stand in the order of their times."""
    settled = [at for at, stop in enumerate(stops) if stop.is_reported]
    others = [at for at in range(len(stops)) if at not in settled]
    is_news = all(
        (stops[at].reported_on or 0) < report.revision and (report.time_s or -1) != stops[at].reported_s
        for at in settled
    )
    load, done = load_of(report.kg or 0.0, report.goods_kg), list(stops)
    if others and (is_news or sum(load.values()) > sum(stops[at].planned_kg or 0 for at in settled) + _ROUNDED_KG):
        load = less(load, *(load_at(stops[at]) for at in settled))
        meant = [others[0], *takewhile(lambda at: _has_reached(stops, at, report, now_s), others[1:])]
        if report.status == "failed" and report.time_s is None and stops[meant[0]].arrival_s > now_s:
            return done  # the truck has not been there, and will try
    else:  # a correction concerns the last of them, as far as it can
        before = total(load_at(stops[at]) for at in settled[:-1])
        meant, load = (settled, load) if less(before, load) else (settled[-1:], less(load, before))
    for at in meant:
        planned_kg = stops[at].kg if stops[at].planned_kg is None else stops[at].planned_kg or 0.0
        if report.status == "delivered" and not total([load]):  # of a stop that the plan knew as failed
            load = in_shares(planned_kg, demand_of(place))
        takes_rest = at == meant[-1] and (at == len(stops) - 1 or sum(load.values()) <= planned_kg)
        own = load if takes_rest else in_shares(min(planned_kg, sum(load.values())), load)
        load, kg = less(load, own), sum(own.values())
        is_whole = report.status == "delivered" or (kg >= planned_kg - _ROUNDED_KG and report.status != "failed")
        stop = _as_done(stops[at], own, place, "delivered" if is_whole else "partial" if kg else "failed")
        keys: dict[str, object] = {"reported_on": max(report.revision, stop.reported_on or 0)}
        if report.time_s is not None and _is_one_halt(stops[at : meant[-1] + 1]):
            keys["reported_s"] = round(report.time_s - stops[meant[-1]].departure_s + stop.departure_s, 1)
        if at == meant[-1] and report.pickup_kg is not None:
            collected_kg = sum(other.pickup_kg for other in done if other.is_reported and other is not stops[at])
            keys["pickup_kg"] = max(report.pickup_kg - collected_kg, 0.0)
            keys["planned_pickup_kg"] = stop.planned_pickup_kg or stop.pickup_kg
        done[at] = stop.model_copy(update=keys)
    return done


def _is_one_halt(stops: Sequence[Stop]) -> bool:
    """Tell whether the truck stays between these stops, as for an order and what was added to it, or a collection."""
    return all(abs(later.arrival_s - stop.departure_s) < 1 for stop, later in pairwise(stops))


def _has_reached(stops: Sequence[Stop], at: int, report: Report, now_s: float) -> bool:
    """Tell whether a report also speaks of a later visit: by its amounts where they show it, or else by the clock."""
    kg, pickup_kg = sum(stop.kg for stop in stops[:at]), sum(stop.pickup_kg for stop in stops[:at])
    has_more = (report.kg or 0.0) > kg + _ROUNDED_KG or (report.pickup_kg or 0.0) > pickup_kg + _ROUNDED_KG
    if has_more and report.time_s is not None:
        return True
    would_show = stops[at].kg or (stops[at].pickup_kg and report.pickup_kg is not None)
    if would_show and report.status == "delivered" and not has_more:
        return False
    return stops[at].departure_s <= (report.time_s or now_s) + 60


def _as_done(stop: Stop, load: Load, place: Community, status: str) -> Stop:
    kg = sum(load.values())
    m3_per_kg = (stop.volume_m3 or 0.0) / stop.kg if stop.kg else (place.volume_m3 or 0.0) / (place.demand_kg or 1.0)
    keys = {
        "status": status,
        "planned_kg": stop.kg if stop.planned_kg is None else stop.planned_kg,
        "volume_m3": round(kg * m3_per_kg, 6) or None,
        **({"pickup_kg": 0.0, "pickup_m3": 0.0} if status == "failed" else {}),
    }
    return stop.model_copy(update=keys | as_keys(total([load])))
