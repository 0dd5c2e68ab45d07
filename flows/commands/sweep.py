"""How many depots? One plan for each number, on the same roads and matrices, and a page that compares them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from data.errors import InfeasibleError, InputError
from data.i18n.formats import amount, number
from data.i18n.message import Message
from data.i18n.phrases import counted
from data.plan import Plan
from data.scenario import Scenario, Search
from data.store import draft_into, holds_plan, require_writable, scenario_folder
from data.store.folders import name_what_if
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
from flows.solve.comparing import Key, Option, search_options
from maps.pages.sweep import SweepRow, cheapest, list_tied, write_sweep

MOST_COUNTS = 200


class Outcome(NamedTuple):
    """An option's plan, or the reason why it has none."""

    found: Result | Message
    noise: float = 0.0

    @property
    def plan(self) -> Plan | None:
        return self.found.plan if isinstance(self.found, Result) else None


class Sweep(NamedTuple):
    rows: list[SweepRow]
    unit: str  # of distances
    warnings: list[Message]
    page: Path

    def blocks(self) -> Iterator[Block]:
        headers = ["Depots", "Cost", self.unit, "Trucks", f"Longest route, {self.unit}", "Unserved", "Note"]
        best, tied = cheapest(self.rows), list_tied(self.rows)
        notes = {row.depots: "cheapest" if row is best else "a tie with the cheapest" for row in tied}
        yield Table(headers, [_cells(row, notes.get(row.depots, "")) for row in self.rows], range(6))
        if self.warnings:
            yield Items("Warnings", self.warnings)


def sweep(options: Options, depots: str, *, runner: Runner | None = None) -> Sweep:
    """Do what `lrp sweep` does with these flags."""
    counts, loaded = parse_counts(depots), load(Request.of(options), runner=runner)
    scenario = loaded.scenario
    runner = runner or LocalRunner.with_workers(scenario.search.workers)
    folder = options.out or name_what_if(scenario_folder(scenario.name, options.plans), "sweep")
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
) -> dict[int, Outcome]:
    """For each number of depots its plan, or the reason why it has none."""
    wishes = {count: (str(counted(count, "depot")), partial(base.with_depot_count, count)) for count in counts}
    return plan_options("Sweep", wishes, base.scenario.search, runner, cancellation)


def plan_options(
    name: str,
    wishes: Mapping[Key, tuple[str, Callable[[], Formulation]]],
    settings: Search,
    runner: Runner,
    cancellation: Cancellation,
) -> dict[Key, Outcome]:
    """Plan what-ifs, each with a label and a way to formulate it. Those on the same sites learn from each other."""
    outcomes, possible = dict.fromkeys(wishes, Outcome(Message("sweep.stopped"))), dict[Key, Formulation]()
    for key, (_, formulate_it) in wishes.items():
        try:
            possible[key] = formulate_it()
        except InfeasibleError as error:
            outcomes[key] = Outcome(error.message)
    options = {
        key: Option(
            wishes[key][0],
            each.problem,
            each.existing.start,
            (len(each.customers), *each.sites, *each.existing.truck_ids),
        )
        for key, each in possible.items()
    }
    families = {family: at for at, family in enumerate(option.family for option in options.values())}
    options = {key: option._replace(family=families[option.family]) for key, option in options.items()}
    for key, searched in search_options(name, options, settings, runner, cancellation).items():
        try:
            outcomes[key] = Outcome(build_result(possible[key], searched.optimised).as_what_if(), searched.noise)
        except InfeasibleError as error:
            outcomes[key] = Outcome(error.message)
    return outcomes


def publish_sweep(folder: Path, scenario: Scenario, outcomes: Mapping[int, Outcome]) -> Sweep:
    plans = [outcome.plan for outcome in outcomes.values() if outcome.plan]
    unit = distance_unit(plans[0]) if plans else "km"
    rows, drawing = [sweep_row(count, outcome) for count, outcome in outcomes.items()], Drawing(scenario.language)
    with draft_into(folder) as draft:
        for row, outcome in zip(rows, outcomes.values(), strict=True):
            if isinstance(outcome.found, Result):
                fill_folder(draft.path / row.folder, outcome.found, drawing)
        with drawing.attempt(page := draft.path / "index.html"):
            write_sweep(rows, page, scenario=scenario.name, language=scenario.language, own_units=unit != "km")
    drawing.raise_failure(draft.folder)
    warnings = dict.fromkeys(warning for plan in plans for warning in plan.warnings)
    return Sweep(rows, unit, list(warnings), draft.folder / "index.html")


def sweep_row(count: int, outcome: Outcome) -> SweepRow:
    if isinstance(outcome.found, Message):
        return SweepRow(count, reason=outcome.found)
    return SweepRow.of(count, outcome.found.plan, f"depots-{count}", outcome.noise)


def _cells(row: SweepRow, note: str) -> list[str]:
    if row.cost is None:
        return [str(row.depots), "", "", "", "", "", row.reason or ""]
    figures = [amount(row.cost), number(row.distance_km or 0), str(row.trucks), number(row.longest_route_km or 0)]
    return [str(row.depots), *figures, str(row.unserved), note]
