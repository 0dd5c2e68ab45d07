"""What differs between two plans."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection

from data.places import METRES_PER_DEGREE, LonLat
from data.plan import Changes, Move, Plan, Route
from data.plan.matching import SAME_PLACE_M, with_earlier_ids


def compare(old: Plan, new: Plan, *, previous: str = "", change_cost: float = 0.0) -> Changes:
    """The way from `old` to `new`. `previous` names the old plan's folder."""
    new = _in_ids_of(old, new)
    old_depot, new_depot = (_served_by(plan, lambda route: route.depot) for plan in (old, new))
    old_truck, new_truck = (_served_by(plan, lambda route: route.truck) for plan in (old, new))
    old_tours, new_tours = _tours(old), _tours(new)
    old_sites, new_sites = ({depot.id: depot.position for depot in plan.depots} for plan in (old, new))
    old_ids, new_ids = (dict.fromkeys(community.id for community in plan.communities) for plan in (old, new))
    in_both = [community for community in new_truck if community in old_truck]
    return Changes(
        previous=previous,
        old_cost=old.cost,
        old_distance_km=old.distance_km,
        old_load_kg=round(sum(route.load_kg for route in old.routes), 6),
        penalty=round(change_cost, 6),
        communities_compared=len(in_both),
        moves=[
            Move(
                community=community,
                old_depot=old_depot[community],
                new_depot=new_depot[community],
                old_truck=old_truck[community],
                new_truck=new_truck[community],
            )
            for community in in_both
            if (old_depot[community], old_truck[community]) != (new_depot[community], new_truck[community])
        ],
        communities_added=_only_in(new_ids, old_ids),
        communities_removed=_only_in(old_ids, new_ids),
        trucks_added=_only_in(new_tours, old_tours),
        trucks_removed=_only_in(old_tours, new_tours),
        trucks_changed=[truck for truck, today in new_tours.items() if old_tours.get(truck, today) != today],
        depots_added=_only_in(new_sites, old_sites),
        depots_removed=_only_in(old_sites, new_sites),
        depots_moved=[depot for depot, site in new_sites.items() if is_elsewhere(old_sites.get(depot, site), site)],
    )


def _in_ids_of(old: Plan, new: Plan) -> Plan:
    """Two plans that were made apart number a table without ids differently."""
    renamed = with_earlier_ids(new.communities, old.communities)
    ids = {before.id: after.id for before, after in zip(new.communities, renamed, strict=True) if before.id != after.id}
    if not ids:
        return new

    def in_old_ids(route: Route) -> Route:
        stops = [stop.model_copy(update={"community": ids.get(stop.community, stop.community)}) for stop in route.stops]
        return route.model_copy(update={"stops": stops})

    return new.model_copy(update={"communities": renamed, "routes": [in_old_ids(route) for route in new.routes]})


def _served_by(plan: Plan, server: Callable[[Route], str]) -> dict[str, str]:
    servers = defaultdict(set)
    for route in plan.routes:
        for stop in route.stops:
            servers[stop.community].add(server(route))
    return {community: ", ".join(sorted(ids)) for community, ids in servers.items()}


def _tours(plan: Plan) -> dict[str, list[tuple[str, ...]]]:
    """For each truck, its type and the stops of each of its trips in order."""
    tours = defaultdict(list)
    for route in plan.routes:
        if route.stops:
            tours[route.truck].append((route.truck_type, *(stop.community for stop in route.stops)))
    return tours


def _only_in(these: Collection[str], those: Collection[str]) -> list[str]:
    return [name for name in these if name not in those]


def is_elsewhere(old: LonLat, new: LonLat) -> bool:
    east, north = (new[0] - old[0]) * math.cos(math.radians(old[1])), new[1] - old[1]
    return math.hypot(east, north) * METRES_PER_DEGREE > SAME_PLACE_M
