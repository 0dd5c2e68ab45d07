"""The Prefect flows. Each does what its command does, and has that command's flags as parameters.

A new parameter goes last, since a program may call a flow by position.
"""

import contextlib
import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext
from prefect.runtime import deployment
from prefect.states import Completed
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from data.errors import InputError
from data.i18n.message import Message
from data.runtime.environment import is_offline
from data.scenario import Method, Siting
from data.store import open_plan
from flows.commands.evaluate.report import evaluate
from flows.commands.mornings import watched
from flows.commands.record import record
from flows.commands.reproduce import reproduce
from flows.commands.stress import stress
from flows.commands.study.report import study
from flows.commands.sweep import sweep
from flows.options import Options, When
from flows.orchestration.artifacts import show_plan, show_report
from flows.orchestration.cluster import cluster_runner
from flows.orchestration.housekeeping import cancel_backlog
from flows.orchestration.links import link_to
from flows.orchestration.messages import reporting_to_prefect
from flows.orchestration.parameters import explained
from flows.orchestration.run_process import follow_parent
from flows.orchestration.task_runner import PrefectRunner
from flows.pipeline import Outcome, make_plan
from flows.reports.blocks import as_markdown
from flows.runner import LocalRunner, Runner


@flow(name="lrp", persist_result=False)
@reporting_to_prefect
@explained()
def plan_flow(
    scenario: str | None = None,
    communities: Path | None = None,
    out: Path | None = None,
    method: Method | None = None,
    siting: Siting | None = None,
    time_limit: PositiveFloat | None = None,
    iterations: PositiveInt | None = None,
    seed: NonNegativeInt | None = None,
    workers: PositiveInt | None = None,
    searches: PositiveInt = 1,
    previous: Path | None = None,
    from_latest: bool = False,
    offline: bool = False,
    dask: str | None = None,
    folder: Path | None = None,
    bound: PositiveFloat | None = None,
    depots: PositiveInt | None = None,
    date: When | None = None,
    extras: str | list[str] | None = None,
    now: str | None = None,
) -> State[Any]:
    """Site depots, route trucks and draw the maps. What is left out comes from the scenario."""
    due = _take_over_backlog()
    from_latest = from_latest or due is not None
    options = Options.among(locals())

    def plan() -> Outcome:
        with _runner(dask, offline, workers) as runner:
            return make_plan(options, runner=runner)

    with _in_folder(folder):
        outcome = watched(plan, options, name=deployment.name)
        show_plan(outcome.plan, outcome.folder)
    for warning in outcome.plan.warnings:
        get_run_logger().warning("%s", warning)
    if url := link_to(outcome.folder / "index.html"):
        get_run_logger().info("Open the maps: %s", url)
    return Completed(message=f"Cost {outcome.plan.cost:,.0f}. Maps: {outcome.folder / 'index.html'}")


@flow(name="lrp-sweep", persist_result=False)
@reporting_to_prefect
@explained(
    depots="The numbers of depots to compare, as 5..10 or 4,6,8.",
    time_limit="Seconds for each number of depots.",
    workers="Searches at once on this machine.",
)
def sweep_flow(
    depots: str | PositiveInt,
    scenario: str | None = None,
    communities: Path | None = None,
    out: Path | None = None,
    method: Method | None = None,
    siting: Siting | None = None,
    time_limit: PositiveFloat | None = None,
    iterations: PositiveInt | None = None,
    seed: NonNegativeInt | None = None,
    workers: PositiveInt | None = None,
    offline: bool = False,
    dask: str | None = None,
    folder: Path | None = None,
) -> State[Any]:
    """Plan a scenario for each number of depots."""
    options = Options.among(locals())
    with _in_folder(folder), _runner(dask, offline, workers) as runner:
        result = sweep(options, str(depots), runner=runner)
        message = show_report("lrp-sweep", as_markdown(result.blocks()), "Table and chart", result.page, scenario)
    return Completed(message=message)


@flow(name="lrp-evaluate", persist_result=False)
@reporting_to_prefect
@explained(
    date="The routes' date. Left out, it is the table's, or today.",
    savings="Also find what a better order, better loads and better depots would save.",
    time_limit="Seconds for each saving.",
    workers="Searches at once on this machine.",
)
def evaluate_flow(
    routes: Path,
    scenario: str | None = None,
    communities: Path | None = None,
    out: Path | None = None,
    date: When | None = None,
    savings: bool = True,
    time_limit: PositiveFloat | None = None,
    iterations: PositiveInt | None = None,
    seed: NonNegativeInt | None = None,
    workers: PositiveInt | None = None,
    offline: bool = False,
    dask: str | None = None,
    folder: Path | None = None,
) -> State[Any]:
    """Cost, time and draw your own routes, whatever rules they break."""
    options = Options.among(locals())
    with _in_folder(folder), _runner(dask, offline, workers) as runner:
        evaluation, out = evaluate(options, routes, savings=savings, runner=runner)
        message = show_report("lrp-evaluation", as_markdown(evaluation.blocks()), "Maps", out / "index.html", scenario)
    for warning in evaluation.result.plan.warnings:
        get_run_logger().warning("%s", warning)
    return Completed(message=message)


@flow(name="lrp-study", persist_result=False)
@reporting_to_prefect
@explained(
    depots="The numbers of depots to compare, as 5..10 or 4,6,8.",
    growth="Factors of today's demand, as 1,1.3.",
    date="The date whose demand is studied. Left out, it is today.",
    time_limit="Seconds for each option.",
    workers="Searches at once on this machine.",
)
def study_flow(
    depots: str | PositiveInt,
    scenario: str | None = None,
    growth: str | PositiveFloat | list[PositiveFloat] = "1",
    routes: Path | None = None,
    communities: Path | None = None,
    out: Path | None = None,
    date: When | None = None,
    time_limit: PositiveFloat | None = None,
    iterations: PositiveInt | None = None,
    seed: NonNegativeInt | None = None,
    workers: PositiveInt | None = None,
    offline: bool = False,
    dask: str | None = None,
    folder: Path | None = None,
) -> State[Any]:
    """Answer how many depots, and where, in one document."""
    options, factors = Options.among(locals() | {"depots": None}), growth if isinstance(growth, list) else [growth]
    with _in_folder(folder), _runner(dask, offline, workers) as runner:
        studied, page = study(options, str(depots), growth=",".join(map(str, factors)), routes=routes, runner=runner)
        message = show_report("lrp-study", as_markdown(studied.blocks()), "Document", page, scenario)
    return Completed(message=message)


@flow(name="lrp-stress", persist_result=False)
@reporting_to_prefect
@explained(
    days="How many days to simulate.",
    spread="Each demand varies by up to this share, unless it has its own low and high values.",
    time_limit="Seconds for the re-plan without each depot.",
    workers="Re-plans at once on this machine.",
)
def stress_flow(
    plan: Path,
    out: Path | None = None,
    days: PositiveInt = 2000,
    spread: Annotated[float, Field(ge=0, le=1)] | None = None,
    time_limit: PositiveFloat | None = None,
    iterations: PositiveInt | None = None,
    seed: NonNegativeInt = 1,
    workers: PositiveInt | None = None,
    offline: bool = False,
    dask: str | None = None,
    folder: Path | None = None,
) -> State[Any]:
    """Simulate days, and the loss of each depot."""
    effort: dict[str, Any] = {"days": days, "time_limit": time_limit, "iterations": iterations, "seed": seed}
    with _in_folder(folder), _runner(dask, offline, workers) as runner:
        result = stress(plan, out=out, spread=spread, offline=offline, runner=runner, **effort)
        tables = as_markdown(result.blocks())
        message = show_report("lrp-stress", tables, "Charts and map", result.page, result.stress.scenario)
    return Completed(message=message)


@flow(name="lrp-reproduce", persist_result=False)
@reporting_to_prefect
@explained(quick="Fewer and shorter runs.", workers="Runs at once on this machine.")
def reproduce_flow(
    out: Path | None = None,
    quick: bool = False,
    seed: NonNegativeInt = 1,
    workers: PositiveInt | None = None,
    offline: bool = False,
    dask: str | None = None,
    folder: Path | None = None,
) -> State[Any]:
    """Run the paper's experiments."""
    with _in_folder(folder), _runner(dask, offline, workers) as runner:
        result = reproduce(out=out, quick=quick, seed=seed, offline=offline, runner=runner)
        message = show_report("lrp-reproduction", result.summary, "Report", result.report)
    return Completed(message=message)


@flow(name="lrp-record", persist_result=False)
@reporting_to_prefect
@explained(files="A table, or a list of tables, with the column community, and status, kg or others.")
def record_flow(plan: Path, files: Path | list[Path], folder: Path | None = None) -> State[Any]:
    """Put what was delivered, failed or counted on a plan's date into the journal. Later plans take it in."""
    with _in_folder(folder):
        recorded = record(open_plan(plan), files if isinstance(files, list) else [files])
    return Completed(message=str(recorded.message))


def _flow_run() -> FlowRun | None:
    context = FlowRunContext.get()
    return context.flow_run if context else None


def _take_over_backlog() -> datetime.datetime | None:
    """If a schedule started this run, it takes the place of all that are overdue. Gives when the last was due."""
    run = _flow_run()
    if run is None or not run.auto_scheduled:
        return None
    if skipped := cancel_backlog(run):
        get_run_logger().info("Skipped %d other overdue runs.", len(skipped))
    times = [each.expected_start_time for each in (run, *skipped) if each.expected_start_time]
    return max(times, default=datetime.datetime.now(datetime.UTC))


@contextlib.contextmanager
def _in_folder(folder: Path | None) -> Iterator[None]:
    if folder is not None and not folder.is_dir():
        raise InputError(Message("serve.no_folder", folder=folder))
    if (run := _flow_run()) and run.deployment_id:
        follow_parent()
    # Not the worker's own working directory: that goes on sys.path, where a user's data/ or flows.py would hide ours.
    with contextlib.chdir(folder or Path.cwd()):
        yield


def _runner(dask: str | None, offline: bool, workers: int | None) -> contextlib.AbstractContextManager[Runner]:
    local = PrefectRunner(LocalRunner.with_workers(workers), retry=not is_offline(offline))
    return cluster_runner(dask, local=local, offline=offline) if dask else contextlib.nullcontext(local)
