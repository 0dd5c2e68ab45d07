"""What `lrp stress` found, as in stress.json."""

import math
from collections.abc import Sequence

from data.plan.messages import Text
from data.plan.record import Record
from data.plan.ties import LEAST_NOISE, is_tie


class TripRisk(Record):
    truck: str
    trip: int
    short_share: float  # of the days


class SimulatedDays(Record):
    """Shares lie from 0 to 1. Costs and kilograms are for one day."""

    short_trip_share: float  # of all trips on all days: the demand was more than a full truck holds
    short_as_loaded_share: float  # the same, for trucks that take only their load and reserve
    short_day_share: float  # of the days: at least one trip was short
    short_depot_share: float  # of all depots on all days: its stock ran out
    extra_cost: float  # of returning to reload, on average
    extra_cost_p95: float
    unserved_kg: float  # because a depot's stock ran out, on average
    unserved_kg_p95: float
    trips: list[TripRisk]  # the worst first
    extra_cost_quantiles: list[float]  # at 0%, 5%, ... 100% of the days


class DepotLoss(Record):
    """The day planned again without one depot, and with no new one."""

    depot: str
    extra_cost: float | None  # None if no plan was found. 0 if it is no more than the search's noise.
    unserved_kg: float  # on top of the plan's own shortage
    unserved: list[str]  # the communities that get less than with the depot
    noise: float = 0.0  # by how much one search misses the cost of the best


def list_worst(losses: Sequence[DepotLoss]) -> list[DepotLoss]:
    """List the first of these ranked losses, and those that cannot be told from it."""
    return [
        loss
        for worst in losses[:1]
        for loss in losses
        if math.isclose(loss.unserved_kg, worst.unserved_kg, rel_tol=LEAST_NOISE)
        and (worst.unserved_kg or is_tie(loss.extra_cost or 0.0, worst.extra_cost or 0.0, max(loss.noise, worst.noise)))
    ]


class Stress(Record):
    scenario: str
    plan: str  # the name of its folder
    cost: float
    shortage_kg: float = 0.0  # what the plan itself leaves unserved; all other kilograms come on top
    days: int
    seed: int
    assumptions: list[Text]
    independent: SimulatedDays
    together: SimulatedDays  # all demands rise and fall as one
    losses: list[DepotLoss]  # the worst first: by unserved kilograms, then by cost
