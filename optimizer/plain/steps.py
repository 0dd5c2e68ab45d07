"""The annealing loop: cross, remove strings, put them back, then accept or undo (SISR, as in the joint search)."""

import math

from optimizer.compiled import entry, kernel
from optimizer.plain import params
from optimizer.plain.crossing import Crossed, cross, uncross
from optimizer.plain.links import OUT, Rings, put_after, take_out, uniform
from optimizer.plain.windows import is_in_time, may_follow, retime, settle_times


@entry
def take_steps(rings: Rings, steps: int, temperature_km: float, stops_per_trip: float) -> None:
    """Every solution that it accepts keeps the capacity and the windows."""
    _take_steps(rings, steps, temperature_km, stops_per_trip)


@kernel
def _take_steps(rings: Rings, steps: int, temperature_km: float, stops_per_trip: float) -> None:
    figures = rings.figures[0]
    for _ in range(steps):
        before_km, slack_km = figures.km, -temperature_km * math.log(uniform(rings))
        centre, crossed = 0, Crossed(OUT, 0, OUT, 0)
        for _ in range(params.CROSSINGS_TRIED):
            if crossed.trip == OUT:
                centre = int(uniform(rings) * figures.customers)
                crossed = cross(rings, centre, slack_km + params.CROSSING_HOPS * figures.hop_km * uniform(rings))
        if crossed.trip != OUT and figures.km < before_km + slack_km and _fits(rings, crossed):
            settle_times(rings, True)
            continue
        count, returned = _ruin(rings, centre, stops_per_trip), 0
        if _fits(rings, crossed) and not figures.is_late:
            _order(rings, count)
            while returned < count and _put_back(rings, rings.returned[returned], count, before_km + slack_km):
                returned += 1
        keeps = returned == count and figures.km < before_km + slack_km
        settle_times(rings, keeps)
        if not keeps:
            for index in range(returned - 1, -1, -1):
                take_out(rings, rings.returned[index])
            for index in range(count - 1, -1, -1):
                put_after(rings, rings.removed[index], rings.gaps[index])
            uncross(rings, crossed)
            figures.km = before_km


@kernel
def _fits(rings: Rings, crossed: Crossed) -> bool:
    most_kg = rings.figures[0].capacity_kg
    return bool(crossed.other == OUT or max(rings.trips[crossed.trip].kg, rings.trips[crossed.other].kg) <= most_kg)


@kernel
def _ruin(rings: Rings, centre: int, stops_per_trip: float) -> int:
    """Remove a string from each of a few trips near `centre`, and return the number of customers removed."""
    links, figures, longest = rings.links, rings.figures[0], min(float(params.LONGEST_STRING), stops_per_trip)
    strings, count = int(uniform(rings) * (4 * params.MEAN_REMOVED / (1 + longest) - 1) + 1), 0
    figures.stamp, figures.is_late = figures.stamp + 1, False
    for at in rings.neighbours[centre]:
        if links[at].trip == OUT or rings.trips[links[at].trip].stamp == figures.stamp:
            continue
        trip = rings.trips[links[at].trip]
        trip.stamp = figures.stamp
        length, gap = int(uniform(rings) * min(float(trip.stops), longest) + 1), 0
        if 1 < length < trip.stops and uniform(rings) < params.SPLIT_CHANCE:
            gap = 1
            while length + gap < trip.stops and uniform(rings) < params.GAP_GROWTH_CHANCE:
                gap += 1
        for _ in range(int(uniform(rings) * (length + gap))):
            at = links[at].previous if links[at].previous < figures.customers else at
        gap_start = 1 + int(uniform(rings) * (length - 1))
        before = links[at].previous
        for index in range(length + gap):
            if at >= figures.customers:
                break
            following = links[at].next
            if not gap_start <= index < gap_start + gap:
                rings.removed[count], rings.gaps[count], count = at, links[at].previous, count + 1
                take_out(rings, at)
            at = following
        if figures.timed:
            retime(rings, before, at)
            # A leg can take longer than the way round by the stops that were removed.
            figures.is_late |= not may_follow(rings, before, links[before].next)
        strings -= 1
        if strings == 0:
            break
    return count


@kernel
def _order(rings: Rings, count: int) -> None:
    """At random, or the heaviest, the farthest or the nearest first, as 4 to 4 to 2 to 1.

    With windows also, by 2 each, the narrowest, the first to open, or the last to close.
    """
    draw, depot = (17 if rings.figures[0].timed else 11) * uniform(rings), rings.figures[0].customers
    for index in range(count):
        customer, key, at = rings.removed[index], uniform(rings), index
        if draw >= 11:
            own = rings.times[customer]
            key += own.close_s - own.open_s if draw < 13 else own.open_s if draw < 15 else -own.close_s
        elif draw >= 8:
            key = rings.km_from[depot, customer] * (1.0 if draw >= 10 else -1.0)
        elif draw >= 4:
            key = 1e-6 * key - rings.kg[customer]
        while at > 0 and rings.keys[at - 1] > key:
            rings.returned[at], rings.keys[at], at = rings.returned[at - 1], rings.keys[at - 1], at - 1
        rings.returned[at], rings.keys[at] = customer, key


@kernel
def _put_back(rings: Rings, customer: int, count: int, ceiling_km: float) -> bool:
    """Beside a neighbour, in a gap of this step, or next to the depot: wherever it adds least, below the ceiling."""
    links, trips, figures = rings.links, rings.trips, rings.figures[0]
    most_kg, best = figures.capacity_kg - rings.kg[customer], (ceiling_km - figures.km, OUT)
    for rank in range(figures.near):
        near = rings.neighbours[customer, rank]
        if links[near].trip != OUT and trips[links[near].trip].kg <= most_kg:
            best = _better(rings, customer, links[near].previous, 0.0, _better(rings, customer, near, 0.0, best))
    for index in range(count):
        gap = rings.gaps[index]
        is_new = gap < figures.customers and (index == 0 or gap != rings.gaps[index - 1])
        if is_new and links[gap].trip != OUT and trips[links[gap].trip].kg <= most_kg:
            best = _better(rings, customer, gap, 0.0, best)
    for trip in range(len(trips) if best[1] == OUT or uniform(rings) < params.DEPOT_LEGS_CHANCE else 0):
        if trips[trip].kg <= most_kg:
            depot, fixed_km = figures.customers + trip, 0.0 if trips[trip].stops else figures.trip_km
            best = _better(rings, customer, depot, fixed_km, best)
            best = _better(rings, customer, links[depot].previous, fixed_km, best)
    if best[1] != OUT:
        put_after(rings, customer, best[1])
        if figures.timed:
            retime(rings, best[1], links[customer].next)
    return best[1] != OUT


@kernel
def _better(rings: Rings, customer: int, before: int, fixed_km: float, best: tuple[float, int]) -> tuple[float, int]:
    link = rings.links[before]
    km = rings.km_to[customer, link.node] + rings.km_from[customer, rings.links[link.next].node] - link.leg_km
    if km + fixed_km >= best[0] or (rings.figures[0].timed and not is_in_time(rings, customer, before)):
        return best
    return (km + fixed_km, before) if uniform(rings) > params.BLINK_CHANCE else best
