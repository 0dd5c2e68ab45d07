"""Promising sets of depots among a short list of candidates, by annealing on the estimate."""

import math

import numpy as np

from optimizer.joint import params
from optimizer.joint.core.effort import Effort
from optimizer.joint.core.model import Model
from optimizer.joint.siting.estimate import cost_per_km, estimate, opening_costs, serving_costs, usable_kg, wanted_kg
from optimizer.problem import NONE


def promising_subsets(
    model: Model, given: list[int], wanted: int, share: float, effort: Effort, rng: np.random.Generator
) -> list[list[int]]:
    """Up to `wanted` lists of sites to open beside the `given` ones, the likeliest first."""
    search, weights = _SubsetSearch(model, given, rng), params.DRIVING_WEIGHTS
    # One estimate takes about as long as this many steps of annealing.
    steps_each = 5 + len(model.customers) * len(model.sites) / 1000
    moves = int(
        np.clip(
            effort.steps_in(share) / params.SUBSET_SWEEPS / steps_each, 20, min(8 * len(model.sites) ** 2 + 20, 4000)
        )
    )
    moves = min(moves, 2 * 2 ** min(len(search.free), 20))  # a very short list has few sets
    limit = effort.limit(0, until=effort.share_spent() + share)
    rankings: list[list[frozenset[int]]] = []
    while not rankings or (len(rankings) < params.SUBSET_SWEEPS and not limit.is_over()):
        # Runs too short to find their way from a random set carry on from the best.
        start = rankings[-1][0] if rankings and moves < len(model.sites) ** 2 else None
        rankings.append(search.sweep(start, weights[len(rankings) % len(weights)], moves))
    by_turns = (ranking[rank] for rank in range(wanted) for ranking in rankings[-len(weights) :] if rank < len(ranking))
    return [sorted(chosen) for chosen in dict.fromkeys(by_turns)][:wanted]


class _SubsetSearch:
    def __init__(self, model: Model, given: list[int], rng: np.random.Generator) -> None:
        self.given, self.rng = given, rng
        self.free = [site for site in range(len(model.sites)) if site not in given]
        self.costs = serving_costs(model, np.arange(len(model.sites)), slice(None), cost_per_km(model))
        self.opening_cost, self.capacity_kg = opening_costs(model).tolist(), usable_kg(model)
        self.demand_kg = wanted_kg(model)
        self.total_kg = float(self.demand_kg.sum())
        count = int(model.rules["depot_count"][0])
        self.count = None if count == NONE else min(max(count - len(given), 0), len(self.free))
        # A set that holds too little ranks behind all that hold enough.
        self.shortage_cost = 2 * (float(self.costs.max(axis=0).sum()) + sum(self.opening_cost)) + 1
        self.estimates: dict[frozenset[int], tuple[float, float]] = {}

    def sweep(self, start: frozenset[int] | None, weight: float, moves: int) -> list[frozenset[int]]:
        """Anneal once, and rank every set met so far."""
        size = self.count if self.count is not None else self.rng.integers(len(self.free)) // 2 + 1
        current = frozenset(self.rng.permutation(self.free)[:size].tolist()) if start is None else start
        cost = self.cost(current, weight)
        for move, draws in enumerate(self.rng.random((moves, 4)).tolist()):
            changed = self.neighbour(current, *draws[:3])
            changed_cost = self.cost(changed, weight)
            heat = params.SUBSET_HEAT * (1 - move / moves) * (cost if cost < self.shortage_cost else 0.0)
            if changed_cost <= cost - heat * math.log(1 - draws[3]):
                current, cost = changed, changed_cost
        ranked = sorted(self.estimates, key=lambda chosen: self.cost(chosen, weight))
        return [chosen for chosen in ranked if self.cost(chosen, weight) < self.shortage_cost] or ranked[:10]

    def neighbour(self, chosen: frozenset[int], kind: float, first: float, second: float) -> frozenset[int]:
        """One site swapped. With a free count, also one opened, one closed, or two traded for one."""
        opened, closed = sorted(chosen), [site for site in self.free if site not in chosen]
        closing, opening = (1, 1) if self.count is not None else _CHANGES[int(kind * len(_CHANGES))]
        for sites, times, draw in ((opened, closing, first), (closed, opening, second)):
            for _ in range(min(times, len(sites))):
                position, draw = divmod(draw * len(sites), 1)
                chosen ^= {sites.pop(int(position))}
        return chosen

    def cost(self, chosen: frozenset[int], weight: float) -> float:
        if chosen not in self.estimates:
            if self.count not in (None, len(chosen)) or not (chosen or self.given):
                return math.inf
            self.estimates[chosen] = self.parts([*self.given, *chosen])
        fixed, driving = self.estimates[chosen]
        return fixed + weight * driving

    def parts(self, sites: list[int]) -> tuple[float, float]:
        """The cost of opening, and of driving."""
        rows = np.array(sites, np.int64)
        capacity_kg, fixed = self.capacity_kg[rows], sum(self.opening_cost[site] for site in sites)
        lacking = 1 - capacity_kg.sum() / max(self.total_kg, 1e-9)
        if lacking > 1e-9:
            return fixed + self.shortage_cost * (1 + 100 * lacking), float(self.costs[rows].min(axis=0).sum())
        return fixed, estimate(self.costs, rows, self.demand_kg, capacity_kg, params.SUBSET_PRICE_ROUNDS).cost


_CHANGES = ((1, 1), (1, 1), (1, 1), (1, 0), (0, 1), (2, 1), (1, 2), (2, 2))
"""How many sites a move closes and opens."""
