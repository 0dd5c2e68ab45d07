"""First tours on the plane, by Clarke and Wright's savings among near neighbours.

Annealing is slow to do this: the room that would save one far trip is spread over more trips than a region holds.
"""

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from optimizer.model.problem import NONE, Floats, Ints
from optimizer.model.solution import Tour
from optimizer.search import params
from optimizer.search.draft import group_by
from optimizer.search.province.plane import Plane, lengths, nearest


def first_tours(plane: Plane, sites: Ints, zone: Ints) -> list[Tour]:
    """Tours for the customers that have a depot in `zone`. They may break limits, since no real way is measured.

    Savings know nothing of windows and skills, so customers with those are left for the regions to place.
    """
    problem, truck = plane.problem, plane.problem.truck_types[plane.usual_type]
    is_plain = np.isinf(problem.customers.close_s) & (problem.customers.needs & ~truck.skills == 0)
    zone = np.where(is_plain & (plane.trip_share <= 1), zone, NONE)
    depot_xy = plane.site_xy[sites][zone]
    out = lengths(plane.xy - depot_xy)
    work, way = _day_shares(plane, out)
    # A trip is full when its load is, or the day that is left beside the way there and back.
    size = np.maximum(plane.trip_share, np.minimum(work / np.maximum(1 - way, 1e-9), 1))
    trips = fill_from_the_rim(_join_by_savings(plane.xy, out, size, zone), plane.xy, out, size, zone)
    tours = []
    for depot, own in enumerate(group_by(zone[[trip[0] for trip in trips]], len(sites))):
        days: list[list[tuple[int, ...]]] = []
        left, stops = 0.0, 0
        for trip in (trips[at] for at in own.tolist()):
            needed = work[trip].sum() + way[trip].max() if truck.max_trips > 1 else 1.0
            if not days or len(days[-1]) == truck.max_trips or needed > left or stops > params.MOST_FIRST_STOPS:
                left, stops = 1.0, 0
                days.append([])
            days[-1].append(tuple(trip))
            left, stops = left - needed, stops + len(trip)
        tours += [Tour(depot, plane.usual_type, tuple(day)) for day in days]
    return tours


def _day_shares(plane: Plane, out: Floats) -> tuple[Floats, Floats]:
    """The shares of a truck's day that each customer takes: by its stop, and by a trip there and back."""
    problem, truck = plane.problem, plane.problem.truck_types[plane.usual_type]
    day_s, day_km = params.DAY_SHARE * min(truck.shift_s, plane.day_s), params.DAY_SHARE * truck.max_km
    if problem.breaks:
        day_s /= 1 + problem.breaks.duration_s / problem.breaks.after_s
    if math.isinf(day_s) and math.isinf(day_km):
        return np.zeros(len(out)), np.zeros(len(out))
    hop = nearest(KDTree(plane.xy), plane.xy, 4)[0][:, -1]
    stop_s = problem.stop_s + problem.handling.unloading_s_per_kg * problem.customers.demand_kg
    work, way = (
        np.maximum((standing_s + length * plane.s_per_unit) / max(day_s, 1e-9), length * plane.km_per_unit / day_km)
        for standing_s, length in ((stop_s, hop), (problem.handling.loading_s, 2 * out))
    )
    return work, way


def _join_by_savings(xy: Floats, out: Floats, size: Floats, zone: Ints) -> list[list[int]]:
    """Each pass joins the ends of trips that still have room, so later passes look further."""
    links: list[list[int]] = [[] for _ in range(len(xy))]
    other_end, filled = list(range(len(xy))), size.tolist()
    ends = np.flatnonzero(zone != NONE)
    for _ in range(params.SAVINGS_PASSES):
        if len(ends) < 2:
            break
        apart, near = nearest(KDTree(xy[ends]), xy[ends], params.SAVINGS_NEIGHBOURS + 1)
        first, second = np.repeat(ends, near.shape[1]), ends[near.ravel()]
        saved = out[first] + out[second] - apart.ravel()
        usable = np.flatnonzero((zone[first] == zone[second]) & (first != second))
        usable = usable[np.argsort(-saved[usable], kind="stable")]
        for chunk in np.array_split(usable, 1 + len(usable) // 100_000):
            for one, two in zip(first[chunk].tolist(), second[chunk].tolist(), strict=True):
                both = filled[one] + filled[two]
                if both <= 1 + 1e-9 and len(links[one]) < 2 > len(links[two]) and other_end[one] != two:
                    head, tail = other_end[one], other_end[two]
                    other_end[head], other_end[tail], filled[head], filled[tail] = tail, head, both, both
                    links[one].append(two)
                    links[two].append(one)
        fullest = 1 + 1e-9 - min(filled[end] for end in ends.tolist())
        ends = np.array([end for end in ends.tolist() if len(links[end]) < 2 and filled[end] <= fullest], np.int64)
    starts = (at for at in np.flatnonzero(zone != NONE).tolist() if len(links[at]) < 2 and at <= other_end[at])
    return [_follow(links, start) for start in starts]


def _follow(links: list[list[int]], start: int) -> list[int]:
    trip = [start, *links[start]]
    while len(trip) > 1 and len(links[trip[-1]]) == 2:
        trip.append(sum(links[trip[-1]]) - trip[-2])
    return trip


def fill_from_the_rim(trips: list[list[int]], xy: Floats, out: Floats, size: Floats, zone: Ints) -> list[list[int]]:
    """`out` is each customer's way from its depot, and `size` its share of a trip. Trips that run empty are dropped."""
    if len(trips) < 2:
        return trips
    trips = sorted(map(list, trips), key=lambda trip: -out[trip].mean())
    middles, depots = np.array([xy[trip].mean(axis=0) for trip in trips]), zone[[trip[0] for trip in trips]]
    for index, around in enumerate(nearest(KDTree(middles), middles, params.DONORS)[1]):
        donors = around[(around > index) & (depots[around] == depots[index])].tolist()
        offered = np.array([customer for donor in donors for customer in trips[donor]], np.int64)
        if trips[index] and len(offered) and (taken := _fill(trips[index], offered, xy, out, size)):
            for donor in donors:
                trips[donor] = [customer for customer in trips[donor] if customer not in taken]
    return list(filter(None, trips))


def _fill(trip: list[int], offered: Ints, xy: Floats, out: Floats, size: Floats) -> set[int]:
    """Add the nearest customers, while the detour is worth less than the room that is left."""
    room, taken = 1 + 1e-9 - size[trip].sum(), set[int]()
    offered_xy, sizes = xy[offered], size[offered]
    if room < sizes.min():
        return taken
    apart = cdist(offered_xy, xy[trip])
    beside, gap = np.array(trip)[apart.argmin(axis=1)], apart.min(axis=1)
    while True:
        at = int(np.where(sizes <= room, gap, np.inf).argmin())
        if sizes[at] > room or gap[at] > params.FILLING_REACH * room * out[offered[at]]:
            return taken
        customer = int(offered[at])
        trip.insert(trip.index(beside[at]) + 1, customer)
        taken.add(customer)
        room, sizes[at] = room - sizes[at], np.inf
        from_new = lengths(offered_xy - offered_xy[at])
        beside[from_new < gap], gap = customer, np.minimum(gap, from_new)
