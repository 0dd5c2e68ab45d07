from itertools import pairwise, permutations

import numpy as np
import pytest

from optimizer.bounds import pricing
from optimizer.bounds.relaxation import relax
from optimizer.model.problem import Customers, Problem, Sites, TruckType


@pytest.mark.parametrize("seed", range(12))
def test_no_trip_gains_more_than_pricing_proves(seed, monkeypatch):
    """With real weights, some of them tiny, and with fewer neighbours than customers. Tightened, it is exact."""
    monkeypatch.setattr(pricing, "NEIGHBOURS", 3 + seed % 3)
    random, size = np.random.default_rng(seed), 6
    km, kg = random.uniform(0, 10, (size + 1, size + 1)), random.uniform(0, 2, size) ** 3
    customers, sites = Customers(np.arange(size), kg), Sites(np.array([size]), max_trucks=1)
    problem = Problem(km[None], np.zeros((size + 1, 2)), customers, sites, (TruckType(8, 1),))
    earnings = random.uniform(-1, 12, size)
    best = max(
        earnings[list(trip)].sum() - sum(km[leg] for leg in pairwise((size, *trip, size)))
        for stops in range(1, size + 1)
        for trip in permutations(range(size), stops)
        if kg[list(trip)].sum() <= 8
    )
    pricer, gains = pricing.Pricer(relax(problem, may_split=False)), []
    for _ in range(30):
        priced = pricer.price(0, earnings, np.zeros(1))
        gains.append(priced.gain)
        assert all(map(pricer.allows, priced.trips))
        pricer.forbid_cycles(priced.trips)
        assert all(pricer.allows(trip) == (len(set(trip.customers)) == len(trip.customers)) for trip in priced.trips)
    assert best - 1e-9 <= gains[-1] and gains == sorted(gains, reverse=True) and gains[0] < np.inf
    pricer.refine()
    assert pricer.price(0, earnings, np.zeros(1)).gain == pytest.approx(best)
