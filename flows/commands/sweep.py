"""How many depots? One plan for each number, on the same roads and matrices, and a page that compares them."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from data.errors import InfeasibleError, InputError
from data.i18n.formats import amount, number
from data.i18n.message import Message
from data.i18n.phrases import counted
from data.scenario import Scenario, Search
from data.store import draft_into, holds_plan, require_writable, scenario_folder
from flows.cancellation import Cancellation, cancelling_on_interrupt
from flows.formulate.formulation import Formulation, formulate
from flows.load.loading import Loaded, load
from flows.load.request import Request
from flows.options import Options
from flows.reports.blocks import Block, Items, Table
from flows.reports.summary import distance_unit
from flows.result.extras import refuse_unwritable
from flows.result.plan import Result, build_result
from flows.result.publishing import Drawing, fill_folder
from flows.runner import LocalRunner, Runner
from flows.solve.attempts import Optimised
from flows.solve.stages import get_ready, optimise
from maps.pages.sweep import SweepRow, cheapest, write_sweep
from optimizer.model.problem import Problem

MOST_COUNTS = 200


class Sweep(NamedTuple):
    rows: list[SweepRow]
    unit: str  # of distances
    warnings: list[Message]
    page: Path

    def blocks(self) -> Iterator[Block]:
        headers = ["Depots", "Cost", self.unit, "Trucks", f"Longest route, {self.unit}", "Unserved", "Note"]
        best = cheapest(self.rows)
        yield Table(headers, [_cells(row, row is best) for row in self.rows], range(6))
        if self.warnings:
            yield Items("Warnings", self.warnings)


def sweep(options: Options, depots: str, *, runner: Runner | None = None) -> Sweep:
    """Do what `lrp sweep` does with these flags."""
    counts, loaded = parse_counts(depots), load(Request.of(options), runner=runner)
    scenario, now = loaded.scenario, datetime.datetime.now()
    runner = runner or LocalRunner.with_workers(scenario.search.workers)
    folder = options.out or scenario_folder(scenario.name, options.plans) / f"sweep-{now:%Y-%m-%dT%H%M%S}"
    require_sweep_folder(folder)
    base = formulate_sweep(loaded, counts, runner)
    with cancelling_on_interrupt() as cancellation:
        outcomes = plan_each(base, counts, runner, cancellation)
        result = runner.call("Maps", publish_sweep, folder, scenario, outcomes)
    if cheapest(result.rows) is None:
        reasons = (Message("sweep.reason", depots=counted(r.depots, "depot"), reason=r.reason) for r in result.rows)
        raise InfeasibleError(Message("sweep.no_plan", reasons=reasons, page=result.page))
    return result


def require_sweep_folder(folder: Path) -> None:
    require_writable(folder)
    if holds_plan(folder):
        raise InputError(Message("sweep.holds_plan", folder=folder))


def formulate_sweep(loaded: Loaded, counts: Sequence[int], runner: Runner) -> Formulation:
    """Each search has one thread, and `workers` of them run at once. So the plans do not depend on the machine."""
    refuse_unwritable(loaded)
    base = formulate(replace(loaded, scenario=_swept(loaded.scenario, max(counts))), prove=False, runner=runner)
    refuse_unwritable(loaded, base.network)
    return base


def parse_counts(text: str) -> list[int]:
    """`5..10`, `5-10`, `4,6,8` or a mix of them, in rising order."""
    counts: set[int] = set()
    for part in re.split("[,，]", text):
        found = re.fullmatch(r"\s*(\d{1,6})\s*(?:(?:\.\.\.?|[-–])\s*(\d{1,6})\s*)?", part)
        ends = sorted(int(end) for end in found.groups() if end) if found else [0]
        if ends[0] < 1:
            raise InputError(Message("sweep.bad_counts", text=repr(text)))
        counts.update(range(ends[0], ends[-1] + 1))
        if len(counts) > MOST_COUNTS:
            raise InputError(Message("sweep.too_many", text=text, most=MOST_COUNTS))
    return sorted(counts)


def _swept(scenario: Scenario, count: int) -> Scenario:
    depots = scenario.depots.model_copy(update={"count": count})
    return scenario.model_copy(update={"depots": depots, "search": scenario.search.model_copy(update={"workers": 1})})


def plan_each(
    base: Formulation, counts: Sequence[int], runner: Runner, cancellation: Cancellation
) -> dict[int, Result | Message]:
    """For each number of depots its plan, or the reason why it has none."""
    outcomes: dict[int, Result | Message] = {}
    possible: dict[int, Formulation] = {}
    for count in counts:
        try:
            possible[count] = base.with_depot_count(count)
        except InfeasibleError as error:
            outcomes[count] = error.message
    if possible:
        get_ready(possible[max(possible)].problem, base.scenario.search)
    cancellation.has_result = True
    items = {str(counted(count, "depot")): (count, base.scenario.search, cancellation) for count in possible}
    searched = runner.map("Sweep", _optimise_for, base.problem, items)
    for (count, formulation), optimised in zip(possible.items(), searched, strict=True):
        try:
            outcomes[count] = build_result(formulation, optimised) if optimised else Message("sweep.stopped")
        except InfeasibleError as error:
            outcomes[count] = error.message
    return dict(sorted(outcomes.items()))


def _optimise_for(problem: Problem, item: tuple[int, Search, Cancellation]) -> Optimised | None:
    """Nothing if it was stopped: a search that was cut short cannot be compared with the others."""
    count, settings, cancellation = item
    if cancellation.is_set():
        return None
    optimised = optimise(replace(problem, depot_count=count), settings, cancellation=cancellation)
    return None if cancellation.is_set() else optimised


def publish_sweep(folder: Path, scenario: Scenario, outcomes: Mapping[int, Result | Message]) -> Sweep:
    plans = [outcome.plan for outcome in outcomes.values() if isinstance(outcome, Result)]
    unit = distance_unit(plans[0]) if plans else "km"
    rows, drawing = [sweep_row(count, outcome) for count, outcome in outcomes.items()], Drawing(scenario.language)
    with draft_into(folder) as draft:
        for row, outcome in zip(rows, outcomes.values(), strict=True):
            if isinstance(outcome, Result):
                fill_folder(draft.path / row.folder, outcome, drawing)
        with drawing.attempt(page := draft.path / "index.html"):
            write_sweep(rows, page, scenario=scenario.name, language=scenario.language, own_units=unit != "km")
    drawing.raise_failure(draft.folder)
    warnings = dict.fromkeys(warning for plan in plans for warning in plan.warnings)
    return Sweep(rows, unit, list(warnings), draft.folder / "index.html")


def sweep_row(count: int, outcome: Result | Message) -> SweepRow:
    if isinstance(outcome, Message):
        return SweepRow(count, reason=outcome)
    return SweepRow.of(count, outcome.plan, f"depots-{count}")


def _cells(row: SweepRow, is_best: bool) -> list[str]:
    if row.cost is None:
        return [str(row.depots), "", "", "", "", "", row.reason or ""]
    figures = [amount(row.cost), number(row.distance_km or 0), str(row.trucks), number(row.longest_route_km or 0)]
    return [str(row.depots), *figures, str(row.unserved), "cheapest" if is_best else ""]
