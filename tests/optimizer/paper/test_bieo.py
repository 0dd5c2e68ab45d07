import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import NONE
from optimizer.paper import bieo as bieo_module
from optimizer.paper import site_depots
from optimizer.paper.bieo import bieo, first_population
from optimizer.paper.daca import as_matrices, build_daca, read_trucks, settle
from optimizer.paper.equilibrium import seed_kernels
from optimizer.paper.zoning import ZoneTruck
from tests.optimizer.paper.towns import scattered, town


def zone(customers, seed):
    problem = scattered(customers, 1, seed=seed)
    zoning = site_depots(problem, weighted=True, budget=Budget(iterations=1), seed=seed)
    trucks, columns = zoning.trucks[0], zoning.zones[0]
    daca = build_daca(problem, zoning.sites[0], trucks, columns)
    return daca, first_population(daca, trucks, columns, np.random.default_rng(seed))


def street(demand_kg, trucks):
    """Communities 1 km apart, with the depot at the first."""
    problem = town([(km, 0) for km in range(len(demand_kg))], demand_kg)
    return build_daca(problem, 0, [ZoneTruck((0, 1), ((),))] * trucks, range(len(demand_kg)))


def assert_one_truck_a_column(daca, matrices):
    cells = matrices.reshape(len(matrices), -1, len(daca.demand_kg))
    assert np.isin(cells, (0, 1)).all()
    assert (cells.sum(axis=1) == 1).all()


@given(st.integers(6, 30), st.integers(0, 10**6))
def test_every_particle_of_every_iteration_has_one_1_a_column(customers, seed):
    daca, population = zone(customers, seed)
    seen = []

    def watched(daca, matrices):
        costs = settle(daca, matrices)
        seen.append(matrices.copy())
        return costs

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bieo_module, "settle", watched)
        found = bieo(daca, population, Clock(Budget(iterations=15)))
    assert len(seen) == 15
    assert_one_truck_a_column(daca, np.vstack([population, *seen, found.position]))
    assert (found.position.reshape(4, -1) @ daca.demand_kg <= 10_000 + 1e-6).all()


@given(arrays(np.float64, (3, 20), elements=st.floats()))
def test_any_real_matrix_settles_to_one_1_a_column(matrices):
    daca = street([3000] * 5, trucks=4)
    assert np.isfinite(settle(daca, matrices)).all()
    assert_one_truck_a_column(daca, matrices)


def test_rows_are_drawn_in_proportion_to_absolute_values():
    seed_kernels(0)
    matrices = np.tile([-6.0, 0.0, 1.0, 3.0], (4000, 1))
    settle(street([1], trucks=4), matrices)
    assert matrices.mean(axis=0) == pytest.approx([0.6, 0, 0.1, 0.3], abs=0.03)


def test_a_truck_is_the_cheapest_type_that_holds_its_load():
    daca = street([1000, 3001, 2000, 2000], trucks=3)
    matrix = as_matrices(daca, np.array([[0, 0, 1, 1]]))
    assert settle(daca, matrix) == [2 * 100 + 6 * 40]
    assert [truck_type for truck_type, _ in read_trucks(daca, matrix[0])] == [0, 1, NONE]


def test_an_overload_is_repaired_or_else_priced_out():
    roomy, cramped = street([6000] * 3, trucks=3), street([6000] * 3, trucks=2)
    assert settle(roomy, as_matrices(roomy, np.zeros((1, 3), int))) == [100 * (0 + 2 + 4)]
    assert settle(cramped, as_matrices(cramped, np.zeros((1, 3), int))) == [math.inf]


def test_finds_the_best_matrix_of_a_small_zone():
    daca, population = zone(6, seed=1)
    every_matrix = as_matrices(daca, np.array(list(product(range(4), repeat=6))))
    assert bieo(daca, population, Clock(Budget(iterations=100))).cost == pytest.approx(settle(daca, every_matrix).min())
