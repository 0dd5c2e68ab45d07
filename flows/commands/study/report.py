"""From a scenario to study.json, its document and the plans of its options."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.errors import InfeasibleError
from data.exports.coverage import Coverage, round_steps
from data.i18n.formats import amount, number
from data.i18n.message import Message
from data.plan import Plan
from data.plan.matching import SAME_PLACE_M
from data.plan.stress import DepotLoss
from data.plan.study import STUDY_FILE, Study, StudyOption
from data.store import draft_into, scenario_folder
from data.store.folders import name_what_if
from data.tables.files.formats import TableSource
from flows.cancellation import Cancellation, cancelling_on_interrupt
from flows.commands.check import check_loaded
from flows.commands.stress.losses import rank_losses
from flows.commands.study.advice import choose, list_assumptions, recommend
from flows.commands.study.options import Planner, Wish, find_common_sites, parse_growths, sum_up
from flows.commands.sweep import Outcome, parse_counts, require_sweep_folder, sweep_row
from flows.load.loading import Loaded, load
from flows.load.request import Request
from flows.options import Options
from flows.reports.blocks import Block, Table
from flows.result.plan import Result
from flows.result.publishing import Drawing, fill_folder
from flows.runner import LocalRunner, Runner
from geo.network import points_of
from geo.planar import great_circle_m
from maps.pages.study import name_option, write_study
from maps.pages.sweep import list_tied

NEARLY_EVERY = 0.75  # of the options
SAME_SITE_SHARE = 0.05  # of the way across the region: within it, two depots that may stand anywhere are on one site
COVERED_SHARE = 0.75  # of the demand: coverage is given for the round distance within which the choice serves so much


class Studied(NamedTuple):
    study: Study
    results: dict[str, Result]  # by their folders

    def blocks(self) -> Iterator[Block]:
        yield " ".join(self.study.recommendation)
        rows = [[name_option(each), f"{each.growth:g}", *_cells(each)] for each in self.study.options]
        yield Table(["Option", "Growth", "Cost", "Trucks", "Hours", "Unserved kg", "Note"], rows, range(1, 6))


def study(
    options: Options, depots: str, *, growth: str = "1", routes: Path | None = None, runner: Runner | None = None
) -> tuple[Studied, Path]:
    """Do what `lrp study` does with these flags, and give the document's path too."""
    growths = parse_growths(growth, counts := parse_counts(depots))
    loaded = load(Request.of(options), runner=runner)
    home = scenario_folder(loaded.scenario.name, options.plans)
    runner, folder = runner or LocalRunner.with_workers(options.workers), options.out or name_what_if(home, "study")
    require_sweep_folder(folder)
    with cancelling_on_interrupt() as cancellation:
        studied = study_loaded(loaded, counts, growths, routes and routes.expanduser(), home, runner, cancellation)
        return studied, runner.call("Maps", publish_study, folder, studied)


def study_loaded(
    loaded: Loaded,
    counts: Sequence[int],
    growths: Sequence[float],
    routes: TableSource | None,
    home: Path,
    runner: Runner,
    cancellation: Cancellation,
) -> Studied:
    """Make the study, and write nothing. Raises `InfeasibleError` if no number has a plan at the least growth."""
    planner = Planner(loaded, runner, cancellation)
    outcomes = {} if routes is None else planner.cost_today(routes, growths, home)
    outcomes |= planner.plan_counts(counts, growths)
    tied = {
        Wish("count", row.depots, growth)
        for growth in growths
        for row in list_tied([sweep_row(count, outcomes[Wish("count", count, growth)]) for count in counts])
    }

    def list_options(coverage_km: float) -> list[StudyOption]:
        wishes = sorted(outcomes, key=lambda wish: wish.growth)
        return [
            sum_up(wish, outcomes[wish], coverage_km).model_copy(update={"is_tied": wish in tied}) for wish in wishes
        ]

    recommended = choose(list_options(0.0))
    if not isinstance(chosen := recommended and outcomes[Wish("count", recommended, growths[0])].found, Result):
        raise InfeasibleError(_tell_reasons(outcomes, growths[0]))
    outcomes |= planner.keep_depots(chosen.plan, growths[1:])
    coverage_km, within_m = _choose_coverage_km(chosen.plan), _choose_site_radius_m(chosen.plan)
    options, tie = list_options(coverage_km), sorted(wish.depots for wish in tied if wish.growth == growths[0])
    found = Study(
        scenario=loaded.scenario.name,
        day=loaded.day,
        recommendation=[],
        recommended=recommended,
        tie=tie if tie[1:] else [],
        growths=list(growths),
        has_depot_costs=any(depot.opening_cost for depot in chosen.plan.depots),
        coverage_km=coverage_km,
        options=options,
        losses=_lose_each(chosen, runner, cancellation),
        common_sites=find_common_sites([o for o in options if o.kind == "count" and o.sites], within_m, NEARLY_EVERY),
        common_within_m=within_m,
        assumptions=[
            *([Message("study.stopped")] if cancellation.is_set() else []),
            *list_assumptions(chosen.plan, growths),
        ],
    )
    results = {wish.folder: own.found for wish, own in outcomes.items() if isinstance(own.found, Result)}
    return Studied(found.model_copy(update={"recommendation": recommend(found)}), results)


def publish_study(folder: Path, studied: Studied) -> Path:
    """Write the plans, study.json and the document, whose path is returned."""
    found, results = studied
    assert found.choice
    chosen = results[found.choice.folder]
    drawing = Drawing(chosen.plan.settings.language)
    with draft_into(folder) as draft:
        for name, result in results.items():
            fill_folder(draft.path / name, result, drawing)
        text = json.dumps(found.model_dump(mode="json"), ensure_ascii=False, indent=1)
        (draft.path / STUDY_FILE).write_text(text + "\n", "utf-8")
        with drawing.attempt(page := draft.path / "index.html"):
            plans = {name: result.plan for name, result in results.items()}
            write_study(found, plans, chosen.formulation.network.streets(), page)
    drawing.raise_failure(draft.folder)
    return draft.folder / "index.html"


def _lose_each(chosen: Result, runner: Runner, cancellation: Cancellation) -> list[DepotLoss]:
    formulation = chosen.formulation
    findings = check_loaded(chosen.plan, formulation.loaded, chosen.plan.scenario, formulation.network)
    search = formulation.scenario.search.model_copy(update={"time_limit_s": None, "method": "joint"})
    losses = rank_losses(findings, search, runner, cancellation)
    return [] if cancellation.is_set() else losses


def _choose_coverage_km(plan: Plan) -> float:
    if not (coverage := Coverage.of(plan)):
        return 1.0
    steps = round_steps(coverage.distances_km[-1], 6)
    return next((km for km in steps if coverage.share_within(km) >= COVERED_SHARE), steps[-1])


def _choose_site_radius_m(plan: Plan) -> float:
    points = points_of(plan.communities)
    across_m = float(great_circle_m(points.min(axis=0), points.max(axis=0)))
    return SAME_PLACE_M if plan.candidates else max(float(np.round(SAME_SITE_SHARE * across_m, -2)), 100.0)


def _tell_reasons(outcomes: Mapping[Wish, Outcome], growth: float) -> Message:
    reasons = (
        Message("sweep.reason", depots=wish.label, reason=outcome.found)
        for wish, outcome in outcomes.items()
        if (wish.kind, wish.growth) == ("count", growth)
    )
    return Message("study.no_plan", reasons=reasons)


def _cells(option: StudyOption) -> list[str]:
    if option.cost is None:
        return ["", "", "", "", option.reason]
    note = (
        "cheapest, or a tie with it"
        if option.is_tied
        else f"breaks {option.broken_rules} rules" * bool(option.broken_rules)
    )
    return [amount(option.cost), str(option.trucks), number(option.hours), number(option.unserved_kg, 0), note]
