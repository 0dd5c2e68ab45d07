from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Sites
from optimizer.paper import site_depots
from optimizer.paper.combination import packed_by_sweep, packed_by_weight, routed
from optimizer.paper.daca import as_matrices, build_daca, settle
from optimizer.paper.experiments import Solver, solve_zones, with_stops_ordered
from tests.optimizer.paper.towns import LARGE, scattered, town


def sited(problem):
    return problem, site_depots(problem, weighted=True, budget=Budget(iterations=5), seed=0)


@pytest.mark.parametrize("solver", Solver)
def test_a_solver_improves_and_its_curve_ends_at_the_checked_cost(solver):
    problem, zoning = sited(scattered(40, 2))
    solution, curve = solve_zones(problem, zoning, solver, iterations=80, seed=1)
    verdict = check(problem, solution)
    assert verdict.feasible
    assert verdict.cost == pytest.approx(curve[-1]) and curve[-1] < 0.9 * curve[0]
    assert len(curve) == 80 and (np.diff(curve) <= 0).all()
    assert all(list(trip) == sorted(trip) for tour in solution.tours for trip in tour.trips)
    assert solve_zones(problem, zoning, solver, iterations=80, seed=1).solution == solution
    assert check(problem, with_stops_ordered(problem, solution, seed=1)).cost < verdict.cost


@pytest.mark.parametrize("solver", [Solver.GA, Solver.PSO, Solver.DE, Solver.SA])
def test_a_baseline_finds_the_best_matrix_of_a_small_zone(solver):
    problem, zoning = sited(scattered(8, 1))
    daca = build_daca(problem, zoning.sites[0], zoning.trucks[0], zoning.zones[0])
    lowest = settle(daca, as_matrices(daca, np.array(list(product(range(4), repeat=8))))).min()
    assert solve_zones(problem, zoning, solver, iterations=200, seed=1).curve[-1] == pytest.approx(lowest)


def test_all_solvers_start_from_one_population():
    problem, zoning = sited(scattered(40, 2))
    assert len({solve_zones(problem, zoning, solver, iterations=1, seed=1).curve[0] for solver in Solver}) == 1


def test_packing_by_weight_is_blind_to_distance_and_the_sweep_is_not():
    # The depot is at the first community. Two lie 10 km east, and two 10 km west.
    problem = town([(0, 0), (10, 0), (-10, 0), (10, 0), (-10, 0)], [0, 5000, 4900, 4800, 4700], trucks=(LARGE,))
    problem, zoning = sited(replace(problem, sites=Sites([0])))
    by_weight, by_sweep = (
        routed(problem, pack(problem, zoning), seed=0) for pack in (packed_by_weight, packed_by_sweep)
    )
    assert (check(problem, by_weight).distance_km, check(problem, by_sweep).distance_km) == (80, 40)
