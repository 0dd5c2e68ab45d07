"""The moves that long trips need: two legs are cut, and their ends joined the other way (2-opt and 2-opt*)."""

from typing import NamedTuple

from optimizer.compiled import kernel
from optimizer.plain import params
from optimizer.plain.links import OUT, Rings, chain, close, reopen, uniform, write_out
from optimizer.plain.windows import may_follow, retime


class Crossed(NamedTuple):
    """The trips that were changed, or OUT. `lists` holds their stops as they were."""

    trip: int
    stops: int
    other: int
    other_stops: int


@kernel
def cross(rings: Rings, centre: int, slack_km: float) -> Crossed:
    """Try to make a neighbour the next or the previous stop of `centre`."""
    links, figures, km = rings.links, rings.figures[0], rings.km_from
    neighbour = rings.neighbours[centre, int(uniform(rings) * figures.near)]
    trip, other = int(links[centre].trip), int(links[neighbour].trip)
    turns = figures.symmetric and (trip == other or uniform(rings) < 0.5)
    # The legs after `one` and `two` are cut.
    is_before = uniform(rings) < 0.5
    one = links[centre].previous if is_before else centre
    two = links[neighbour].previous if is_before == turns else neighbour
    a, b, c, d = links[one].node, links[links[one].next].node, links[two].node, links[links[two].next].node
    added_km = (km[a, c] + km[b, d] if turns else km[a, d] + km[c, b]) - links[one].leg_km - links[two].leg_km
    if added_km >= slack_km or (trip == other and (not turns or one == two or b == c or a == d)):
        return Crossed(OUT, 0, OUT, 0)
    if figures.timed and not (may_follow(rings, one, links[two].next) and may_follow(rings, two, links[one].next)):
        return Crossed(OUT, 0, OUT, 0)

    stops, other_stops = int(rings.trips[trip].stops), int(rings.trips[other].stops)
    cut, head_kg = _head(rings, one)
    other_cut, other_head_kg = _head(rings, two)
    if trip == other:
        low, high = min(cut, other_cut), max(cut, other_cut)
        write_out(rings, trip, 0)
        last = chain(rings, chain(rings, reopen(rings, trip), 0, 0, low, 1), 0, high - 1, low - 1, -1)
        close(rings, chain(rings, last, 0, high, stops, 1))
        return Crossed(trip, stops, OUT, 0)
    new_kg = head_kg + (other_head_kg if turns else rings.trips[other].kg - other_head_kg)
    most_kg = max(new_kg, rings.trips[trip].kg + rings.trips[other].kg - new_kg)
    if most_kg > figures.capacity_kg + params.CROSSING_OVERLOAD * figures.mean_kg:
        return Crossed(OUT, 0, OUT, 0)
    write_out(rings, trip, 0)
    write_out(rings, other, 1)
    last, other_last = chain(rings, reopen(rings, trip), 0, 0, cut, 1), reopen(rings, other)
    if turns:
        last = chain(rings, last, 1, other_cut - 1, -1, -1)
        other_last = chain(rings, chain(rings, other_last, 0, stops - 1, cut - 1, -1), 1, other_cut, other_stops, 1)
    else:
        last = chain(rings, last, 1, other_cut, other_stops, 1)
        other_last = chain(rings, chain(rings, other_last, 1, 0, other_cut, 1), 0, cut, stops, 1)
    close(rings, last)
    close(rings, other_last)
    if figures.timed:
        retime(rings, one, links[one].next)
        retime(rings, two, links[two].next)
    return Crossed(trip, stops, other, other_stops)


@kernel
def uncross(rings: Rings, crossed: Crossed) -> None:
    for row in range(2):
        trip, stops = (crossed.other, crossed.other_stops) if row else (crossed.trip, crossed.stops)
        if trip != OUT:
            close(rings, chain(rings, reopen(rings, trip), row, 0, stops, 1))


@kernel
def _head(rings: Rings, last: int) -> tuple[int, float]:
    """The stops and the kilograms from the depot up to a link."""
    stops, kg = 0, 0.0
    while last < rings.figures[0].customers:
        stops, kg, last = stops + 1, kg + rings.kg[last], rings.links[last].previous
    return stops, kg
