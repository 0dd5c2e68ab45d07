"""Two plans side by side: the same place under the same id in both, and who serves it in each."""

from collections import defaultdict
from collections.abc import Callable, Collection

from data.plan import Move, Plan, Route
from data.plan.matching import with_earlier_ids
from data.plan.renaming import in_ids_of, places_of, rename_communities


def align(old: Plan, new: Plan) -> tuple[Plan, Plan]:
    """Give each community the same id in both plans. Their lists of communities keep their order."""
    numbered_alike = with_earlier_ids(new.communities, old.communities)  # for a table without ids
    pairs = zip(new.communities, numbered_alike, strict=True)
    new = rename_communities(new, {own.id: alike.id for own, alike in pairs if own.id != alike.id})
    return in_ids_of(old, places_of(new)), new


def find_moves(old: Plan, new: Plan) -> list[Move]:
    """List the communities that both plans serve, but from another depot or with another truck."""
    old_depot, new_depot = (served_by(plan, lambda route: route.depot) for plan in (old, new))
    old_truck, new_truck = (served_by(plan, lambda route: route.truck) for plan in (old, new))
    return [
        Move(
            community=id_,
            old_depot=old_depot[id_],
            new_depot=new_depot[id_],
            old_truck=old_truck[id_],
            new_truck=new_truck[id_],
        )
        for id_ in new_truck
        if id_ in old_truck and (old_depot[id_], old_truck[id_]) != (new_depot[id_], new_truck[id_])
    ]


def served_by(plan: Plan, server: Callable[[Route], str]) -> dict[str, str]:
    servers = defaultdict(set)
    for route in plan.routes:
        for stop in route.stops:
            servers[stop.community].add(server(route))
    return {community: ", ".join(sorted(ids)) for community, ids in servers.items()}


def list_tours(plan: Plan) -> dict[str, list[tuple[str, ...]]]:
    """For each truck and each of its trips, give its type and then the stops in order."""
    tours = defaultdict(list)
    for route in sorted(plan.routes, key=lambda route: route.trip):
        if route.stops:
            tours[route.truck].append((route.kind, *(stop.community for stop in route.stops)))
    return tours


def delivered_kg(plan: Plan) -> float:
    """Add up the stops, since a route that was written by hand need not state its load."""
    return round(sum(stop.kg for route in plan.routes for stop in route.stops), 6)


def only_in(these: Collection[str], those: Collection[str]) -> list[str]:
    return [name for name in these if name not in those]
