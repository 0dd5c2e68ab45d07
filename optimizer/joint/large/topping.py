"""Fills the first trips from the rim inwards, so that their spare room ends up beside the depot, where it is cheap.

Annealing is slow to do this: the room that would save one far trip is spread over more trips than a region holds.
"""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from optimizer.joint.large import tuning
from optimizer.joint.large.atlas import lengths, nearest
from optimizer.problem import Floats, Ints


def topped_up(trips: list[list[int]], xy: Floats, out: Floats, size: Floats, zone: Ints) -> list[list[int]]:
    """`out` is each customer's way from its depot, and `size` its share of a trip. Trips that run empty are dropped."""
    if len(trips) < 2:
        return trips
    trips = sorted(map(list, trips), key=lambda trip: -out[trip].mean())
    middles, depots = np.array([xy[trip].mean(axis=0) for trip in trips]), zone[[trip[0] for trip in trips]]
    for index, around in enumerate(nearest(KDTree(middles), middles, tuning.DONORS)[1]):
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
        if sizes[at] > room or gap[at] > tuning.TOPPING_REACH * room * out[offered[at]]:
            return taken
        customer = int(offered[at])
        trip.insert(trip.index(beside[at]) + 1, customer)
        taken.add(customer)
        room, sizes[at] = room - sizes[at], np.inf
        from_new = lengths(offered_xy - offered_xy[at])
        beside[from_new < gap], gap = customer, np.minimum(gap, from_new)
