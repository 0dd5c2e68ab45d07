"""What the race and the rounds add to single steps: mixes of trucks, recombined tours, and long trips."""

import numpy as np
import pytest

from optimizer.evaluate.tables import DEPOT_VISIT
from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import Customers, Problem, Sites, TruckType
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.search.annealing import Schedule, anneal, complete
from optimizer.search.draft import to_draft, to_solution
from optimizer.search.mixes import other_mix
from optimizer.search.pool import Archive, Find, drop_empty_rows, keys_of, pool_for
from optimizer.search.ways import build_model
from tests.optimizer.search.problems import solve, total, town


def scattered(size, depots_xy, trucks):
    xy = np.vstack([np.random.default_rng(size).random((size, 2)), depots_xy])
    sites = Sites(np.arange(size, len(xy)), required=True)
    return Problem(np.linalg.norm(xy[:, None] - xy, axis=2)[None], xy, Customers(np.arange(size), 1.0), sites, trucks)


def begun(problem, solution):
    model, clock, rng = build_model(problem), Clock(Budget(iterations=20_000), 1), np.random.default_rng(1)
    return model, complete(model, to_draft(problem, model, solution), False, clock, rng), clock, rng


def test_full_trucks_give_way_to_a_cheaper_mix():
    problem = scattered(84, [[50, 50]], (TruckType(7, 1.0), TruckType(4, 0.5)))
    tours = tuple(Tour(0, 0, (tuple(range(first, first + 7)),)) for first in range(0, 84, 7))
    model, draft, clock, rng = begun(problem, Solution((OpenDepot(0),), tours))
    mix = other_mix(model, draft, rng)
    assert mix[0] < 12 and mix @ model.types["capacity_kg"] >= 84
    found = anneal(model, draft, Schedule(0.1, mix=mix), clock.limit(3000), rng)
    assert (np.bincount(found.trucks["type"], minlength=2) <= mix).all() and total(
        problem, to_solution(problem, found)
    ) < draft.score.cost


def test_trucks_with_room_to_spare_keep_their_mix():
    problem = scattered(84, [[50, 50]], (TruckType(9, 1.0), TruckType(4, 0.1)))
    tours = tuple(Tour(0, 0, (tuple(range(first, first + 7)),)) for first in range(0, 84, 7))
    model, draft, _, rng = begun(problem, Solution((OpenDepot(0),), tours))
    assert other_mix(model, draft, rng) is None


@pytest.mark.parametrize("seed", range(3))
def test_the_archive_gives_a_region_its_own_tours_in_its_own_numbers(seed):
    problem = town(seed, 40, 3, allow_unserved=False)
    model, draft, clock, rng = begun(problem, solve(problem, 300))
    anneal(model, draft, Schedule(1.0), clock.limit(500), rng, pool := pool_for([draft]))
    pool = drop_empty_rows(pool)
    assert len(pool.keys) > 10 and (keys_of(pool) == pool.keys).all()

    def tours(pool, customers, sites):
        return {
            (sites[site], *customers[stops[stops != DEPOT_VISIT]])
            for site, stops in zip(pool.sites, pool.stops, strict=True)
        }

    archive, whole, region = Archive(40, 3), (np.arange(40), np.arange(3)), (np.arange(4, 40), np.array([2, 0, 1]))
    archive.add([Find(pool, *whole)] * 2)
    assert len(archive.within(*whole).keys) == len(pool.keys)
    assert tours(archive.within(*region), *region) == {tour for tour in tours(pool, *whole) if min(tour[1:]) >= 4}


@pytest.mark.parametrize("capacity_kg", [8, 70])
def test_rounds_that_follow_a_race_repeat_exactly(capacity_kg):
    problem = scattered(280, [[0, 0], [1, 1]], (TruckType(capacity_kg, 1.0), TruckType(0.9 * capacity_kg, 0.95)))
    found = solve(problem, 20_000, workers=2)
    assert solve(problem, 20_000, workers=2) == found
    assert total(problem, found) < total(problem, solve(problem, 2_000, workers=2))
