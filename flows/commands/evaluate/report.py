"""From a table of routes to its plan's folder, and what the command says of it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from data.errors import InputError
from data.i18n.formats import amount, signed
from data.i18n.message import Message
from data.i18n.phrases import counted
from data.store import draft_into, holds_plan, read_plan, require_writable, scenario_folder
from data.store.folders import name_what_if, published_at, run_folders
from data.tables.files.formats import TableSource
from data.tables.routes import find_date
from flows.cancellation import Cancellation, cancelling_on_interrupt
from flows.commands.evaluate.costing import check_routes, draw_given
from flows.commands.evaluate.savings import find_savings
from flows.load.loading import Loaded, load
from flows.load.request import Request
from flows.options import Options
from flows.reports.blocks import Block, Items, Table
from flows.reports.summary import MOST_ROWS, distance_unit, headline
from flows.result.plan import Result
from flows.result.publishing import Drawing, fill_folder
from flows.runner import LocalRunner, Runner


class Evaluation(NamedTuple):
    result: Result
    steps: dict[str, Result]  # by their folders

    def blocks(self) -> Iterator[Block]:
        plan = self.result.plan
        assert plan.given
        rules = [rule.text for rule in plan.given.broken_rules]
        yield headline(plan)
        yield (
            Items(counted(len(rules), "violation"), rules[:MOST_ROWS]) if rules else Message("evaluate.no_rule_broken")
        )
        rows = [
            [
                Message(f"pages.saving_{step.step}"),
                *([amount(step.cost), signed(-step.saving)] if step.cost is not None else ["", ""]),
                *(
                    [amount(step.distance_km or 0), str(step.trucks), str(step.broken_rules)]
                    if step.trucks
                    else [""] * 3
                ),
                step.note,
            ]
            for step in plan.given.savings
        ]
        if rows:
            yield Table(
                ["Step", "Cost", "Change", distance_unit(plan), "Trucks", "Violations", "Note"], rows, range(1, 6)
            )


def evaluate(
    options: Options, routes: Path, *, savings: bool = True, runner: Runner | None = None
) -> tuple[Evaluation, Path]:
    """Do what `lrp evaluate` does with these flags."""
    routes, request = routes.expanduser(), Request.of(options)
    loaded = load(replace(request, date=request.date or find_date(routes)), runner=runner)
    home, runner = (
        scenario_folder(loaded.scenario.name, options.plans),
        runner or LocalRunner.with_workers(options.workers),
    )
    folder = options.out or name_what_if(home, "routes")
    require_routes_folder(folder, home)
    with cancelling_on_interrupt() as cancellation:
        evaluation = evaluate_loaded(loaded, routes, home, runner, cancellation, savings=savings)
        return evaluation, runner.call("Maps", publish_evaluation, folder, evaluation)


def require_routes_folder(folder: Path, home: Path) -> None:
    """Refuse a folder in which given routes would be taken for the latest plan, or would replace one of ours."""
    folder = folder.expanduser().absolute()
    require_writable(folder)
    if folder.resolve() == home.resolve() or published_at(folder) or run_folders(folder):
        raise InputError(Message("evaluate.in_history", folder=folder))
    if holds_plan(folder) and not read_plan(folder).given:
        raise InputError(Message("evaluate.holds_plan", folder=folder))


def evaluate_loaded(
    loaded: Loaded, routes: TableSource, home: Path, runner: Runner, cancellation: Cancellation, *, savings: bool
) -> Evaluation:
    """Cost the routes, and write nothing. `home` has the scenario's plans, whose depots they may name."""
    findings = check_routes(loaded, routes, home, runner)
    result, steps = draw_given(findings), find_savings(findings, runner, cancellation) if savings else []
    assert result.plan.given
    given = result.plan.given.model_copy(update={"savings": [saving for saving, _ in steps]})
    result = replace(result, plan=result.plan.model_copy(update={"given": given}))
    return Evaluation(result, {saving.folder: found for saving, found in steps if found})


def publish_evaluation(folder: Path, evaluation: Evaluation) -> Path:
    drawing = Drawing(evaluation.result.plan.settings.language)
    with draft_into(folder) as draft:
        for name, result in {**evaluation.steps, "": evaluation.result}.items():
            fill_folder(draft.path / name, result, drawing)
    drawing.raise_failure(draft.folder)
    return draft.folder
