"""What the search of large problems can plan."""

import numpy as np

from optimizer.model.features import BASIC, beyond
from optimizer.model.problem import Problem
from optimizer.model.remark import Remark

SUPPORTED = BASIC | {
    "Customers.close_s", "Customers.needs", "Customers.priority", "Sites.close_s", "Sites.stock_kg",
    "Sites.max_trucks", "Sites.max_trucks_by_type", "TruckType.shift_s", "TruckType.max_km", "TruckType.cost_per_hour",
    "TruckType.capacity_m3", "Problem.allow_unserved", "Problem.coverage", "Problem.continuity",
    "Continuity.depot_sites", "Continuity.trucks", "Continuity.move_cost", "Continuity.previous_depot",
    "Continuity.previous_truck", "Problem.distances",
}  # fmt: skip


def unsupported(problem: Problem) -> list[Remark]:
    """The names of the features that need dense matrices.

    A depot's reserve is pooled over all its stops, so regions cannot share a limited stock under uncertain demand.
    """
    has_limited_stock = np.isfinite(problem.sites.capacity_kg).any() or np.isfinite(problem.sites.stock_kg).any()
    return beyond(problem, SUPPORTED if has_limited_stock else SUPPORTED | {"Problem.uncertainty"})
