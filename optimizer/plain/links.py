"""Trips as rings of links. Customers come first, and after them one link for each trip, which stands for the depot."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel
from optimizer.records import Table, record

OUT = -1
"""In place of the trip of a customer that has been removed."""

LINK = np.dtype(
    [("next", np.int64), ("previous", np.int64), ("trip", np.int64), ("node", np.int32), ("leg_km", np.float32)]
)
TRIP = record(ints="stops stamp", floats="kg")
# `km` is what has been added since the start. A truck's fixed cost counts as `trip_km`.
FIGURES = record(
    ints="customers near stamp noted", floats="capacity_kg mean_kg trip_km hop_km km", flags="symmetric timed is_late"
)
# A depot's link is left at `leave_s`, and must be reached again by `latest_s`. `leg_s` leads to the next.
TIMES = record(floats="leave_s latest_s leg_s open_s close_s stop_s old_leave_s old_latest_s", flags="is_noted")


class Rings(NamedTuple):
    km_from: NDArray[np.float32]
    km_to: NDArray[np.float32]  # turned around, so that both directions are read along a row
    kg: NDArray[np.float64]
    neighbours: NDArray[np.int32]  # per customer: itself, then the nearest others
    links: Table  # `leg_km` leads to the next
    trips: Table
    figures: Table  # one row
    removed: NDArray[np.int32]  # by this step, in that order
    gaps: NDArray[np.int32]  # the link before each of them
    returned: NDArray[np.int32]  # the same customers, in the order in which they are put back
    keys: NDArray[np.float64]  # of that order
    lists: NDArray[np.int32]  # two trips written out
    dice: NDArray[np.uint64]
    seconds: NDArray[np.float64]  # of driving; this and the next two are empty without windows
    times: Table  # by link
    noted: NDArray[np.int32]  # the customers whose times this step has changed


@kernel
def uniform(rings: Rings) -> float:
    """Above 0 and below 1, from the high bits of Knuth's linear congruential generator."""
    rings.dice[0] = rings.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(np.int64(rings.dice[0] >> np.uint64(24))) + 0.5) / 2.0**40


@kernel
def join(rings: Rings, first: int, second: int) -> None:
    link, other = rings.links[first], rings.links[second]
    km = rings.km_from[link.node, other.node]
    rings.figures[0].km += np.float64(km) - np.float64(link.leg_km)
    link.next, link.leg_km, other.previous = second, km, first
    if rings.figures[0].timed:
        rings.times[first].leg_s = rings.seconds[link.node, other.node]


@kernel
def take_out(rings: Rings, customer: int) -> None:
    link, figures = rings.links[customer], rings.figures[0]
    trip = rings.trips[link.trip]
    join(rings, link.previous, link.next)
    trip.stops, trip.kg = trip.stops - 1, trip.kg - rings.kg[customer]
    figures.km -= link.leg_km + (figures.trip_km if trip.stops == 0 else 0.0)
    link.trip, link.leg_km = OUT, 0.0


@kernel
def put_after(rings: Rings, customer: int, before: int) -> None:
    link, figures = rings.links[before], rings.figures[0]
    trip = rings.trips[link.trip]
    join(rings, customer, link.next)
    join(rings, before, customer)
    figures.km += figures.trip_km if trip.stops == 0 else 0.0
    trip.stops, trip.kg, rings.links[customer].trip = trip.stops + 1, trip.kg + rings.kg[customer], link.trip


@kernel
def write_out(rings: Rings, trip: int, row: int) -> None:
    """Into a row of `lists`."""
    at = rings.figures[0].customers + trip
    for position in range(rings.trips[trip].stops):
        at = rings.links[at].next
        rings.lists[row, position] = at


@kernel
def chain(rings: Rings, last: int, row: int, first: int, end: int, step: int) -> int:
    """Hang a range of a row of `lists` on the link `last`, and return the new last link."""
    trip = rings.links[last].trip
    for position in range(first, end, step):
        customer = rings.lists[row, position]
        join(rings, last, customer)
        rings.links[customer].trip, last = trip, customer
        rings.trips[trip].stops += 1
        rings.trips[trip].kg += rings.kg[customer]
    return last


@kernel
def reopen(rings: Rings, trip: int) -> int:
    """Empty a trip's totals, and return its depot's link, for `chain` to go on from."""
    rings.figures[0].km -= rings.figures[0].trip_km if rings.trips[trip].stops else 0.0
    rings.trips[trip].stops, rings.trips[trip].kg = 0, 0.0
    return int(rings.figures[0].customers + trip)


@kernel
def close(rings: Rings, last: int) -> None:
    trip = rings.links[last].trip
    join(rings, last, rings.figures[0].customers + trip)
    rings.figures[0].km += rings.figures[0].trip_km if rings.trips[trip].stops else 0.0
