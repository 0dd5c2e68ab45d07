"""The part of the `opening_hours` syntax that road signs use: dates, weekdays and times of day."""

import functools
import re
from datetime import date, timedelta

from data.clock import DAY_S
from geo.tags.vehicle import Hours

STEP_S = 300

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_DATE = rf"(?:(\d{{4}}) ?)?({'|'.join(_MONTHS)})[a-z]*(?: ?(\d\d?)(?![\d:]))?"
_DATES = re.compile(rf"{_DATE}(?: ?- ?(?:{_DATE}|(\d\d?)(?![\d:])))?")
_DAYS = re.compile(rf"\b({'|'.join(_WEEKDAYS)}|ph|sh)\b(?: ?- ?({'|'.join(_WEEKDAYS)})\b)?")
_TIMES = re.compile(r"(\d\d?):(\d\d) ?- ?(\d\d?):(\d\d)")
_RULE_END = re.compile(r";|(?<=:\d\d) ?,(?= ?[a-z])")
_WORDS = {"24/7": "00:00-24:00", "sunrise": "06:00", "dawn": "06:00", "sunset": "18:00", "dusk": "18:00"}


def moments(hours: Hours) -> range:
    """The times at which conditions are tested."""
    return range(int(hours.start_s) + 1, max(int(hours.end_s), int(hours.start_s) + 2), STEP_S)


@functools.lru_cache(maxsize=1024)
def moments_within(text: str, hours: Hours) -> frozenset[int] | None:
    """Those of the `moments` that a text such as "Mo-Fr 07:00-19:00" includes, or None if it cannot be read.

    Holidays are not known, so no day counts as one.
    """
    cold, warm = ("may-oct", "nov-apr") if hours.is_southern else ("nov-apr", "may-oct")
    text = " ".join(text.lower().split())
    for word, meaning in (_WORDS | {"winter": cold, "summer": warm}).items():
        text = text.replace(word, meaning)
    included: set[int] = set()
    for rule in filter(str.strip, _RULE_END.split(text)):
        if re.sub(r"\boff\b|[ ,:]", "", _DAYS.sub("", _DATES.sub("", _TIMES.sub("", rule)))):
            return None
        matched = {moment for moment in moments(hours) if _includes(rule, hours.day, moment)}
        included = included - matched if "off" in rule else included | matched
    return frozenset(included)


def _includes(rule: str, first_day: date, moment: int) -> bool:
    days, second = divmod(moment, DAY_S)
    day = first_day + timedelta(days)
    for from_h, from_min, to_h, to_min in _TIMES.findall(rule) or [(0, 0, 24, 0)]:
        start_s, end_s = 3600 * int(from_h) + 60 * int(from_min), 3600 * int(to_h) + 60 * int(to_min)
        end_s += DAY_S * (end_s <= start_s)  # a night belongs to the day on which it begins
        if start_s <= second < end_s and _is_on(rule, day):
            return True
        if second + DAY_S < end_s and _is_on(rule, day - timedelta(1)):
            return True
    return False


@functools.lru_cache(maxsize=1024)
def _is_on(rule: str, day: date) -> bool:
    rule = _TIMES.sub("", rule)
    dates, weekdays = _DATES.findall(rule), _DAYS.findall(rule)
    is_in_dates = not dates or any(_is_in_dates(day, *found) for found in dates)
    return is_in_dates and (not weekdays or any(_is_in_weekdays(day, *found) for found in weekdays))


def _is_in_weekdays(day: date, first: str, last: str) -> bool:
    if first not in _WEEKDAYS:
        return False
    start, end = _WEEKDAYS.index(first), _WEEKDAYS.index(last or first)
    return (day.weekday() - start) % 7 <= (end - start) % 7


def _is_in_dates(day: date, year: str, month: str, number: str, *end: str) -> bool:
    end_year, end_month, end_number, end_in_month = end
    first = (_MONTHS.index(month) + 1, int(number or 1))
    last_number = end_number if end_month else end_in_month or number
    last = (_MONTHS.index(end_month or month) + 1, int(last_number or 31))
    today = (day.month, day.day)
    if year:
        return (int(year), first) <= (day.year, today) <= (int(end_year or int(year) + (last < first)), last)
    return first <= today <= last if first <= last else not last < today < first
