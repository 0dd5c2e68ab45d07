"""Sets of depots that leave no customer beyond their coverage: the set-covering problem, solved by HiGHS.

A few customers at the rim decide a cover. So the model begins with some, and takes in those that its solution
leaves uncovered until there are none.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer import mip
from optimizer.evaluate.tables import Model
from optimizer.model.budget import Limit
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.siting.estimate import opening_costs, usable_kg, wanted_kg


def covers(model: Model, given: list[int], wanted: int, limit: Limit, rng: np.random.Generator) -> list[list[int]]:
    """Up to `wanted` lists of sites that cover everyone together with the `given` ones, each at the least cost found.

    Where the count of depots is fixed, they are the fewest sites, which may be too few or too many.
    """
    is_usable = (usable_kg(model) > 0) & np.isfinite(opening_costs(model))
    reaches = (model.beyond == 0) & is_usable
    reaches = reaches[reaches.any(axis=1) & ~reaches[:, given].any(axis=1)]
    costs = np.where(is_usable, opening_costs(model), 0.0) * (model.rules["depot_count"][0] == NONE)
    costs = costs / costs.max() + 1e-3 if costs.any() else costs + 1
    rows = np.argsort(reaches.sum(axis=1), kind="stable")[: params.COVER_ROWS].tolist()
    found: dict[frozenset[int], None] = {}
    for attempt in range(min(wanted, params.COVERS)):
        if attempt and limit.is_over():
            break
        # Of equal sites, the first cover takes those that reach most, and the others any.
        ties = rng.random(len(costs)) if attempt else 1 - reaches.sum(axis=0) / max(len(reaches), 1)
        chosen = _cover(reaches, costs * (1 + params.COVER_NOISE * ties), rows, limit, rng)
        found[frozenset(_with_enough_stock(model, given, chosen, costs))] = None
    return [sorted(sites) for sites in found if sites or given]


def _cover(
    reaches: NDArray[np.bool_], costs: NDArray[np.float64], rows: list[int], limit: Limit, rng: np.random.Generator
) -> list[int]:
    """The best cover found until `limit`, or for the steps that it allows. `rows` grows by the customers taken in."""
    best, steps = _complete(reaches, costs, []), 0.0
    while rows and not limit.is_over() and steps <= limit.steps:
        chosen = _cheapest(reaches[rows], costs, limit)
        best = min(best, _complete(reaches, costs, chosen), key=lambda sites: costs[sites].sum())
        uncovered = np.flatnonzero(~reaches[:, chosen].any(axis=1))
        if not len(uncovered) or costs[best].sum() <= costs[chosen].sum() * (1 + params.COVER_NOISE):
            break
        rows += rng.permutation(uncovered)[: params.COVER_ROWS].tolist()
        steps += len(rows) * params.STEPS_PER_PIVOT
    return best


def _cheapest(reaches: NDArray[np.bool_], costs: NDArray[np.float64], limit: Limit) -> list[int]:
    """An optimal cover, or the best found in time, or no site. Of sites that reach the same, the cheapest serves."""
    by_cost = np.argsort(costs, kind="stable")
    sites = by_cost[np.unique(np.packbits(reaches, axis=0).T[by_cost], axis=0, return_index=True)[1]]
    matrix = sparse.csr_matrix(reaches[:, sites], dtype=float)
    options = {"mip_rel_gap": params.COVER_NOISE, "mip_max_nodes": params.COVER_NODES}
    values = mip.run(mip.load_program(costs[sites], matrix, (1, np.inf), (0, 1), True, **options), limit.seconds_left())
    return [] if values is None else list(sites[values > 0.5].tolist())


def _complete(reaches: NDArray[np.bool_], costs: NDArray[np.float64], chosen: list[int]) -> list[int]:
    """`chosen` with the sites that greed adds until everyone is covered, and without those that are then spare."""
    chosen, uncovered = list(chosen), ~reaches[:, chosen].any(axis=1)
    gains = reaches[uncovered].sum(axis=0)
    while uncovered.any():
        chosen.append(int((gains / costs).argmax()))
        gains -= reaches[uncovered & reaches[:, chosen[-1]]].sum(axis=0)
        uncovered &= ~reaches[:, chosen[-1]]
    times = reaches[:, chosen].sum(axis=1)
    for site in sorted(chosen, key=lambda site: -costs[site]):
        if (times[reaches[:, site]] > 1).all():
            times -= reaches[:, site]
            chosen.remove(site)
    return chosen


def _with_enough_stock(model: Model, given: list[int], chosen: list[int], costs: NDArray[np.float64]) -> list[int]:
    """With further sites, while there is a gain, for the demand that the depots within reach cannot hold."""
    capacity_kg, demand_kg, chosen = usable_kg(model), wanted_kg(model), list(chosen)
    while np.isfinite(capacity_kg[sites := [*given, *chosen]]).any():
        reaches = model.beyond[:, sites] == 0
        left_kg = _unplaced_kg(reaches, demand_kg, capacity_kg[sites])
        gains = np.minimum(left_kg[left_kg > 0] @ (model.beyond[left_kg > 0] == 0), capacity_kg) / costs
        gains[sites] = 0
        if not gains.max() > 0:
            break
        chosen.append(int(gains.argmax()))
    return chosen


def _unplaced_kg(
    reaches: NDArray[np.bool_], demand_kg: NDArray[np.float64], capacity_kg: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Roughly what of each demand finds no stock, if those with the least choice are served first."""
    left_kg, spare_kg = demand_kg.copy(), capacity_kg.copy()
    for customer in np.argsort(reaches.sum(axis=1), kind="stable").tolist():
        for depot in sorted(np.flatnonzero(reaches[customer]).tolist(), key=lambda depot: -spare_kg[depot]):
            taken_kg = min(left_kg[customer], spare_kg[depot])
            left_kg[customer] -= taken_kg
            spare_kg[depot] -= taken_kg
    return np.where(left_kg > 1e-6, left_kg, 0.0)
