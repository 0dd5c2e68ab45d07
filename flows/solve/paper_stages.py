"""The paper's two stages, for each siting: place the depots, then route every zone."""

import time
from collections.abc import Sequence
from dataclasses import replace

from data.runtime.progress import track
from flows.runner import Runner
from flows.solve.attempts import Allowance, Attempt, judge
from flows.solve.warm_up import load_kernels
from optimizer import paper
from optimizer.joint.orders import Cut
from optimizer.joint.supply import supplied
from optimizer.paper.clock import ITERATIONS
from optimizer.problem import Problem
from optimizer.solution import Tour

SITING_SHARE = 0.55  # of the time
LEAST_ROUTING_SHARE = 0.2  # also after a siting that overran: unrouted zones would flatter the joint search


def run_paper(cut: Cut, sitings: Sequence[str], allowance: Allowance, runner: Runner) -> list[Attempt]:
    """The method plans the deliveries of `cut`, and the attempts are solutions of its orders."""
    started, problem = time.monotonic(), cut.problem
    each = allowance.share(SITING_SHARE).each_of(len(sitings), runner.slots)
    sited = runner.map("Siting", _site, problem, {siting: (siting, each) for siting in sitings})

    zones = {
        f"{siting}, zone {zone + 1}": (zoning, zone)
        for siting, (zoning, _) in zip(sitings, sited, strict=True)
        for zone in range(len(zoning.depots))
    }
    left_s = max(allowance.less_time_since(started).seconds, LEAST_ROUTING_SHARE * allowance.seconds)
    each = replace(allowance, seconds=left_s).each_of(len(zones), runner.slots)
    routed = iter(runner.map("Routing", _route, problem, {name: (*zone, each) for name, zone in zones.items()}))

    attempts, seconds = [], (time.monotonic() - started) / len(sitings)
    has_few_iterations = allowance.iterations is not None and allowance.iterations < ITERATIONS
    for siting, (zoning, cut_short) in zip(sitings, sited, strict=True):
        own = [next(routed) for _ in zoning.depots]
        solution = supplied(cut.orders, cut.join(paper.assemble(zoning, [tours for tours, _ in own])))
        cut_short = cut_short or has_few_iterations or any(unfinished for _, unfinished in own)
        attempts.append(replace(judge(cut.orders, solution, "paper", siting), seconds=seconds, cut_short=cut_short))
    return attempts


def _site(problem: Problem, item: tuple[str, Allowance]) -> tuple[paper.Zoning, bool]:
    """The zoning, and whether it was cut short."""
    siting, allowance = item
    load_kernels(paper)
    with track(f"Siting, {siting}") as advance:
        budget = allowance.budget(advance)
        zoning = paper.site_depots(problem, weighted=siting == "weighted", budget=budget, seed=allowance.seed)
    return zoning, budget.cut_short.is_set()


def _route(problem: Problem, item: tuple[paper.Zoning, int, Allowance]) -> tuple[tuple[Tour, ...], bool]:
    """The tours of one zone, and whether their search was cut short."""
    zoning, zone, allowance = item
    load_kernels(paper)
    budget = allowance.budget()
    return paper.route_zone(problem, zoning, zone, budget=budget, seed=allowance.seed), budget.cut_short.is_set()
