"""What can be wrong with a scenario although each value is valid alone.

These checks are kept off the models, so that a stored plan stays readable on any machine and by later versions.
"""

import codecs
import datetime
import re
import zoneinfo
from collections.abc import Iterator
from difflib import get_close_matches

from cronsim import CronSim, CronSimError

from data.scenario import Scenario
from data.scenario.toml_text import Location
from data.tables.vocabulary import CANDIDATE_KEYS, COMMUNITY_KEYS

Finding = tuple[Location, str]
"""A key, and what to say after its name."""

_CRON_NICKNAMES = ("@hourly", "@daily", "@midnight", "@weekly", "@monthly", "@yearly", "@annually")


def contradictions(scenario: Scenario) -> Iterator[Finding]:
    for check in (_name, _communities, _tables, _roads, _depots, _trucks, _pins, _schedule):
        yield from check(scenario)


def _name(scenario: Scenario) -> Iterator[Finding]:
    if not scenario.name.strip(". ") or re.search(r"[/\\\x00-\x1f]", scenario.name) or len(scenario.name) > 80:
        yield ("name",), "becomes a folder's name. Give it up to 80 characters, not only dots, and no / or \\"


def _communities(scenario: Scenario) -> Iterator[Finding]:
    given = [key for key in ("file", "place", "box", "dataset") if getattr(scenario.communities, key) is not None]
    if len(given) > 1 and given != ["file", "dataset"]:  # a table of one's own on a data set's roads
        yield ("communities", given[1]), f"cannot stand beside communities.{given[0]}. Keep one of them"
    if scenario.communities.place is not None and not scenario.communities.place.strip():
        yield ("communities", "place"), 'is empty. Name a town or district, such as "Krems, Austria"'
    if scenario.communities.box:
        west, south, east, north = scenario.communities.box
        if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
            yield ("communities", "box"), "must be [west, south, east, north] in degrees, each pair rising"


def _tables(scenario: Scenario) -> Iterator[Finding]:
    for name, keys in (("communities", COMMUNITY_KEYS), ("depots", CANDIDATE_KEYS)):
        section = getattr(scenario, name)
        for key in section.columns:
            if key not in keys:
                advice = suggestion(key, list(keys)) or f'Write columns = {{ {next(iter(keys))} = "its header" }}'
                yield (name, "columns", key), f"is none of {', '.join(keys)}. {advice}"
        try:
            codecs.encode("", section.encoding or "utf-8").decode(section.encoding or "utf-8")
        except (LookupError, TypeError, ValueError, AttributeError):
            yield (name, "encoding"), 'is not known. Try "utf-8", "gbk", "big5" or "cp1252"'


def _roads(scenario: Scenario) -> Iterator[Finding]:
    roads = scenario.roads
    if not roads.source.strip():
        yield ("roads", "source"), 'is empty. Write "osm", "straight" or the name of a road file'
    if roads.overpass_urls == ():
        yield ("roads", "overpass_urls"), "is empty. Name a server, or leave the key out"
    for position, closure in enumerate(roads.closures if isinstance(roads.closures, tuple) else ()):
        if closure.start and closure.end and closure.end < closure.start:
            yield ("roads", "closures", position, "end"), f"lies before its start, {closure.start}"


def _depots(scenario: Scenario) -> Iterator[Finding]:
    depots = scenario.depots
    if depots.count is None and not depots.opening_cost and depots.candidates is None:
        yield ("depots",), "needs one of count, opening_cost or candidates, or depots would open everywhere for free"


def _trucks(scenario: Scenario) -> Iterator[Finding]:
    names = [truck.name.strip().casefold() for truck in scenario.trucks]
    for position, truck in enumerate(scenario.trucks):
        if not names[position]:
            yield ("trucks", position, "name"), "is empty"
        elif names[position] in names[:position]:
            yield ("trucks", position, "name"), f'repeats "{truck.name}". Give each type its own, and use count'
        if truck.gross_weight_t and truck.gross_weight_t > 500:
            yield ("trucks", position, "gross_weight_t"), f"is in tonnes. Did you mean {truck.gross_weight_t / 1000:g}?"
        if truck.height_m and truck.height_m > 10:
            yield ("trucks", position, "height_m"), f"is in metres, and no truck is {truck.height_m:g} m high"


def _pins(scenario: Scenario) -> Iterator[Finding]:
    pinned = set()
    for position, pin in enumerate(scenario.pins):
        if pin.depot is None and pin.truck is None:
            yield ("pins", position), f"must name a depot or a truck for community {pin.community}"
        if pin.community in pinned:
            yield ("pins", position, "community"), f"pins {pin.community} a second time. Keep one pin"
        if pin.depot in scenario.replan.lost_depots:
            yield ("pins", position, "depot"), f"names {pin.depot}, which is in replan.lost_depots. Remove one of them"
        if pin.truck in scenario.replan.lost_trucks:
            yield ("pins", position, "truck"), f"names {pin.truck}, which is in replan.lost_trucks. Remove one of them"
        pinned.add(pin.community)


def _schedule(scenario: Scenario) -> Iterator[Finding]:
    if scenario.schedule is None:
        return
    if not _fires(scenario.schedule.cron):
        yield ("schedule", "cron"), 'must be minute, hour, day, month and weekday: "0 5 * * *" is 05:00 every day'
    zones = zoneinfo.available_timezones() | {"UTC"}
    if (zone := scenario.schedule.timezone) not in zones:
        in_city = [name for name in sorted(zones) if name.casefold().endswith("/" + zone.casefold())]
        advice = suggestion(in_city[0] if in_city else zone, sorted(zones), cutoff=0.85)
        yield ("schedule", "timezone"), "is not known. " + (advice or 'Write one like "Asia/Shanghai" or "UTC"')


def _fires(cron: str) -> bool:
    fields = cron.replace("?", "*").split()
    if len(fields) == 6:  # Prefect has the seconds last, and cronsim first
        fields.insert(0, fields.pop())
    try:
        return cron in _CRON_NICKNAMES or any(CronSim(" ".join(fields), datetime.datetime(2000, 1, 1)))
    except CronSimError:
        return False


def suggestion(word: str, known: list[str], cutoff: float = 0.6) -> str:
    """A question that names the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    folded = word.casefold()
    nearest = get_close_matches(folded, by_folded, n=1, cutoff=cutoff) or [
        name for name in by_folded if len(folded) > 2 and folded in name.split("_")
    ]
    return f"Did you mean {by_folded[nearest[0]]}?" if nearest else ""
