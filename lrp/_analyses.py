"""`sweep`, `evaluate`, `study`, `stress` and `diff`: the commands of those names, with frames for their results."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from data.plan.changes import compare
from data.plan.stress import DepotLoss, TripRisk
from data.scenario import Search
from data.store import scenario_folder
from data.tables.routes import find_date
from flows.cancellation import cancelling
from flows.commands.diff import recost
from flows.load.loaded import Loaded
from flows.result.plan import Result
from flows.runner import LocalRunner
from lrp._changes import tabulate_changes
from lrp._keywords import load_keywords, read_flag, read_table
from lrp._results import Plan, StrPath

if TYPE_CHECKING:
    from pandas import DataFrame

_SWEEP_FIGURES = ("cost", "distance_km", "trucks", "longest_route_km", "unserved", "unserved_kg", "cut_short")


class Stress(NamedTuple):
    """What `lrp.stress` found. The columns are the keys of stress.json."""

    days: "DataFrame"  # a row for independent demands, and one for demands that move together
    trips: "DataFrame"  # for either, the share of the days on which each trip runs out
    losses: "DataFrame"  # a row for the loss of each depot, the worst first
    assumptions: list[str]


class Study(NamedTuple):
    """What `lrp.study` found. The columns are the keys of study.json."""

    recommendation: str
    recommended: int | None  # the number of depots
    tie: list[int]  # the numbers that cannot be told apart, if there are several
    options: "DataFrame"  # each with its `plan`
    losses: "DataFrame"  # of the recommended depots


def sweep(
    scenario: StrPath | None = None,
    *,
    depots: Iterable[int] | int | str | Mapping[str, Any],
    out: StrPath | None = None,
    **keywords: Any,
) -> "DataFrame":
    """Plan a scenario for each number of depots, and return a row for each, with its figures and its `plan`.

    A number that has no plan has a `reason`. The cheapest `is_tied`, and so are those that cannot be told from it.

    Parameters
    ----------
    scenario, **keywords
        As for `lrp.plan`. The time limit is for each number.
    depots
        The numbers, as `range(5, 11)`, `[4, 6, 8]` or "5..10". Or the keys of `[depots]`, with these as `count`.
    out
        A folder for the page and the plans. Without it, nothing is written.
    """
    from pandas import DataFrame  # slow to import

    from flows.commands import sweep as command
    from maps.pages.sweep import list_tied

    if out is not None:
        command.require_sweep_folder(Path(out))
    counts, loaded = _load_for_counts(scenario, depots, keywords)
    runner = LocalRunner.with_workers(loaded.scenario.search.workers)
    with cancelling() as cancellation:
        outcomes = command.plan_each(command.formulate_sweep(loaded, counts, runner), counts, runner, cancellation)
    if out is not None:
        command.publish_sweep(Path(out), loaded.scenario, outcomes)
    tied = [row.depots for row in list_tied([command.sweep_row(*each) for each in outcomes.items()])]
    rows = [
        {key: getattr(command.sweep_row(count, outcome), key) for key in _SWEEP_FIGURES}
        | {"reason": "", "plan": Plan._made(outcome.found), "is_tied": count in tied}
        if isinstance(outcome.found, Result)
        else {"reason": str(outcome.found), "plan": None, "is_tied": False}
        for count, outcome in outcomes.items()
    ]
    return DataFrame(rows, index=list(outcomes), columns=[*_SWEEP_FIGURES, "reason", "plan", "is_tied"]).rename_axis(
        "depots"
    )


def evaluate(
    scenario: StrPath | None = None,
    *,
    routes: "DataFrame | StrPath",
    savings: bool = True,
    out: StrPath | None = None,
    **keywords: Any,
) -> Plan:
    """Cost and time your own routes, whatever rules they break. The plan lists its `broken_rules` and `savings`.

    Parameters
    ----------
    scenario, **keywords
        As for `lrp.plan`. The time limit is for each saving.
    routes
        A frame or a file with the columns `depot`, `truck` and `community`, and any of `truck_type`, `trip`, `stop`,
        `kg`, `depot_lon` and `depot_lat`.
    savings
        Also find what a better order, better loads and better depots would save.
    out
        A folder for the plan, and for those of the savings. Without it, nothing is written.
    """
    from flows.commands.evaluate import report

    table = read_table(routes, "routes")
    loaded = load_keywords(scenario, date=keywords.pop("date", None) or find_date(table), **keywords)
    home, runner = scenario_folder(loaded.scenario.name), LocalRunner.with_workers(loaded.scenario.search.workers)
    if out is not None:
        report.require_routes_folder(Path(out), home)
    with cancelling() as cancellation:
        evaluation = report.evaluate_loaded(loaded, table, home, runner, cancellation, savings=savings)
    if out is not None:
        report.publish_evaluation(Path(out), evaluation)
    return Plan._made(evaluation.result)


def study(
    scenario: StrPath | None = None,
    *,
    depots: Iterable[int] | int | str | Mapping[str, Any],
    growth: Iterable[float] | float | str = 1,
    routes: "DataFrame | StrPath | None" = None,
    out: StrPath | None = None,
    **keywords: Any,
) -> Study:
    """Answer how many depots, and where. Return the `recommendation`, and the frames `options` and `losses`.

    Parameters
    ----------
    scenario, **keywords
        As for `lrp.plan`. The time limit is for each option.
    depots
        As for `lrp.sweep`.
    growth
        Factors of today's demand, as `[1, 1.3]`.
    routes
        Today's, as for `lrp.evaluate`.
    out
        A folder for the document, study.json and the plans. Without it, nothing is written.
    """
    from pandas import DataFrame  # slow to import

    from flows.commands.study import report
    from flows.commands.study.options import parse_growths
    from flows.commands.sweep import require_sweep_folder

    if out is not None:
        require_sweep_folder(Path(out))
    counts, loaded = _load_for_counts(scenario, depots, keywords)
    growths, table = parse_growths(_join(growth), counts), read_table(routes, "routes")
    home, runner = scenario_folder(loaded.scenario.name), LocalRunner.with_workers(loaded.scenario.search.workers)
    with cancelling() as cancellation:
        found, results = studied = report.study_loaded(loaded, counts, growths, table, home, runner, cancellation)
    if out is not None:
        report.publish_study(Path(out), studied)
    plans = {folder: Plan._made(result) for folder, result in results.items()}
    options = [each.model_dump(exclude={"folder"}) | {"plan": plans.get(each.folder)} for each in found.options]
    losses = DataFrame(map(dict, found.losses), columns=list(DepotLoss.model_fields))
    return Study(" ".join(found.recommendation), found.recommended, found.tie, DataFrame(options), losses)


def _load_for_counts(scenario: StrPath | None, depots: Any, keywords: Mapping[str, Any]) -> tuple[list[int], Loaded]:
    from flows.commands.sweep import parse_counts

    keys = dict(depots) if isinstance(depots, Mapping) else {"count": depots}
    counts = parse_counts(_join(keys.pop("count", "")))
    is_own_fleet = keys or keywords.get("trucks")  # which needs a count to be valid; otherwise one may be sized
    return counts, load_keywords(scenario, depots=keys | {"count": counts[-1]} if is_own_fleet else None, **keywords)


def _join(given: object) -> str:
    """Write one number or several as a flag would have them."""
    return ",".join(map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]))


def stress(
    plan: Plan | StrPath,
    *,
    days: int = 2000,
    spread: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    offline: bool = False,
    out: StrPath | None = None,
) -> Stress:
    """Simulate days with uncertain demand, and the loss of each depot. Return the frames `days`, `trips` and `losses`.

    Parameters
    ----------
    plan
        A plan, or its folder.
    days
        How many to simulate.
    spread
        Of each demand, as a share. By default the plan's, or 0.2.
    time_limit, iterations, seed, workers
        Of the re-plans. The limits are for each.
    offline
        Open no connection that leaves this machine.
    out
        A folder for the page and stress.json. Without it, nothing is written.
    """
    from pandas import DataFrame  # slow to import

    from flows.commands.stress import report

    days = read_flag("stress", "days", days, Annotated[int, Field(ge=1, le=100_000)])
    spread = read_flag("stress", "spread", spread, Annotated[float, Field(ge=0, le=1)] | None)
    search = Search(
        time_limit_s=read_flag("stress", "time_limit", time_limit, Annotated[PositiveFloat, Field(lt=1e9)] | None),
        iterations=read_flag("stress", "iterations", iterations, PositiveInt | None),
        seed=read_flag("stress", "seed", seed, NonNegativeInt),
    )
    runner = LocalRunner.with_workers(read_flag("stress", "workers", workers, PositiveInt | None))
    if out is not None:
        report.require_stress_folder(Path(out))
    findings = Plan._of(plan)._checked(offline=offline)
    found, recosted = report.stress_checked(findings, days, spread, search, runner)
    if out is not None:
        report.publish_stress(Path(out), found, recosted, findings)
    both = {"independent": found.independent, "together": found.together}
    figures = [each.model_dump(exclude={"trips", "extra_cost_quantiles"}) for each in both.values()]
    trips = [{"demands": name} | dict(trip) for name, each in both.items() for trip in each.trips]
    return Stress(
        DataFrame(figures, index=list(both)).rename_axis("demands"),
        DataFrame(trips, columns=["demands", *TripRisk.model_fields]),
        DataFrame(map(dict, found.losses), columns=list(DepotLoss.model_fields)),
        [str(line) for line in found.assumptions],
    )


def diff(old: Plan | StrPath, new: Plan | StrPath, *, offline: bool = False) -> "DataFrame":
    """List what changed between two plans: a row for each depot, truck and community, with `kind`, `id` and `change`.

    The frame's `attrs` hold the old and new costs and distances, the `account` in words, and `warnings`.

    Parameters
    ----------
    old, new
        Plans, or their folders. One that was edited by hand is first costed anew.
    offline
        Open no connection that leaves this machine.
    """
    plans = Plan._of(old), Plan._of(new)
    (before, old_warnings), (after, new_warnings) = (
        (each._plan, []) if each._result else recost(each._stored, offline) for each in plans
    )
    frame = tabulate_changes(after, compare(before, after, previous=plans[0]._stored.name))
    frame.attrs["warnings"] = [str(warning) for warning in (*old_warnings, *new_warnings)]
    return frame
