"""Recombines pooled tours by set partitioning.

Choose tours so that every customer is served once, within each site's stock and trucks and each
type's count.
"""

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optimizer.joint.effort import Limit
from optimizer.joint.model import Model
from optimizer.joint.pool import Pool, best_tours
from optimizer.joint.state import DEPOT_VISIT, Draft, joined
from optimizer.joint.tuning import T


def recombined(model: Model, best: Draft, pools: Sequence[Pool], limit: Limit) -> Draft | None:
    """The cheapest choice among the pools' tours from the depots of `best`, if that beats it. It has no score."""
    tours = joined(best.depots, [(best.trucks, best.stops), *best_tours(pools, best.depots, T.pooled)])
    highs = _relaxation(model, tours)
    if not _solved(highs, limit):
        return None
    # A tour whose reduced cost passes the relaxation's gap is in no better solution.
    gap = best.trucks["cost"].sum() - highs.getInfo().objective_function_value
    reduced = np.array(highs.getSolution().col_dual)
    reduced[: len(best.trucks)] = -math.inf
    kept = np.argsort(reduced, kind="stable")[: min(T.columns, np.count_nonzero(reduced < gap))]
    if gap < 1e-7 * best.score.cost:
        return None
    tours = Draft(best.depots, tours.trucks[kept], tours.stops[kept])
    highs, columns = _relaxation(model, tours), np.arange(len(kept), dtype=np.int32)
    highs.changeColsIntegrality(len(kept), columns, np.ones(len(kept), np.uint8))
    highs.setSolution(len(kept), columns, (columns < len(best.trucks)).astype(float))
    highs.setOptionValue("mip_max_nodes", T.sp_nodes)
    highs.setOptionValue("mip_rel_gap", 1e-6)
    highs.setOptionValue("mip_allow_restart", bool(T.restart))
    highs.setOptionValue("presolve", T.presolve)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(limit.is_over()))
    _solved(highs, limit)
    chosen = np.array(highs.getSolution().col_value) > 0.5
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    is_better = tours.trucks["cost"][chosen].sum() < best.trucks["cost"].sum() * (1 - 1e-9)
    return Draft(best.depots, tours.trucks[chosen], tours.stops[chosen]) if is_better else None


def _solved(highs: Any, limit: Limit) -> bool:
    highs.setOptionValue("time_limit", max(limit.seconds_left(), 0.0))
    highs.run()
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _relaxation(model: Model, tours: Draft) -> Any:
    trucks, sites, customers = tours.trucks, model.sites[tours.depots["site"]], len(model.customers)
    columns = np.arange(len(trucks))

    def block(rows: NDArray[Any], count: int, values: Any = 1.0, of: NDArray[Any] = columns) -> Any:
        return sparse.csr_matrix((np.broadcast_to(values, len(of)), (rows, of)), shape=(count, len(trucks)))

    serving, served = np.nonzero(tours.stops != DEPOT_VISIT)
    matrix = sparse.vstack(
        [
            block(tours.stops[serving, served], customers, of=serving),
            block(trucks["depot"], len(sites), trucks["load_kg"]),
            block(trucks["depot"], len(sites)),
            block(trucks["type"], len(model.types)),
        ],
        format="csr",
    )
    most_trucks = np.concatenate([sites["max_trucks"], model.types["count"]])
    upper = np.concatenate(
        [np.ones(customers), sites["capacity_kg"], np.where(most_trucks < customers, most_trucks, np.inf)]
    )
    lower = np.where(np.arange(len(upper)) < customers, 1.0, -np.inf)
    highs = highspy.Highs()
    highs.silent()
    highs.addVars(len(trucks), np.zeros(len(trucks)), np.ones(len(trucks)))
    highs.changeColsCost(len(trucks), columns.astype(np.int32), np.array(trucks["cost"]))
    highs.addRows(len(upper), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    return highs
