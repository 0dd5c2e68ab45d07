"""How long stops really take, as far as the times of a day's reports show it."""

from collections.abc import Iterable
from itertools import pairwise
from statistics import median

from data.i18n.message import Message
from data.plan.routes import Route
from data.scenario import Scenario

LEAST_STOPS = 5
NOTABLE_MIN, NOTABLE_SHARE = 2.0, 0.2  # longer than assumed, by both


def propose_stop_time(routes: Iterable[Route], scenario: Scenario) -> Message | None:
    """Propose another `stop_min` if the trucks typically lose time from one reported stop to the next.

    A stop with a wait counts for nothing, since the wait hides what the truck had lost.
    """
    lost_min = []
    for route in routes:
        timed = [(at, stop) for at, stop in enumerate(route.stops) if stop.reported_s and stop.planned_s]
        for (first, before), (last, stop) in pairwise(timed):
            if stop.status != "failed" and not any(each.wait_s for each in route.stops[first + 1 : last + 1]):
                taken_s = (stop.reported_s or 0) - (before.reported_s or 0)
                planned_s = (stop.planned_s or 0) - (before.planned_s or 0)
                lost_min.append((taken_s - planned_s) / 60 / (last - first))
    assumed = scenario.day.stop_min
    if len(lost_min) < LEAST_STOPS or (lost := median(lost_min)) < max(NOTABLE_MIN, NOTABLE_SHARE * assumed):
        return None
    return Message("noon.slow_stops", n=len(lost_min), minutes=round(lost), stop_min=round(assumed + lost))
