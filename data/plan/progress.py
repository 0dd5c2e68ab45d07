"""Where each truck is at a time of its day: what lies behind it, and what was planned for the rest.

A truck's last report sets its place and its clock. From there it is taken to have kept to its plan, as late as it then
was, less the waits that it has since been spared. The kilometres of the past are the planned ones.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from data.clock import HOUR_S
from data.places import METRES_PER_DEGREE, LonLat
from data.plan.missed import NO_KG
from data.plan.model import Plan
from data.plan.reported import with_stops
from data.plan.routes import Break, Route, Stop
from data.plan.supply import SupplyRoute
from data.scenario import Scenario

ON_TIME_S = 60.0  # a sheet gives whole minutes
_SAME_S = 0.5  # plan.json rounds its times


@dataclass(frozen=True)
class Progress:
    """One truck's day, cut at a time.

    On a trip, the last of `driven` ends where the truck last stopped, and has all that is on board as its surplus. The
    first of `ahead` is then the rest of that trip.
    """

    driven: list[Route]
    ahead: list[Route]  # with only the stops that are still to be made, at their planned times
    phase: Literal["not_out", "on_trip", "at_depot", "done"]
    delay_s: float = 0.0
    has_new_surplus: bool = False  # on this trip, of which its plan did not know
    break_s: float = math.inf  # when it began a break since it last stopped

    @property
    def first(self) -> Route:
        return (self.driven or self.ahead)[0]

    @property
    def left_s(self) -> float:
        """When it left the place where it last stopped, or came to the depot at which it waits."""
        return self.driven[-1].return_s

    @property
    def base(self) -> str:
        """The depot from which it goes on."""
        return (self.driven[-1].return_depot or self.driven[-1].depot) if self.driven else self.first.depot

    @property
    def past_stops(self) -> list[Stop]:
        return [stop for route in self.driven for stop in route.stops]


def find_progress(
    routes: Iterable[Route], plan: Plan, now_s: float, breakdowns_s: Mapping[str, float], *, assumes: bool = True
) -> dict[str, Progress]:
    """Cut each truck's day at `now_s`, or at its breakdown. `routes` are the plan's, with the reports.

    Unless it `assumes` that what was due is done, only the stops with a status lie in the past. Nor does it assume
    that a truck has loaded before its depot's supply came.
    """
    closes_s = {each.id: each.close_s for each in plan.communities if each.close_s is not None}
    by_truck: dict[str, list[Route]] = {}
    for route in sorted(routes, key=lambda route: route.trip):
        by_truck.setdefault(route.truck, []).append(route)
    found, surplus_kg = {}, {(route.truck, route.trip): sum(route.surplus_kg.values()) for route in plan.routes}
    for truck, trips in by_truck.items():
        lacks_goods = plan.hubs and not _is_stocked(plan, trips[0].depot, trips[0].start_s)
        has_left = not assumes or trips[0].surplus_kg or any(stop.status for route in trips for stop in route.stops)
        held_s = trips[0].start_s if lacks_goods and not has_left else math.inf
        reported_s = [stop.reported_s or 0.0 for route in trips for stop in route.stops]
        until_s = min(now_s, held_s, max([breakdowns_s.get(truck, math.inf), *reported_s]))
        progress = _Clock(until_s, closes_s, assumes).follow(trips)
        if progress.phase == "on_trip":
            rest = progress.ahead[0]
            known_kg = surplus_kg.get((truck, rest.trip), 0.0)
            progress = replace(progress, has_new_surplus=sum(rest.surplus_kg.values()) > known_kg + NO_KG)
        found[truck] = _broken_down(progress, until_s) if truck in breakdowns_s else progress
    return found


def _is_stocked(plan: Plan, depot: str, time_s: float) -> bool:
    """Tell whether a depot's supply had by then brought what all its trips until then hand out."""
    stops = [stop for route in plan.supply_routes for stop in route.stops if stop.depot == depot]
    brought_kg = sum(stop.kg for stop in stops if stop.departure_s <= time_s + ON_TIME_S)
    begun = (route for route in plan.routes if route.depot == depot and route.start_s <= time_s)
    return (
        sum(min(stop.kg, stop.planned_kg or stop.kg) for route in begun for stop in route.stops) <= brought_kg + NO_KG
    )


def with_costs(trips: Sequence[Route], scenario: Scenario) -> list[Route]:
    """Number one truck's trips, and cost them by their kilometres and times."""
    truck, costed = next(truck for truck in scenario.trucks if truck.name == trips[0].truck_type), []
    ends_s = [*(route.start_s for route in trips[1:]), trips[-1].return_s]
    for number, (route, end_s) in enumerate(zip(trips, ends_s, strict=True), start=1):
        time_cost = truck.cost_per_hour * (end_s - route.sets_out_s) / HOUR_S
        late_cost = (scenario.day.late_cost_per_min or 0.0) * sum(stop.late_s for stop in route.stops) / 60
        cost = truck.cost_per_km * route.distance_km + time_cost + late_cost + truck.fixed_cost * (number == 1)
        costs = {"cost": round(cost, 6), "time_cost": round(time_cost, 6), "late_cost": round(late_cost, 6)}
        costed.append(route.model_copy(update={"trip": number, **costs}))
    return costed


class _Clock:
    """Follows one truck, and keeps how late it is."""

    def __init__(self, now_s: float, closes_s: Mapping[str, float], assumes: bool) -> None:
        self._now_s, self._closes_s, self._assumes = now_s, closes_s, assumes
        self._delay_s = 0.0
        self._delays_s: list[tuple[float, float]] = [(-math.inf, 0.0)]  # from each planned time on

    def follow(self, trips: Sequence[Route]) -> Progress:
        driven: list[Route] = []
        last_known = max((at for at, route in enumerate(trips) if any(map(self._is_known, route.stops))), default=-1)
        for at, route in enumerate(trips):
            self._spare(route.start_s - trips[at - 1].return_s if at else 0.0, route.start_s)
            has_loaded = route.return_s > 0 and route.start_s + self._delay_s < self._now_s - _SAME_S
            if not (has_loaded or at <= last_known or route.broke_down_s):
                return self._before_loading(driven, trips[at:])
            timed = self._timed(route, is_over=at < last_known)
            is_back = timed.back_s <= self._now_s + _SAME_S or at < last_known
            goes_to_depot = route.ends_at == "depot" or route.to_home is not None
            is_turning = (route.resumes_s or -math.inf) > self._now_s - _SAME_S
            has_way_left = (goes_to_depot and not is_back) or (is_turning and at >= last_known)
            if route.broke_down_s or not all(s.status for s in timed.stops) or has_way_left:
                rest = route.model_copy(update={"stops": [s for s in timed.stops if not s.status]})
                cut = _cut_short(timed, route)
                begun_s = (each.start_s for each in timed.breaks[len(cut.breaks) :] if each.start_s < self._now_s)
                past, ahead = _in_order([*driven, cut]), [rest, *trips[at + 1 :]]
                return Progress(past, ahead, "on_trip", self._delay_s, break_s=min(begun_s, default=math.inf))
            driven.append(timed)
        phase: Literal["at_depot", "done"] = "at_depot" if driven[-1].ends_at == "depot" else "done"
        return Progress(_in_order(driven), [], phase, self._delay_s)

    def _is_known(self, stop: Stop) -> bool:
        return stop.is_reported or (bool(stop.status) and not self._assumes)

    def _before_loading(self, driven: list[Route], ahead: Sequence[Route]) -> Progress:
        """A truck that has left home counts as at the depot from when it gets there."""
        way = ahead[0].from_home
        if way and way.start_s < self._now_s - _SAME_S:
            keys = {"start_s": way.end_s, "departure_s": way.end_s, "load_kg": 0.0, "goods_kg": {}, "reserve_kg": 0.0}
            empty = ahead[0].model_copy(update={**keys, "stops": [], "volume_m3": None, "pickup_kg": 0.0, "dock": None})
            driven = [_cut_short(empty, empty)]
        return Progress(_in_order(driven), list(ahead), "at_depot" if driven else "not_out", self._delay_s)

    def _spare(self, wait_s: float, planned_s: float) -> None:
        self._delay_s = max(self._delay_s - max(wait_s, 0.0), 0.0)
        self._delays_s.append((planned_s, self._delay_s))

    def _shifted(self, planned_s: float) -> float:
        delays_s = (delay_s for from_s, delay_s in reversed(self._delays_s) if from_s <= planned_s + _SAME_S)
        return round(planned_s + next(delays_s), 1)

    def _timed(self, route: Route, *, is_over: bool) -> Route:
        """Give the trip with the times that it had, and a status for each stop that lies in the past."""
        reported = iter(sorted((s for s in route.stops if s.reported_s), key=lambda stop: stop.reported_s or 0.0))
        stops = [self._stop(next(reported) if stop.reported_s else stop, is_over=is_over) for stop in route.stops]
        self._spare(0.0, route.stops[-1].departure_s if stops else route.departure_s)
        keys: dict[str, object] = {
            key: self._shifted(getattr(route, key)) for key in ("start_s", "departure_s", "return_s")
        }
        keys["breaks"] = [Break(**self._span(rest.start_s, rest.end_s)) for rest in route.breaks]
        if way := route.to_home:
            keys["to_home"] = way.model_copy(update=self._span(way.start_s, way.end_s))
        return route.model_copy(update={**keys, "stops": stops})

    def _span(self, start_s: float, end_s: float) -> dict[str, float]:
        return {"start_s": (begin_s := self._shifted(start_s)), "end_s": round(begin_s + end_s - start_s, 1)}

    def _stop(self, stop: Stop, *, is_over: bool) -> Stop:
        arrival_s, stay_s = stop.arrival_s + self._delay_s, stop.departure_s - stop.arrival_s - stop.wait_s
        self._spare(stop.wait_s, stop.arrival_s)
        done_s = stop.departure_s + self._delay_s
        if not (self._is_known(stop) or is_over or (self._assumes and done_s <= self._now_s + _SAME_S)):
            return stop.model_copy(update={"status": ""}) if stop.status else stop
        if stop.reported_s is not None:
            done_s = stop.departure_s if abs(stop.reported_s - stop.departure_s) < ON_TIME_S else stop.reported_s
        elif self._assumes:
            done_s = min(done_s, self._now_s)
        keys: dict[str, object] = {
            "status": stop.status or "assumed",
            "planned_s": stop.planned_s or stop.departure_s,
            "planned_kg": stop.kg if stop.planned_kg is None else stop.planned_kg,
        }
        if max(abs(done_s - stop.departure_s), arrival_s - stop.arrival_s) > _SAME_S:
            is_later = done_s > stop.departure_s + self._delay_s + _SAME_S  # than its delay explains
            arrival_s = done_s - stay_s if is_later else min(arrival_s, done_s - stay_s)
            late_s = max(done_s - stay_s - self._closes_s.get(stop.community, math.inf), 0.0)
            times = {"arrival_s": arrival_s, "wait_s": done_s - stay_s - arrival_s, "departure_s": done_s}
            keys |= {key: round(seconds, 1) for key, seconds in (times | {"late_s": late_s}).items()}
        self._delay_s = max(done_s - stop.departure_s, 0.0)
        self._delays_s.append((stop.departure_s, self._delay_s))
        return stop.model_copy(update=keys)


def _cut_short(timed: Route, planned: Route) -> Route:
    """End a trip at its last past stop. The way to a stop that was passed over counts towards the next."""
    stops, passed_km = list[Stop](), 0.0
    for stop in timed.stops:
        if stop.status:
            stops.append(stop.model_copy(update={"distance_km": round(stop.distance_km + passed_km, 6)}))
        passed_km = 0.0 if stop.status else passed_km + stop.distance_km
    km = sum(stop.distance_km for stop in stops) + (timed.from_home.distance_km if timed.from_home else 0.0)
    left_s = stops[-1].departure_s if stops else timed.departure_s
    resumes_s = planned.resumes_s if (planned.resumes_s or 0.0) > left_s - _SAME_S else None
    keys = {
        **{"return_streets": [], "return_ferries": [], "return_fords": [], "to_home": None, "ends_at": "depot"},
        "distance_km": round(km, 6),
        "return_s": resumes_s or left_s,
        "resumes_s": resumes_s,
        "breaks": [rest for rest in timed.breaks if rest.end_s <= (resumes_s or left_s) + _SAME_S],
        "bans": [ban for ban in timed.bans if ban.at_s <= left_s],
        "geometry": line_until(timed, (stops[-1].lon, stops[-1].lat) if stops else None, km),
    }
    return with_stops(timed, stops).model_copy(update=keys)


def line_until(route: Route | SupplyRoute, stop: LonLat | None, km: float) -> list[LonLat]:
    """Cut a trip's line after about so many kilometres: at the stop, if it passes that."""
    if len(route.geometry) < 2:
        return route.geometry
    scale_m = METRES_PER_DEGREE * np.array([math.cos(math.radians(route.geometry[0][1])), 1.0])
    points_m = np.array(route.geometry) * scale_m
    along_m = np.append(0.0, np.cumsum(np.hypot(*np.diff(points_m, axis=0).T)))
    off_m = np.abs(along_m - along_m[-1] * km / (route.distance_km or 1.0)) if route.stops else along_m[::-1]
    if stop:
        off_m = off_m + 1e3 * np.hypot(*(points_m - stop * scale_m).T)
    return route.geometry[: int(off_m.argmin()) + 1]


def _in_order(trips: Sequence[Route]) -> list[Route]:
    """Where a truck was early, nothing that it did before lies later."""
    ordered, latest_s = list[Route](), math.inf

    def earlier(keys: Mapping[str, float]) -> dict[str, float]:
        """The keys stand with the latest first."""
        nonlocal latest_s
        return {key: (latest_s := min(seconds, latest_s)) for key, seconds in keys.items()}

    def earlier_stops(stops: Sequence[Stop]) -> Iterator[Stop]:
        for stop in reversed(stops):
            times = earlier({"departure_s": stop.departure_s, "arrival_s": stop.arrival_s})
            wait_s = min(stop.wait_s, times["departure_s"] - times["arrival_s"])
            yield stop.model_copy(update={**times, "wait_s": wait_s})

    for route in reversed(trips):
        keys: dict[str, object] = {**earlier({"return_s": route.return_s})}
        keys["stops"] = list(earlier_stops(route.stops))[::-1]
        keys |= earlier({"departure_s": route.departure_s, "start_s": route.start_s})
        if way := route.from_home:
            keys["from_home"] = way.model_copy(update=earlier({"end_s": way.end_s, "start_s": way.start_s}))
        ordered.append(route.model_copy(update=keys))
    return ordered[::-1]


def _broken_down(progress: Progress, at_s: float) -> Progress:
    """Its day ends where it last stopped. What it had yet to take out of the depot stays there."""
    driven = progress.driven
    if progress.phase == "on_trip":
        *driven, last = driven
        if last.departure_s < at_s or last.stops:
            keys = {"ends_at": "last_stop", "broke_down_s": at_s, "return_s": max(at_s, last.return_s)}
            driven.append(last.model_copy(update=keys))
    return Progress(driven, progress.ahead, "done", progress.delay_s)
