"""Builds a `Model`, from a `Problem` or from a part of another model."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.joint.core.coverage import steps_beyond
from optimizer.joint.core.gaps import bridge_gaps
from optimizer.joint.core.load import LOAD, total_room_kg
from optimizer.joint.core.model import (
    AT_DEPOT,
    CUSTOMER,
    CUSTOMER_TABLES,
    RULES,
    SITE,
    SITE_TABLES,
    TRUCK_TYPE,
    UNLIMITED,
    Model,
)
from optimizer.joint.core.nearest import nearest, transposed
from optimizer.model.problem import NONE, Problem
from optimizer.records import Table
from optimizer.search import params

_NO_LISTS = np.zeros((0, 0), np.int32)


def build_model(problem: Problem) -> Model:
    """Copy `problem` into tables."""
    duration_s = problem.duration_s if problem.is_timed and problem.duration_s is not None else np.zeros((0, 0, 0))
    km_from, seconds, gap_km = bridge_gaps(_packed(problem.distance_km, np.float32), _packed(duration_s, np.float32))
    customers, types, stock_kg = _customers(problem), _types(problem), problem.sites.stock_kg
    stock_kg = stock_kg if np.isfinite(stock_kg).any() else stock_kg[:, :0]
    fleet = problem.sites.max_trucks_by_type
    model = Model(
        km_from=km_from,
        km_to=km_from,
        duration_s=seconds,
        customers=customers,
        loads=_loads(problem),
        goods_kg=_packed(problem.customers.order_kg[:, : stock_kg.shape[1]], np.float64),
        closed_s=_packed(problem.customers.gaps_s.reshape(len(customers), -1), np.float64),
        also_previous=_also_previous(problem, customers),
        sites=_sites(problem),
        stock_kg=_packed(stock_kg, np.float64),
        site_fleet=_packed(np.minimum(fleet if np.isfinite(fleet).any() else fleet[:, :0], UNLIMITED), np.int64),
        beyond=steps_beyond(problem),
        types=types,
        rules=_rules(problem, customers, types, gap_km),
        neighbours=_NO_LISTS,
        near_sites=_NO_LISTS,
    )
    _set_shortcuts(problem, model)
    model = _indexed(model)
    if problem.wants_fewest_depots:
        model.sites["opening_cost"] = params.NEEDLESS_DEPOT_HOPS * len(customers) * model.rules["hop_cost"][0]
    tie_cost_per_km = params.TIE_HOPS * model.rules["hop_cost"][0] / model.rules["hop_km"][0]
    types["cost_per_km"][types["cost_per_km"] == 0] = tie_cost_per_km
    return model


def narrow(model: Model, customers: NDArray[np.intp], sites: NDArray[np.intp]) -> Model:
    """A model of these customers and sites alone, with matrices small enough for the processor's cache.

    Its tables are copies, so that the caller may change its limits.
    """
    tables = {name: getattr(model, name)[customers] for name in CUSTOMER_TABLES}
    tables |= {name: getattr(model, name)[sites] for name in SITE_TABLES}
    tables["beyond"] = model.beyond[np.ix_(customers, sites)] if model.beyond.size else model.beyond[customers]
    placed = np.concatenate([tables["customers"]["node"], tables["sites"]["node"]])
    nodes, renumbered = np.unique(placed, return_inverse=True)
    tables["customers"]["node"], tables["sites"]["node"] = np.split(renumbered, [len(customers)])
    for name in ("km_from", "duration_s"):
        matrices = getattr(model, name)
        tables[name] = np.stack([matrix[np.ix_(nodes, nodes)] for matrix in matrices]) if len(matrices) else matrices
    return _indexed(model._replace(types=model.types.copy(), rules=model.rules.copy(), **tables))


def _packed(table: NDArray[Any], kind: type) -> NDArray[Any]:
    # A read-only array is another type to numba, and would compile everything again.
    return np.require(table, kind, ["C_CONTIGUOUS", "WRITEABLE", "ENSUREARRAY"])


def _customers(problem: Problem) -> Table:
    given, customers = problem.customers, np.zeros(len(problem.customers), CUSTOMER)
    for name in ("node", "needs", "open_s", "close_s"):
        customers[name] = getattr(given, name)
    for name in ("previous_depot", "previous_truck", "pinned_depot", "pinned_truck"):
        customers[name] = getattr(problem.continuity, name, NONE)
    customers["kg"] = given.demand_kg
    customers["level"] = np.unique(-given.priority, return_inverse=True)[1]
    customers["order"] = np.where(given.part_of == NONE, NONE - np.arange(len(given)), given.part_of)
    customers["stop_s"], customers["shares_stops"] = problem.stop_s, given.service_s < 0
    customers["unloading_s"] = given.demand_kg * problem.handling.unloading_s_per_kg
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
    for name in ("node", "capacity_kg", "opening_cost", "open_s", "close_s", "required"):
        sites[name] = getattr(problem.sites, name)
    sites["max_trucks"] = np.minimum(problem.site_trucks, UNLIMITED)
    return sites


def _types(problem: Problem) -> Table:
    types = np.zeros(len(problem.truck_types), TRUCK_TYPE)
    for name in set(TRUCK_TYPE.names or ()) - {"count", "max_trips"}:
        types[name] = [getattr(truck, name) for truck in problem.truck_types]
    types["max_trips"] = [min(truck.max_trips, len(problem.customers)) for truck in problem.truck_types]
    types["count"] = [
        min(UNLIMITED if truck.count is None else truck.count, UNLIMITED) for truck in problem.truck_types
    ]
    return types


def _rules(problem: Problem, customers: Table, types: Table, gap_km: float) -> Table:
    rules, continuity, breaks = np.zeros(1, RULES), problem.continuity, problem.breaks
    for name in ("depot_change_cost", "truck_change_cost", "move_cost"):
        rules[name] = getattr(continuity, name, 0.0)
    rules["has_continuity"] = continuity is not None
    rules["existing_trucks"] = len(continuity.trucks) if continuity else 0
    rules["depot_count"] = NONE if problem.depot_count is None else problem.depot_count
    rules["levels"] = customers["level"].max() + 1
    rules["allow_unserved"] = problem.allow_unserved

    rules["timed"], rules["loading_s"] = problem.is_timed, problem.handling.loading_s
    rules["break_s"], rules["break_after_s"] = (breaks.duration_s, breaks.after_s) if breaks else (0.0, math.inf)
    has_windows = customers["open_s"].any() or np.isfinite([*customers["close_s"], *problem.sites.close_s]).any()
    rules["needs_timetable"] = np.isfinite(problem.customers.gaps_s).any() or (breaks is not None and has_windows)
    rules["site_hours"] = problem.has_site_hours
    rules["reloads"] = types["max_trips"].max() > 1
    rules["gap_km"], rules["has_gaps"] = gap_km, math.isfinite(gap_km)
    return rules


def _set_shortcuts(problem: Problem, model: Model) -> None:
    rules, is_uncertain = model.rules, problem.uncertainty is not None
    has_volume = np.isfinite(model.types["capacity_m3"]).any() and problem.customers.volume_m3.any()
    rules["rich_loads"] = rules["reloads"] | has_volume | is_uncertain
    rules["rich_depots"] = bool(model.stock_kg.size or is_uncertain or problem.supply)
    rules["assigns"] = rules["has_continuity"] | bool(model.beyond.size or model.customers["needs"].any())
    rules["detailed"] = rules["timed"] | rules["rich_loads"] | rules["has_gaps"]
    total_kg = model.customers["kg"].sum()
    rules["wanted_share"] = total_room_kg(model.loads[:, AT_DEPOT]) / total_kg if is_uncertain and total_kg else 1.0


def _indexed(model: Model) -> Model:
    """`model` with what follows from its matrices."""
    km_from, km_to, nodes = model.km_from, transposed(model.km_from), model.customers["node"]
    model = model._replace(
        km_to=km_to,
        neighbours=nearest(km_from, km_to, nodes, nodes, params.NEIGHBOURS),
        near_sites=nearest(km_from, km_to, np.arange(km_from.shape[1]), model.sites["node"], params.NEAR_SITES),
    )
    # These could be constants of the kernels, but a problem of another size may want others.
    model.rules["is_small"] = len(nodes) <= params.SMALL_CUSTOMERS
    model.rules["few_trucks"] = params.FEW_TRUCKS if len(nodes) <= params.FEW_CUSTOMERS else 0
    model.rules["near_customers"] = min(params.NEAR_CUSTOMERS, len(nodes))
    model.rules["mean_removed"], model.rules["longest_string"] = params.MEAN_REMOVED, params.LONGEST_STRING
    model.rules["hop_km"], model.rules["hop_s"], model.rules["hop_cost"] = _hop(model)
    return model


def _hop(model: Model) -> tuple[float, float, float]:
    """The length, the time and the cost of a drive to a near neighbour. If all share a node, to a site."""
    nodes, types = model.customers["node"], model.types
    for targets in (nodes[model.neighbours[:, 1:]], model.sites["node"][model.near_sites[nodes]]):
        legs = (slice(None), nodes[:, None], targets[:, : params.HOP_NEIGHBOURS])
        km = model.km_from[legs].min(axis=0)
        is_way = km < model.rules["gap_km"][0]
        if km[is_way].any():
            hop_km = float(km[is_way].mean())
            hop_s = float(model.duration_s[legs].min(axis=0)[is_way].mean()) if len(model.duration_s) else 0.0
            break
    else:
        hop_km, hop_s = 1.0, 0.0
    cost = float(hop_km * types["cost_per_km"].mean() + hop_s / 3600 * types["cost_per_hour"].mean())
    if_free = max(float(types["fixed_cost"].mean()) * params.FREE_HOP_SHARE, 1.0)
    # A region inherits the token rate of free kilometres, which must not set its scale.
    return hop_km, hop_s, cost if cost > 100 * params.TIE_HOPS * model.rules["hop_cost"][0] else if_free
