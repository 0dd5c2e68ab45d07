"""How many depots? One plan for each number, on the same roads and matrices, and a page that compares them."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from data.errors import InfeasibleError, InputError
from data.i18n.formats import amount, number
from data.i18n.phrases import counted
from data.plan import Plan
from data.runtime.cores import usable_cores
from data.scenario import Scenario, Search
from data.store import draft_into, holds_plan, require_writable, scenario_folder
from flows.cancellation import Stop, stop_on_interrupt
from flows.formulate.formulation import Prepared, prepare
from flows.load.settings import resolve
from flows.options import Options
from flows.reports.blocks import Block, Items, Table
from flows.reports.summary import distance_unit
from flows.result.plan import build_plan
from flows.result.publishing import fill_folder
from flows.runner import LocalRunner, Runner
from flows.solve.attempts import Optimised
from flows.solve.stages import get_ready, optimise
from maps.pages.sweep import SweepRow, cheapest, write_sweep
from optimizer.problem import Problem

MOST_COUNTS = 200
_STOPPED = "The sweep was stopped before this search had finished."


class Sweep(NamedTuple):
    rows: list[SweepRow]
    unit: str  # of distances
    warnings: list[str]
    page: Path

    def blocks(self) -> Iterator[Block]:
        headers = ["Depots", "Cost", self.unit, "Trucks", f"Longest route, {self.unit}", "Unserved", "Note"]
        best = cheapest(self.rows)
        yield Table(headers, [_cells(row, row is best) for row in self.rows], range(6))
        if self.warnings:
            yield Items("Warnings", self.warnings)


def sweep(options: Options, depots: str, *, runner: Runner | None = None) -> Sweep:
    """Each search has one thread, and `workers` of them run at once. So the plans do not depend on the machine."""
    counts, scenario = parse_counts(depots), resolve(options)
    runner = runner or LocalRunner(scenario.search.workers or usable_cores())
    now = datetime.datetime.now()
    folder = options.out or scenario_folder(scenario.name, options.plans) / f"sweep-{now:%Y-%m-%dT%H%M%S}"
    require_writable(folder)
    if holds_plan(folder):
        raise InputError(f"{folder} holds a plan, which the sweep would replace. Choose another folder with --out.")

    base = prepare(_swept(scenario, max(counts)), offline=options.offline, prove=False, runner=runner)
    with stop_on_interrupt() as stop:
        outcomes = _plan_each(base, counts, runner, stop)
        result = runner.call("Maps", _publish, folder, base, outcomes)
    if cheapest(result.rows) is None:
        reasons = "\n".join(f"With {counted(row.depots, 'depot')}: {row.reason}" for row in result.rows)
        raise InfeasibleError(f"No number of depots has a plan.\n{reasons}\nTable: {result.page}")
    return result


def parse_counts(text: str) -> list[int]:
    """`5..10`, `5-10`, `4,6,8` or a mix of them, in rising order."""
    counts: set[int] = set()
    for part in re.split("[,，]", text):
        found = re.fullmatch(r"\s*(\d{1,6})\s*(?:(?:\.\.\.?|[-–])\s*(\d{1,6})\s*)?", part)
        ends = sorted(int(end) for end in found.groups() if end) if found else [0]
        if ends[0] < 1:
            raise InputError(f"--depots cannot be {text!r}. Give numbers from 1 up, as 5..10 or 4,6,8.")
        counts.update(range(ends[0], ends[-1] + 1))
        if len(counts) > MOST_COUNTS:
            raise InputError(f"--depots {text} asks for over {MOST_COUNTS} plans. List fewer, such as 10,20,30.")
    return sorted(counts)


def _swept(scenario: Scenario, count: int) -> Scenario:
    depots = scenario.depots.model_copy(update={"count": count})
    return scenario.model_copy(update={"depots": depots, "search": scenario.search.model_copy(update={"workers": 1})})


def _plan_each(base: Prepared, counts: Sequence[int], runner: Runner, stop: Stop) -> dict[int, Plan | str]:
    """For each number of depots its plan, or the reason why it has none."""
    outcomes: dict[int, Plan | str] = {}
    points: dict[int, Prepared] = {}
    for count in counts:
        try:
            points[count] = base.with_depot_count(count)
        except InfeasibleError as error:
            outcomes[count] = str(error)
    if points:
        get_ready(points[max(points)].problem, base.scenario.search)
    items = {counted(count, "depot"): (count, base.scenario.search, stop) for count in points}
    searched = runner.map("Sweep", _optimise_for, base.problem, items)
    for (count, point), optimised in zip(points.items(), searched, strict=True):
        try:
            outcomes[count] = build_plan(point, optimised) if optimised else _STOPPED
        except InfeasibleError as error:
            outcomes[count] = str(error)
    return dict(sorted(outcomes.items()))


def _optimise_for(problem: Problem, item: tuple[int, Search, Stop]) -> Optimised | None:
    """Nothing if it was stopped: a search that was cut short cannot be compared with the others."""
    count, settings, stop = item
    optimised = None if stop.is_set() else optimise(replace(problem, depot_count=count), settings, stop=stop)
    return None if stop.is_set() else optimised


def _publish(folder: Path, base: Prepared, outcomes: Mapping[int, Plan | str]) -> Sweep:
    plans = [outcome for outcome in outcomes.values() if isinstance(outcome, Plan)]
    unit = distance_unit(plans[0]) if plans else "km"
    rows = [_row(count, outcome) for count, outcome in outcomes.items()]
    with draft_into(folder) as draft:
        for row, outcome in zip(rows, outcomes.values(), strict=True):
            if isinstance(outcome, Plan):
                fill_folder(draft.path / row.folder, outcome, base.network, base.evidence.copies)
        write_sweep(
            rows,
            draft.path / "index.html",
            scenario=base.scenario.name,
            language=base.scenario.language,
            distance_unit="" if unit == "km" else unit,
        )
    warnings = dict.fromkeys(warning for plan in plans for warning in plan.warnings)
    return Sweep(rows, unit, list(warnings), draft.folder / "index.html")


def _row(count: int, outcome: Plan | str) -> SweepRow:
    if isinstance(outcome, str):
        return SweepRow(count, reason=outcome)
    return SweepRow(
        count,
        cost=outcome.cost,
        distance_km=outcome.distance_km,
        trucks=len({route.truck for route in outcome.routes}),
        longest_route_km=max((route.distance_km for route in outcome.routes), default=0.0),
        unserved=len(outcome.unserved),
        folder=f"depots-{count}",
    )


def _cells(row: SweepRow, is_best: bool) -> list[str]:
    if row.cost is None:
        return [str(row.depots), "", "", "", "", "", row.reason]
    figures = [amount(row.cost), number(row.distance_km or 0), str(row.trucks), number(row.longest_route_km or 0)]
    return [str(row.depots), *figures, str(row.unserved), "cheapest" if is_best else ""]
