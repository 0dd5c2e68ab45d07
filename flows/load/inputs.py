"""A scenario's communities, candidate sites and drivers, wherever they come from."""

import csv
import datetime
import io
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TypeVar

from data.clock import seconds_of
from data.errors import InputError
from data.i18n.message import Message, verbatim
from data.i18n.phrases import lines
from data.places import Candidate, Community, Driver
from data.plan import Plan
from data.plan.missed import without_owed
from data.scenario import Scenario
from data.tables.findings import Understanding
from data.tables.grid import inert
from data.tables.places.communities import with_volume
from flows.load.request import is_frame
from flows.load.tables import (
    LoadedTable,
    TableSource,
    load_communities,
    load_roster,
    locate_sites,
    read_hubs,
    read_sites,
)

ESTIMATES_FILE = Path("estimated-communities.csv")

Given = TypeVar("Given")


@dataclass(frozen=True)
class Inputs:
    communities: list[Community]
    source: Message  # of the communities, with its credit
    candidates: list[Candidate] | None = None
    warnings: list[Message] = field(default_factory=list)
    tables: list[Understanding] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # that were read
    attachments: dict[Path, bytes] = field(default_factory=dict)  # for the plan's folder, by path within it
    credits_osm: bool = False
    hubs: list[Candidate] | None = None
    idle: list[Community] = field(default_factory=list)  # in the table, but with no demand on this day
    roster: list[Driver] = field(default_factory=list)
    resting: list[Community] = field(default_factory=list)  # of a horizon, which get nothing on this day


def read_inputs(
    scenario: Scenario,
    *,
    offline: bool,
    day: datetime.date | None = None,
    communities: TableSource | LoadedTable[Community] | None = None,
    sites: TableSource | None = None,
    hubs: TableSource | None = None,
    roster: TableSource | None = None,
    previous: Plan | None = None,
) -> Inputs:
    """Read the tables that are given, or else the scenario's. A frame that is not given again is `previous`'s.

    A table with dates is read for `day`, or without one, for its heaviest date.
    Raises one `InputError` for all that is wrong in the tables, before anything is downloaded.
    """
    communities = _or_file(communities, scenario.communities.file)
    sites = _or_file(sites, scenario.depots.candidates)
    hubs = _or_file(hubs, scenario.supply.sources) if scenario.supply else None
    inputs, readings, errors = None, {}, []
    try:
        inputs = None if communities is None else _from_table(scenario, communities, day, previous)
    except InputError as error:
        errors.append(error)
    for name, source, read in (("candidates", sites, read_sites), ("hubs", hubs, read_hubs)):
        try:
            if source is not None:
                readings[name] = read(source, scenario)
                locate_sites(readings[name], scenario, inputs.communities if inputs else ())
        except InputError as error:
            errors.append(error)
    roster = _or_file(roster, scenario.roster.file) if scenario.roster else None
    try:
        drivers = None if roster is None else load_roster(roster, scenario, inputs.communities if inputs else ())
    except InputError as error:
        errors.append(error)
    if errors:
        raise errors[0] if len(errors) == 1 else InputError(lines(*(error.message for error in errors)))

    growth = scenario.communities.growth
    if inputs is None and previous and is_frame(scenario.communities.file):
        _refuse_other_date(previous, day)
        if previous.horizon:
            raise InputError(Message("horizon.give_frames"))
        growth /= previous.settings.communities.growth
        inputs = replace(
            inputs_of(without_owed(previous)), candidates=None, hubs=None, roster=[], tables=previous.tables[:1]
        )
    inputs = with_growth(inputs or _without_table(scenario, offline=offline), growth)
    for name, reading in readings.items():
        inputs = _with_sites(inputs, name, locate_sites(reading, scenario, inputs.communities))
    if previous and sites is None and is_frame(scenario.depots.candidates):
        inputs = replace(inputs, candidates=previous.candidates)
    if previous and hubs is None and scenario.supply:
        inputs = replace(inputs, hubs=_hubs_of(previous))
    if drivers:
        inputs = replace(_with_sites(inputs, "roster", drivers[1]), roster=drivers[0])
    elif previous and scenario.roster:
        inputs = replace(inputs, roster=previous.roster)
    note = scenario.note if isinstance(scenario.note, Message) else verbatim(scenario.note)
    return replace(inputs, warnings=[note, *inputs.warnings]) if note else inputs


def with_growth(inputs: Inputs, factor: float) -> Inputs:
    return inputs if factor == 1 else replace(inputs, communities=[each.grown(factor) for each in inputs.communities])


def inputs_of(plan: Plan) -> Inputs:
    """The places that a stored plan was made for."""
    own = [each.name for each in fields(Community)]
    communities = [Community(**{name: getattr(planned, name) for name in own}) for planned in plan.communities]
    source = plan.sources.get("communities", verbatim(""))
    inputs = Inputs(communities, source, plan.candidates, tables=plan.tables, credits_osm=plan.credits_osm)
    return replace(inputs, hubs=_hubs_of(plan), roster=plan.roster, resting=plan.resting)


def _refuse_other_date(previous: Plan, day: datetime.date | None) -> None:
    """Of a frame with dates, a plan holds only its own date's rows."""
    is_dated = any(column.key == "date" for table in previous.tables[:1] for column in table.columns)
    if is_dated and day not in (None, previous.run.day):
        raise InputError(Message("tables.frame_of_other_date", own=previous.run.day, day=day))


def _hubs_of(plan: Plan) -> list[Candidate] | None:
    return [
        Candidate(hub.id, hub.name, hub.lon, hub.lat, hub.capacity_kg, open_s=hub.open_s, close_s=hub.close_s)
        for hub in plan.hubs
    ] or None


def _or_file(given: Given | None, file: Path | None) -> Given | Path | None:
    return given if given is not None else None if is_frame(file) else file


def _from_table(
    scenario: Scenario, given: TableSource | LoadedTable[Community], day: datetime.date | None, previous: Plan | None
) -> Inputs:
    if isinstance(given, LoadedTable) and given.source is not None and given.understanding.day not in (None, day):
        given = given.source  # it was read for its heaviest date, to size the scenario
    if isinstance(given, LoadedTable):
        table = given
    else:
        section, start_s = scenario.communities, seconds_of(scenario.day.start)
        table = load_communities(
            given,
            section,
            scenario.goods,
            scenario.trucks,
            day,
            previous,
            start_s,
            scenario.roads,
            has_horizon=bool(scenario.horizon),
        )
    source = verbatim(table.path.name) if table.path else Message("run.data_frame")
    files = [table.path] if table.path else []
    return Inputs(
        table.places, source, warnings=table.warnings, tables=[table.understanding], files=files, idle=table.idle
    )


def _with_sites(inputs: Inputs, name: str, sites: LoadedTable[Candidate]) -> Inputs:
    return replace(
        inputs,
        candidates=sites.places if name == "candidates" else inputs.candidates,
        hubs=sites.places if name == "hubs" else inputs.hubs,
        warnings=[*inputs.warnings, *sites.warnings],
        tables=[*inputs.tables, sites.understanding],
        files=[*inputs.files, *filter(None, [sites.path])],
    )


def _without_table(scenario: Scenario, *, offline: bool) -> Inputs:
    wanted = scenario.communities
    if wanted.published and wanted.published.communities:
        table = wanted.published.communities(wanted.kg_per_person, offline=offline)
        communities = _with_goods(scenario, table.communities)
        return Inputs(communities, table.credit, warnings=list(table.warnings), files=[table.path])
    if not (wanted.dataset or wanted.place or wanted.box):
        raise InputError(Message("run.no_communities", scenario=scenario.name))
    from geo.osm.estimate import estimate

    estimated, warnings = estimate(scenario, offline=offline)
    return Inputs(
        _with_goods(scenario, estimated),
        Message("run.estimated_source"),
        warnings=[Message("run.estimated", file=ESTIMATES_FILE), *warnings],
        attachments={ESTIMATES_FILE: _as_csv(estimated)},
        credits_osm=True,
    )


def _with_goods(scenario: Scenario, communities: list[Community]) -> list[Community]:
    """Where there is no table, each good's demand can only come from the population."""
    rations = {good.name: good.kg_per_person or 0.0 for good in scenario.goods}
    if unknown := [name for name, kg in rations.items() if not kg]:
        raise InputError(Message("run.good_without_ration", good=unknown[0]))

    def fed(community: Community) -> Community:
        goods_kg = {name: round(kg * (community.population or 0.0), 6) for name, kg in rations.items()}
        return with_volume(
            replace(community, goods_kg=goods_kg, demand_kg=round(sum(goods_kg.values()), 6)), scenario.goods
        )

    return [fed(community) for community in communities] if rations else communities


def _as_csv(communities: Sequence[Community]) -> bytes:
    """With a byte-order mark, for Excel."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["id", "name", "lon", "lat", "population"])
    for community in communities:
        writer.writerow(
            [community.id, inert(community.name.strip()), community.lon, community.lat, community.population]
        )
    return text.getvalue().encode("utf-8-sig")
