"""New cuts of the orders, each made from the best plan so far and for one purpose."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from optimizer.model.loaded import NOTHING_KG, LoadedSolution, Stop, received
from optimizer.model.problem import Floats
from optimizer.model.solution import Solution
from optimizer.splitting.cuts import Cut, cut_along, cut_to
from optimizer.splitting.loads import could_supply, first_parts
from optimizer.splitting.policy import Policy
from optimizer.splitting.shares import level_shares

MOST_HALVED = 10
MOST_PIECES = 1500
"""How many more deliveries than stops a fine cut may have."""

MARGIN = 0.005
"""The part of a share that is held back from the search, which could not pack trucks and depots to the gram."""


def cut_to_shares(policy: Policy, shares_kg: Floats) -> Cut:
    """Cut the orders to these shares, with a margin where they are less than the order."""
    is_less = shares_kg < policy.problem.customers.order_kg - NOTHING_KG
    margin = min(MARGIN, 1 / len(shares_kg))  # many small deliveries pack more tightly
    return cut_to(policy.problem, np.where(is_less, (1 - margin) * shares_kg, shares_kg))


def to_serve_more(policy: Policy, plan: LoadedSolution, attempt: int, rng: np.random.Generator) -> Cut:
    """The parts as they are, and what is lacking, for a few orders in smaller pieces that are easier to fit in."""
    problem, customers = policy.problem, policy.problem.customers
    got_kg, parts = received(problem, plan.tours)[0], _parts(plan)
    rest_kg = np.maximum(customers.order_kg - got_kg, 0)
    short = np.flatnonzero(rest_kg.sum(axis=1) > NOTHING_KG)
    rests, halved = first_parts(problem, rest_kg), 0
    for place, order in enumerate(short[np.lexsort((rng.random(len(short)), -customers.priority[short]))].tolist()):
        pieces = rests.get(order, [rest_kg[order]])
        if place < 5 * MOST_HALVED and halved < MOST_HALVED and problem.split != "never":
            with_it = got_kg * (customers.priority >= customers.priority[order])[:, None]
            with_it[order] = customers.order_kg[order]
            if could_supply(problem, with_it):
                pieces, halved = (
                    [*pieces[:-1], *(pieces[-1] * share for share in _shares(2 + attempt, rng))],
                    halved + 1,
                )
        parts[order] += pieces
    return cut_to(problem, customers.order_kg, parts)


def to_share_evenly(policy: Policy, plan: LoadedSolution, attempt: int) -> Cut:
    """Cut to shares that the trucks are known to carry. While some get nothing, far less, to reach all."""
    problem, priority = policy.problem, policy.problem.customers.priority
    got_kg = received(problem, plan.tours)[0]
    shares_kg = level_shares(problem, got_kg)
    is_behind = (got_kg < policy.shares_kg - 0.01 * problem.customers.order_kg).any(axis=1)
    first = priority == priority[is_behind].max(initial=-np.inf)
    if (first & is_behind & ~got_kg.any(axis=1)).any() and attempt < 2:
        shares_kg[first] = policy.shares_kg[first] * (0.3, 0.03)[attempt]
    elif attempt == 1:
        shares_kg[first] = np.minimum(1.1 * shares_kg[first], policy.shares_kg[first])
    if attempt % 2 == 0 and first.any():
        shares_kg[priority < priority[first][0]] = 0
    return cut_to_shares(policy, shares_kg)


def to_rejoin(policy: Policy, plan: LoadedSolution, attempt: int, rng: np.random.Generator) -> Cut | None:
    """What the plan delivers, with one part less for some orders. None if no order has more parts than it must."""
    got_kg, parts = received(policy.problem, plan.tours)[0], _parts(plan)
    fewest = first_parts(policy.problem, got_kg)
    spread = [order for order, loads in parts.items() if len(loads) > len(fewest.get(order, [0]))]
    if not spread:
        return None
    for order in rng.permutation(spread)[: max(len(spread) >> attempt, 1)].tolist():
        least = fewest.get(order, [got_kg[order]])
        pieces = min(len(parts[order]) - len(least), 2)
        parts[order] = [*least[:-1], *(least[-1] * share for share in _shares(pieces, rng))]
    return cut_to(policy.problem, got_kg, parts)


def to_save(policy: Policy, plan: LoadedSolution, rng: np.random.Generator) -> tuple[Cut, Solution]:
    """The stops in pieces, which the search may part or leave together. With a start.

    Unless orders are split to save, only those in parts already are cut, so that their loads can shift.
    """
    problem, stops = policy.problem, received(policy.problem, plan.tours)[1]
    truck_kg = float(np.median([problem.truck_types[tour.truck_type].capacity_kg for tour in plan.tours]))
    may_cut = np.full(len(stops), True) if problem.split == "cheaper" else stops > 1
    piece_kg = truck_kg / rng.uniform(4, 8)
    all_kg = sum(sum(stop.load) for tour in plan.tours for stop in tour.stops() if may_cut[stop.customer])
    chance = min(MOST_PIECES * piece_kg / max(all_kg, NOTHING_KG), 1.0)

    def pieces(stop: Stop) -> Sequence[float]:
        if not may_cut[stop.customer] or rng.random() > chance:
            return [1.0]
        # Each piece is about half of the one before, so that few pieces make up many different loads.
        count = int(np.clip(np.log2(max(sum(stop.load), NOTHING_KG) / piece_kg) + 2, 1, 4))
        sizes = rng.uniform(0.8, 1.2, count) / 2.0 ** np.arange(count)
        return list(sizes / sizes.sum())

    return cut_along(problem, plan, pieces)


def _parts(plan: LoadedSolution) -> dict[int, list[Floats]]:
    parts = defaultdict(list)
    for tour in plan.tours:
        for customer, load in tour.stops():
            parts[customer].append(np.array(load))
    return parts


def _shares(count: int, rng: np.random.Generator) -> Floats:
    sizes = rng.uniform(1, 2, count)
    return np.asarray(sizes / sizes.sum())
