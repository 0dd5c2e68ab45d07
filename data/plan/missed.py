"""What communities did not get on earlier dates, as each plan lists it for the next."""

import datetime
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, TypeVar

from data.places import Community
from data.plan.record import Record

if TYPE_CHECKING:
    from data.plan.model import Plan

NO_KG = 0.01  # less is left over from rounding

Reason = Literal["failed", "short", "unserved", "void"]
"""A delivery failed, wholly or in part; it was made, but weighed less than planned; or the plan had left it out.

It is void if it was itself owed for a report that has since been corrected.
"""

Place = TypeVar("Place", bound=Community)


class Owed(Record):
    """What `replan.carry_over` added to a demand."""

    kg: float
    goods_kg: dict[str, float] = {}
    volume_m3: float = 0.0


class Missed(Record):
    """One community's shortfall on one date. A plan lists those that it or an earlier plan took in, or that wait."""

    community: str  # its id in the plan that lists it
    day: datetime.date
    reason: Reason
    kg: float
    goods_kg: dict[str, float] = {}
    planned_on: datetime.date | None = None  # the date whose plan took it in; None while it waits
    owed: Owed | None = None
    place: Community  # as it was on `day`, by which it is recognised under another id


def failed_ids(missed: Iterable[Missed], day: datetime.date) -> set[str]:
    """List the communities that come first on this date."""
    return {entry.community for entry in missed if entry.planned_on == day and entry.reason == "failed"}


def with_owed(community: Place, owed: Owed, sign: int = 1) -> Place:
    """Add `owed` to the community's demand, or with a `sign` of -1 take it off."""

    def changed(own: float, by: float) -> float:
        return max(0.0, round(own + sign * by, 6))

    low_kg, high_kg, goods_kg = community.demand_low_kg, community.demand_high_kg, community.goods_kg
    goods_kg = goods_kg | {good: changed(goods_kg.get(good, 0.0), kg) for good, kg in owed.goods_kg.items()}
    return replace(
        community,
        demand_kg=round(sum(goods_kg.values()), 6) if goods_kg else changed(community.demand_kg, owed.kg),
        goods_kg=goods_kg,
        volume_m3=changed(community.volume_m3 or 0.0, owed.volume_m3) if owed.volume_m3 else community.volume_m3,
        demand_low_kg=None if low_kg is None else changed(low_kg, owed.kg),
        demand_high_kg=None if high_kg is None else changed(high_kg, owed.kg),
    )


def without_owed(plan: "Plan") -> "Plan":
    """The plan with its communities as its table had them, for a run that takes its demands from there."""
    communities = {community.id: community for community in plan.communities}
    for entry in plan.missed:
        if entry.owed and entry.planned_on == plan.run.day and entry.community in communities:
            communities[entry.community] = own = with_owed(communities[entry.community], entry.owed, -1)
            if own.demand_kg <= NO_KG and not own.has_pickup:
                del communities[entry.community]
    return plan.model_copy(update={"communities": list(communities.values())})
