"""Follows one tour from stop to stop, and adds up its loads, kilometres, hours and cost."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.check.timetable import Step, Times, step_times
from optimizer.check.verdict import CheckedStop, CheckedTour, CheckedTrip
from optimizer.model.problem import NONE, Problem, TruckType
from optimizer.model.solution import Load, Tour


class Leg(NamedTuple):
    km: float
    seconds: float
    exists: bool = True


def legs(problem: Problem, truck: TruckType, site: int, trip: Sequence[int]) -> list[Leg]:
    """The way to each stop, and back to the depot. A way that does not exist adds nothing."""
    if not trip:
        return []
    depot = problem.sites.node.item(site)
    nodes = np.array([depot, *map(problem.customers.node.item, trip), depot])
    km, seconds = (values[truck.profile].tolist() for values in problem.ways.pairs(nodes[:-1], nodes[1:]))
    return [Leg(*leg) if math.isfinite(sum(leg)) else Leg(0.0, 0.0, False) for leg in zip(km, seconds, strict=True)]


def drive(problem: Problem, tour: Tour, site: int, ready_s: float = 0.0) -> CheckedTour:
    """`tour.loads` must be given. No loading begins before `ready_s`."""
    truck = problem.truck_types[tour.truck_type]
    trips = [
        (trip, loads, legs(problem, truck, site, trip)) for trip, loads in zip(tour.trips, tour.loads, strict=True)
    ]
    steps = [step for trip, loads, way in trips if trip for step in _steps(problem, trip, loads, way)]
    clock_s = max(ready_s, float(problem.sites.open_s[site]))
    times: list[Times] = []
    if steps:
        steps[-1] = steps[-1]._replace(windows_s=((0.0, float(problem.sites.close_s[site])),))
        times = step_times(steps, clock_s, problem.breaks)
        clock_s = times[0].begin_s
    checked, at = [], 0
    for trip, loads, way in trips:
        if trip:
            own, at = times[at : at + 2 * len(trip) + 2], at + 2 * len(trip) + 2
            checked.append(_checked_trip(problem, truck, _stops(problem, site, trip, loads, way, own), way, own))
            clock_s = checked[-1].return_s
        else:
            checked.append(CheckedTrip(0.0, 0.0, 0.0, clock_s, clock_s, clock_s, 0.0, ()))
    return CheckedTour(tuple(checked), float(truck.fixed_cost) if steps else 0.0)


def _steps(problem: Problem, trip: Sequence[int], loads: Sequence[Load], way: Sequence[Leg]) -> Iterator[Step]:
    """Loading, then driving and unloading for each stop, then driving back."""
    handling = problem.handling
    yield Step(handling.loading_s)
    for before, customer, load, leg in zip([NONE, *trip], trip, loads, way, strict=False):
        yield Step(leg.seconds, tuple(problem.customers.windows_s(customer)))
        stop_s = 0.0 if _shares_stop(problem, before, customer) else problem.stop_s.item(customer)
        yield Step(stop_s + handling.unloading_s_per_kg * sum(load))
    yield Step(way[-1].seconds, allows_break=False)


def _shares_stop(problem: Problem, before: int, customer: int) -> bool:
    customers = problem.customers
    if before == NONE or customers.node.item(before) != customers.node.item(customer):
        return False
    is_same_order = before == customer or NONE != customers.part_of[before] == customers.part_of[customer]
    return bool(is_same_order or customers.service_s[customer] < 0)


def _stops(
    problem: Problem, site: int, trip: Sequence[int], loads: Sequence[Load], way: list[Leg], times: list[Times]
) -> tuple[CheckedStop, ...]:
    direct = problem.ways.pairs(np.full(len(trip), problem.sites.node[site]), problem.customers.node[list(trip)])
    direct_km, direct_s = (values.take(problem.fleet_profiles, axis=0).min(axis=0).tolist() for values in direct)
    return tuple(
        CheckedStop(
            customer=trip[at],
            leg_km=way[at].km,
            arrival_s=driving.worked_s,
            wait_s=driving.end_s - driving.worked_s,
            departure_s=unloading.end_s,
            kg=math.fsum(loads[at]),
            goods_kg=loads[at] if problem.customers.goods_kg.size else (),
            volume_m3=_volume_m3(problem, trip[at], loads[at]),
            from_depot_km=direct_km[at],
            from_depot_s=direct_s[at],
        )
        for at, (driving, unloading) in enumerate(zip(times[1::2], times[2::2], strict=False))
    )


def _checked_trip(
    problem: Problem, truck: TruckType, stops: tuple[CheckedStop, ...], way: list[Leg], times: list[Times]
) -> CheckedTrip:
    distance_km = math.fsum(leg.km for leg in way)
    time_cost = truck.cost_per_hour * (times[-1].end_s - times[0].begin_s) / 3600
    return CheckedTrip(
        load_kg=math.fsum(stop.kg for stop in stops),
        distance_km=distance_km,
        cost=truck.cost_per_km * distance_km + time_cost,
        start_s=times[0].begin_s,
        departure_s=times[0].end_s,
        return_s=times[-1].end_s,
        return_km=way[-1].km,
        stops=stops,
        breaks=tuple(taken for step in times for taken in step.breaks),
        time_cost=time_cost,
        reserve_kg=reserve_kg(problem, stops),
    )


def _volume_m3(problem: Problem, customer: int, load: Load) -> float:
    """Each good brings its share of the order's volume. An order that weighs nothing comes whole."""
    if not problem.customers.volume_m3.item(customer):
        return 0.0
    goods = zip(problem.goods_m3[customer].tolist(), load, problem.customers.order_kg[customer].tolist(), strict=True)
    return math.fsum(m3 * kg / ordered_kg if ordered_kg else m3 for m3, kg, ordered_kg in goods)


def reserve_kg(problem: Problem, stops: Iterable[CheckedStop]) -> float:
    """Parts of one order rise and fall together, so their deviations add up before they are pooled."""
    if problem.uncertainty is None:
        return 0.0
    customers, terms = problem.customers, problem.demand_terms
    likely_kg = high_kg = mean_kg = 0.0
    deviation_kg: defaultdict[int, float] = defaultdict(float)
    tail_root_kg: defaultdict[int, float] = defaultdict(float)
    for stop in stops:
        customer = stop.customer
        share = stop.kg / customers.demand_kg[customer] if customers.demand_kg[customer] else 0.0
        order = -1 - customer if customers.part_of[customer] == NONE else int(customers.part_of[customer])
        likely_kg += stop.kg
        high_kg += share * terms.high_kg[customer]
        mean_kg += share * terms.mean_kg[customer]
        deviation_kg[order] += share * math.sqrt(terms.variance_kg2[customer])
        tail_root_kg[order] += share * math.cbrt(terms.tail_kg3[customer])
    if variance := sum(kg**2 for kg in deviation_kg.values()):
        mean_kg += terms.z * math.sqrt(variance) + sum(kg**3 for kg in tail_root_kg.values()) / variance
    return max(0.0, float(min(high_kg, mean_kg) - likely_kg))
