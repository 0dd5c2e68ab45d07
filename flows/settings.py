"""From the flags of a run to its scenario."""

import logging

from data.changchun import WorkbookUnavailableError, workbook_path
from data.scenario import Scenario
from data.scenario_file import load_scenario
from flows.inputs import with_table
from flows.options import Options
from flows.starter import scenario_for_table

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
        scenario = load_scenario(options.scenario)
        return with_table(scenario, options.communities) if options.communities else scenario
    if options.communities:
        return scenario_for_table(options.communities)
    try:
        workbook_path(offline=options.offline)
    except WorkbookUnavailableError as error:
        log.warning("%s\nPlanning the scenario demo in place of changchun.", error)
        return load_scenario("demo")
    return load_scenario("changchun")
