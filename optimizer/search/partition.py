"""Recombines pooled tours by set partitioning.

Choose tours so that every customer is served once, within each site's stocks and trucks and each
type's count.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer import mip
from optimizer.evaluate.tables import UNLIMITED, Model
from optimizer.model.budget import Limit
from optimizer.model.problem import NONE, Floats
from optimizer.search import params
from optimizer.search.draft import TRUCK, Draft, drawn_kg, join_trucks, stack_stops
from optimizer.search.pool import Pool, best_tours

# On these models HiGHS spends most of its time on work that seldom pays.
_QUICK = {
    "mip_max_nodes": 200,
    "mip_rel_gap": 1e-6,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def recombine(model: Model, best: Draft, pools: Sequence[Pool], offered: int, limit: Limit) -> Draft | None:
    """A cheaper choice among the pools' tours from the depots of `best`, if one is found. It has no score.

    The tours are ranked by their reduced cost, and ever more of them are offered while that stays quick.
    """
    tours = _offer_tours(model, best, pools, offered)
    relaxation = _program(model, tours, is_whole=False)
    _, steps = _solve(relaxation, limit)
    if not mip.is_optimal(relaxation):
        return None
    reduced = np.array(relaxation.getSolution().col_dual)
    reduced[: len(best.trucks)] = -math.inf
    order = np.argsort(reduced, kind="stable")
    costs, bound = tours.trucks["cost"][order], relaxation.getInfo().objective_function_value
    chosen = given = np.arange(len(best.trucks))
    columns = params.FIRST_COLUMNS + len(model.customers)
    while not limit.is_over() and (gap := costs[chosen].sum() - bound) > 1e-7 * bound:
        # A tour whose reduced cost passes the gap is in no better solution.
        useful = max(int(np.count_nonzero(reduced < gap)), chosen.max() + 1)
        kept = order[: min(columns, useful)]
        # HiGHS cannot be stopped after so many steps, so they are foreseen.
        if steps + len(kept) ** 2 / 6 > limit.steps:
            break
        found, taken = _partition(model, Draft(best.depots, tours.trucks[kept], tours.stops[kept]), chosen, limit)
        if found is not None and costs[found].sum() < costs[chosen].sum() * (1 - 1e-9):
            chosen = found
        steps += taken
        if columns >= useful:
            break
        columns = int(params.COLUMN_GROWTH * columns)
    return None if chosen is given else _with_tours(best, tours, order[chosen])


def _offer_tours(model: Model, best: Draft, pools: Sequence[Pool], count: int) -> Draft:
    """The tours of `best`, then the pooled ones."""
    trucks, stops = best_tours(pools, best.depots, count)
    # An existing truck's tour is of no use from a site where another depot now stands.
    is_existing, depot_of = best.trucks["existing"] != NONE, np.full(len(model.vehicles), NONE)
    depot_of[best.trucks["existing"][is_existing]] = best.trucks["depot"][is_existing]
    usable = (trucks["existing"] == NONE) | (depot_of[trucks["existing"]] == trucks["depot"])
    all_trucks = np.concatenate([best.trucks, trucks[usable]], dtype=TRUCK)
    return Draft(best.depots, all_trucks, stack_stops([best.stops, stops[usable]]))


def _with_tours(best: Draft, tours: Draft, rows: NDArray[np.intp]) -> Draft:
    rows = rows[tours.trucks["size"][rows] > 0]
    idle = best.without(np.ones(len(best.trucks), bool))
    stays_idle = ~np.isin(idle.trucks["existing"], tours.trucks["existing"][rows])
    lots = [(tours.trucks[rows], tours.stops[rows]), (idle.trucks[stays_idle], idle.stops[stays_idle])]
    return join_trucks(best.depots, lots)


def _partition(
    model: Model, tours: Draft, start: NDArray[np.intp], limit: Limit
) -> tuple[NDArray[np.intp] | None, int]:
    """The tours chosen, and the work that it took."""
    highs, columns = _program(model, tours, is_whole=True), np.arange(len(tours.trucks), dtype=np.int32)
    highs.setSolution(len(columns), columns, np.isin(columns, start).astype(float))
    mip.set_options(highs, **_QUICK)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(limit.is_over()))
    values, steps = _solve(highs, limit)
    return None if values is None else np.flatnonzero(values > 0.5), steps


def _solve(highs: Any, limit: Limit) -> tuple[Floats | None, int]:
    values = mip.run(highs, limit.seconds_left())
    steps = params.STEPS_PER_PIVOT * max(int(highs.getInfo().simplex_iteration_count), 0)
    limit.clock.count(steps)
    return values, steps


def _program(model: Model, tours: Draft, *, is_whole: bool) -> Any:
    trucks, sites, customers = tours.trucks, tours.depots["site"], len(model.customers)
    columns, is_sent = np.arange(len(trucks)), trucks["size"] > 0
    blocks, limits = [], []

    def at_most(most: NDArray[Any], rows: NDArray[Any], values: Any = 1.0, of: NDArray[Any] = columns) -> None:
        entries = (np.broadcast_to(values, len(of)).astype(float), (rows, of))
        blocks.append(sparse.csr_matrix(entries, shape=(len(most), len(trucks))))
        limits.append(np.where(most < UNLIMITED / 2, most, np.inf) if most.dtype.kind == "i" else most)

    serving, served = tours.served()
    existing = np.flatnonzero(trucks["existing"] != NONE)
    at_most(np.ones(customers), served, of=serving)
    # Reserves are taken to stay the share of their depot's load that they are now.
    growth = (np.maximum(tours.depots["room_kg"], 1e-9) / np.maximum(tours.depots["kg"], 1e-9))[trucks["depot"]]
    stocks_kg = np.column_stack([model.sites["capacity_kg"][sites], model.stock_kg[sites]])
    for stock_kg, kg in zip(stocks_kg.T, drawn_kg(model, tours).T, strict=True):
        at_most(stock_kg, trucks["depot"], growth * kg)
    at_most(model.sites["max_trucks"][sites], trucks["depot"], is_sent)
    at_most(model.types["count"], trucks["type"], is_sent)
    if model.site_fleet.size:
        at_most(model.site_fleet[sites].ravel(), trucks["depot"] * len(model.types) + trucks["type"], is_sent)
    at_most(np.ones(len(model.vehicles)), trucks["existing"][existing], of=existing)
    matrix, upper = sparse.vstack(blocks, format="csr"), np.concatenate(limits)
    lower = np.where(np.arange(len(upper)) < customers, 1.0, -np.inf)
    return mip.load_program(trucks["cost"], matrix, (lower, upper), is_whole=is_whole)
