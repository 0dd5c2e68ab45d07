"""A scenario's trucks as the optimizer's types, and skills as the bits of a mask."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from data.clock import HOUR_S
from data.errors import InputError
from data.i18n.message import Message
from data.places import Community
from data.scenario import Scenario, Truck
from geo.network import Network
from optimizer.model.problem import TruckType

MOST_SKILLS = 62  # a mask has a bit for each, and one for all that no truck has
SUPPLY_PREFIX = "supply."  # of a supply truck's type in `trucks_out`, as both fleets may have a type of one name


def build_fleet(scenario: Scenario, network: Network, trucks_out: Mapping[str, str]) -> tuple[TruckType, ...]:
    """The types that serve the communities, less the trucks that are out."""
    return _types(scenario, scenario.trucks, network.truck_profiles, Counter(trucks_out.values()))


def build_supply_fleet(scenario: Scenario, network: Network, trucks_out: Mapping[str, str]) -> tuple[TruckType, ...]:
    """The types that stock the depots, less the trucks that are out."""
    out = Counter(name.removeprefix(SUPPLY_PREFIX) for name in trucks_out.values() if name.startswith(SUPPLY_PREFIX))
    trucks = scenario.supply.trucks if scenario.supply else ()
    return _types(scenario, trucks, network.truck_profiles[len(scenario.trucks) :], out)


def needs_masks(scenario: Scenario, communities: Iterable[Community]) -> list[int]:
    bits = _skill_bits(scenario)
    return [_mask(community.needs, bits) for community in communities]


def lacking_skills(community: Community, skills: Iterable[str]) -> list[str]:
    known = set(map(_skill, skills))
    return [need for need in community.needs if _skill(need) not in known]


def _types(
    scenario: Scenario, trucks: Sequence[Truck], profiles: Sequence[int], out: Counter[str]
) -> tuple[TruckType, ...]:
    bits = _skill_bits(scenario)
    return tuple(
        TruckType(
            capacity_kg=truck.capacity_kg,
            cost_per_km=truck.cost_per_km,
            fixed_cost=truck.fixed_cost,
            count=None if truck.count is None else max(0, truck.count - out[truck.name]),
            max_trips=truck.max_trips,
            shift_s=(truck.shift_hours or math.inf) * HOUR_S,
            profile=profiles[position],
            max_km=truck.max_km or math.inf,
            cost_per_hour=truck.cost_per_hour,
            capacity_m3=truck.capacity_m3 or math.inf,
            skills=_mask(truck.skills, bits),
        )
        for position, truck in enumerate(trucks)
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
