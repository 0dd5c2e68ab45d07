"""The limits that a solution may break, at a penalty, while it is searched.

Violations and penalties are arrays with one entry for each limit. A new limit on a tour needs an index,
an entry in `tour_violations` and one in `first_penalties`. Moves, penalties and scores then all honour it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel
from optimizer.joint.core.assignment import Assignment
from optimizer.joint.core.load import Overload, excess
from optimizer.joint.core.model import Model
from optimizer.records import Record
from optimizer.search import params

WEIGHT, VOLUME, TIME, NO_WAY, DISTANCE, COVERAGE, STOCK = range(7)

TOUR_LIMITS = STOCK
"""The limits before this one concern one tour. `STOCK` concerns a depot, in all and for each good."""

LIMITS = STOCK + 1

PerLimit = NDArray[np.float64]


class Shift(NamedTuple):
    """How long a tour takes from its first loading to its last return, and how late it is in all."""

    duration_s: float
    time_warp_s: float


class Summary(NamedTuple):
    """All that the cost and the violations of a tour depend on, beside its truck's type."""

    km: float
    missing_legs: float
    overload: Overload
    shift: Shift
    assigned: Assignment


NO_SHIFT = Shift(0.0, 0.0)


@kernel
def tour_violations(truck_type: Record, tour: Summary) -> tuple[float, ...]:
    """By how much a tour breaks each of its limits."""
    return (
        tour.overload.kg,
        tour.overload.m3,
        excess(tour.shift.time_warp_s, 0.0) + excess(tour.shift.duration_s, truck_type.shift_s),
        tour.missing_legs,
        excess(tour.km, truck_type.max_km),
        tour.assigned.uncovered,
    )


def first_penalties(model: Model) -> PerLimit:
    """The penalty per unit of each violation when a run begins: a few hops for a typical one."""
    typical = np.empty(LIMITS)
    typical[WEIGHT] = typical[STOCK] = max(model.customers["kg"].mean(), 1e-3)
    typical[VOLUME] = max(model.loads["m3"].mean(), 1e-6)
    typical[TIME] = params.TYPICAL_TIME_WARP_S
    typical[NO_WAY] = 1.0
    typical[DISTANCE] = model.rules["hop_km"][0]
    typical[COVERAGE] = params.TYPICAL_STEPS_UNCOVERED
    penalties: PerLimit = params.PENALTY_HOPS * model.rules["hop_cost"][0] / typical
    return penalties
