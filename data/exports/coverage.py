"""How far the communities are from their depots, by the direct way along the roads."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate
from typing import Self

from data.plan import Plan, PlannedCommunity, Stop

_ROUNDING_KM = 1e-6


@dataclass(frozen=True)
class Coverage:
    """The share of a plan's demand that is delivered from within each distance, and the worst-served community."""

    distances_km: list[float]  # of every delivery, ascending
    shares: list[float]  # of the whole demand, served or not, up to each of them
    worst: PlannedCommunity  # the farthest; by time where only time is limited
    worst_km: float
    worst_s: float | None

    @classmethod
    def of(cls, plan: Plan) -> Self | None:
        """None for a plan that delivers nothing, or was stored without these distances."""
        stops = sorted((stop for route in plan.routes for stop in route.stops), key=_km)
        demand_kg = sum(stop.kg for stop in stops) + sum(entry.kg for entry in plan.unserved)
        if not stops or not demand_kg or any(stop.from_depot_km is None for stop in stops):
            return None
        limits = plan.settings.depots
        by_time = limits.max_minutes and not limits.max_km
        worst = max(stops, key=lambda stop: stop.from_depot_s or 0.0) if by_time else stops[-1]
        return cls(
            [_km(stop) for stop in stops],
            [kg / demand_kg for kg in accumulate(stop.kg for stop in stops)],
            next(community for community in plan.communities if community.id == worst.community),
            _km(worst),
            worst.from_depot_s,
        )

    def share_within(self, km: float) -> float:
        count = bisect_right(self.distances_km, km + _ROUNDING_KM)
        return round(self.shares[count - 1], 9) if count else 0.0


def round_steps(longest_km: float, most: int) -> list[float]:
    """Up to `most` round distances at equal steps, of which the last reaches `longest_km`."""
    least_step = max(longest_km / most, 0.1)
    magnitude = 10.0 ** math.floor(math.log10(least_step))
    step = next(magnitude * factor for factor in (1, 2, 3, 5, 10) if magnitude * factor >= least_step)
    return [round(step * index, 6) for index in range(1, max(math.ceil(longest_km / step - 1e-9), 1) + 1)]


def _km(stop: Stop) -> float:
    return stop.from_depot_km or 0.0
