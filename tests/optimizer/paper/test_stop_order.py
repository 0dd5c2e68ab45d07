import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from optimizer.model.budget import Budget, Clock
from optimizer.paper.stop_order import order_stops, polish


def length(km, order):
    path = [-1, *order, -1]
    return km[path[:-1], path[1:]].sum()


def one_way_streets(stops, seed):
    random = np.random.default_rng(seed)
    km = random.integers(1, 50, (stops + 1, stops + 1)).astype(float)
    km[random.random(km.shape) < 0.1] = math.inf
    return km


@given(st.integers(1, 6), st.integers(0, 10**6))
def test_a_short_trip_is_ordered_optimally(stops, seed):
    km = one_way_streets(stops, seed)
    order = order_stops(km, Clock(Budget()), np.random.default_rng(0))
    assert sorted(order) == list(range(stops))
    assert length(km, order) == min(length(km, other) for other in permutations(range(stops)))


@given(st.integers(1, 40), st.integers(0, 10**6), st.sampled_from([0, math.inf]))
def test_no_trip_gets_longer(stops, seed, seconds):
    km, clock = one_way_streets(stops, seed), Clock(Budget(seconds, iterations=5))
    polished, polished_km = polish(km, clock)
    assert polished_km == length(km, polished)
    for order in (polished, order_stops(km, clock, np.random.default_rng(0))):
        assert sorted(order) == list(range(stops))
        assert length(km, order) <= length(km, range(stops))


def test_a_long_trip_round_a_circle_follows_it():
    angle = np.random.default_rng(0).permutation(400) * 2 * np.pi / 400
    xy = np.column_stack([np.cos(angle), np.sin(angle)])
    order = order_stops(cdist(xy, xy), Clock(Budget(iterations=3)), np.random.default_rng(0))
    assert length(cdist(xy, xy), order) == pytest.approx(2 * np.pi, rel=1e-4)
