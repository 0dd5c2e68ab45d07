"""A location-routing problem as arrays. It is validated once, when built, and never changes.

Customers and sites stand on nodes of the matrices, and several may share one. Times are seconds
after the start of the day. An absent limit is `math.inf`, or None where it counts things.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from optimizer.model.columns import NONE, Flags, Floats, Ints, rows_of
from optimizer.model.distances import Distances, Matrices
from optimizer.model.places import Customers, Sites, window_columns
from optimizer.model.trucks import (
    LAST_STOP,
    Breaks,
    Continuity,
    Handling,
    PreviousDelivery,
    Traffic,
    TruckType,
    Vehicle,
)
from optimizer.model.uncertainty import DemandTerms, Uncertainty, demand_terms


@dataclass(frozen=True)
class Coverage:
    """No customer is further from a depot that serves it, by the direct way out.

    Kilometres and seconds are each the least that any of `Problem.fleet_profiles` has.
    """

    max_km: float = math.inf
    max_s: float = math.inf


@dataclass(frozen=True, eq=False)
class Supply:
    """A first tier: trucks from hubs bring each depot what it hands out, and its reserve.

    It is a routing problem whose customers are the depots, with the same handling times, breaks and traffic. Its trucks
    start as the hubs open. A depot's own trucks begin to load once the last of its goods have been unloaded.
    Every load is an even mix of the depot's goods, and has their volume per kilogram.
    """

    hubs: Sites  # all are open; `capacity_kg` is their stock
    truck_types: tuple[TruckType, ...]
    may_split: bool = True  # else one stop brings a depot everything

    def __post_init__(self) -> None:
        if not (len(self.hubs) and self.truck_types):
            raise ValueError("supply needs a hub and a truck type")
        if self.hubs.opening_cost.any() or self.hubs.stock_kg.size:
            raise ValueError("a hub has no opening cost, and one stock for all goods")


__all__ = [
    "LAST_STOP",
    "NONE",
    "Breaks",
    "Continuity",
    "Coverage",
    "Customers",
    "Flags",
    "Floats",
    "Handling",
    "Ints",
    "PreviousDelivery",
    "Problem",
    "Shortage",
    "Sites",
    "Split",
    "Supply",
    "Traffic",
    "TruckType",
    "Uncertainty",
    "Vehicle",
    "window_columns",
]  # fmt: skip


Split = Literal["needed", "cheaper", "never"]
Shortage = Literal["whole", "fair"]


@dataclass(frozen=True, eq=False)
class Problem:
    """Open depots and send out trucks at the least opening, fixed, per-kilometre and hourly cost.

    The matrices have shape (profile, node, node), and are infinite where a profile has no way.
    A truck may start at any time from 0, and all its trips leave from one depot and return to it, unless its
    type or its `Vehicle` says otherwise.
    """

    distance_km: Floats
    node_xy: Floats  # planar, in any one unit
    customers: Customers
    sites: Sites
    truck_types: tuple[TruckType, ...]
    depot_count: int | None = None  # exactly this many, of which some may stand idle
    max_trucks: int | None = None  # per depot
    duration_s: Floats | None = None
    handling: Handling = Handling()  # noqa: RUF009  (it is frozen)
    allow_unserved: bool = False  # then the most kilograms are served, by priority, before cost counts
    continuity: Continuity | None = None
    breaks: Breaks | None = None
    split: Split = "needed"  # when an order may come in several deliveries
    shortage: Shortage = "whole"  # who gets less, where `allow_unserved` lets some go short
    balance: float = 0.0  # the share of the cost that may be spent on shortening the longest shift
    goods_m3_per_kg: tuple[float, ...] = ()  # how an order's volume is spread over its goods; else by weight
    coverage: Coverage | None = None
    supply: Supply | None = None
    uncertainty: Uncertainty | None = None
    traffic: Traffic | None = None
    late_cost_per_s: float = 0.0  # after `Customers.due_s`. A truck is never later than it must be.
    mixes_loads: bool = True  # else a trip collects nothing while it has a delivery left to make
    distances: Distances | None = None  # in place of the matrices, which then have no nodes; see `on_demand`

    @classmethod
    def on_demand(cls, distances: Distances, **fields: Any) -> "Problem":
        """A problem too large for matrices. It takes every field but those."""
        empty = np.empty((distances.shape[0], 0, 0), np.float32)
        return cls(distance_km=empty, duration_s=empty, distances=distances, **fields)

    def __post_init__(self) -> None:
        nodes = len(self.node_xy)
        if self.distance_km.ndim != 3 or self.ways.shape != (len(self.distance_km), nodes, nodes):
            raise ValueError("distance_km must have shape (profile, node, node)")
        if self.duration_s is not None and self.duration_s.shape != self.distance_km.shape:
            raise ValueError("duration_s must have the shape of distance_km")
        if not (len(self.customers) and len(self.sites) and self.truck_types):
            raise ValueError("a problem needs a customer, a site and a truck type")
        hubs, supply_types = ([self.supply.hubs.node], self.supply.truck_types) if self.supply else ([], ())
        for placed in (self.customers.node, self.sites.node, *hubs):
            if placed.min() < 0 or placed.max() >= nodes:
                raise ValueError("a customer or site stands on no node of the matrices")
        if max(truck.profile for truck in (*self.truck_types, *supply_types)) >= len(self.distance_km):
            raise ValueError("a truck type names a profile that the matrices lack")
        has_time_limit = self.coverage is not None and math.isfinite(self.coverage.max_s)
        if self.duration_s is None and (self.is_timed or has_time_limit or any(t.is_timed for t in supply_types)):
            raise ValueError("windows, limits of time and paid time need duration_s")
        if self.continuity and len(self.continuity.previous_depot) != len(self.customers):
            raise ValueError("continuity must have one row per customer")
        goods = self.customers.order_kg.shape[1]
        if not {self.sites.stock_kg.shape[1], len(self.goods_m3_per_kg)} <= {0, goods}:
            raise ValueError("stock_kg and goods_m3_per_kg must have one entry per good")
        if self.sites.max_trucks_by_type.shape[1] not in (0, len(self.truck_types)):
            raise ValueError("max_trucks_by_type must have one column per truck type")
        for truck in self.truck_types:
            if not (NONE <= truck.start < nodes and LAST_STOP <= truck.end < nodes):
                raise ValueError("a truck type starts or ends on no node of the matrices")
        for vehicle in self.vehicles:
            if not NONE <= vehicle.start < nodes:
                raise ValueError("a vehicle starts on no node of the matrices")
            if len(vehicle.aboard_kg) not in (0, goods):
                raise ValueError("aboard_kg must have one entry per good")

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        return self.continuity.trucks if self.continuity else ()

    @cached_property
    def has_only_ordinary_vehicles(self) -> bool:
        return all(vehicle.is_ordinary for vehicle in self.vehicles)

    @cached_property
    def has_only_round_trips(self) -> bool:
        """Whether every truck begins and ends its day at its depot."""
        return self.has_only_ordinary_vehicles and all(truck.start == truck.end == NONE for truck in self.truck_types)

    @property
    def top_speed(self) -> float:
        """The highest speed of the day, as a share of that in the matrices, and at least 1."""
        return max(1.0, *self.traffic.speeds) if self.traffic else 1.0

    @property
    def is_clocked(self) -> bool:
        """Whether the same work takes longer at some hours than at others."""
        return bool(self.traffic or (self.breaks and self.breaks.between_s))

    @cached_property
    def has_queues(self) -> bool:
        """Whether a truck may have to wait for a dock."""
        return self.handling.loading_s > 0 and bool(np.isfinite(self.sites.docks).any())

    @property
    def is_dense(self) -> bool:
        return self.distances is None

    @cached_property
    def ways(self) -> Distances:
        """The distances and times, whether they are matrices or come on demand."""
        return self.distances or Matrices(self.distance_km, self.duration_s)

    def dense(self, customers: Ints, sites: Ints, **changes: Any) -> "Problem":
        """The problem of these customers and sites alone, in this order, with matrices of just their nodes.

        It has no depot count, continuity or supply, which concern the whole, unless `changes` gives them.
        """
        link, types = changes.pop("continuity", None), changes.pop("truck_types", self.truck_types)
        vehicles = link.trucks if link else ()
        own = [*(node for truck in types for node in (truck.start, truck.end)), *(each.start for each in vehicles)]
        placed = [self.customers.node[customers], self.sites.node[sites], np.array([at for at in own if at >= 0], int)]
        nodes, renumbered = np.unique(np.concatenate(placed), return_inverse=True)
        node_of = {NONE: NONE, LAST_STOP: LAST_STOP} | {node: at for at, node in enumerate(nodes.tolist())}
        km, seconds = self.ways.block(nodes, nodes)
        part: dict[str, Any] = {
            "distance_km": km,
            "duration_s": None if self.duration_s is None else seconds,
            "node_xy": self.node_xy[nodes],
            "customers": rows_of(self.customers, customers, node=renumbered[: len(customers)]),
            "sites": rows_of(self.sites, sites, node=renumbered[len(customers) :][: len(sites)]),
            "truck_types": tuple(replace(each, start=node_of[each.start], end=node_of[each.end]) for each in types),
            "continuity": link and replace(link, trucks=tuple(replace(v, start=node_of[v.start]) for v in vehicles)),
        }
        part.update(distances=None, depot_count=None, supply=None)
        return replace(self, **part | changes)

    @property
    def wants_fewest_depots(self) -> bool:
        """Coverage alone asks for as few depots as it takes, although each further one would save some driving."""
        has_coverage = self.coverage is not None and min(self.coverage.max_km, self.coverage.max_s) < math.inf
        return has_coverage and self.depot_count is None and not self.sites.opening_cost.any()

    @property
    def is_timed(self) -> bool:
        """Whether the clock can make a tour infeasible, or dearer."""
        return self.has_deadlines or any(truck.is_timed for truck in self.truck_types)

    @property
    def has_deadlines(self) -> bool:
        """Whether a window, a site or a truck's hours close, so that a tour can start too late."""
        closes_s = (self.customers.close_s, self.sites.close_s, [truck.close_s for truck in self.truck_types])
        return any(np.isfinite(each).any() for each in closes_s)

    @cached_property
    def has_site_hours(self) -> bool:
        """Whether their hours can make one site fitter for a customer than another."""
        open_s, close_s = self.sites.open_s, self.sites.close_s
        return bool((open_s != open_s[0]).any() or (close_s != close_s[0]).any()) and self.is_timed

    @cached_property
    def fleet_profiles(self) -> list[int]:
        """Those of the truck types that have trucks."""
        return sorted({truck.profile for truck in [t for t in self.truck_types if t.count != 0] or self.truck_types})

    @cached_property
    def demand_terms(self) -> DemandTerms:
        return demand_terms(self.customers, self.uncertainty)

    @cached_property
    def stop_s(self) -> Floats:
        """Each customer's time for a stop, without the time per kilogram."""
        return np.where(self.customers.service_s < 0, self.handling.stop_s, self.customers.service_s)

    @cached_property
    def site_trucks(self) -> Floats:
        """The most trucks at each site, by its own limit and the one for all."""
        return np.minimum(self.sites.max_trucks, math.inf if self.max_trucks is None else self.max_trucks)

    @cached_property
    def goods_m3(self) -> Floats:
        """Each order's volume by good, with shape (customer, good). A part of a good takes that part of it."""
        order_kg = self.customers.order_kg
        bulk = order_kg * (self.goods_m3_per_kg or 1.0)
        for fallback in (order_kg, 1.0):
            bulk = np.where(bulk.any(axis=1, keepdims=True), bulk, fallback)
        volumes: Floats = bulk / bulk.sum(axis=1, keepdims=True) * self.customers.volume_m3[:, None]
        return volumes
