"""The paper's two stages, for each siting: place the depots, then route every zone."""

import time
from collections.abc import Sequence
from dataclasses import replace

from data.runtime.progress import track
from flows.runner import Runner
from flows.solve.attempts import Allowance, Attempt, judge
from flows.solve.warm_up import load_kernels
from optimizer import paper
from optimizer.problem import Problem
from optimizer.solution import Tour

SITING_SHARE = 0.55  # of the time
LEAST_ROUTING_SHARE = 0.2  # also after a siting that overran: unrouted zones would flatter the joint search


def run_paper(problem: Problem, sitings: Sequence[str], allowance: Allowance, runner: Runner) -> list[Attempt]:
    started = time.monotonic()
    each = allowance.share(SITING_SHARE).each_of(len(sitings), runner.slots)
    zonings = runner.map("Siting", _site, problem, {siting: (siting, each) for siting in sitings})

    zones = {
        f"{siting}, zone {zone + 1}": (zoning, zone)
        for siting, zoning in zip(sitings, zonings, strict=True)
        for zone in range(len(zoning.depots))
    }
    left_s = max(allowance.less_time_since(started).seconds, LEAST_ROUTING_SHARE * allowance.seconds)
    each = replace(allowance, seconds=left_s).each_of(len(zones), runner.slots)
    tours = iter(runner.map("Routing", _route, problem, {name: (*zone, each) for name, zone in zones.items()}))

    solutions = [paper.assemble(zoning, [next(tours) for _ in zoning.depots]) for zoning in zonings]
    seconds = (time.monotonic() - started) / len(sitings)
    return [
        replace(judge(problem, solution, "paper", siting), seconds=seconds)
        for siting, solution in zip(sitings, solutions, strict=True)
    ]


def _site(problem: Problem, item: tuple[str, Allowance]) -> paper.Zoning:
    siting, allowance = item
    load_kernels(paper)
    with track(f"Siting, {siting}") as advance:
        budget = allowance.budget(advance)
        return paper.site_depots(problem, weighted=siting == "weighted", budget=budget, seed=allowance.seed)


def _route(problem: Problem, item: tuple[paper.Zoning, int, Allowance]) -> tuple[Tour, ...]:
    zoning, zone, allowance = item
    load_kernels(paper)
    return paper.route_zone(problem, zoning, zone, budget=allowance.budget(), seed=allowance.seed)
