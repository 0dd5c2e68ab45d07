"""A plan as the scripts draw it."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from data.plan import Plan, PlannedCommunity, Route
from maps.drawing.extent import Extent
from maps.drawing.palette import spread_colours
from maps.drawing.polyline import encode, position

Json = dict[str, Any]


def figures(plan: Plan) -> Json:
    dataset = plan.settings.communities.published
    return {
        "cost": plan.cost,
        "km": plan.distance_km,
        "has_own_units": bool(dataset and dataset.plane),
        "kg": sum(route.load_kg for route in plan.routes),
        "trucks": len({route.truck for route in plan.routes}),
        "depots": len(plan.depots),
        "back_s": max((route.return_s for route in plan.routes), default=None),
    }


def depots(plan: Plan, colours: Sequence[str]) -> tuple[Json, ...]:
    return tuple(
        {
            "id": depot.id,
            "name": depot.name,
            "at": position(depot.lon, depot.lat),
            "colour": colour,
            "kg": depot.load_kg,
            "capacity_kg": depot.capacity_kg,
        }
        for depot, colour in zip(plan.depots, colours, strict=True)
    )


def depot_colours(plan: Plan) -> list[str]:
    """Those of the plan's pages."""
    points = [(depot.lon, depot.lat) for depot in plan.depots]
    return spread_colours(np.array(points) * Extent.around(points).scale_m)


def community(own: PlannedCommunity) -> tuple[Any, ...]:
    """Its id, name, position, demand, windows and pick-up."""
    windows = own.windows or ([(own.open_s, own.close_s)] if (own.open_s, own.close_s) != (None, None) else [])
    return own.id, own.name or own.id, position(own.lon, own.lat), own.demand_kg, windows, own.pickup_kg


def tours(plan: Plan) -> dict[str, list[Route]]:
    return {truck: list(trips) for truck, trips in itertools.groupby(plan.routes, key=lambda route: route.truck)}


def truck(trips: Sequence[Route]) -> Json:
    """A stop is its community, its kilograms, its arrival, what it collects and its minutes of lateness."""
    return {
        "id": trips[0].truck,
        "depot": trips[0].depot,
        "type": trips[0].kind,
        "cost": sum(trip.cost for trip in trips),
        "km": sum(trip.distance_km for trip in trips),
        "home": position(*trips[0].home) if trips[0].home else None,
        "lines": encode([trip.geometry for trip in trips]),
        "trips": [
            {
                "kg": trip.peak_kg,
                "start_s": trip.sets_out_s,
                "return_s": trip.return_s,
                "stops": [(s.community, s.kg, s.arrival_s, s.pickup_kg, s.late_min) for s in trip.stops],
            }
            for trip in trips
        ],
    }


def surroundings(plan: Plan) -> Json:
    """What is drawn, but not edited stop by stop."""
    supply = [route.geometry for route in plan.supply_routes if route.geometry]
    return {
        "closures": tuple(closure.model_dump() for closure in plan.closures),
        "hubs": tuple({"name": hub.name or hub.id, "at": position(hub.lon, hub.lat)} for hub in plan.hubs),
        "supply": tuple(encode(supply) if supply else ()),
        "shortage": plan.shortage,
        "supply_cost": sum(route.cost for route in plan.supply_routes),
    }


def whole(plan: Plan) -> Json:
    return surroundings(plan) | {
        "figures": figures(plan),
        "depots": depots(plan, depot_colours(plan)),
        "communities": tuple(map(community, plan.communities)),
        "trucks": tuple(map(truck, tours(plan).values())),
    }
