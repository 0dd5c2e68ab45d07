"""The checker's violations in a planner's words."""

from data.i18n.formats import clock, number
from data.i18n.phrases import counted, kilograms, label
from flows.formulate.problem import Model, day_start_s
from flows.result.ids import Ids
from optimizer.check.verdict import Kind, Violation
from optimizer.problem import NONE


def describe(violation: Violation, model: Model, ids: Ids) -> str:
    value, limit, start_s = violation.value, violation.limit, day_start_s(model.scenario)
    community = "" if violation.customer == NONE else label(model.deliveries[violation.customer].community)
    depot = "" if violation.depot == NONE else ids.depots[violation.depot]
    truck = "" if violation.tour == NONE else ids.trucks[violation.tour]
    trip = f"Trip {violation.trip + 1} of truck {truck}" if violation.trip > 0 else f"Truck {truck}"
    truck_type = "" if violation.truck_type == NONE else model.scenario.trucks[violation.truck_type].name
    match violation.kind:
        case Kind.MISSING | Kind.UNSERVED:
            return f"Community {community} is not served."
        case Kind.DEPOT_COUNT:
            return f"The plan has {counted(value, 'depot')}, and depots.count is {limit:.0f}."
        case Kind.SHARED_SITE:
            return f"Depot {depot} stands on the site of another."
        case Kind.DEPOT_CAPACITY:
            return f"Depot {depot} sends {kilograms(value)}, over its capacity of {kilograms(limit)}."
        case Kind.DEPOT_TRUCKS:
            return f"Depot {depot} sends {counted(value, 'truck')}, and max_trucks is {limit:.0f}."
        case Kind.TYPE_COUNT:
            return f"The plan uses {counted(value, 'truck')} of type {truck_type}, and their count is {limit:.0f}."
        case Kind.TRIP_COUNT:
            return f"Truck {truck} makes {counted(value, 'trip')}, and max_trips is {limit:.0f}."
        case Kind.TRIP_CAPACITY:
            return f"{trip} carries {kilograms(value)}, over its capacity of {kilograms(limit)}."
        case Kind.NO_WAY:
            return f"{trip} has no way {f'to community {community}' if community else 'back to its depot'}."
        case Kind.LATE:
            return (
                f"{trip} reaches community {community} at {clock(start_s + value)}, "
                f"{number((value - limit) / 60, 2)} min after its window closes at {clock(start_s + limit)}."
            )
        case Kind.SHIFT:
            return f"Truck {truck} works {number(value / 3600, 3)} h, over its shift of {number(limit / 3600, 3)} h."
        case Kind.PINNED_DEPOT | Kind.PINNED_TRUCK:
            return f"Community {community} is served by truck {truck}, against its pin."
        case kind:  # only a fault in a search could cause the others
            return f"The checker reports {kind.replace('_', ' ')}."
