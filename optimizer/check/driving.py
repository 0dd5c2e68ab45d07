"""Follows one tour from stop to stop, and adds up its loads, kilometres, hours and cost."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from optimizer.check.docks import Docks
from optimizer.check.starts import Start, find_times
from optimizer.check.timetable import Step, Times, Windows
from optimizer.check.verdict import CheckedStop, CheckedTour, CheckedTrip
from optimizer.model.problem import LAST_STOP, NONE, Problem, TruckType, Vehicle
from optimizer.model.solution import Load, Tour


class Leg(NamedTuple):
    km: float
    seconds: float
    exists: bool = True


class Way(NamedTuple):
    """The legs of one trip."""

    approach: list[Leg]  # from a truck's own start to the depot, if it loads there
    to_stops: list[Leg]
    to_depot: list[Leg]  # none, if the truck ends elsewhere and has nothing to bring back
    to_end: list[Leg]


_ANONYMOUS = Vehicle(NONE, NONE)


def vehicle_of(problem: Problem, tour: Tour) -> Vehicle:
    return problem.vehicles[tour.existing] if 0 <= tour.existing < len(problem.vehicles) else _ANONYMOUS


def find_ways(problem: Problem, tour: Tour, site: int) -> dict[int, Way]:
    """Measure each trip that has a stop, by its number. A leg that does not exist adds nothing."""
    vehicle, customers, depot = vehicle_of(problem, tour), problem.customers, problem.sites.node.item(site)
    truck, numbers, ways = problem.truck_types[tour.truck_type], [at for at, trip in enumerate(tour.trips) if trip], {}
    start = truck.start if vehicle.is_ordinary else vehicle.start
    for number in numbers:
        trip, leaving, back, end = list(tour.trips[number]), [depot], [depot], []
        if number == numbers[0] and (start != NONE or problem.has_queues or not vehicle.is_ordinary):
            leaving = [depot if start == NONE else start, *([] if vehicle.aboard_kg else [depot])]
        if number == numbers[-1] and truck.end != NONE:
            back = [depot] if customers.pickup_kg[trip].any() or customers.pickup_m3[trip].any() else []
            end = [] if truck.end == LAST_STOP else [truck.end]
        nodes, profile = np.array([*leaving, *map(customers.node.item, trip), *back, *end]), truck.profile
        figures = zip(*(values[profile].tolist() for values in problem.ways.pairs(nodes[:-1], nodes[1:])), strict=True)
        legs = (Leg(*leg) if math.isfinite(sum(leg)) else Leg(0.0, 0.0, False) for leg in figures)
        ways[number] = Way(*(list(islice(legs, count)) for count in (len(leaving) - 1, len(trip), len(back), len(end))))
    return ways


def drive(problem: Problem, tour: Tour, site: int, ready_s: float = 0.0, docks: Docks | None = None) -> CheckedTour:
    """`tour.loads` must be given. No loading begins before `ready_s`, or while all `docks` are taken."""
    truck, vehicle = problem.truck_types[tour.truck_type], vehicle_of(problem, tour)
    hours_s = max(ready_s, float(problem.sites.open_s[site])), float(problem.sites.close_s[site])
    ways, loading_s = find_ways(problem, tour, site), docks.find_free_s(*hours_s) if docks else (hours_s,)
    steps = {number: _steps(problem, tour, number, ways, loading_s) for number in ways}
    is_at_depot = (truck.start if vehicle.is_ordinary else vehicle.start) == NONE and not vehicle.aboard_kg
    start = Start(
        max(vehicle.ready_s, truck.open_s),
        loading_s if is_at_depot and not vehicle.worked_s else (),
        vehicle.unrested_s if vehicle.worked_s else None,
        0.0 if truck.cost_per_hour else truck.shift_s,
        vehicle.lunch_by_s,
    )
    times = find_times(problem, list(chain(*steps.values())), start) if ways else []
    checked, at_depot_s, clock_s = [], 0.0, times[0].begin_s if times else max(hours_s[0], start.earliest_s)
    for number, (trip, loads) in enumerate(zip(tour.trips, tour.loads, strict=True)):
        if not trip:
            checked.append(CheckedTrip(0.0, 0.0, 0.0, clock_s, clock_s, clock_s, 0.0, ()))
            continue
        way, own, times = ways[number], times[: len(steps[number])], times[len(steps[number]) :]
        if way.to_depot or way.approach:
            at_depot_s = own[-1 - len(way.to_end) if way.to_depot else 0].end_s
        stops = _stops(problem, site, trip, loads, way.to_stops, own[len(way.approach) :])
        aboard_kg = vehicle.aboard_kg if number == min(ways) else ()
        checked.append(_checked_trip(problem, truck, stops, way, own, aboard_kg))
        clock_s = checked[-1].return_s
    return CheckedTour(tuple(checked), float(truck.fixed_cost) if ways else 0.0, at_depot_s)


def _steps(problem: Problem, tour: Tour, number: int, ways: dict[int, Way], loading_s: Windows) -> list[Step]:
    """The approach, loading, then driving and unloading for each stop, then driving back and on to the end."""
    handling, vehicle, way, trip = problem.handling, vehicle_of(problem, tour), ways[number], tour.trips[number]
    is_loaded, customers = bool(vehicle.aboard_kg) and number == min(ways), problem.customers
    steps = [Step(leg.seconds, loading_s, is_driving=True) for leg in way.approach]
    steps.append(Step(0.0 if is_loaded else handling.loading_s, allows_break=not problem.has_queues))
    for before, customer, load, leg in zip([NONE, *trip], trip, tour.loads[number], way.to_stops, strict=False):
        stop_s = 0.0 if _shares_stop(problem, before, customer) else problem.stop_s.item(customer)
        windows_s, dues_s = tuple(customers.windows_s(customer)), tuple(customers.due_s[customer].tolist())
        steps.append(Step(leg.seconds, windows_s, is_driving=True, dues_s=dues_s))
        steps.append(Step(stop_s + handling.unloading_s_per_kg * sum(load)))
    for leg in way.to_depot:
        if number == max(ways):
            steps.append(Step(leg.seconds, ((0.0, loading_s[-1][1]),), allows_break=False, is_driving=True))
        elif vehicle.is_ordinary and not ways[min(ways)].approach and problem.truck_types[tour.truck_type].end == NONE:
            # Its depot has opened before, and will be open for its last return.
            steps.append(Step(leg.seconds, allows_break=False, is_driving=True))
        else:
            steps.append(Step(leg.seconds, loading_s, is_driving=True))
    steps += [Step(leg.seconds, is_driving=True) for leg in way.to_end]
    if number == max(ways):
        close_s = min(steps[-1].windows_s[-1][1], problem.truck_types[tour.truck_type].close_s)
        steps[-1] = steps[-1]._replace(windows_s=((0.0, close_s),), allows_break=False)
    return steps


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
    customers = problem.customers
    ordered_kg = map(customers.demand_kg.item, trip)
    shares = [sum(load) / kg if kg else 1.0 for load, kg in zip(loads, ordered_kg, strict=True)]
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
            pickup_kg=shares[at] * customers.pickup_kg.item(trip[at]),
            pickup_m3=shares[at] * customers.pickup_m3.item(trip[at]),
            late_s=driving.late_s,
        )
        for at, driving, unloading in zip(range(len(trip)), times[1::2], times[2::2], strict=False)
    )


def _checked_trip(
    problem: Problem, truck: TruckType, stops: tuple[CheckedStop, ...], way: Way, times: list[Times], aboard_kg: Load
) -> CheckedTrip:
    distance_km = math.fsum(leg.km for leg in chain(*way))
    time_cost = truck.cost_per_hour * (times[-1].end_s - times[0].begin_s) / 3600
    late_cost = problem.late_cost_per_s * math.fsum(stop.late_s for stop in stops)
    return CheckedTrip(
        load_kg=math.fsum(stop.kg for stop in stops),
        distance_km=distance_km,
        cost=truck.cost_per_km * distance_km + time_cost + late_cost,
        start_s=times[0].begin_s,
        departure_s=times[len(way.approach)].end_s,
        return_s=times[-1].worked_s,
        return_km=sum(leg.km for leg in (*way.to_depot, *way.to_end)),
        stops=stops,
        breaks=tuple(taken for step in times for taken in step.breaks),
        time_cost=time_cost,
        reserve_kg=reserve_kg(problem, stops),
        aboard_kg=aboard_kg,
        late_cost=late_cost,
        loading_s=times[len(way.approach)].begin_s,
        approach_km=sum(leg.km for leg in way.approach),
        arrival_s=times[0].worked_s if way.approach else times[0].begin_s,
        at_depot_s=times[-1 - len(way.to_end)].worked_s if way.to_depot else None,
        onward_km=sum(leg.km for leg in way.to_end),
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
