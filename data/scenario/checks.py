"""What can be wrong with a scenario although each value is valid alone.

These checks are kept off the models, so that a stored plan stays readable on any machine and by later versions.
"""

import codecs
import re
import zoneinfo
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from data.i18n.message import Message
from data.i18n.phrases import listing
from data.scenario import Scenario, Truck
from data.scenario.cron import ever_fires
from data.scenario.outages import KINDS
from data.scenario.toml_text import Location
from data.tables.findings import SectionName
from data.tables.keys import column_keys

Finding = tuple[Location, Message]
"""A key, and what to say after its name."""

_MOST_METRES = {"height_m": 10, "width_m": 10, "length_m": 60}
_OF_DRIVERS = ("home", "ends_at", "hours", "max_stops")


def contradictions(scenario: Scenario) -> Iterator[Finding]:
    checks = (_name, _communities, _tables, _roads, _depots, _trucks, _goods, _day, _uncertainty, _pins, _outages)
    for check in (*checks, _schedule):
        yield from check(scenario)


def _name(scenario: Scenario) -> Iterator[Finding]:
    if not scenario.name.strip(". ") or re.search(r"[/\\\x00-\x1f]", scenario.name) or len(scenario.name) > 80:
        yield ("name",), Message("scenario.bad_name")


def _communities(scenario: Scenario) -> Iterator[Finding]:
    given = [key for key in ("file", "place", "box", "dataset") if getattr(scenario.communities, key) is not None]
    if len(given) > 1 and given != ["file", "dataset"]:  # a table of one's own on a data set's roads
        yield ("communities", given[1]), Message("scenario.two_sources", other=given[0])
    if scenario.communities.place is not None and not scenario.communities.place.strip():
        yield ("communities", "place"), Message("scenario.empty_place")
    if scenario.communities.box:
        west, south, east, north = scenario.communities.box
        if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
            yield ("communities", "box"), Message("scenario.bad_box")


def _tables(scenario: Scenario) -> Iterator[Finding]:
    names: list[SectionName] = ["communities", "depots", "supply", "roster"]
    for name in (name for name in names if getattr(scenario, name)):
        section, keys = getattr(scenario, name), column_keys(name, scenario.goods, scenario.trucks)
        if section.is_local_grid and scenario.roads.source != "straight" and not scenario.roads.matrix:
            yield (name, "crs"), Message("scenario.grid_without_roads")
        for key in section.columns:
            if key not in keys:
                advice = suggestion(key, keys) or Message("scenario.write_columns", key=keys[0])
                yield (name, "columns", key), Message("scenario.none_of", keys=listing(keys, None), advice=advice)
        try:
            codecs.encode("", section.encoding or "utf-8").decode(section.encoding or "utf-8")
        except (LookupError, TypeError, ValueError, AttributeError):
            yield (name, "encoding"), Message("scenario.bad_encoding")


def _roads(scenario: Scenario) -> Iterator[Finding]:
    roads = scenario.roads
    if not roads.source.strip():
        yield ("roads", "source"), Message("scenario.empty_source")
    if roads.overpass_urls == ():
        yield ("roads", "overpass_urls"), Message("scenario.no_servers")
    for position, closure in enumerate(roads.closures if isinstance(roads.closures, tuple) else ()):
        if closure.start and closure.end and closure.end < closure.start:
            yield ("roads", "closures", position, "end"), Message("scenario.ends_before_start", start=closure.start)


def _depots(scenario: Scenario) -> Iterator[Finding]:
    depots = scenario.depots
    if not (depots.count or depots.opening_cost or depots.candidates or depots.max_km or depots.max_minutes):
        yield ("depots",), Message("scenario.free_depots")


def _trucks(scenario: Scenario) -> Iterator[Finding]:
    fleets: dict[Location, Sequence[Truck]] = {("trucks",): scenario.trucks}
    if scenario.supply:
        fleets["supply", "trucks"] = scenario.supply.trucks
    for table, trucks in fleets.items():
        yield from _own_names(table, [truck.name for truck in trucks])
        for position, truck in enumerate(trucks):
            if truck.gross_weight_t and truck.gross_weight_t > 500:
                yield (*table, position, "gross_weight_t"), Message("scenario.in_tonnes", t=truck.gross_weight_t / 1000)
            if table != ("trucks",):
                given = (key for key in _OF_DRIVERS if getattr(truck, key) != Truck.model_fields[key].default)
                yield from (((*table, position, key), Message("fleet.not_for_supply")) for key in given)
            elif truck.ends_at == "home" and not (truck.home or scenario.roster):
                yield (*table, position, "ends_at"), Message("fleet.no_home")
            for key, most in _MOST_METRES.items():
                if (getattr(truck, key) or 0) > most:
                    yield (*table, position, key), Message("scenario.in_metres", metres=getattr(truck, key))


def _uncertainty(scenario: Scenario) -> Iterator[Finding]:
    if scenario.uncertainty and scenario.uncertainty.confidence and scenario.uncertainty.credibility:
        yield ("uncertainty", "credibility"), Message("scenario.two_levels")


def _goods(scenario: Scenario) -> Iterator[Finding]:
    yield from _own_names(("goods",), [good.name for good in scenario.goods])


def _own_names(table: Location, names: Sequence[str]) -> Iterator[Finding]:
    folded = [name.strip().casefold() for name in names]
    for position, name in enumerate(names):
        if not folded[position]:
            yield (*table, position, "name"), Message("scenario.empty")
        elif folded[position] in folded[:position]:
            yield (*table, position, "name"), Message(f"scenario.repeated.{table[-1]}", name=name)


def _day(scenario: Scenario) -> Iterator[Finding]:
    day = scenario.day
    if day.break_min and not (day.break_after_hours or day.break_between):
        yield ("day", "break_min"), Message("scenario.half_a_break", other="break_after_hours")
    for given in ("break_after_hours", "break_between"):
        if getattr(day, given) and not day.break_min:
            yield ("day", given), Message("scenario.half_a_break", other="break_min")


def _pins(scenario: Scenario) -> Iterator[Finding]:
    pinned = set()
    for position, pin in enumerate(scenario.pins):
        if pin.depot is None and pin.truck is None:
            yield ("pins", position), Message("scenario.empty_pin", community=pin.community)
        if pin.community in pinned:
            yield ("pins", position, "community"), Message("scenario.second_pin", community=pin.community)
        if pin.depot in scenario.replan.lost_depots:
            yield ("pins", position, "depot"), Message("scenario.pin_to_lost", id=pin.depot, key="lost_depots")
        if pin.truck in scenario.replan.lost_trucks:
            yield ("pins", position, "truck"), Message("scenario.pin_to_lost", id=pin.truck, key="lost_trucks")
        pinned.add(pin.community)


def _outages(scenario: Scenario) -> Iterator[Finding]:
    for position, outage in enumerate(scenario.outages):
        if sum(getattr(outage, kind) is not None for kind in KINDS) != 1 or not outage.id.strip():
            yield ("outages", position), Message("outages.one_subject")
        # As text, a moment sorts after its date, and a zone hardly matters.
        elif outage.start and outage.end and str(outage.end) < str(outage.start)[: len(str(outage.end))]:
            yield ("outages", position, "end"), Message("scenario.ends_before_start", start=outage.start)


def _schedule(scenario: Scenario) -> Iterator[Finding]:
    if scenario.schedule is None:
        return
    if not ever_fires(scenario.schedule.cron):
        yield ("schedule", "cron"), Message("scenario.bad_cron")
    zones = zoneinfo.available_timezones() | {"UTC"}
    if (zone := scenario.schedule.timezone) not in zones:
        in_city = [name for name in sorted(zones) if name.casefold().endswith("/" + zone.casefold())]
        advice = suggestion(in_city[0] if in_city else zone, sorted(zones), cutoff=0.85)
        yield ("schedule", "timezone"), Message("scenario.bad_zone", advice=advice or Message("scenario.zone_example"))


def suggestion(word: str, known: list[str], cutoff: float = 0.6) -> Message | None:
    """A question that names the nearest known word, if one is near."""
    near = nearest(word, known, cutoff)
    return Message("scenario.did_you_mean", word=near) if near else None


def nearest(word: str, known: list[str], cutoff: float) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    folded = word.casefold()
    near = [
        *(name for name in by_folded if name.startswith(f"{folded}_")),
        *get_close_matches(folded, by_folded, n=1, cutoff=cutoff),
        *(name for name in by_folded if len(folded) > 2 and folded in name.split("_")),
    ]
    return by_folded[near[0]] if near else None
