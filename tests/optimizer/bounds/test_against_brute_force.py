"""The bound never passes the optimum, whatever the limits and whenever it is stopped."""

import threading
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from optimizer.bounds import bound, lower_bound
from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Continuity, Customers, Problem, Sites, TruckType
from optimizer.model.remark import Remark
from optimizer.model.solution import OpenDepot, Solution, Tour
from tests.optimizer.brute_force import random_problem
from tests.optimizer.mixed_problems import mixed_problem, network_problem
from tests.optimizer.optimum import best_solution

KINDS = {
    "gaps and empty orders": lambda seed: random_problem(seed, customers=4),
    "whole": lambda seed: mixed_problem(seed, split="never", metric=False),
    "split": lambda seed: mixed_problem(seed, metric=seed % 2, share=0.2),
    "network": lambda seed: network_problem(seed, split="never", features=("coverage", "uncertainty", "supply")),
}


def stopped_after(looks):
    """A budget that is cancelled when the clock has been looked at so often."""
    stop, seen = threading.Event(), count()
    return Budget(stop=stop, report=lambda share: next(seen) >= looks and stop.set())


@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_passes_the_optimum(kind, monkeypatch):
    shares = []
    for seed in range(10):
        problem = KINDS[kind](seed)
        if (best := best_solution(problem)) is None:
            continue
        monkeypatch.setattr(bound, "MOST_SITES_FOR_PROGRAM", 30 * (seed % 3 > 0))
        cost = check(problem, best).cost
        bounds = [lower_bound(problem, best, stopped_after(looks)).cost or 0.0 for looks in (0, 9, 60, 600)]
        assert max(bounds) <= cost, seed
        shares.append(bounds[-1] / cost)
    assert np.mean(shares) > 0.7


def line(kg, places, sites, **rules):
    at = np.array([*places, *sites], float)
    return Problem(
        distance_km=np.abs(at[:, None] - at)[None],
        node_xy=np.column_stack([at, at]),
        customers=Customers(np.arange(len(kg)), kg),
        sites=Sites(np.arange(len(kg), len(at))),
        truck_types=(TruckType(capacity_kg=3.3, cost_per_km=1),),
        **rules,
    )


def one_by_one(problem, site=0):
    return Solution((OpenDepot(site),), tuple(Tour(0, 0, ((at,),)) for at in range(len(problem.customers))))


def test_it_covers_sites_that_the_solution_does_not_use():
    problem = line([1.1, 1.1, 1.1], [50, 51, 52], range(45), depot_count=1)
    # The solution costs 306, one trip from the last site 16, and each order's share of such a trip 14 in all.
    assert 13.9 < lower_bound(problem, one_by_one(problem), Budget(), workers=2).cost <= 16


@pytest.mark.parametrize(("split", "lowest"), [("never", 60), ("needed", 60), ("cheaper", 40)])
def test_it_allows_for_splits_that_the_rule_allows(split, lowest):
    problem = line([2.2, 2.2, 2.2], [10, 10, 10], [0], split=split)
    assert 0.9 * lowest < lower_bound(problem, one_by_one(problem), Budget()).cost <= lowest


def test_depots_that_must_stay_are_the_only_choice():
    problem = line([3], [10], [0, 9], depot_count=1, continuity=Continuity((0,), (), np.zeros(1, int)))
    solution = replace(one_by_one(problem), depots=(OpenDepot(0, existing=0),))
    assert lower_bound(problem, solution, Budget()).cost == pytest.approx(20, rel=1e-3)


def test_a_shortage_gets_no_bound():
    problem = line([1, 1], [1, 2], [0], allow_unserved=True)
    short = Solution((OpenDepot(0),), (Tour(0, 0, ((0,),)),), unserved=(1,))
    assert lower_bound(problem, short, Budget()) == (None, (Remark("bounds.shortage"),))
