"""The shortest shift in which a sequence of stops can be made, within their windows and with the driver's breaks."""

import functools
import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.evaluate.reserve import growth
from optimizer.model.loaded import NOTHING_KG, LoadedTour, Stop, Trip, as_load, m3_per_kg
from optimizer.model.problem import NONE, Breaks, Flags, Floats, Ints, Problem

SLACK_S = 1e-3
_MOST_LABELS = 12
NOTHING_M3 = 1e-7


Window = tuple[float, float]


class Call(NamedTuple):
    """A stop, or the last return. `work_s` is all the work since the beginning of the call before."""

    work_s: float
    windows: Sequence[Window]


class Timing(NamedTuple):
    """When a call begins, counted from the start of the shift, in which window, and after how many breaks."""

    elapsed_s: float
    window: Window
    breaks: int


class _Label(NamedTuple):
    """One way to have come so far. The shift may start at any time from `earliest_s` to `latest_s`."""

    elapsed_s: float
    earliest_s: float
    latest_s: float
    unrested_s: float
    delayable_s: float  # `latest_s` as far as the calls since the last break care
    breaks: int
    timings: tuple[Timing, ...]


def timetable(calls: Sequence[Call], open_s: float, breaks: Breaks | None) -> tuple[float, Sequence[Timing]] | None:
    """The earliest start that gives the shortest shift, and each call's timing. None if a window must be missed."""
    if breaks is None and all(len(call.windows) == 1 for call in calls):
        return _without_choices(calls, open_s)
    labels = [_Label(0.0, open_s, math.inf, 0.0, math.inf, 0, ())]
    for number, call in enumerate(calls, start=1):
        labels = [_worked(label, call.work_s, breaks) for label in labels]
        if breaks and number < len(calls):
            labels += [_rested(label, breaks) for label in labels]
        begun = (_begun(label, window, breaks) for label in labels for window in _worth(call, label, breaks))
        if not (labels := _undominated([label for label in begun if label])):
            return None
    return labels[0].earliest_s, labels[0].timings


def _without_choices(calls: Sequence[Call], earliest_s: float) -> tuple[float, Sequence[Timing]] | None:
    elapsed_s, latest_s, timings = 0.0, math.inf, []
    for work_s, (window,) in calls:
        elapsed_s += work_s
        if earliest_s + elapsed_s > window[1] + SLACK_S:
            return None
        latest_s = min(latest_s, window[1] - elapsed_s)
        elapsed_s = max(elapsed_s, window[0] - latest_s)
        earliest_s = max(earliest_s, window[0] - elapsed_s)
        timings.append(Timing(elapsed_s, window, 0))
    return earliest_s, timings


def _worth(call: Call, label: _Label, breaks: Breaks | None) -> Sequence[Window]:
    """The windows worth trying: without breaks, none after the first that must be waited for whatever the start."""
    if breaks or len(call.windows) == 1:
        return call.windows
    first = bisect_left(call.windows, label.earliest_s + label.elapsed_s - SLACK_S, key=lambda window: window[1])
    return call.windows[first : bisect_left(call.windows, (label.latest_s + label.elapsed_s,)) + 1]


def _worked(label: _Label, work_s: float, breaks: Breaks | None) -> _Label:
    """After so much work, with each break as late as it may be."""
    elapsed_s, earliest_s, latest_s, unrested_s, delayable_s, taken, timings = label
    elapsed_s, unrested_s = elapsed_s + work_s, unrested_s + work_s
    if breaks and unrested_s > breaks.after_s + SLACK_S:
        due = math.ceil((unrested_s - SLACK_S) / breaks.after_s) - 1
        elapsed_s, unrested_s = elapsed_s + due * breaks.duration_s, unrested_s - due * breaks.after_s
        delayable_s, taken = math.inf, taken + due
    return _Label(elapsed_s, earliest_s, latest_s, unrested_s, delayable_s, taken, timings)


def _rested(label: _Label, breaks: Breaks) -> _Label:
    elapsed_s = label.elapsed_s + breaks.duration_s
    return _Label(elapsed_s, label.earliest_s, label.latest_s, 0.0, math.inf, label.breaks + 1, label.timings)


def _begun(label: _Label, window: Window, breaks: Breaks | None) -> _Label | None:
    """A wait is avoided by a later start, and else, as far as can be, spent in a longer last break."""
    elapsed_s, earliest_s, latest_s, unrested_s, delayable_s, taken, timings = label
    if earliest_s + elapsed_s > window[1] + SLACK_S:
        return None
    latest_s, delayable_s = min(latest_s, window[1] - elapsed_s), min(delayable_s, window[1] - elapsed_s)
    if (wait_s := window[0] - elapsed_s - latest_s) > 0:
        resting_s = min(wait_s, delayable_s - latest_s) if taken else 0.0
        elapsed_s, delayable_s, unrested_s = (
            elapsed_s + wait_s,
            delayable_s - resting_s,
            unrested_s + wait_s - resting_s,
        )
        if breaks and unrested_s > breaks.after_s + SLACK_S:
            return None
    timings = (*timings, Timing(elapsed_s, window, taken))
    return _Label(elapsed_s, max(earliest_s, window[0] - elapsed_s), latest_s, unrested_s, delayable_s, taken, timings)


def _undominated(labels: list[_Label]) -> list[_Label]:
    """The shortest first."""
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda label: (round(label.elapsed_s, 3), label.earliest_s, label.unrested_s)):
        if not any(_is_as_good(other, label) for other in kept):
            kept.append(label)
    return kept[:_MOST_LABELS]


def _is_as_good(shorter: _Label, other: _Label) -> bool:
    return (
        shorter.earliest_s + shorter.elapsed_s <= other.earliest_s + other.elapsed_s + SLACK_S
        and shorter.latest_s >= other.latest_s
        and shorter.unrested_s <= other.unrested_s + SLACK_S
        and (
            not other.breaks
            or (shorter.breaks > 0 and shorter.delayable_s + shorter.elapsed_s >= other.delayable_s + other.elapsed_s)
        )
    )


class Price(NamedTuple):
    cost: float  # with the change costs
    km: float
    start_s: float
    timings: Sequence[Timing]  # of each stop, and of the last return

    @property
    def shift_s(self) -> float:
        return self.timings[-1].elapsed_s if self.timings else 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + self.shift_s


class Pricer:
    """Prices the tours of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem, customers = problem, problem.customers
        self.node: list[int] = customers.node.tolist()
        self.m3_per_kg = m3_per_kg(problem)
        self.open_s = problem.sites.open_s  # a supply makes it later
        self._is_covered = functools.cache(
            lambda site, at: is_covered(problem, np.array([site]), np.array([at])).item()
        )
        self.weightless_m3: list[float] = np.where(customers.demand_kg > 0, 0.0, customers.volume_m3).tolist()
        self._stop_s, self._has_own_stop = problem.stop_s.tolist(), (customers.service_s >= 0).tolist()
        self._needs = customers.needs.tolist()
        self._has_volume = bool(customers.volume_m3.any())
        self._windows = functools.cache(customers.windows_s)
        self._previous = defaultdict(list)
        for delivery in problem.continuity.previous_deliveries if problem.continuity else ():
            self._previous[delivery.customer].append((delivery.depot, delivery.truck))

    def price(self, tour: LoadedTour) -> Price | None:
        """None if the tour breaks a limit. Those that it shares with other tours are not looked at."""
        if not tour.trips:
            return Price(0.0, 0.0, 0.0, ())
        problem, truck = self.problem, self.problem.truck_types[tour.truck_type]
        if len(tour.trips) > truck.max_trips or not all(self.holds(tour.truck_type, trip) for trip in tour.trips):
            return None
        if not all(self.may_serve(tour, stop.customer) for stop in tour.stops()):
            return None
        km = math.fsum(self._legs(problem.distance_km, tour))
        if km == math.inf or km > truck.max_km + 1e-7:
            return None
        if (found := self.timed(tour)) is None:
            return None
        cost = truck.fixed_cost + truck.cost_per_km * km + truck.cost_per_hour * found[1][-1].elapsed_s / 3600
        return Price(cost + self._change_cost(tour), km, *found)

    def timed(self, tour: LoadedTour) -> tuple[float, Sequence[Timing]] | None:
        """The start and the timings, or None if the tour cannot keep its windows and its shift."""
        problem = self.problem
        found = timetable(self.calls(tour), float(self.open_s[tour.depot.site]), problem.breaks)
        shift_s = problem.truck_types[tour.truck_type].shift_s
        return found if found and found[1][-1].elapsed_s <= shift_s + SLACK_S else None

    def latest_start_s(self, tour: LoadedTour) -> float:
        """The latest time at which its depot may open for the tour to be made at no more cost."""
        problem, calls, found = self.problem, self.calls(tour), self.timed(tour)
        last_s = min(call.windows[-1][1] for call in calls)
        if not found or math.isinf(last_s):
            return math.inf
        truck = problem.truck_types[tour.truck_type]
        longest_s, early_s = found[1][-1].elapsed_s if truck.cost_per_hour else truck.shift_s, found[0]
        while last_s - early_s > 0.01:
            tried = timetable(calls, middle_s := (early_s + last_s) / 2, problem.breaks)
            is_fine = tried and tried[1][-1].elapsed_s <= longest_s + SLACK_S
            early_s, last_s = (middle_s, last_s) if is_fine else (early_s, middle_s)
        return early_s + 0.01

    def holds(self, truck_type: int, trip: Trip) -> bool:
        truck = self.problem.truck_types[truck_type]
        room = growth(self.problem, trip)
        return (
            room * trip_kg(trip) <= truck.capacity_kg + NOTHING_KG
            and room * self.m3(trip) <= truck.capacity_m3 + NOTHING_M3
        )

    def m3(self, stops: Sequence[Stop]) -> float:
        if not (self._has_volume and stops):
            return 0.0
        customers = [stop.customer for stop in stops]
        by_weight = float((self.m3_per_kg[customers] * [stop.load for stop in stops]).sum())
        return by_weight + sum(self.weightless_m3[customer] for customer in customers)

    def may_serve(self, tour: LoadedTour, customer: int) -> bool:
        """Whether the truck has the skills, its depot is near enough, and no pin forbids it."""
        if self._needs[customer] & ~self.problem.truck_types[tour.truck_type].skills:
            return False
        if self.problem.coverage and not self._is_covered(tour.depot.site, customer):
            return False
        continuity = self.problem.continuity
        return continuity is None or (
            int(continuity.pinned_depot[customer]) in (NONE, tour.depot.existing)
            and int(continuity.pinned_truck[customer]) in (NONE, tour.existing)
        )

    def calls(self, tour: LoadedTour) -> list[Call]:
        """Each stop, and the last return, with the work that comes before it."""
        problem, handling = self.problem, self.problem.handling
        legs_s = iter(self._legs(problem.duration_s, tour))
        calls, work_s = [], 0.0
        for trip in tour.trips:
            work_s, before = work_s + handling.loading_s, NONE
            for customer, load in trip:
                calls.append(Call(work_s + next(legs_s), self._windows(customer)))
                is_parked = before != NONE and self.node[before] == self.node[customer]
                is_free = is_parked and (before == customer or not self._has_own_stop[customer])
                work_s = (0.0 if is_free else self._stop_s[customer]) + handling.unloading_s_per_kg * sum(load)
                before = customer
            work_s += next(legs_s)
        return [*calls, Call(work_s, [(0.0, float(problem.sites.close_s[tour.depot.site]))])]

    def insertions(self, tour: LoadedTour, number: int, stop: Stop) -> Iterator[LoadedTour]:
        """The tour with `stop` at each place of one trip, the shortest detour first."""
        trip, km = tour.trips[number], self.problem.distance_km[self.problem.truck_types[tour.truck_type].profile]
        nodes, there = np.array(self.nodes(tour.with_trips([trip]))), self.node[stop.customer]
        detours = km[nodes[:-1], there] + km[there, nodes[1:]] - np.minimum(km[nodes[:-1], nodes[1:]], 1e9)
        for place in np.argsort(detours, kind="stable")[: np.isfinite(detours).sum()].tolist():
            yield tour.with_trip(number, (*trip[:place], stop, *trip[place:]))

    def additions(self, tour: LoadedTour, number: int, part: Stop) -> Iterator[LoadedTour]:
        """Like `insertions`, but where the trip stops at that customer already, the stop brings more."""
        trip = tour.trips[number]
        if there := next((stop for stop in trip if stop.customer == part.customer), None):
            more = Stop(part.customer, as_load(np.add(there.load, part.load)))
            return iter([tour.with_trip(number, (more if stop is there else stop for stop in trip))])
        return self.insertions(tour, number, part)

    def nodes(self, tour: LoadedTour) -> list[int]:
        """From the depot to the depot, with every return in between."""
        depot = int(self.problem.sites.node[tour.depot.site])
        nodes = [depot]
        for trip in tour.trips:
            nodes += [*(self.node[stop.customer] for stop in trip), depot]
        return nodes

    def _legs(self, matrices: Floats | None, tour: LoadedTour) -> list[float]:
        nodes = self.nodes(tour)
        if matrices is None:
            return [0.0] * len(nodes)
        legs: list[float] = matrices[self.problem.truck_types[tour.truck_type].profile, nodes[:-1], nodes[1:]].tolist()
        return legs

    def _change_cost(self, tour: LoadedTour) -> float:
        if not (continuity := self.problem.continuity):
            return 0.0
        cost = 0.0
        for customer, _ in tour.stops():
            first = int(continuity.previous_depot[customer]), int(continuity.previous_truck[customer])
            depots, trucks = (
                set(column) - {NONE} for column in zip(first, *self._previous.get(customer, ()), strict=True)
            )
            cost += continuity.depot_change_cost if depots and tour.depot.existing not in depots else 0.0
            cost += continuity.truck_change_cost if trucks and tour.existing not in trucks else 0.0
        return cost


def is_covered(problem: Problem, sites: Ints, customers: Ints) -> Flags:
    """Whether a depot on each site is near enough to each customer, by (customer, site)."""
    near = np.full((len(customers), len(sites)), True)
    if coverage := problem.coverage:
        base, there = problem.sites.node[sites], problem.customers.node[customers, None]
        for matrices, most in (
            (problem.distance_km, coverage.max_km + 1e-6),
            (problem.duration_s, coverage.max_s + SLACK_S),
        ):
            if matrices is not None:
                near &= np.min([matrices[profile, base, there] for profile in problem.fleet_profiles], axis=0) <= most
    return near


def trip_kg(trip: Sequence[Stop]) -> float:
    return sum(sum(stop.load) for stop in trip)
