"""Fleets with no room to spare."""

import numpy as np
import pytest

from optimizer.model.problem import TruckType
from tests.optimizer.search.problems import on_a_line, solve


def triplets(trips, random):
    """Falkenauer's hard instances: every trip must take exactly three orders, which weigh 1,000 together."""
    first = random.integers(380, 491, trips)
    second = random.integers(250, (1000 - first) // 2 + 1)
    return random.permutation(np.concatenate([first, second, 1000 - first - second]))


@pytest.mark.parametrize(("seed", "max_trips", "allow_unserved"), [(1, 2, False), (2, 1, True)])
def test_a_fleet_that_the_orders_fill_exactly_is_loaded(seed, max_trips, allow_unserved):
    random = np.random.default_rng(seed)
    fleet = [TruckType(1000, 1, count=20 // max_trips, max_trips=max_trips)]
    places = random.uniform(-9, 9, 60)
    problem = on_a_line(places, [0], fleet, demand_kg=triplets(20, random), allow_unserved=allow_unserved)
    assert solve(problem, 120_000).unserved == ()


def test_a_fleet_that_the_volumes_fill_exactly_is_loaded():
    random = np.random.default_rng(3)
    fleet, volumes = [TruckType(9, 1, count=20, capacity_m3=10)], {"volume_m3": triplets(20, random) / 100}
    assert solve(on_a_line(random.uniform(-9, 9, 60), [0], fleet, columns=volumes), 240_000)
