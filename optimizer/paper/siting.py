"""The paper's first stage: EO places the depots, and every customer joins one zone."""

import math
from dataclasses import replace

import numpy as np

from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Floats, Problem
from optimizer.paper.equilibrium import POPULATION, Minimum, minimise, seed_kernels
from optimizer.paper.first_layout import first_layout
from optimizer.paper.layouts import Terrain
from optimizer.paper.loading import load_zones
from optimizer.paper.zoning import Zoning

FIRST_LAYOUT_SHARE = 0.5  # of the time, at most


def site_depots(problem: Problem, *, weighted: bool, budget: Budget, seed: int) -> Zoning:
    """Minimise the distance from depots to customers: (26) if `weighted` by demand, else (25).

    That is a capacitated p-median: the sum over customers of weight × distance to their depot, with each
    zone's demand within its depot's capacity. Required sites and existing depots stay where they are.
    Customers that fit no zone are left out.
    """
    clock = Clock(budget)
    terrain = Terrain(problem, weighted=weighted)
    points = first_layout(terrain, clock.alter(seconds=FIRST_LAYOUT_SHARE * budget.seconds))
    before_s = clock.elapsed_s
    zonings = [load_zones(terrain, terrain.sites_at(points[None])[0])]
    search_clock = clock.alter(
        seconds=budget.seconds - 1.5 * (clock.elapsed_s - before_s)
    )  # loading must be done again
    curve: tuple[float, ...] = ()
    if 0 < len(points) < len(problem.sites) - len(terrain.fixed) and not search_clock.cuts_short():
        found = _search(terrain, points, search_clock, np.random.default_rng(seed))
        points, curve = found.position.reshape(-1, 2), tuple(found.curve.tolist())
        zonings.append(load_zones(terrain, terrain.sites_at(points[None])[0]))
    budget.report(1.0)
    return replace(min(zonings, key=lambda zoning: (zoning.left_out_kg, zoning.siting_cost)), curve=curve)


def _search(terrain: Terrain, first: Floats, clock: Clock, random: np.random.Generator) -> Minimum:
    known: dict[bytes, float] = {}  # as the particles draw together, most stand on sites that were costed before

    def objective(particles: Floats) -> Floats:
        layouts = terrain.sites_at(particles.reshape(len(particles), -1, 2))
        keys = [sites.tobytes() for sites in layouts]
        new = {key: row for row, key in enumerate(keys) if key not in known}
        waiting = iter(new)
        for batch in terrain.quick_costs(layouts[list(new.values())]):
            known.update({next(waiting): cost for cost in batch.tolist()})
            if clock.cuts_short():
                break
        return np.array([known.get(key, math.inf) for key in keys])

    start = terrain.customer_xy[random.integers(len(terrain.customer_xy), size=(POPULATION, len(first)))]
    start[0] = first
    corners = np.vstack([terrain.site_xy, terrain.customer_xy])
    bounds = np.tile(corners.min(axis=0), len(first)), np.tile(corners.max(axis=0), len(first))
    seed_kernels(int(random.integers(2**32)))
    found = minimise(objective, start.reshape(POPULATION, -1), bounds, clock)
    clock.budget.steps.add(len(found.curve))
    return found
