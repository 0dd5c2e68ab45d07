"""Roads that are apart from the main ones: on an island, behind a closure, or joined only beyond the area."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from data.places import Candidate
from geo.area import Box
from geo.network import Points, points_of
from geo.roads.kerb import Kerb
from geo.roads.parts import NO_PART, touching
from geo.roads.reach import Reach
from geo.roads.roadmap import Indices, Mask
from geo.roads.walks import lands

LEAST_M = 200.0  # of road: less is a slip of the map, and no place for a depot


def with_own_depot(
    reach: Reach, stranded: Points, candidates: Sequence[Candidate], count: int | None, *, is_main_served: bool
) -> tuple[list[Mask], Mask]:
    """The groups of segments that get depots of their own, and which of the `stranded` communities lie by them.

    A group gets one if a candidate site stands by it. Where depots may open anywhere, it must be on a land of its own.
    If `count` does not allow for all, those with a required site go first, and then those with most communities.
    """
    roads = reach.roads
    group = touching(
        roads, np.any([parts.of_arc != NO_PART for parts in reach.parts[: reach.fleet]], axis=(0, 2)) & ~reach.segments
    )
    size_m = np.bincount(group[group != NO_PART], roads.segments["length_m"][group != NO_PART], minlength=1)
    group[size_m[group] < LEAST_M] = NO_PART
    kerb = Kerb(roads, group != NO_PART)
    of_community, of_site = (_nearer_group(reach, kerb, group, points) for points in (stranded, points_of(candidates)))
    if candidates:
        allowed = set(of_site.tolist())
    else:
        land = lands(roads)
        allowed = set(np.setdiff1d(group, group[np.isin(land, land[reach.segments & (land != NO_PART)])]).tolist())

    required = Counter(of_site[[site.required for site in candidates]].tolist() if candidates else ())
    votes = Counter(each for each in of_community.tolist() if each in allowed - {NO_PART})
    chosen, depots = [], max(required[NO_PART], is_main_served)
    for each in sorted(votes, key=lambda each: (not required[each], -votes[each], each)):
        depots += max(required[each], 1)
        if count is None or depots <= count:
            chosen.append(each)
    return [group == each for each in chosen], np.isin(of_community, chosen)


def leave_area(reach: Reach, points: Points, area: Box) -> bool:
    """Whether the street of any of these points leads out of the area, and so might join the main roads beyond it."""
    roads = reach.roads
    is_open = np.any([profile.open_segments(roads) for profile in reach.profiles[: reach.fleet]], axis=0)
    group = touching(roads, is_open & ~reach.segments)
    found = _nearer_group(reach, Kerb(roads, group != NO_PART), group, points)
    return bool(np.isin(found[found != NO_PART], group[~area.holds(roads.lonlat)[roads.ends].all(axis=1)]).any())


def are_joined_by_ferry(reach: Reach, points: Points) -> bool:
    """Whether the points lie on several lands, of which one has a ferry that the fleet takes."""
    roads, is_ferry = reach.roads, reach.segments & reach.roads.each("is_ferry")
    if not is_ferry.any():
        return False
    land = lands(roads)
    has_quay = np.isin(roads.ends, roads.ends[is_ferry]).any(axis=1) & ~is_ferry
    return len(np.intersect1d(land[reach.kerb.nearest(points).segment], land[has_quay])) > 1


def _nearer_group(reach: Reach, kerb: Kerb, group: Indices, points: Points) -> Indices:
    """The group nearest to each point, or NO_PART if a road that the fleet reaches is nearer."""
    places = kerb.nearest(points)
    is_nearer = (places.walk_m < reach.kerb.nearest(points).walk_m) & (places.walk_m <= reach.max_walk_m)
    return np.where(is_nearer, group[places.segment], NO_PART)
