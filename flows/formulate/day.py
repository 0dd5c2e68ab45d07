"""A delivery date's traffic and breaks, on the problem's clock."""

import math
from datetime import date

from data.clock import DAY_S, HOUR_S, on_working_day, seconds_of, span_of, weekdays_of
from data.scenario import Scenario
from optimizer.model.problem import Breaks, Traffic

_DAYS = range(-1, 3)  # a span may have begun the night before, and a tour may last into later dates


def build_traffic(scenario: Scenario, day: date) -> Traffic | None:
    start_s, spells = seconds_of(scenario.day.start), []
    for entry in scenario.traffic:
        open_s, close_s = span_of(entry.hours)
        for later in _DAYS:
            if not entry.weekdays or (day.weekday() + later) % 7 in weekdays_of(entry.weekdays):
                midnight_s = later * DAY_S - start_s
                spells.append((midnight_s + (open_s or 0), midnight_s + (close_s or DAY_S), entry.speed_factor))
    changes_s, speeds = [], list[float]()
    for at_s in sorted({0.0, *(edge for spell in spells for edge in spell[:2] if edge > 0)}):
        speed = min((factor for from_s, until_s, factor in spells if from_s <= at_s < until_s), default=1.0)
        if speeds[-1:] != [speed]:
            changes_s.append(at_s)
            speeds.append(speed)
    return None if speeds == [1.0] else Traffic(tuple(changes_s[1:]), tuple(speeds))


def build_breaks(scenario: Scenario) -> Breaks | None:
    day, start_s, between_s = scenario.day, seconds_of(scenario.day.start), None
    if not day.break_min:
        return None
    if day.break_between:
        open_s, close_s = on_working_day(span_of(day.break_between), start_s)[0]
        between_s = (open_s or 0) - start_s, (close_s or 0) - start_s
    return Breaks(60 * day.break_min, HOUR_S * (day.break_after_hours or math.inf), between_s)
