"""Gives a model what the search needs beyond its tables: matrices read both ways, neighbours, and the scale of a hop.

In a matrix of shortest ways, no detour bridges a gap, and the search never takes such a leg. A user's own matrix may
have a gap from a to c and yet ways from a to b and from b to c. A customer may then be reached only by way of another,
and the search must pass through tours with missing legs to find that. So these gaps become long legs, which count as
a violation.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from optimizer.evaluate.tables import (
    CUSTOMER_TABLES,
    SITE_TABLES,
    Matrices,
    Model,
    as_singles,
    at_top_speed,
    build_tables,
    steps_beyond,
)
from optimizer.model.problem import LAST_STOP, NONE, Floats, Ints, Problem
from optimizer.search import params
from optimizer.search.neighbours import list_nearest

_TILE = 128
_NODE_COLUMNS = (("customers", "node"), ("sites", "node"), ("vehicles", "start"), ("types", "start"), ("types", "end"))


def build_model(problem: Problem) -> Model:
    """Build the search's model. Where distances come on demand it has no matrices, and only its parts are searched."""
    model = build_tables(problem)
    if problem.is_dense:
        model = add_ways(model, problem, problem.distance_km, problem.duration_s)
    else:
        xy = problem.node_xy[problem.customers.node]
        sample = np.argsort(np.hypot(*(xy - xy[len(xy) // 2]).T), kind="stable")[: params.HOP_SAMPLE]
        rules = measure_part(narrow(model, sample, np.arange(1), np.arange(0)), problem).rules
        sites = KDTree(problem.node_xy[problem.sites.node])
        near = sites.query(problem.node_xy, list(range(1, min(params.SITES_PER_CUSTOMER, sites.n) + 1)))[1]
        model = model._replace(near_sites=np.array(near, np.int32))
        model.rules[["hop_km", "hop_s", "hop_cost"]] = rules[["hop_km", "hop_s", "hop_cost"]]
    rules, types = model.rules[0], model.types
    if problem.wants_fewest_depots:
        model.sites["opening_cost"] = params.NEEDLESS_DEPOT_HOPS * len(model.customers) * rules["hop_cost"]
    types["cost_per_km"][types["cost_per_km"] == 0] = params.TIE_HOPS * rules["hop_cost"] / rules["hop_km"]
    return model


def narrow(model: Model, customers: Ints, sites: Ints, vehicles: Ints) -> Model:
    """Return a model of these customers, sites and vehicles alone, without matrices. Its tables are copies.

    The other vehicles keep their numbers, but not their own start.
    """
    tables = {name: getattr(model, name)[customers] for name in CUSTOMER_TABLES}
    tables |= {name: getattr(model, name)[sites] for name in SITE_TABLES}
    tables |= {name: getattr(model, name).copy() for name in ("types", "vehicles", "rules")}
    tables["vehicles"]["start"] = NONE
    tables["vehicles"]["start"][vehicles] = model.vehicles["start"][vehicles]
    tables |= dict.fromkeys(("km_from", "km_to", "duration_s"), as_singles(None))
    return model._replace(
        beyond=model.beyond[:0], neighbours=model.neighbours[:0], near_sites=model.near_sites[:0], **tables
    )


def measure_part(model: Model, problem: Problem) -> Model:
    """Give a narrowed model matrices of just its nodes, in the order of its customers, which suits the cache."""
    model = model._replace(**{name: getattr(model, name).copy() for name in (*dict(_NODE_COLUMNS), "rules")})
    columns = [getattr(model, table)[name] for table, name in _NODE_COLUMNS]
    placed = np.concatenate([column[column >= 0] for column in columns])
    nodes = placed[np.sort(np.unique(placed, return_index=True)[1])]
    order = np.argsort(nodes)
    for column in columns:
        column[column >= 0] = order[np.searchsorted(nodes, column[column >= 0], sorter=order)]
    return add_ways(model, problem, *problem.ways.block(nodes, nodes))


def add_ways(model: Model, problem: Problem, km: Floats, duration_s: Floats | None) -> Model:
    """Return `model` with these matrices and all that follows from them."""
    rules, nodes = model.rules, model.customers["node"]
    beyond = steps_beyond(problem, (km, duration_s), nodes, model.customers["is_exempt"], model.sites["node"])
    km, seconds, gap_km = _bridge_gaps(as_singles(km), at_top_speed(problem, duration_s if problem.is_timed else None))
    rules["gap_km"], rules["has_gaps"], rules["open_node"] = gap_km, math.isfinite(gap_km), km.shape[1]
    rules["detailed"] |= rules["has_gaps"]
    if (model.types["end"] == LAST_STOP).any():  # a further node, which is no way from any other
        km, seconds = (as_singles(np.pad(each, ((0, 0), (0, 1), (0, 1)))) for each in (km, seconds))
    model = model._replace(km_from=km, km_to=_transpose(km), duration_s=seconds, beyond=beyond)
    model = model._replace(
        neighbours=_by_skills(model, _list_nearest(model, nodes, nodes, params.NEIGHBOURS, _windows_as_km(model))),
        near_sites=_list_nearest(model, np.arange(km.shape[1]), model.sites["node"], params.NEAR_SITES),
    )
    # These could be constants of the kernels, but a problem of another size may want others.
    rules["is_small"], rules["long_trip"] = len(nodes) <= params.SMALL_CUSTOMERS, params.LONG_TRIP
    rules["few_trucks"] = params.FEW_TRUCKS if len(nodes) <= params.FEW_CUSTOMERS else 0
    rules["near_customers"] = min(params.NEAR_CUSTOMERS, len(nodes))
    rules["hop_km"], rules["hop_s"], rules["hop_cost"] = _measure_hop(model)
    return model


def round_trip_km(model: Model, origins: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float32]:
    """There and back between nodes, for the truck type with the shortest way."""
    pairs = np.ix_(origins, targets)
    trips = [there[pairs] + back[pairs] for there, back in zip(model.km_from, model.km_to, strict=True)]
    shortest: NDArray[np.float32] = functools.reduce(np.minimum, trips)
    return shortest


def _bridge_gaps(km: Matrices, duration_s: Matrices) -> tuple[Matrices, Matrices, float]:
    """The matrices to search on, and the length that stands for a gap. That is infinite unless some can be bridged."""
    if duration_s.max(initial=0) == math.inf and (np.isinf(duration_s) & np.isfinite(km)).any():
        km = np.where(np.isinf(duration_s), duration_s, km)
    if km.max() < math.inf or all(_is_transitive(np.isfinite(matrix)) for matrix in km):
        return as_singles(km), duration_s, math.inf
    has_way = np.isfinite(km)
    gap_km = np.float32(1.5 * km.max(where=has_way, initial=0) + 1)
    seconds = np.where(has_way, duration_s, np.float32(0)) if len(duration_s) else duration_s
    return as_singles(np.where(has_way, km, gap_km)), as_singles(seconds), float(gap_km)


def _is_transitive(has_way: NDArray[np.bool_]) -> bool:
    """Whether every node that can be reached in two legs can be reached in one. Equal rows are tried once."""
    rows = np.packbits(has_way, axis=1)
    examples = {row.tobytes(): node for node, row in enumerate(rows)}
    example_of = np.array([examples[row.tobytes()] for row in rows])
    for node in examples.values():
        further = np.bitwise_or.reduce(rows[np.unique(example_of[has_way[node]])], axis=0)
        if (further & ~rows[node]).any():
            return False
    return True


def _transpose(matrices: Matrices) -> Matrices:
    """In tiles that fit the processor's cache. Symmetric matrices are shared, not copied."""
    starts = range(0, matrices.shape[1], _TILE)
    tiles = [(slice(row, row + _TILE), slice(column, column + _TILE)) for row in starts for column in starts]
    if all(np.array_equal(matrices[:, rows, columns], matrices[:, columns, rows].mT) for rows, columns in tiles):
        return matrices
    flipped = np.empty_like(matrices)
    for rows, columns in tiles:
        flipped[:, rows, columns] = matrices[:, columns, rows].mT
    return as_singles(flipped)


def _windows_as_km(model: Model) -> NDArray[np.float32]:
    """Return when each customer opens and closes and how long it takes, as the way that a truck drives in that time."""
    customers, site = model.customers, model.sites["node"][0]
    if not model.rules["has_windows"][0]:
        return np.zeros((0, 3), np.float32)
    km, seconds = model.km_from[0, site, customers["node"]], model.duration_s[0, site, customers["node"]]
    is_way = (km < model.rules["gap_km"][0]) & np.isfinite(seconds)
    km_per_s = km[is_way].sum() / max(seconds[is_way].sum(), 1.0)
    times_s = [
        customers["open_s"],
        np.minimum(customers["close_s"], 1e7),
        customers["stop_s"] + customers["unloading_s"],
    ]
    return np.asarray(km_per_s * np.column_stack(times_s), np.float32)


def _list_nearest(
    model: Model, origins: Ints, targets: Ints, count: int, windows: NDArray[np.float32] | None = None
) -> NDArray[np.int32]:
    """List for each origin node the positions of the nearest target nodes, there and back, the nearest first."""
    count, windows = min(count, len(targets)), np.zeros((0, 3), np.float32) if windows is None else windows
    found, km = np.empty((len(origins), count), np.int32), np.empty((2, len(targets)), np.float32)
    weights = (float(params.WAIT_WEIGHT), float(params.LATE_WEIGHT))
    list_nearest(
        model.km_from,
        model.km_to,
        np.array(origins, np.uint32),
        np.array(targets, np.uint32),
        windows,
        weights,
        found,
        km,
    )
    return found


def _by_skills(model: Model, near: NDArray[np.int32]) -> NDArray[np.int32]:
    """Rank each customer's neighbours anew, dividing a rank by the chance that its truck may serve the customer too."""
    needs, kind = np.unique(model.customers["needs"], return_inverse=True)
    if len(needs) == 1:
        return near
    able = (needs[:, None] & ~model.types["skills"] == 0).astype(np.float32)
    chance = able @ able.T / np.maximum(able.sum(axis=1), 1)
    ranks = np.arange(near.shape[1]) / np.maximum(chance[kind[:, None], kind[near]], 1e-3)
    return np.take_along_axis(near, np.argsort(ranks, axis=1, kind="stable"), axis=1)


def _measure_hop(model: Model) -> tuple[float, float, float]:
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
    if model.rules["has_windows"][0]:
        hop_km, hop_s = params.WINDOW_HOPS * hop_km, params.WINDOW_HOPS * hop_s
    cost = float(hop_km * types["cost_per_km"].mean() + hop_s / 3600 * types["cost_per_hour"].mean())
    if_free = max(float(types["fixed_cost"].mean()) * params.FREE_HOP_SHARE, 1.0)
    # A region inherits the token rate of free kilometres, which must not set its scale.
    return hop_km, hop_s, cost if cost > 100 * params.TIE_HOPS * model.rules["hop_cost"][0] else if_free
