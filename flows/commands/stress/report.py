"""From a stored plan to stress.json and the page that shows it."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from data.errors import InfeasibleError, InputError
from data.exports import files
from data.i18n.formats import amount, number, percent, signed
from data.i18n.message import Message
from data.i18n.phrases import bullets
from data.plan import Plan
from data.plan.stress import Stress
from data.scenario import Search
from data.store import draft_into, holds_plan, open_plan, require_writable
from flows.cancellation import cancelling
from flows.commands.check import Findings, check_loaded, loaded_from, refuse_if_under_way
from flows.commands.stress.days import Detour, simulate
from flows.commands.stress.losses import rank_losses
from flows.reports.blocks import Block, Items, Table
from flows.result.publishing import Drawing
from flows.runner import LocalRunner, Runner
from maps.pages.stress import write_stress

ASSUMED_SPREAD = 0.2  # for a plan that states no uncertainty
_SHOWN_LOSSES = 10


class Stressed(NamedTuple):
    stress: Stress
    page: Path

    def as_json(self) -> dict[str, Any]:
        """With the figures for independent demands also at the top."""
        figures = self.stress.independent.model_dump(exclude={"trips", "extra_cost_quantiles"})
        return figures | self.stress.model_dump(mode="json")

    def blocks(self) -> Iterator[Block]:
        stress = self.stress
        yield Items("Assumed", stress.assumptions)
        if stress.shortage_kg:
            yield Items("Shortage", [Message("stress.shortage", kg=stress.shortage_kg)])
        both = (stress.independent, stress.together)
        rows = [
            ["Trips that run out, if trucks leave full", *(percent(days.short_trip_share, 1) for days in both)],
            ["The same, with only load and reserve", *(percent(days.short_as_loaded_share, 1) for days in both)],
            ["Days with such a trip", *(percent(days.short_day_share, 1) for days in both)],
            ["Depots that run out", *(percent(days.short_depot_share, 1) for days in both)],
            ["Extra cost a day", *(amount(days.extra_cost) for days in both)],
            ["Unserved kg a day", *(amount(days.unserved_kg) for days in both)],
        ]
        yield Table([f"In {stress.days:,} days", "Independent demands", "All moving together"], rows, {1, 2})
        rows = [
            [loss.depot, number(loss.unserved_kg, 0), f"{len(loss.unserved):,}", _signed(loss.extra_cost)]
            for loss in stress.losses[:_SHOWN_LOSSES]
        ]
        yield Table(["Without depot", "Unserved kg", "Communities short", "Change in cost"], rows, {1, 2, 3})


def stress(
    path: Path,
    *,
    out: Path | None = None,
    days: int = 2000,
    spread: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    offline: bool = False,
    runner: Runner | None = None,
) -> Stressed:
    """The time limit and the iterations are for each depot's re-plan. The page goes into the plan's `stress/`."""
    stored, runner = open_plan(path), runner or LocalRunner()
    folder = out or stored.folder / "stress"
    require_stress_folder(folder)
    findings = runner.call("Check", check_loaded, stored.plan, loaded_from(stored, offline=offline), stored.name)
    search = Search(time_limit_s=time_limit, iterations=iterations, seed=seed)
    found, plan = stress_checked(findings, days, spread, search, runner)
    return runner.call("Page", publish_stress, folder, found, plan, findings, stored.folder / files.OVERVIEW)


def require_stress_folder(folder: Path) -> None:
    require_writable(folder)
    if holds_plan(folder):
        raise InputError(Message("run.report_over_plan", folder=folder))


def stress_checked(
    findings: Findings, days: int, spread: float | None, search: Search, runner: Runner
) -> tuple[Stress, Plan]:
    """Stress a checked plan, and write nothing. Return the figures, and the plan as it was costed anew."""
    refuse_if_under_way(findings.plan)
    if findings.violations:
        raise InfeasibleError(bullets(Message("stress.invalid_plan"), findings.violations))
    plan, detours = findings.result().plan, _detours(findings)
    spread, about_demand = _spread(plan, spread)
    independent, together = (
        runner.call("Days", simulate, plan, detours, spread=spread, days=days, seed=search.seed, together=each)
        for each in (False, True)
    )
    with cancelling() as cancellation:
        losses = rank_losses(findings, search, runner, cancellation)
    found = Stress(
        scenario=plan.scenario,
        plan=findings.name,
        cost=plan.cost,
        shortage_kg=round(sum(entry.kg for entry in plan.unserved), 2),
        days=days,
        seed=search.seed,
        assumptions=[about_demand, Message("stress.reloading"), Message("stress.losing"), Message("stress.noise")],
        independent=independent,
        together=together,
        losses=losses,
    )
    return found, plan


def _spread(plan: Plan, given: float | None) -> tuple[float, Message]:
    """For communities without their own low and high values, and the words that say so."""
    stated = plan.settings.uncertainty.spread if plan.settings.uncertainty else None
    spread = stated if given is None else given
    if any(each.demand_low_kg is not None or each.demand_high_kg is not None for each in plan.communities):
        return spread or 0.0, Message("stress.own_ranges", spread=spread or 0.0)
    if spread is None:
        return ASSUMED_SPREAD, Message("stress.assumed_spread", spread=ASSUMED_SPREAD)
    return spread, Message("stress.spread", spread=spread)


def _detours(findings: Findings) -> dict[tuple[str, str], Detour]:
    """Where a matrix has no direct way, the truck goes round its whole trip."""
    formulation, solution, ids, _ = findings.rebuilt
    problem, detours = formulation.problem, {}
    assert problem.duration_s is not None
    for tour, checked, truck in zip(solution.tours, findings.verdict.tours, ids.trucks, strict=True):
        profile = problem.truck_types[tour.truck_type].profile
        depot = problem.sites.node[solution.depots[tour.depot].site]
        for trip in checked.trips:
            for stop in trip.stops:
                node = problem.customers.node[stop.customer]
                km, seconds = (
                    float(matrix[profile, node, depot] + matrix[profile, depot, node])
                    for matrix in (problem.distance_km, problem.duration_s)
                )
                round_trip = Detour(trip.distance_km, trip.return_s - trip.departure_s)
                is_direct = km + seconds < float("inf")
                detours[truck, formulation.customers[stop.customer].id] = (
                    Detour(km, seconds) if is_direct else round_trip
                )
    return detours


def publish_stress(
    folder: Path, found: Stress, plan: Plan, findings: Findings, overview: Path | None = None
) -> Stressed:
    """Write stress.json and the page, which links to the plan's `overview` if there is one."""
    drawing = Drawing(plan.settings.language)
    with draft_into(folder) as draft:
        text = json.dumps(Stressed(found, folder).as_json(), ensure_ascii=False, indent=1)
        (draft.path / "stress.json").write_text(text + "\n", "utf-8")
        with drawing.attempt(page := draft.path / "index.html"):
            write_stress(
                found, plan, findings.rebuilt.formulation.network.streets(), page, _link(draft.folder, overview)
            )
    drawing.raise_failure(draft.folder)
    return Stressed(found, draft.folder / "index.html")


def _link(folder: Path, page: Path | None) -> str:
    if not (page and page.is_file()):
        return ""
    folder, page = folder.resolve(), page.resolve()
    return quote(Path(os.path.relpath(page, folder)).as_posix()) if page.drive == folder.drive else page.as_uri()


def _signed(cost: float | None) -> str:
    return "no plan" if cost is None else signed(cost) if cost else "no clear rise"
