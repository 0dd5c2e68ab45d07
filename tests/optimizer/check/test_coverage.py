"""The proofs about coverage, against trying every layout."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from flows.formulate.remarks import worded
from optimizer.check import prove_infeasible, unservable
from optimizer.check.proofs import coverage
from optimizer.model.problem import Coverage, Customers, Problem, Sites, TruckType


def region(customer_xy, site_xy, max_km, count, required=False):
    xy = np.array([*customer_xy, *site_xy], float)
    customers, sites = Customers(np.arange(len(customer_xy)), 1), Sites(np.arange(len(customer_xy), len(xy)))
    km = cdist(xy, xy).round(2).astype(np.float32)[None]
    sites = replace(sites, required=required)
    return Problem(km, xy, customers, sites, (TruckType(9, 1),), count, coverage=Coverage(max_km))


ROAD = region([(0, 0), (10, 0), (22, 0)], [(1, 0), (4, 0), (11, 0), (21, 0)], max_km=5, count=2)


def test_says_that_the_depots_are_too_few_for_the_limit():
    (proof,) = prove_infeasible(ROAD)
    assert worded(proof.remark) == "wherever the 2 depots stand, some communities lie beyond the coverage limit"


def test_a_community_far_from_every_site_is_the_reason_for_going_without():
    problem = region([(0, 0), (50, 0)], [(1, 0)], max_km=5, count=None)
    assert "no site is within the coverage limit" in worded(unservable(problem)[1])
    assert list(unservable(problem)) == [1]


def test_no_time_to_decide_is_no_proof(monkeypatch):
    monkeypatch.setattr(coverage, "DECIDING_S", 0)
    assert prove_infeasible(ROAD) == []


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from([2.0, 3.5, 5.0]))
def test_it_proves_just_the_limits_that_no_layout_keeps(seed, count, max_km):
    random = np.random.default_rng(seed)
    required = np.arange(9) < random.integers(2)
    problem = region(10 * random.random((20, 2)), 10 * random.random((9, 2)), max_km, count, required)
    km = problem.distance_km[0, 20:, :20]
    layouts = (list(sites) for sites in combinations(range(9), count) if required[list(sites)].sum() == required.sum())
    least_km = round(float(min(km[sites].min(axis=0).max() for sites in layouts)), 2)
    assert len(prove_infeasible(problem)) == (least_km > max_km)
    assert not prove_infeasible(replace(problem, coverage=Coverage(least_km)))
    assert prove_infeasible(replace(problem, coverage=Coverage(least_km - 0.01)))
