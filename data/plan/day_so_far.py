"""How a plan's day has gone up to a time: the state of each stop, and what was planned beside what happened."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

from data.clock import DAY_S
from data.i18n.message import Message
from data.plan.model import Plan
from data.plan.outcomes import Report
from data.plan.pace import propose_stop_time
from data.plan.reported import with_reports
from data.plan.routes import Route, Stop

GRACE_S = 900.0  # after which a stop without a report is overdue

State = Literal["failed", "overdue", "partial", "due", "assumed", "delivered"]
"""The one that most needs a dispatcher's eye comes first."""


class Visit(NamedTuple):
    community: str
    state: State
    planned_s: float  # when the truck was to leave
    actual_s: float | None
    planned_kg: float
    actual_kg: float | None


class DaySoFar(NamedTuple):
    now_s: float | None  # None once the day is over
    visits: dict[str, list[Visit]]  # by truck
    proposal: Message | None  # of a longer time at each stop

    @property
    def has_reports(self) -> bool:
        return any(visit.actual_kg is not None for own in self.visits.values() for visit in own)


def follow_day(plan: Plan, reports: Sequence[Report] = (), clock_s: float = 0.0) -> DaySoFar:
    """Follow the day up to `clock_s`, its last report or its last re-plan, whichever is latest.

    A stop without a report counts as done if its truck has reported a later one, or once the day is over.
    """
    now_s = max(min(clock_s, 2 * DAY_S), 0.0, plan.run.now_s or 0.0, *(report.time_s or 0.0 for report in reports))
    is_over = now_s > max([DAY_S, *(route.return_s for route in plan.routes)])
    routes = [_with_planned_times(route) for route in with_reports(plan, reports, now_s or 2 * DAY_S)[0]]
    stops = defaultdict[str, list[Stop]](list)
    for route in routes:
        stops[route.truck] += route.stops
    visits = {}
    for truck, own in stops.items():
        past = len(own) if is_over else max((at for at, stop in enumerate(own) if stop.is_reported), default=0)
        visits[truck] = [_visit(stop, now_s, is_past=at < past) for at, stop in enumerate(own)]
    return DaySoFar(None if is_over else now_s, visits, propose_stop_time(routes, plan.settings))


def _with_planned_times(route: Route) -> Route:
    stops = [stop.model_copy(update={"planned_s": stop.planned_s or stop.departure_s}) for stop in route.stops]
    return route.model_copy(update={"stops": stops})


def _visit(stop: Stop, now_s: float, *, is_past: bool) -> Visit:
    state: State = stop.status or ("assumed" if is_past else "overdue" if now_s > stop.departure_s + GRACE_S else "due")
    planned_kg, actual_kg = (
        stop.kg if stop.planned_kg is None else stop.planned_kg,
        stop.kg if stop.is_reported else None,
    )
    return Visit(stop.community, state, stop.planned_s or stop.departure_s, stop.reported_s, planned_kg, actual_kg)
