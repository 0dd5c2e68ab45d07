"""Column generation with cuts, branching on which sites are open.

No bound rests on the linear program being solved: each is worked out from some duals, less the most that exact
pricing says trips could still gain at them. So it holds whenever the clock stops.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from optimizer.bounds.lagrangian import Map
from optimizer.bounds.master import Master
from optimizer.bounds.pricing import Priced, Pricer, Trip
from optimizer.model.budget import Clock
from optimizer.model.problem import Floats

SMOOTHING = 0.6  # the weight of the best duals so far in those that are priced (Wentges, 1997)
ROUGHLY_SOLVED = 2e-3  # as a share of the cost; then rows are added, or the branch is divided
SOLVED = 1e-5
CUT_ROUNDS = 2  # before a branch is divided


class Branch(NamedTuple):
    bound: float
    lower: tuple[float, ...]  # how far each site is open
    upper: tuple[float, ...]


class Tree:
    def __init__(self, master: Master, pricer: Pricer, ceiling: float, spread: Map) -> None:
        self.master, self.pricer, self.ceiling, self.spread = master, pricer, ceiling, spread

    def prove(self, known: float, clock: Clock) -> float:
        """Always work on the branch with the lowest bound, until it cannot be raised. `known` is proven already."""
        required = self.master.relaxed.required
        branches = [Branch(known, tuple(required.astype(float).tolist()), (1.0,) * len(required))]
        while not clock.look() and branches[0].bound < (1 - SOLVED) * self.ceiling:
            parts = self._work_on(heapq.heappop(branches), clock)
            for part in parts:
                heapq.heappush(branches, part)
            if len(parts) == 1 and branches[0] is parts[0]:
                break
        return branches[0].bound

    def _work_on(self, branch: Branch, clock: Clock) -> list[Branch]:
        """The branch with a higher bound, or its two halves."""
        master, lower, upper = self.master, np.array(branch.lower), np.array(branch.upper)
        master.restrict(lower, upper)
        best, centre, rounds, smoothing = -math.inf, np.zeros(0), 0, 0.0
        while branch.bound < self.ceiling and not clock.look() and (optimum := master.solve(clock)):
            if master.add_links(optimum.features):
                continue
            centre = np.pad(centre, (0, len(optimum.duals) - len(centre)))
            duals = smoothing * centre + (1 - smoothing) * optimum.duals
            bound, trips = self._price(duals, lower, upper, clock)
            if bound > best:
                best, centre, branch = bound, duals, branch._replace(bound=max(bound, branch.bound))
            added = master.add_trips(trips, optimum.duals)
            is_exhausted, smoothing = not (added or smoothing), SMOOTHING if added and len(centre) else 0.0
            gap = 0.0 if is_exhausted else (optimum.cost - branch.bound) / self.ceiling
            if gap > ROUGHLY_SOLVED:
                continue
            opened = optimum.features[master.opened]
            doubt = np.minimum(opened, 1 - opened)
            is_decided = doubt.max() < 1e-4
            if (is_decided or rounds < CUT_ROUNDS) and master.add_cuts(optimum.features):
                rounds += 1
            elif not is_decided:
                site = int(doubt.argmax())
                lower[site], upper[site] = 1.0, 0.0
                return [branch._replace(lower=tuple(lower.tolist())), branch._replace(upper=tuple(upper.tolist()))]
            elif gap < SOLVED:
                break
        return [branch]

    def _price(self, duals: Floats, lower: Floats, upper: Floats, clock: Clock) -> tuple[float, list[tuple[int, Trip]]]:
        """The bound that these duals prove, and the trips that gain at them."""
        master, sites = self.master, np.flatnonzero(upper)
        worth = master.rows.T @ duals
        arc_tolls = -worth[master.arcs]

        def price(site: int) -> Priced:
            if clock.look():
                return Priced([], math.inf)
            return self.pricer.price(site, worth[master.shares[site]], -worth[master.trips[site]], arc_tolls)

        priced = list(self.spread(price, sites.tolist()))
        values = (master.relaxed.opening_cost - worth[master.opened])[sites] - [each.gain for each in priced]
        bound = float(master.limits @ duals + values[(values < 0) | (lower[sites] > 0)].sum())
        return bound, [(site, trip) for site, each in zip(sites.tolist(), priced, strict=True) for trip in each.trips]
