"""From the flags of a run to its scenario."""

import logging

from data.datasets.changchun import WorkbookUnavailableError, workbook_path
from data.scenario import Scenario, Search
from data.scenario.file import load_scenario
from data.store import StoredPlan, open_plan
from flows.commands.init import scenario_for_table
from flows.load.inputs import with_table
from flows.load.provenance import with_copies
from flows.options import Options

log = logging.getLogger(__name__)


def resolve(options: Options) -> Scenario:
    """The scenario that `options` names, with their flags in place of its own settings."""
    scenario = _named_scenario(options)
    flags = options.model_dump(include={"method", "siting", "iterations", "seed", "workers"}, exclude_none=True)
    if options.time_limit or options.iterations:  # iterations alone switch the clock off, so that the run repeats
        flags["time_limit_s"] = options.time_limit
    return scenario.model_copy(update={"search": scenario.search.model_copy(update=flags)})


def _named_scenario(options: Options) -> Scenario:
    if options.scenario is not None:
        return _with_any_table(load_scenario(options.scenario), options)
    if options.previous:
        return _with_any_table(_scenario_of(open_plan(options.previous)), options)
    if options.communities:
        return scenario_for_table(options.communities)
    try:
        workbook_path(offline=options.offline)
    except WorkbookUnavailableError as error:
        log.warning("%s\nPlanning the scenario demo in place of changchun.", error)
        return load_scenario("demo")
    return load_scenario("changchun")


def _with_any_table(scenario: Scenario, options: Options) -> Scenario:
    return with_table(scenario, options.communities) if options.communities else scenario


def _scenario_of(previous: StoredPlan) -> Scenario:
    """As the plan stored it, but without the flags of its run."""
    stored = with_copies(previous.plan.settings, previous.folder)
    log.info("No scenario is named, so the settings are those that %s stored for %s.", previous.name, stored.name)
    return stored.model_copy(update={"search": Search(allow_unserved=stored.search.allow_unserved)})
