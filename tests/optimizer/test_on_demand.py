"""A problem whose distances come on demand is judged as the same problem with matrices."""

import math
import pickle
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.check import check, prove_infeasible
from optimizer.model.distances import Matrices, StraightLines
from optimizer.model.problem import Coverage, Customers, Problem, Sites, TruckType
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.solve import unsupported
from tests.optimizer.check.test_coverage import region
from tests.optimizer.check.test_proofs import town
from tests.optimizer.mixed_problems import network_problem
from tests.optimizer.optimum import best_solution


def on_demand(problem):
    names = {entry.name for entry in fields(problem)} - {"distance_km", "duration_s", "distances"}
    source = Matrices(problem.distance_km, problem.duration_s)
    return Problem.on_demand(source, **{name: getattr(problem, name) for name in names})


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.booleans())
def test_the_verdict_is_the_same_and_no_proof_is_false(seed, metric):
    problem = network_problem(seed, 2, split="never", metric=metric)
    if solution := best_solution(problem):
        assert check(on_demand(problem), solution) == check(problem, solution)
        assert prove_infeasible(on_demand(problem)) == []


def test_a_dense_part_keeps_its_rows_and_their_distances():
    problem = on_demand(network_problem(3, 4, share=0.9))
    part = problem.dense(np.array([3, 1]), np.array([1]))
    assert part.is_dense and part.customers.demand_kg.tolist() == problem.customers.demand_kg[[3, 1]].tolist()
    (whole,) = check(problem, Solution((OpenDepot(1),), (Tour(0, 0, ((3, 1),)),))).tours
    (same,) = check(part, Solution((OpenDepot(0),), (Tour(0, 0, ((0, 1),)),))).tours
    assert (same.cost, same.shift_s) == (whole.cost, whole.shift_s)


def test_the_checker_asks_once_and_never_for_a_block():
    calls = []

    class Counting(StraightLines):
        block = None

        def pairs(self, origins, targets):
            calls.append(len(origins))
            return super().pairs(origins, targets)

    xy = np.column_stack([np.arange(101.0), np.zeros(101)])
    places = {"customers": Customers(np.arange(1, 101), 1), "sites": Sites([0]), "truck_types": (TruckType(2, 1),)}
    problem = Problem.on_demand(Counting(xy), node_xy=xy, **places)
    tours = tuple(Tour(0, 0, ((first, first + 1),)) for first in range(0, 100, 2))
    assert check(problem, Solution((OpenDepot(0),), tours)).cost == 2 * sum(range(2, 101, 2))
    assert calls == [200]
    assert unsupported(problem, "paper")


def test_straight_lines_survive_pickling_and_agree_with_themselves():
    source = pickle.loads(
        pickle.dumps(StraightLines(np.random.default_rng(1).random((5, 2)), (np.asarray, np.ceil), 9))
    )
    origins, targets = np.array([0, 3, 4]), np.array([1, 1, 2])
    for block, pairs in zip(source.block(origins, targets), source.pairs(origins, targets), strict=True):
        assert np.diagonal(block, axis1=1, axis2=2) == pytest.approx(pairs)


def test_only_customers_that_no_detour_reaches_are_cut_off():
    problem = town([1, 1, 1], sites=1)
    problem.distance_km[0, 0, 2:] = math.inf
    assert prove_infeasible(on_demand(problem)) == []
    problem.distance_km[0, 1, 2:] = math.inf
    assert prove_infeasible(on_demand(problem)) == prove_infeasible(problem) != []


def test_a_customer_beyond_every_site_is_named():
    problem = region([(0, 0), (50, 0)], [(1, 0), (9, 0)], max_km=5, count=None)
    assert prove_infeasible(on_demand(problem)) == prove_infeasible(problem) != []
    assert prove_infeasible(on_demand(replace(problem, coverage=Coverage(41)))) == []
