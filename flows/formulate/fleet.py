"""A scenario's trucks and drivers as the optimizer's types, and skills as the bits of a mask."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from data.clock import HOUR_S, on_working_day, seconds_of, span_of
from data.errors import InputError
from data.i18n.message import Message
from data.places import Community, Driver, LonLat
from data.plan.routes import Route, name_kind
from data.scenario import Scenario, Truck
from geo.network import Network, Waypoint
from optimizer.model.problem import LAST_STOP, NONE, TruckType

MOST_SKILLS = 62  # a mask has a bit for each, and one for all that no truck has
SUPPLY_PREFIX = "supply."  # of a supply truck's type in `trucks_out`, as both fleets may have a type of one name


class Kind(NamedTuple):
    """What one of the optimizer's types stands for: a type of the scenario, or one driver's truck."""

    truck: Truck  # with the count that this kind has
    driver: Driver | None = None
    stop: Waypoint | None = None  # on the road by its home

    @property
    def name(self) -> str:
        return name_kind(self.truck.name, self.driver.name if self.driver else None)

    @property
    def home(self) -> LonLat | None:
        return (self.driver.home if self.driver else None) or self.truck.home

    @property
    def keys(self) -> dict[str, str | None]:
        """Those by which a route names it."""
        return {"truck_type": self.truck.name, "driver": self.driver.name if self.driver else None}


def list_kinds(scenario: Scenario, roster: Sequence[Driver], day: date) -> list[Kind]:
    """List the scenario's types, and then the drivers on duty. A type that the roster names has no other trucks."""
    trucks, named = {truck.name: truck for truck in scenario.trucks}, {driver.truck_type for driver in roster}
    types = [Kind(truck.model_copy(update={"count": 0}) if name in named else truck) for name, truck in trucks.items()]
    on_duty = (driver for driver in roster if day.weekday() in driver.weekdays and driver.truck_type in trucks)
    return types + [Kind(trucks[driver.truck_type].model_copy(update={"count": 1}), driver) for driver in on_duty]


def find_kind(kinds: Sequence[Kind], route: Route) -> int:
    """Return the position of a route's kind, or NONE."""
    return next((position for position, kind in enumerate(kinds) if kind.name == route.kind), NONE)


def build_fleet(
    scenario: Scenario, network: Network, kinds: Sequence[Kind], nodes: Mapping[Waypoint, int], out: Mapping[str, str]
) -> tuple[TruckType, ...]:
    """Build the types that serve the communities, less the trucks that are `out`."""
    profiles = dict(zip((truck.name for truck in scenario.trucks), network.truck_profiles, strict=False))
    counts, start_s = Counter(out.values()), seconds_of(scenario.day.start)
    fleet = []
    for kind in kinds:
        truck, driver, home = kind.truck, kind.driver, nodes[kind.stop] if kind.stop else NONE
        usual = on_working_day(span_of(truck.hours), start_s)[0] if truck.hours else (None, None)
        open_s, close_s = (driver.open_s, driver.close_s) if driver else (None, None)
        open_s, close_s = usual[0] if open_s is None else open_s, usual[1] if close_s is None else close_s
        open_s, close_s = max((open_s or 0) - start_s, 0), math.inf if close_s is None else close_s - start_s
        own = _type(scenario, truck, profiles[truck.name], counts[kind.name])
        own = replace(own, start=home, end={"depot": NONE, "last_stop": LAST_STOP, "home": home}[truck.ends_at])
        fleet.append(replace(own, open_s=open_s, close_s=close_s) if open_s < close_s else replace(own, count=0))
    return tuple(fleet)


def build_supply_fleet(scenario: Scenario, network: Network, trucks_out: Mapping[str, str]) -> tuple[TruckType, ...]:
    """The types that stock the depots, less the trucks that are out."""
    out = Counter(name.removeprefix(SUPPLY_PREFIX) for name in trucks_out.values() if name.startswith(SUPPLY_PREFIX))
    trucks = scenario.supply.trucks if scenario.supply else ()
    profiles = zip(trucks, network.truck_profiles[len(scenario.trucks) :], strict=True)
    return tuple(_type(scenario, truck, profile, out[truck.name]) for truck, profile in profiles)


def needs_masks(scenario: Scenario, communities: Iterable[Community]) -> list[int]:
    bits = _skill_bits(scenario)
    return [_mask(community.needs, bits) for community in communities]


def lacking_skills(community: Community, skills: Iterable[str]) -> list[str]:
    known = set(map(_skill, skills))
    return [need for need in community.needs if _skill(need) not in known]


def _type(scenario: Scenario, truck: Truck, profile: int, out: int) -> TruckType:
    return TruckType(
        capacity_kg=truck.capacity_kg,
        cost_per_km=truck.cost_per_km,
        fixed_cost=truck.fixed_cost,
        count=None if truck.count is None else max(0, truck.count - out),
        max_trips=truck.max_trips,
        shift_s=(truck.shift_hours or math.inf) * HOUR_S,
        profile=profile,
        max_km=truck.max_km or math.inf,
        cost_per_hour=truck.cost_per_hour,
        capacity_m3=truck.capacity_m3 or math.inf,
        skills=_mask(truck.skills, _skill_bits(scenario)),
        max_stops=truck.max_stops,
    )


def _skill(word: str) -> str:
    return " ".join(word.casefold().replace("_", " ").replace("-", " ").split())


def _skill_bits(scenario: Scenario) -> dict[str, int]:
    skills = dict.fromkeys(_skill(skill) for truck in scenario.trucks for skill in truck.skills)
    if len(skills) > MOST_SKILLS:
        raise InputError(Message("plan.too_many_skills", skills=len(skills), most=MOST_SKILLS))
    return {skill: 1 << bit for bit, skill in enumerate(skills)}


def _mask(words: Iterable[str], bits: Mapping[str, int]) -> int:
    return sum({bits.get(_skill(word), 1 << MOST_SKILLS) for word in words})
