"""One run from end to end: scenario, communities, roads, matrices, siting, routing, check, plan, maps."""

from pathlib import Path
from typing import NamedTuple

from data.plan import Plan
from data.runtime.cores import usable_cores
from data.store import StoredPlan, find_plan, open_plan, require_writable, scenario_folder
from flows.cancellation import stop_on_interrupt
from flows.formulate.formulation import prepare
from flows.load.settings import resolve
from flows.options import Options
from flows.result.plan import build_plan
from flows.result.publishing import publish_into, publish_run
from flows.runner import LocalRunner, Runner
from flows.solve.stages import get_ready, optimise


class Outcome(NamedTuple):
    plan: Plan
    folder: Path


def make_plan(options: Options, *, runner: Runner | None = None) -> Outcome:
    """Plan, check and write. The first Ctrl-C during the search ends it early, with its best plan."""
    scenario = resolve(options)
    runner = runner or LocalRunner(scenario.search.workers or usable_cores())
    home = options.out or scenario_folder(scenario.name, options.plans)
    require_writable(home)
    previous = _previous(options, home)

    prepared = prepare(scenario, offline=options.offline, previous=previous.plan if previous else None, runner=runner)
    problem, start = prepared.problem, prepared.ties.start
    get_ready(problem, scenario.search)
    with stop_on_interrupt() as stop:
        optimised = optimise(problem, scenario.search, start=start, searches=options.searches, runner=runner, stop=stop)
        plan = build_plan(prepared, optimised, previous_name=previous.name if previous else "")
        publish = publish_into if options.out else publish_run
        return Outcome(plan, runner.call("Maps", publish, home, plan, prepared.network, prepared.evidence.copies))


def _previous(options: Options, home: Path) -> StoredPlan | None:
    if options.previous:
        return open_plan(options.previous)
    return find_plan(home) if options.from_latest else None
