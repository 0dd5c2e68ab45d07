"""Which trucks are free to be sent out. These limits are never broken in an accepted solution."""

from optimizer.compiled import kernel
from optimizer.joint.core.model import Model
from optimizer.joint.core.state import State
from optimizer.model.problem import NONE


@kernel
def has_room(model: Model, state: State, depot: int) -> bool:
    """Whether a depot may send a further truck."""
    return bool(state.now.depots[depot].trucks < model.sites[state.now.depots[depot].site].max_trucks)


@kernel
def has_spare(model: Model, state: State, depot: int, truck_type: int) -> bool:
    """Whether the fleet, and this depot's own, have a further truck of a type."""
    if state.in_use[truck_type] >= model.types[truck_type].count:
        return False
    site = state.now.depots[depot].site
    return bool(
        not model.site_fleet.shape[1] or state.depot_fleet[depot, truck_type] < model.site_fleet[site, truck_type]
    )


@kernel
def keeps_site_fleets(model: Model, state: State) -> bool:
    """Whether the trucks that this step moved or retyped are within their sites' own fleets."""
    for index in range(state.counts[0].touched if model.site_fleet.shape[1] else 0):
        truck = state.now.trucks[state.touched[index]]
        if (
            state.depot_fleet[truck.depot, truck.type]
            > model.site_fleet[state.now.depots[truck.depot].site, truck.type]
        ):
            return False
    return True


@kernel
def idle_truck(state: State, depot: int, truck_type: int) -> int:
    """The row for a further truck: an existing one if it suits, or NONE if the tables are full."""
    trucks, counts = state.now.trucks, state.counts[0]
    for row in range(len(trucks)):
        truck = trucks[row]
        if truck.size == 0 and (truck.existing == NONE or (truck.depot == depot and truck.type == truck_type)):
            counts.trucks = max(counts.trucks, row + 1)
            return row
    return NONE
