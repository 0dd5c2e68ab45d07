"""The limits of a scenario that advice may loosen, each with the round values to try."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from data.clock import seconds_of
from data.i18n.message import Message
from data.plan.advice import Value
from data.scenario import Truck
from flows.load.loaded import Loaded

Location = tuple[str | int, ...]

MOST_TRIPS = 30
MOST_GROWTH = 1_000  # of a limit that has no natural end
_ROUND = (10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 28, 30, 32, 35, 40, 45, 50, 55, 60, 70, 80, 90)
_SHIFT_HOURS = (*(half / 2 for half in range(1, 24)), *range(12, 25))
_NO_HOURS: dict[str, Any] = {"open_s": None, "close_s": None}


@dataclass(frozen=True, eq=False)
class Limit:
    """A setting at `location`, or else something in the user's tables, which `lift` removes."""

    name: Message  # as the user knows it
    values: Sequence[Value] = (None,)  # each looser than the one before
    location: Location = ()
    old: Value = None
    lift: Callable[[Loaded], Loaded] | None = None

    @property
    def loosest(self) -> int:
        return len(self.values) - 1

    @property
    def is_easy(self) -> bool:
        """Whether a planner can change it without other kinds of truck, and without editing a table."""
        return bool(self.location) and not (len(self.location) > 2 and str(self.location[-1]).startswith("capacity"))


Loosening = Mapping[Limit, int]
"""Some limits, each with the position of its new value."""

SHORTAGE = Limit(Message("advice.limit.allow_unserved"), (True,), ("search", "allow_unserved"), False)


def loosen(loaded: Loaded, loosening: Loosening) -> Loaded:
    for limit, at in loosening.items():
        loaded = limit.lift(loaded) if limit.lift else _with_setting(loaded, limit.location, limit.values[at])
    return loaded


def list_limits(loaded: Loaded, sites: int) -> list[Limit]:
    """List the limits that are set, those first that a planner changes most easily. A depot can stand on `sites`."""
    scenario, communities = loaded.scenario, loaded.inputs.communities
    depots, supply_trucks = scenario.depots, scenario.supply.trucks if scenario.supply else ()
    most_kg = 2 * sum(max(each.demand_kg, each.demand_high_kg or 0.0) for each in communities)

    def of_trucks(key: str, values: Callable[[Truck], Sequence[Value]]) -> Iterator[Limit]:
        for section, trucks in ((("trucks",), scenario.trucks), (("supply", "trucks"), supply_trucks)):
            for at, truck in sorted(enumerate(trucks), key=lambda pair: -pair[1].capacity_kg):
                if (old := getattr(truck, key)) is not None:
                    kind = Message(f"advice.fleet.{section[0]}", name=truck.name)
                    yield Limit(Message(f"advice.truck.{key}", truck=kind), values(truck), (*section, at, key), old)

    def of_depots(key: str, values: Callable[[Any], Sequence[Value]]) -> Iterator[Limit]:
        if (old := getattr(depots, key)) is not None:
            yield Limit(Message(f"advice.depots.{key}"), values(old), ("depots", key), old)

    def more_trucks(old: int, truck_kg: float) -> list[int]:
        return _whole_numbers(old, old + len(communities) + math.ceil(min(most_kg / truck_kg, MOST_GROWTH)))

    def depot_counts(old: int) -> list[int]:
        return [sites] if old > sites else _whole_numbers(old, min(sites, old + len(communities)))

    limits = [
        *of_trucks("max_trips", lambda truck: _whole_numbers(truck.max_trips, MOST_TRIPS)),
        *of_trucks("count", lambda truck: more_trucks(truck.count or 0, truck.capacity_kg)),
        *of_trucks("shift_hours", lambda truck: [hours for hours in _SHIFT_HOURS if hours > (truck.shift_hours or 0)]),
        *of_depots("max_trucks", lambda old: more_trucks(old, min(truck.capacity_kg for truck in scenario.trucks))),
        *of_trucks("max_km", lambda truck: _round_numbers(truck.max_km or 0.0)),
        *of_trucks("max_stops", lambda truck: _whole_numbers(truck.max_stops or 0, 2 * len(communities))),
        *of_trucks("hours", lambda _: (None,)),
        *of_depots("docks", lambda old: _whole_numbers(old, len(communities))),
        *_choices(loaded),
        *of_depots("capacity_kg", lambda old: _round_numbers(old, most_kg)),
        *of_depots("max_km", _round_numbers),
        *of_depots("max_minutes", _round_numbers),
        *of_depots("count", depot_counts),
        *_in_tables(loaded),
        *of_trucks("capacity_m3", lambda truck: _round_numbers(truck.capacity_m3 or 0.0)),
        *of_trucks("capacity_kg", lambda truck: _round_numbers(truck.capacity_kg, most_kg)),
    ]
    return [limit for limit in limits if limit.values]


def _choices(loaded: Loaded) -> Iterator[Limit]:
    scenario, inputs = loaded.scenario, loaded.inputs
    if scenario.search.split == "never":
        yield Limit(Message("advice.limit.split"), ("needed",), ("search", "split"), "never")
    if late_min := scenario.day.max_late_min:
        yield Limit(
            Message("advice.limit.max_late_min"), _round_numbers(late_min, 1440), ("day", "max_late_min"), late_min
        )
    if scenario.day.pickups != "mixed":
        yield Limit(Message("advice.limit.pickups"), ("mixed",), ("day", "pickups"), scenario.day.pickups)
    closing = [place.close_s for place in inputs.communities] + [site.close_s for site in inputs.candidates or ()]
    if scenario.depots.hours or any(close_s is not None for close_s in closing):
        halves = reversed(range(math.ceil(seconds_of(scenario.day.start) / 1800)))
        earlier = [f"{half // 2:02}:{half % 2 * 30:02}" for half in halves]
        yield Limit(Message("advice.limit.start"), earlier, ("day", "start"), f"{scenario.day.start:%H:%M}")
    if scenario.depots.hours:
        yield Limit(Message("advice.limit.hours"), (None,), ("depots", "hours"), scenario.depots.hours)
    if loaded.previous and scenario.replan.depot_move_cost is None:
        yield Limit(Message("advice.limit.depot_move_cost"), (0,), ("replan", "depot_move_cost"))


def _in_tables(loaded: Loaded) -> Iterator[Limit]:
    """The limits that no single value states. Each is lifted altogether."""
    lifts = {
        "windows": _clearing("communities", **_NO_HOURS, windows=()),
        "site_hours": _clearing("candidates", **_NO_HOURS),
        "hub_hours": _clearing("hubs", **_NO_HOURS),
        "needs": _clearing("communities", needs=()),
        "site_stock": _clearing("candidates", capacity_kg=math.inf, goods_kg={}),
        "site_trucks": _clearing("candidates", max_trucks=None, trucks={}),
        "site_docks": _clearing("candidates", docks=None),
        "pickups": _clearing("communities", pickup_kg=0.0, pickup_m3=0.0),
        "driver_hours": _clearing("roster", **_NO_HOURS),
        "driver_days": _clearing("roster", weekdays=tuple(range(7))),
        "driver_depots": _clearing("roster", depot=None),
        "hub_stock": _clearing("hubs", capacity_kg=None),
        "pins": lambda loaded: _with_setting(loaded, ("pins",), ()),
        "reserve": lambda loaded: _with_setting(loaded, ("uncertainty",), None),
    }
    for name, lift in lifts.items():
        if (lifted := lift(loaded)).inputs != loaded.inputs or lifted.scenario != loaded.scenario:
            yield Limit(Message(f"advice.table.{name}"), lift=lift)


def _clearing(table: str, **cleared: Any) -> Callable[[Loaded], Loaded]:
    """Make the function that gives these values to the cells of a table that are not empty."""

    def clear(place: Any) -> Any:
        return replace(place, **{name: value for name, value in cleared.items() if getattr(place, name) is not None})

    def lift(loaded: Loaded) -> Loaded:
        places = getattr(loaded.inputs, table)
        lifted: dict[str, Any] = {table: places and [*map(clear, places)]}
        return replace(loaded, inputs=replace(loaded.inputs, **lifted))

    return lift


def _with_setting(loaded: Loaded, location: Location, value: object) -> Loaded:
    def put(part: Any, location: Location) -> Any:
        key, rest = location[0], location[1:]
        if isinstance(key, int):
            return (*part[:key], put(part[key], rest), *part[key + 1 :])
        if rest:
            return part.model_copy(update={key: put(getattr(part, key), rest)})
        if isinstance(value, str):  # a time must be read as the file's would be
            return part.model_validate({**dict(part), key: value})
        return part.model_copy(update={key: value})

    return replace(loaded, scenario=put(loaded.scenario, location))


def _round_numbers(old: float, enough: float | None = None) -> list[float]:
    """The round numbers above `old`, up to the first that is `enough`."""
    enough, values = enough or MOST_GROWTH * old, [old]
    for power in itertools.count(math.floor(math.log10(old)) - 1):
        for value in (digits * 10**power if power >= 0 else digits / 10**-power for digits in _ROUND):
            if values[-1] >= enough:
                return values[1:]
            if value > old:
                values.append(value)
    raise AssertionError("the powers have no end")


def _whole_numbers(old: int, most: int) -> list[int]:
    """The next twenty, and then round ones."""
    near = range(old + 1, min(old + 20, most) + 1)
    return [*near, *(min(int(value), most) for value in _round_numbers(old + 20, most))] if near else []
