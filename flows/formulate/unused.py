"""Warns of settings that have no effect, because what they apply to is absent or something else overrules them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.places import Community
from data.scenario import Scenario, TableSection
from data.scenario.section import Section
from flows.formulate.problem import volume_m3
from flows.load.inputs import Inputs
from geo.network import Network
from geo.roadless import Roadless

_OF_ROAD_MAPS = (
    *("prefer", "delays", "traffic_side", "avoid_fords", "bans_until_h", "margin_km"),
    *("long_walk_m", "max_walk_m", "max_extra_walk_m"),
)
_OF_MATRICES = ("matrix_sheet", "matrix_unit", "time_matrix", "time_matrix_sheet")
_OF_ROWS = ("skip_no_demand", "skip_pickups", "repeated", "people_per_household", "kg_per_household", "kg_per_unit")


class Unused(NamedTuple):
    """Keys of a section that can have no effect, whether they are set or not."""

    reason: Message
    table: str
    sections: Sequence[Section]
    keys: Sequence[str]


def unused_settings(scenario: Scenario, inputs: Inputs, network: Network) -> Iterator[Message]:
    """One warning for each reason. A key at its default is not mentioned."""
    keys_by_reason: dict[Message, list[str]] = {}
    found = (*_of_demands(scenario, inputs), *_of_roads(scenario, network), *_of_sites(scenario, inputs))
    found += tuple(_of_day(scenario, inputs.communities))
    for reason, table, sections, keys in (*found, *_of_trucks(scenario, inputs), *_of_search(scenario)):
        if changed := [f"{table}.{key}" for key in keys if any(_is_set(section, key) for section in sections)]:
            keys_by_reason.setdefault(reason, []).extend(changed)
    for reason, named in keys_by_reason.items():
        yield Message("unused.no_effect", n=len(named), keys=named, reason=reason)
    yield from _half_limits(scenario, inputs.communities)


def _is_set(section: Section, key: str) -> bool:
    return bool(getattr(section, key) != type(section).model_fields[key].get_default(call_default_factory=True))


def _of_demands(scenario: Scenario, inputs: Inputs) -> Iterator[Unused]:
    section, goods = scenario.communities, scenario.goods
    own = "communities", [section]
    if not any(community.population for community in inputs.communities):
        yield Unused(Message("unused.no_population"), *own, ["kg_per_person"])
        if len(goods) == 1:  # the rations of several also share out one demand
            yield Unused(Message("unused.no_population"), "goods", goods, ["kg_per_person"])
    elif len(goods) > 1 or any(good.kg_per_person for good in goods):
        yield Unused(Message("unused.own_rations"), *own, ["kg_per_person"])
    table = next((table for table in inputs.tables if table.section == "communities"), None)
    if table is None:
        yield Unused(Message("unused.no_table"), *own, [*TableSection.model_fields, *_OF_ROWS])
        return
    read = {column.key for column in table.columns}
    if "households" not in read:
        yield Unused(Message("unused.no_households"), *own, ["people_per_household", "kg_per_household"])
    elif section.kg_per_household and not goods:
        yield Unused(Message("unused.by_household"), *own, ["people_per_household"])
    if "demand" not in read and not goods:
        yield Unused(Message("unused.no_demand"), *own, ["kg_per_unit"])
    if not read & {"open", "close", "window"}:
        yield Unused(Message("unused.no_windows"), *own, ["times"])
    ranges = [(community.demand_low_kg, community.demand_high_kg) for community in inputs.communities]
    if scenario.uncertainty and not any(None in ends for ends in ranges):
        yield Unused(Message("unused.own_ranges"), "uncertainty", [scenario.uncertainty], ["spread"])


def _of_roads(scenario: Scenario, network: Network) -> Iterator[Unused]:
    """The networks themselves warn of closures, of trucks' sizes, and of a speed that no road has."""
    roads, wanted, is_roadless = scenario.roads, scenario.communities, isinstance(network, Roadless)
    own = "roads", [roads]
    if is_roadless:
        keys = [*_OF_ROAD_MAPS, "layer", "crs", *["source"] * (roads.source != "straight")]
        yield Unused(Message("unused.no_roads"), *own, keys)
        yield Unused(Message("unused.no_roads"), "trucks", scenario.trucks, ["off_road"])
    elif roads.source == "osm" or roads.source.lower().endswith((".osm", ".gz", ".bz2", ".pbf")):
        yield Unused(Message("unused.no_layer"), *own, ["layer", "crs"])
    if (is_roadless or roads.source != "osm") and not (wanted.place or wanted.box or wanted.dataset):
        yield Unused(Message("unused.no_download"), *own, ["overpass_urls", "max_age_days"])
    if not roads.matrix:
        yield Unused(Message("unused.no_matrix"), *own, _OF_MATRICES)
    elif roads.time_matrix or roads.time_matrix_sheet:
        yield Unused(Message("unused.own_times"), *own, ["speed_kmh"])


def _of_sites(scenario: Scenario, inputs: Inputs) -> Iterator[Unused]:
    own, sites = ("depots", [scenario.depots]), inputs.candidates
    if not sites:
        yield Unused(Message("unused.no_sites"), *own, list(TableSection.model_fields))
    elif not scenario.depots.placed:
        columns = {key: [key] for key in ("capacity_kg", "opening_cost", "max_trucks")} | {
            "hours": ["open_s", "close_s"]
        }
        keys = [key for key, names in columns.items() if all(getattr(s, n) is not None for s in sites for n in names)]
        is_guessed = scenario.depots.capacity_kg == scenario.depots.guessed_kg
        yield Unused(
            Message("unused.own_figures"), *own, [key for key in keys if key != "capacity_kg" or not is_guessed]
        )


def _of_day(scenario: Scenario, communities: Sequence[Community]) -> Iterator[Unused]:
    if not any(community.has_pickup for community in communities):
        yield Unused(Message("unused.no_pickups"), "day", [scenario.day], ["pickups"])
    if all(community.close_s is None and not community.windows for community in communities):
        yield Unused(Message("unused.none_closes"), "day", [scenario.day], ["late_cost_per_min", "max_late_min"])
    if not scenario.day.loading_min:
        yield Unused(Message("unused.no_loading"), "depots", [scenario.depots], ["docks"])


def _of_trucks(scenario: Scenario, inputs: Inputs) -> Iterator[Unused]:
    named = {driver.truck_type for driver in inputs.roster}
    yield Unused(Message("unused.by_roster"), "trucks", [t for t in scenario.trucks if t.name in named], ["count"])
    if not any(community.needs for community in inputs.communities):
        yield Unused(Message("unused.no_needs"), "trucks", scenario.trucks, ["skills"])
    if scenario.supply:
        yield Unused(Message("unused.depots_need_nothing"), "supply.trucks", scenario.supply.trucks, ["skills"])


def _of_search(scenario: Scenario) -> Iterator[Unused]:
    search = scenario.search
    if search.method == "exact":
        yield Unused(Message("unused.no_paper"), "search", [search], ["siting"])
    if not search.allow_unserved:
        yield Unused(Message("unused.all_served"), "search", [search], ["shortage"])


def _half_limits(scenario: Scenario, communities: Sequence[Community]) -> Iterator[Message]:
    """Where one half of a limit is given without the other."""
    given = scenario.uncertainty
    has_ranges = any(each.demand_low_kg is not None or each.demand_high_kg is not None for each in communities)
    is_uncertain = has_ranges or bool(given and given.spread)
    if is_uncertain != bool(given and (given.confidence or given.credibility)):
        yield Message("plan.no_level" if is_uncertain else "plan.no_ranges")
    roomy = [truck.name for truck in scenario.trucks if truck.capacity_m3 is None]
    without = [community for community in communities if not (volume_m3(scenario, community) or community.pickup_m3)]
    if len(without) < len(communities) and roomy:
        yield Message("plan.trucks_without_volume", trucks=listing(roomy))
    if len(roomy) < len(scenario.trucks):
        if len(without) == len(communities):
            yield Message("plan.no_volumes")
        elif unknown := [
            label(community) for community in without if community.volume_m3 is None and community.demand_kg
        ]:
            yield Message("plan.communities_without_volume", communities=listing(unknown))
