"""The problem in the form that the kernels read: tables of records."""

import math
import weakref
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.evaluate.loads import LOAD, total_room_kg
from optimizer.evaluate.spare import site_stock_kg
from optimizer.model.problem import NONE, Flags, Floats, Ints, Problem, Vehicle
from optimizer.records import Table, record

UNLIMITED = 2**30
ON_TRIP, AT_DEPOT = 0, 1

DEPOT_VISIT = -1
"""In place of a customer. A tour's visits begin and end with one, and one stands between two trips."""

Matrices = NDArray[np.float32]

# Level 0 is the highest priority. Of consecutive customers on one node, the second saves its `stop_s` if it
# `shares_stops`, or if both have the same `order`. `fixed_at` is its visit among a vehicle's first stops, or 0.
CUSTOMER = record(
    indices="node",
    ints="level needs order previous_depot previous_truck pinned_depot pinned_truck fixed_at",
    floats="kg open_s close_s stop_s unloading_s pickup_kg pickup_m3",
    flags="shares_stops walks is_exempt",
)
SITE = record(
    indices="node",
    ints="max_trucks",
    floats="capacity_kg opening_cost supply_cost supply_cost_per_kg open_s close_s docks",
    flags="required",
)

# These two have the fields of `TruckType` and `Vehicle`, by the same names. Where either `walks`, or one of a tour's
# customers does, sums and segments give only a lower bound on its price, and walk.py has the last word. Types of one
# `kind` drive a tour by the same legs at the same times.
TRUCK_TYPE = record(
    ints="count max_trips profile skills kind start end max_stops",
    floats="capacity_kg capacity_m3 cost_per_km cost_per_hour fixed_cost shift_s max_km open_s close_s",
    flags="walks",
)
VEHICLE = record(
    ints="start", floats="ready_s worked_s unrested_s lunch_by_s driven_km", flags="is_ordinary is_loaded walks"
)

# A leg of `gap_km` stands for a gap in the matrix, and `open_node` for the end of a truck that ends at its last
# stop (see search/ways.py). Depots are chosen for `wanted_share` times the demand. The flags let a problem skip what
# it does not use:
#   has_windows  the order of a tour's stops decides its waits and its lateness; else its time is a sum
#   is_clocked   the same work takes longer at some hours: there is traffic, or a lunch
#   has_queues   a wait for a dock can cost something, or break a limit
#   has_parts    orders with an uncertain demand come in several deliveries, whose reserves do not simply add up
#   rich_loads   a tour's load is more than one weight: several trips, volume, pick-ups or a reserve
#   rich_depots  a depot's load is more than one weight: goods, a reserve or a supply
#   assigns      it matters which truck or depot serves a customer
#   detailed     the shortest detour in a trip is not always the best place in it
#   site_hours   the sites differ in their hours, which siting must weigh
RULES = record(
    ints="depot_count levels few_trucks near_customers open_node long_trip most_trips",
    floats="loading_s break_s break_after_s lunch_from_s lunch_until_s most_delay_s top_speed late_cost_per_s"
    " depot_change_cost truck_change_cost move_cost"
    " gap_km hop_km hop_s hop_cost mean_kg mean_m3 wanted_share",
    flags="timed has_windows has_pickups has_parts reloads has_gaps has_free_km has_continuity allow_unserved is_small"
    " rich_loads rich_depots assigns detailed site_hours is_clocked has_queues mixes_loads",
)


class Model(NamedTuple):
    """A table for a feature that the problem does not use has no columns. The last four are the search's alone."""

    km_from: Matrices  # [profile, from, to]; without nodes where distances come on demand
    duration_s: Matrices  # the same at the top speed of the day, or empty
    customers: Table
    loads: Table  # [customer, ON_TRIP or AT_DEPOT]; they differ for the parts of an uncertain order
    goods_kg: NDArray[np.float64]  # [customer, good]
    closed_s: NDArray[np.float64]  # [customer, 2 * gap]: when each gap between its windows begins and ends
    due_s: NDArray[np.float64]  # [customer, window]
    also_previous: NDArray[np.int64]  # [customer, 2 * delivery]: further previous depots and trucks, by turns
    sites: Table
    stock_kg: NDArray[np.float64]  # [site, good]
    site_fleet: NDArray[np.int64]  # [site, type]: the most trucks
    loadings_s: NDArray[np.float64]  # [site, loading]
    types: Table
    vehicles: Table  # the last, which NONE looks up, stands for every truck without a name
    aboard_kg: NDArray[np.float64]  # [vehicle, good]
    speeds: NDArray[np.float64]  # [spell, 2]: when it ends, and its share of the speed in `duration_s`
    rules: Table  # one row
    km_to: Matrices  # [profile, to, from], so that both directions are read along a row
    beyond: NDArray[np.uint8]  # [customer, site]: see `steps_beyond`
    neighbours: NDArray[np.int32]  # per customer: itself, then the nearest others
    near_sites: NDArray[np.int32]  # per node


CUSTOMER_TABLES = ("customers", "loads", "goods_kg", "closed_s", "due_s", "also_previous")
SITE_TABLES = ("sites", "stock_kg", "site_fleet", "loadings_s")

STEPS_PER_LIMIT = 50
"""A customer at twice the limit of coverage lies this many steps beyond it."""

_SLACK_KM, _SLACK_S = 5e-5, 5e-3  # for the rounding of a way that is exactly as long as that limit
_SITES_AT_ONCE = 256
_SINGLES: dict[int, Matrices] = {}


def build_tables(problem: Problem) -> Model:
    """Copy `problem` into tables. They share its matrices where those hold float32."""
    customers, types, vehicles = _customers(problem), _types(problem), _vehicles(problem)
    stock_kg, fleet, km = site_stock_kg(problem), problem.sites.max_trucks_by_type, as_singles(problem.distance_km)
    stock_kg = stock_kg if np.isfinite(stock_kg).any() or vehicles["is_loaded"].any() else stock_kg[:, :0]
    aboard_kg = np.zeros((len(vehicles), stock_kg.shape[1]))
    for row in np.flatnonzero(vehicles["is_loaded"]):
        aboard_kg[row] = problem.vehicles[row].aboard_kg
    no_lists = np.zeros((0, 0), np.int32)
    model = Model(
        km_from=km,
        duration_s=at_top_speed(problem, problem.duration_s),
        customers=customers,
        loads=_loads(problem),
        goods_kg=_packed(problem.customers.order_kg[:, : stock_kg.shape[1]], np.float64),
        closed_s=_packed(problem.customers.gaps_s.reshape(len(customers), -1), np.float64),
        due_s=_packed(problem.customers.due_s, np.float64),
        also_previous=_also_previous(problem, customers),
        sites=_sites(problem),
        stock_kg=_packed(stock_kg, np.float64),
        site_fleet=_packed(np.minimum(fleet if np.isfinite(fleet).any() else fleet[:, :0], UNLIMITED), np.int64),
        loadings_s=_packed(problem.sites.loadings_s, np.float64),
        types=types,
        vehicles=vehicles,
        aboard_kg=aboard_kg,
        speeds=_speeds(problem),
        rules=_rules(problem, customers),
        km_to=km,
        beyond=np.zeros((len(customers), 0), np.uint8),
        neighbours=no_lists,
        near_sites=no_lists,
    )
    _set_shortcuts(problem, model)
    return model


def as_singles(matrices: Floats | None) -> Matrices:
    """Return the one type of matrix that kernels are compiled for. A copy is made once, and goes with its original."""
    if matrices is None:
        singles = np.zeros((0, 0, 0), np.float32)
    elif matrices.dtype == np.float32 and matrices.flags.c_contiguous:
        singles = np.asarray(matrices, np.float32).view()
    elif id(matrices) in _SINGLES:
        singles = _SINGLES[id(matrices)]
    else:
        singles = _SINGLES[id(matrices)] = np.ascontiguousarray(matrices, np.float32)
        weakref.finalize(matrices, _SINGLES.pop, id(matrices), None)
    singles.flags.writeable = False
    return singles


def at_top_speed(problem: Problem, duration_s: Floats | None) -> Matrices:
    """Return the least times that legs can take, so that sums of them are lower bounds."""
    return as_singles(duration_s if duration_s is None or problem.top_speed == 1 else duration_s / problem.top_speed)


def steps_beyond(
    problem: Problem, ways: tuple[Floats, Floats | None], nodes: Ints, is_exempt: Flags, site_nodes: Ints
) -> NDArray[np.uint8]:
    """Return how far each node lies beyond each site's coverage in these matrices, or no columns without a limit."""
    coverage = problem.coverage
    if not coverage or coverage.max_km == coverage.max_s == math.inf:
        return np.zeros((len(nodes), 0), np.uint8)
    steps, profiles = np.zeros((len(nodes), len(site_nodes)), np.uint8), np.array(problem.fleet_profiles)
    for matrices, limit in zip(ways, (coverage.max_km + _SLACK_KM, coverage.max_s + _SLACK_S), strict=True):
        if matrices is None or limit == math.inf:
            continue
        for first in range(0, len(site_nodes), _SITES_AT_ONCE):
            some = slice(first, first + _SITES_AT_ONCE)
            direct = matrices[np.ix_(profiles, site_nodes[some], nodes)].min(axis=0).T.astype(float)
            steps[:, some] = np.maximum(
                steps[:, some], np.ceil(np.clip((direct / limit - 1) * STEPS_PER_LIMIT, 0, 255))
            )
    steps[is_exempt] = 0
    return steps


def _packed(table: NDArray[Any], kind: type) -> NDArray[Any]:
    # A read-only array is another type to numba, and would compile everything again.
    return np.require(table, kind, ["C_CONTIGUOUS", "WRITEABLE", "ENSUREARRAY"])


def _customers(problem: Problem) -> Table:
    given, customers = problem.customers, np.zeros(len(problem.customers), CUSTOMER)
    for name in ("node", "needs", "open_s", "close_s", "pickup_kg", "pickup_m3", "is_exempt"):
        customers[name] = getattr(given, name)
    for name in ("previous_depot", "previous_truck", "pinned_depot", "pinned_truck"):
        customers[name] = getattr(problem.continuity, name, NONE)
    customers["kg"] = given.demand_kg
    customers["level"] = np.unique(-given.priority, return_inverse=True)[1]
    customers["order"] = np.where(given.part_of == NONE, NONE - np.arange(len(given)), given.part_of)
    customers["stop_s"], customers["shares_stops"] = problem.stop_s, given.service_s < 0
    customers["unloading_s"] = given.demand_kg * problem.handling.unloading_s_per_kg
    for existing, vehicle in enumerate(problem.vehicles):
        for at, customer in enumerate(vehicle.first_stops, 1):
            customers["fixed_at"][customer], customers["pinned_truck"][customer] = at, existing
    return customers


def _loads(problem: Problem) -> Table:
    """At a depot, the parts of an order are taken to be together, which can only overstate its reserve."""
    given, loads = problem.customers, np.zeros((2, len(problem.customers)), LOAD)
    loads["kg"], loads["m3"] = given.demand_kg, given.volume_m3
    if problem.uncertainty:
        terms = problem.demand_terms
        loads["high_kg"], loads["mean_kg"] = terms.high_kg, terms.mean_kg
        order = np.where(given.part_of == NONE, NONE - np.arange(len(given)), given.part_of)
        order = np.unique(order, return_inverse=True)[1]
        for name, power in (("variance_kg2", 2), ("tail_kg3", 3)):
            own = getattr(terms, name)
            root = own ** (1 / power)
            loads[name] = max(terms.z, 1e-3) ** 2 * np.stack(
                [own, root * np.bincount(order, root)[order] ** (power - 1)]
            )
    return np.ascontiguousarray(loads.T)


def _also_previous(problem: Problem, customers: Table) -> NDArray[np.int64]:
    """The previous deliveries of split orders. The first also fills a customer's own fields, if they are empty."""
    rows: dict[int, list[int]] = {}
    for delivery in problem.continuity.previous_deliveries if problem.continuity else ():
        rows.setdefault(delivery.customer, []).extend((delivery.depot, delivery.truck))
        for name, previous in (("previous_depot", delivery.depot), ("previous_truck", delivery.truck)):
            if customers[name][delivery.customer] == NONE:
                customers[name][delivery.customer] = previous
    table = np.full((len(customers), max(map(len, rows.values()), default=0)), NONE)
    for customer, row in rows.items():
        table[customer, : len(row)] = row
    return table


def _sites(problem: Problem) -> Table:
    sites = np.zeros(len(problem.sites), SITE)
    for name in ("node", "capacity_kg", "opening_cost", "open_s", "close_s", "required", "docks"):
        sites[name] = getattr(problem.sites, name)
    sites["max_trucks"] = np.minimum(problem.site_trucks, UNLIMITED)
    return sites


def _types(problem: Problem) -> Table:
    given, types, kinds = problem.truck_types, np.zeros(len(problem.truck_types), TRUCK_TYPE), dict[object, int]()
    for name in set(TRUCK_TYPE.names or ()) - {"count", "max_stops", "max_trips", "kind", "walks"}:
        types[name] = [getattr(truck, name) for truck in given]
    for name in ("count", "max_stops"):
        types[name] = [UNLIMITED if (most := getattr(truck, name)) is None else min(most, UNLIMITED) for truck in given]
    types["max_trips"] = [min(truck.max_trips, len(problem.customers)) for truck in given]
    types["kind"] = [kinds.setdefault((t.profile, t.start, t.end, t.open_s, t.close_s), len(kinds)) for t in given]
    return types


def _speeds(problem: Problem) -> NDArray[np.float64]:
    changes_s, speeds = (problem.traffic.changes_s, problem.traffic.speeds) if problem.traffic else ((), (1.0,))
    return np.column_stack([[*changes_s, math.inf], np.divide(speeds, problem.top_speed)])


def _vehicles(problem: Problem) -> Table:
    given = (*problem.vehicles, Vehicle(NONE, NONE))
    vehicles = np.zeros(len(given), VEHICLE)
    for name in ("start", "ready_s", "worked_s", "unrested_s", "lunch_by_s", "driven_km", "is_ordinary"):
        vehicles[name] = [getattr(vehicle, name) for vehicle in given]
    vehicles["is_loaded"] = [bool(vehicle.aboard_kg) for vehicle in given]
    vehicles["walks"] = [bool(vehicle.first_stops) for vehicle in given]
    return vehicles


def _rules(problem: Problem, customers: Table) -> Table:
    rules, continuity, breaks = np.zeros(1, RULES), problem.continuity, problem.breaks
    for name in ("depot_change_cost", "truck_change_cost", "move_cost"):
        rules[name] = getattr(continuity, name, 0.0)
    rules["has_continuity"], rules["allow_unserved"] = continuity is not None, problem.allow_unserved
    rules["depot_count"] = NONE if problem.depot_count is None else problem.depot_count
    rules["levels"], given = customers["level"].max() + 1, problem.customers
    rules["mean_kg"] = np.maximum(given.demand_kg, given.pickup_kg).mean()
    rules["mean_m3"] = np.maximum(given.volume_m3, given.pickup_m3).mean()
    rules["timed"], rules["loading_s"] = problem.is_timed, problem.handling.loading_s
    rules["break_s"], rules["break_after_s"] = (breaks.duration_s, breaks.after_s) if breaks else (0.0, math.inf)
    rules["lunch_from_s"], rules["lunch_until_s"] = (breaks and breaks.between_s) or (-math.inf, -math.inf)
    rules["is_clocked"], rules["most_delay_s"] = problem.is_clocked, getattr(problem.traffic, "most_delay_s", 0.0)
    rules["top_speed"] = problem.top_speed
    rules["late_cost_per_s"], rules["mixes_loads"] = problem.late_cost_per_s, problem.mixes_loads
    rules["has_free_km"] = any(t.cost_per_km == t.cost_per_hour == 0 and t.count != 0 for t in problem.truck_types)
    rules["site_hours"], rules["gap_km"] = problem.has_site_hours, math.inf
    return rules


def _set_shortcuts(problem: Problem, model: Model) -> None:
    rules, customers, vehicles, types = model.rules, model.customers, model.vehicles, model.types
    is_uncertain, is_timed = problem.uncertainty is not None, problem.is_timed
    may_wait = (customers["open_s"] > model.sites["open_s"].min()).any() or not problem.has_only_round_trips
    may_wait = may_wait or types["open_s"].any() or np.isfinite(types["close_s"]).any()
    has_windows = is_timed and bool(may_wait or np.isfinite(customers["close_s"]).any() or model.closed_s.size)
    has_pickups = customers["pickup_kg"].any() or customers["pickup_m3"].any()
    has_volume = np.isfinite(types["capacity_m3"]).any() and problem.customers.volume_m3.any()
    rules["has_windows"], rules["has_pickups"], rules["reloads"] = (
        has_windows,
        has_pickups,
        types["max_trips"].max() > 1,
    )
    rules["most_trips"] = types["max_trips"].max()
    rules["has_parts"] = is_uncertain and (customers["order"] >= 0).any()
    customers["walks"] = has_windows & np.isfinite(np.hstack([model.closed_s, model.due_s])).any(axis=1)
    types["walks"] = (has_windows and problem.breaks is not None) or (is_timed and problem.is_clocked)
    types["walks"] |= has_pickups & ((types["end"] != NONE) | (not problem.mixes_loads))
    may_start_later = not (problem.has_deadlines or problem.is_clocked) and problem.has_only_ordinary_vehicles
    rules["has_queues"] = problem.has_queues and is_timed and (rules["reloads"][0] or not may_start_later)
    rules["rich_loads"] = rules["reloads"] | has_volume | has_pickups | is_uncertain
    rules["rich_depots"] = bool(model.stock_kg.size or is_uncertain or problem.supply)
    rules["assigns"] = rules["has_continuity"] | bool(problem.coverage or customers["needs"].any())
    rules["detailed"] = is_timed or has_pickups or vehicles["walks"].any() or np.isfinite(types["max_km"]).any()
    rules["detailed"] |= (types["max_stops"] < UNLIMITED).any()
    total_kg = customers["kg"].sum()
    rules["wanted_share"] = total_room_kg(model.loads[:, AT_DEPOT]) / total_kg if is_uncertain and total_kg else 1.0
