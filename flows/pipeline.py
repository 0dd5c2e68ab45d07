"""One run from end to end: load, formulate, solve, result. The command, the flows and Python all come through here."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from data.errors import InfeasibleError
from data.plan import Plan
from data.scenario import Outage
from data.store import read_revision, require_writable, scenario_folder
from flows.advice.advising import advise_on_refusal, advise_on_shortage
from flows.advice.trials import Ground
from flows.cancellation import Cancellation, cancelling_on_interrupt
from flows.formulate.formulation import Formulation, formulate
from flows.formulate.noon.rest import formulate_rest, open_roads_of
from flows.load.loading import Loaded, load
from flows.load.request import Request
from flows.options import Options
from flows.result.bans import plan_around_bans
from flows.result.extras import refuse_unwritable
from flows.result.failed import with_failed_as_urgent, with_failed_first
from flows.result.noon import build_revision
from flows.result.outages import plan_around_outages
from flows.result.plan import Result, build_result
from flows.result.publishing import publish_into, publish_run
from flows.result.resupply import mend_supply
from flows.result.topping_up import top_up
from flows.result.unchanged import has_same_input
from flows.runner import LocalRunner, Runner
from flows.solve.attempts import Optimised
from flows.solve.bounding import with_bound
from flows.solve.noon import optimise_rest
from flows.solve.stages import find_time_limit_s, optimise
from optimizer.model.solution import Solution

Watch = Callable[[Formulation, Solution], None]
"""Is shown the best solution so far, now and then, from a thread of the search."""


class Outcome(NamedTuple):
    plan: Plan
    folder: Path


def run(
    loaded: Loaded,
    cancellation: Cancellation,
    *,
    searches: int = 1,
    runner: Runner | None = None,
    watch: Watch | None = None,
) -> Result:
    """Make a checked plan, and write nothing. Setting `cancellation` ends the search with its best plan so far.

    A refusal and a plan with a shortage both come with advice that was tried.
    """
    runner = runner or LocalRunner.with_workers(loaded.scenario.search.workers)
    refuse_unwritable(loaded)
    if loaded.now_s is not None:
        return _replan_rest(loaded, cancellation, searches, runner, watch)
    if loaded.scenario.horizon:
        from flows.horizon.planning import plan_horizon  # with a search of its own to load

        def plan_day(own: Loaded, is_watched: bool) -> Result:
            steps = runner if is_watched else LocalRunner.with_workers(own.scenario.search.workers)
            if cancellation.is_set():  # every day still needs a plan, and gets the least search
                search = own.scenario.search.model_copy(update={"time_limit_s": 0.01})
                own = replace(own, scenario=own.scenario.model_copy(update={"search": search}))
            stop = Cancellation() if cancellation.is_set() else cancellation
            return _plan_day(own, Ground(steps), stop, searches, watch if is_watched else None)

        return plan_horizon(loaded, plan_day, runner, cancellation)
    try:
        result = _plan_day(loaded, ground := Ground(runner), cancellation, searches, watch)
    except InfeasibleError as error:
        raise advise_on_refusal(error, loaded, ground, cancellation) from None
    return advise_on_shortage(result, ground, cancellation)


def _plan_day(loaded: Loaded, ground: Ground, cancellation: Cancellation, searches: int, watch: Watch | None) -> Result:
    def attempt(loaded: Loaded, clashing: Collection[Outage], stand_ins: int | None) -> Result:
        ground.clashing = clashing
        formulation = formulate(loaded, runner=ground, clashing=clashing, stand_ins=stand_ins)
        refuse_unwritable(loaded, formulation.network)
        return solve(formulation, cancellation, searches=searches, runner=ground.runner, watch=watch)

    def around_outages(loaded: Loaded) -> Result:
        return plan_around_outages(loaded, partial(attempt, loaded), cancellation)

    return plan_around_bans(loaded, around_outages, cancellation)


def solve(
    formulation: Formulation,
    cancellation: Cancellation,
    *,
    searches: int = 1,
    runner: Runner | None = None,
    watch: Watch | None = None,
) -> Result:
    """The second half of `run`, for a caller that has formulated the problem itself."""
    formulation = with_failed_as_urgent(formulation)
    optimised = optimise(
        formulation.problem,
        formulation.scenario.search,
        start=formulation.existing.start,
        searches=searches,
        runner=runner,
        cancellation=cancellation,
        watch=partial(watch, formulation) if watch else None,
    )
    optimised = with_bound(formulation.problem, optimised, formulation.scenario.search.bound_s, cancellation)
    return build_result(formulation, with_failed_first(formulation, optimised))


def _replan_rest(
    loaded: Loaded, cancellation: Cancellation, searches: int, runner: Runner, watch: Watch | None
) -> Result:
    """Plan the rest of the previous plan's day, from where its trucks are. If nothing has happened, nothing changes."""
    if loaded.horizon:
        from flows.horizon.noon import with_changed_table  # with a search of its own to load

        loaded = with_changed_table(loaded)
    assert loaded.previous and loaded.now_s is not None
    network = runner.call("Roads", open_roads_of, loaded, loaded.previous.plan)
    plan, warnings = mend_supply(loaded, loaded.previous.plan, loaded.now_s, network)
    formulation = formulate_rest(loaded, plan, loaded.now_s, network)
    assert formulation.past
    is_calm = not (formulation.past.has_news or warnings) and has_same_input(formulation, plan)
    if is_calm and formulation.problem.is_clocked:
        formulation = formulate_rest(loaded, plan, loaded.now_s, network, keeps_starts=True)
    formulation = with_failed_as_urgent(replace(formulation, warnings=[*formulation.warnings, *warnings]))
    settings = formulation.scenario.search.model_copy(update={"method": "joint"})
    may_top_up = bool(plan.hubs) and not is_calm
    if (limit_s := find_time_limit_s(formulation.problem, settings)) and may_top_up:
        settings = settings.model_copy(update={"time_limit_s": limit_s / 2})  # for each of two searches

    def search(own: Formulation) -> Optimised:
        assert own.existing.start
        optimised = optimise_rest(
            own.problem,
            settings,
            own.existing.start,
            is_calm=is_calm,
            searches=searches,
            runner=runner,
            cancellation=cancellation,
            watch=partial(watch, own) if watch else None,
        )
        return replace(optimised, time_limit_s=limit_s)

    searched = formulation, search(formulation)
    return build_revision(*(top_up(*searched, search) if may_top_up else searched))


def make_plan(options: Options, *, runner: Runner | None = None) -> Outcome:
    """Do what `lrp plan` does with these flags: load, run, and write the plan's folder."""
    steps = runner or LocalRunner()
    if options.out:
        require_writable(options.out)
    loaded = load(Request.of(options), runner=steps)
    home = options.out or scenario_folder(loaded.scenario.name, options.plans)
    require_writable(home)
    with cancelling_on_interrupt() as cancellation:
        result = run(loaded, cancellation, searches=options.searches, runner=runner)
        if options.out:
            result = result.as_revision(max(result.plan.run.revision, read_revision(home, result.plan) + 1))
        folder = steps.call("Maps", publish_into if options.out else publish_run, home, result)
        return Outcome((result if options.out else result.as_revision(read_revision(folder, result.plan))).plan, folder)
