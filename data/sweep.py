"""What a sweep found for each number of depots."""

from typing import Self

from data.plan import Plan, Record


class SweepRow(Record):
    """One number of depots: the figures and folder of its plan, or else the reason why it has none."""

    depots: int
    folder: str | None = None  # within the sweep's folder
    cost: float | None = None
    distance_km: float | None = None
    trucks: int | None = None
    longest_route_km: float | None = None
    unserved: int = 0
    reason: str = ""

    @classmethod
    def of(cls, depots: int, folder: str, plan: Plan) -> Self:
        return cls(
            depots=depots,
            folder=folder,
            cost=plan.cost,
            distance_km=plan.distance_km,
            trucks=len({route.truck for route in plan.routes}),
            longest_route_km=max((route.distance_km for route in plan.routes), default=0.0),
            unserved=len(plan.unserved),
        )
