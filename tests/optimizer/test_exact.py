import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from flows.formulate.remarks import worded
from optimizer.check import check
from optimizer.exact import solve_exact, solver, unsupported
from optimizer.model.budget import Budget
from optimizer.model.problem import Customers, Problem, Sites, TruckType
from optimizer.model.solution import OpenDepot, Solution, Tour
from tests.optimizer.brute_force import random_problem
from tests.optimizer.optimum import optimum


def scattered(customers, sites, depots, demand_kg=4.0):
    xy = np.random.default_rng(1).random((customers + sites, 2))
    return Problem(
        distance_km=cdist(xy, xy)[None],
        node_xy=xy,
        customers=Customers(np.arange(customers), demand_kg),
        sites=Sites(customers + np.arange(sites)),
        truck_types=(TruckType(10, 1),),
        depot_count=depots,
    )


@pytest.fixture(params=["trips", "arcs"])
def either_model(request, monkeypatch):
    if request.param == "arcs":
        monkeypatch.setattr(solver, "MAX_TRIPS", 0)


@cache
def solved_by_brute_force(seed, customers, sites):
    problem = random_problem(seed, customers, sites)
    return problem, optimum(problem)


@pytest.mark.parametrize(("seed", "customers", "sites"), [(s, 3, 3) for s in range(30)] + [(s, 4, 2) for s in range(8)])
def test_agrees_with_brute_force(either_model, seed, customers, sites):
    problem, expected = solved_by_brute_force(seed, customers, sites)
    result = solve_exact(problem, budget=Budget())
    assert result.bound == pytest.approx(expected)
    if math.isinf(expected):
        assert result.bound == math.inf and result.solution is None
    else:
        verdict = check(problem, result.solution)
        assert verdict.feasible
        assert (verdict.cost, result.gap) == pytest.approx((expected, 0), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_two_models_agree_beyond_brute_force(seed, monkeypatch):
    problem = random_problem(seed, customers=6, sites=3)
    problem = replace(problem, customers=replace(problem.customers, demand_kg=problem.customers.demand_kg / 2))
    by_trips = solve_exact(problem, budget=Budget())
    monkeypatch.setattr(solver, "MAX_TRIPS", 0)
    by_arcs = solve_exact(problem, budget=Budget())
    assert (by_trips.bound, by_trips.gap) == pytest.approx((by_arcs.bound, by_arcs.gap), abs=1e-5)


def test_customers_without_demand_form_no_subtour(either_model):
    problem = scattered(4, 1, 1, demand_kg=0.0)
    assert solve_exact(problem, budget=Budget()).bound == pytest.approx(optimum(problem))


def test_finds_the_best_of_many_sites():
    problem = scattered(3, 150, 1, demand_kg=6.0)
    result = solve_exact(problem, budget=(budget := Budget()))
    assert not budget.cut_short.is_set()
    # No two customers share a truck, so the depot belongs where the sum of distances is least.
    assert check(problem, result.solution).cost == pytest.approx(2 * problem.distance_km[0, 3:, :3].sum(axis=1).min())
    assert (result.gap, result.notes) == (pytest.approx(0, abs=1e-6), [])


def test_claims_no_bound_from_a_shortlist(monkeypatch):
    monkeypatch.setattr(solver, "MAX_ROWS", 10)
    problem = scattered(4, 150, 2)
    result = solve_exact(problem, budget=Budget())
    assert check(problem, result.solution).feasible
    assert (result.bound, result.gap) == (0, 1)
    assert "shortlisted sites of 150" in worded(result.notes[0])


@pytest.mark.parametrize("ends_by", ["stop", "seconds"])
def test_a_search_cut_short_keeps_its_start(either_model, ends_by):
    problem = scattered(30, 5, 2, demand_kg=3.0)
    start = Solution((OpenDepot(0), OpenDepot(1)), tuple(Tour(0, 0, ((customer,),)) for customer in range(30)))
    budget = Budget(seconds=0.3) if ends_by == "seconds" else Budget(report=lambda share: budget.stop.set())
    result = solve_exact(problem, budget=budget, start=start)
    assert result.bound < check(problem, result.solution).cost <= check(problem, start).cost
    assert result.gap > 0 and budget.cut_short.is_set()


def test_refuses_what_it_cannot_model():
    assert "far too large" in worded(unsupported(scattered(85, 2, 1))[0])
    problem = scattered(3, 2, 1)
    timed = replace(problem, duration_s=problem.distance_km, truck_types=(TruckType(10, 1, shift_s=60),))
    with pytest.raises(ValueError, match="shifts"):
        solve_exact(timed, budget=Budget())
