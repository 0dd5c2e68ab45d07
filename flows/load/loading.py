"""From a request to its scenario and its places. Every file is read once."""

import datetime
import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from data.errors import UnavailableError
from data.i18n.message import Message
from data.places import Community
from data.scenario import Communities, Outputs, Scenario, Search
from data.scenario.builtin import BUILTIN, DEFAULT, STAND_IN
from data.scenario.file import read_scenario
from data.store import StoredPlan
from flows.load.day import day_under_way, delivery_day, plan_to_follow, settle_day
from flows.load.inputs import Inputs, read_inputs
from flows.load.loaded import Loaded
from flows.load.provenance import record_provenance, with_copies
from flows.load.request import Request
from flows.load.sizing import assumed_scenario, load_without_scenario, renew_guess
from flows.load.tables import LoadedTable, load_communities
from flows.runner import LocalRunner, Runner
from geo.area import Box
from geo.network import points_of

__all__ = ["Loaded", "load"]

log = logging.getLogger(__name__)

_RUN_FLAGS = {"method", "siting", "time_limit_s", "iterations", "seed", "workers"}


class _Read(NamedTuple):
    scenario: Scenario
    inputs: Inputs
    day: datetime.date
    previous: StoredPlan | None


def load(request: Request, *, runner: Runner | None = None) -> Loaded:
    """Read the scenario and its tables, and settle what holds on the delivery date."""
    runner = runner or LocalRunner()
    scenario, inputs, day, previous = runner.call("Communities", _scenario_and_inputs, request)
    for table in inputs.tables:
        log.info(table.summary())
    if request.communities is not None:
        scenario = _within_its_region(scenario, inputs)
    provenance = record_provenance(scenario, inputs)
    loaded = Loaded(scenario, inputs, provenance, day, previous, request.graph, request.offline)
    loaded = settle_day(loaded, request)
    scenario, warnings = renew_guess(loaded.scenario, loaded.inputs.communities)
    return replace(loaded, scenario=scenario, inputs=replace(loaded.inputs, warnings=loaded.inputs.warnings + warnings))


def _scenario_and_inputs(request: Request) -> _Read:
    if isinstance(request.scenario, str):
        scenario, warnings = read_scenario(request.scenario)
        return _read(request, scenario, warnings=warnings)
    if request.scenario:
        return _read(request, request.scenario)
    if request.previous:
        return _read(request, _with_possible_extras(_scenario_of(request.previous, request.previous_settings), request))
    if request.settings.keys() & {"depots", "trucks"} or request.sites is not None:
        return _read(request, None)
    if request.communities is not None:
        return _sized_for_table(request)
    if "communities" in request.settings:
        return _read(request, None)
    try:
        return _scenario_and_inputs(replace(request, scenario=DEFAULT))
    except UnavailableError as error:
        log.warning(Message("run.stand_in", error=error.message, stand_in=STAND_IN, default=DEFAULT))
        return _scenario_and_inputs(replace(request, scenario=STAND_IN))


def _read(
    request: Request,
    base: Scenario | None,
    *,
    table: LoadedTable[Community] | None = None,
    warnings: tuple[Message, ...] = (),
) -> _Read:
    scenario = request.applied_to(base)
    day = day_under_way(request, scenario) if request.now else delivery_day(scenario, request.date, request.due)
    previous = plan_to_follow(request, scenario, day)
    inputs = read_inputs(
        scenario,
        day=day,
        offline=request.offline,
        communities=table or request.communities,
        sites=request.sites,
        hubs=request.hubs,
        roster=request.roster,
        previous=previous.plan if previous else None,
    )
    return _Read(scenario, replace(inputs, warnings=[*warnings, *inputs.warnings]), day, previous)


def _sized_for_table(request: Request) -> _Read:
    assert request.communities is not None
    if not request.settings and isinstance(request.communities, Path):
        table = load_without_scenario(request.communities)
        return _read(request, assumed_scenario(table, count=request.depot_count), table=table)
    # The keys that say how to read the table are validated first, beside any fleet.
    keys = request.applied_to(BUILTIN[STAND_IN].model_copy(update={"communities": Communities()}))
    table = load_communities(request.communities, keys.communities, keys.goods, has_horizon=bool(keys.horizon))
    return _read(request, assumed_scenario(table, keys.communities, request.depot_count), table=table)


def _scenario_of(previous: StoredPlan, settings: Scenario | None) -> Scenario:
    """As the plan stored it, but without the flags of its run."""
    stored = settings or with_copies(previous.plan.settings, previous.folder)
    log.info("No scenario is named, so the settings are those that %s stored for %s.", previous.name, stored.name)
    return stored.model_copy(update={"search": Search(**stored.search.model_dump(exclude=_RUN_FLAGS))})


def _with_possible_extras(stored: Scenario, request: Request) -> Scenario:
    """Drop an earlier plan's graph where the request replaces its roads: nobody asks for it now."""
    if "roads" not in stored.outputs.extras:
        return stored
    possible = request.applied_to(stored).possible_extras
    extras = tuple(extra for extra in stored.outputs.extras if extra in possible)
    return stored.model_copy(update={"outputs": Outputs(extras=extras)})


def _within_its_region(scenario: Scenario, inputs: Inputs) -> Scenario:
    """A data set also brings roads, but only to a table of its own city."""
    dataset = scenario.communities.published
    if dataset is None or Box(*dataset.region).holds(points_of(inputs.communities)).all():
        return scenario
    return scenario.model_copy(update={"communities": scenario.communities.model_copy(update={"dataset": None})})
