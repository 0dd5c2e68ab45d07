"""The paper's two stages, for each siting: place the depots, then route every zone."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from data.runtime.progress import track
from flows.runner import Runner
from flows.solve.attempts import Attempt, Convergence, judge
from flows.solve.least_work import least_paper_iterations
from flows.solve.warm_up import load_kernels
from optimizer import paper
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Problem
from optimizer.paper.equilibrium import ITERATIONS
from optimizer.splitting import Cut
from optimizer.supply import add_supply

SITING_SHARE = 0.55  # of the time
LEAST_ROUTING_SHARE = 0.2  # also after a siting that overran: unrouted zones would flatter the joint search
MOST_CELLS_IN_FULL = 1_500  # 85 communities, 5 depots and 4 trucks to a zone make 765, and take about a second

Found = TypeVar("Found")


@dataclass(frozen=True)
class _Step(Generic[Found]):
    """What one siting, or the routing of one zone, found."""

    found: Found
    cut_short: bool
    is_starved: bool = False


def is_quick_in_full(problem: Problem) -> bool:
    """Whether the problem is small enough to be given all the paper's iterations, however long they take.

    For each delivery, an iteration of EO looks at every depot, and one of BiEO at every row of the zone's matrix.
    """
    fleet = [truck for truck in problem.truck_types if truck.count != 0] or problem.truck_types
    loads = math.ceil(problem.customers.demand_kg.sum() / max(truck.capacity_kg for truck in fleet))
    depots = problem.depot_count or min(loads, len(problem.sites))
    trucks = min(problem.max_trucks or math.inf, loads / max(depots, 1) + 1)
    return len(problem.customers) * (depots + trucks * max(truck.max_trips for truck in fleet)) <= MOST_CELLS_IN_FULL


def run_paper(
    cut: Cut, sitings: Sequence[str], budget: Budget, seed: int, runner: Runner, *, is_final: bool = False
) -> list[Attempt]:
    """The method plans the deliveries of `cut`, and the attempts are solutions of its orders.

    If it `is_final`, no better method follows, so it does a least amount of work whatever the clock says.
    """
    clock, problem = Clock(budget), cut.problem
    each = budget.share(SITING_SHARE).each_of(len(sitings), runner.slots)
    sited = runner.map("EO siting", _site, problem, {siting: (siting, each, seed, is_final) for siting in sitings})

    zones = {
        f"{siting}, zone {number}": (step.found, zone)
        for siting, step in zip(sitings, sited, strict=True)
        for zone, number in enumerate(_number_zones(problem, step.found))
    }
    left_s = max(clock.seconds_left(), LEAST_ROUTING_SHARE * budget.seconds)
    each = replace(budget, seconds=left_s).each_of(len(zones), runner.slots)
    items = {name: (*zone, each, seed, is_final) for name, zone in zones.items()}
    routed = iter(runner.map("BiEO DACA routing", _route, problem, items))

    attempts, seconds = [], clock.elapsed_s / len(sitings)
    has_few_iterations = budget.iterations is not None and budget.iterations < ITERATIONS
    for siting, step in zip(sitings, sited, strict=True):
        own = [next(routed) for _ in step.found.depots]
        solution = add_supply(cut.orders, cut.join(paper.assemble(step.found, [zone.found.tours for zone in own])))
        cut_short = has_few_iterations or step.cut_short or any(zone.cut_short for zone in own)
        is_starved = step.is_starved or any(zone.is_starved for zone in own)
        curves = {site: zone.found.curve for site, zone in zip(step.found.sites, own, strict=True)}
        attempt = judge(cut.orders, solution, "paper", siting)
        attempt = replace(attempt, convergence=Convergence(step.found.curve, curves))
        attempts.append(replace(attempt, seconds=seconds, cut_short=cut_short, is_starved=is_starved))
    return attempts


def _number_zones(problem: Problem, zoning: paper.Zoning) -> list[int]:
    """Count from north to south, as the ids of new depots do."""
    places = [(-y, x, site) for site in zoning.sites for x, y in [problem.node_xy[problem.sites.node[site]].tolist()]]
    return [1 + sorted(places).index(place) for place in places]


def _site(problem: Problem, item: tuple[str, Budget, int, bool]) -> _Step[paper.Zoning]:
    siting, budget, seed, is_final = item
    load_kernels(paper)
    with track(f"EO siting: {siting}") as advance:

        def site(budget: Budget) -> paper.Zoning:
            budget = replace(budget, report=advance)
            return paper.site_depots(problem, weighted=siting == "weighted", budget=budget, seed=seed)

        return _run_step(problem, site, budget, is_final)


def _route(problem: Problem, item: tuple[paper.Zoning, int, Budget, int, bool]) -> _Step[paper.Routing]:
    zoning, zone, budget, seed, is_final = item
    load_kernels(paper)

    def route(budget: Budget) -> paper.Routing:
        return paper.route_zone(problem, zoning, zone, budget=budget, seed=seed)

    return _run_step(problem, route, budget, is_final)


def _run_step(problem: Problem, step: Callable[[Budget], Found], whole: Budget, is_final: bool) -> _Step[Found]:
    """Run it against the clock, and once more by count if that left it too few iterations."""
    budget, least = whole.renew(), least_paper_iterations(problem)
    found, cut_short = step(budget), budget.cut_short.is_set()
    is_starved = is_final and cut_short and budget.steps.total < max(least, 1) and not budget.stop.is_set()
    if is_starved and least:
        found = step(whole.counted(least).renew())
    return _Step(found, cut_short, is_starved)
