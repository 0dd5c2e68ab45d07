"""Tiny seeded problems that mix every kind of limit, and the ways to loosen each."""

import math
from dataclasses import replace

import numpy as np

from optimizer.model.problem import (
    NONE,
    Breaks,
    Coverage,
    Customers,
    Handling,
    Problem,
    Sites,
    Supply,
    TruckType,
    Uncertainty,
    window_columns,
)

MINUTE = 60.0


def mixed_problem(seed, customers=3, *, split="cheaper", metric=True, share=0.3):
    """Each feature is there with probability `share`. Orders weigh a few whole kilograms; some have no solution.

    Times are not proportional to distances. Unless `metric`, a detour may be shorter, and some ways are missing.
    """
    random = np.random.default_rng(seed)

    def maybe(values, otherwise, size=None):
        """Where the feature is there, `size` draws from `values`."""
        drawn = random.choice(values, size)
        return (drawn if size else np.asarray(drawn).item()) if random.random() < share else otherwise

    nodes, inf = customers + 2, math.inf
    km, minutes = (_matrices(random, nodes, most, metric) for most in (10, 30))
    if not metric:
        km[random.random(km.shape) < maybe([0.3], 0)] = inf
        km[:, range(nodes), range(nodes)] = 0
    demand_kg = random.choice([1, 2, 2, 3, 3, 4 if customers < 4 else 1], customers)
    rice_kg = random.integers(demand_kg + 1) if random.random() < share else None
    opens = maybe([0, 0, 20, 50, 90], None, (customers, 2))
    windows = [[(t * MINUTE, (t + 25) * MINUTE) for t in row] for row in ([[]] * customers if opens is None else opens)]
    trucks = tuple(
        TruckType(
            capacity_kg=capacity_kg,
            cost_per_km=rate,
            fixed_cost=maybe([5, 12], 0),
            count=maybe([1, 2], None),
            max_trips=maybe([2], 1),
            shift_s=MINUTE * maybe([50, 80, 120], inf),
            profile=maybe([1], 0),
            max_km=maybe([10, 14, 20], inf),
            cost_per_hour=maybe([12, 60], 0),
            capacity_m3=maybe([3, 4, 6], inf),
            skills=int(random.choice(skills)),
        )
        for capacity_kg, rate, skills in (
            (int(random.choice([4, 6])), 3, [1, 3]),
            (int(random.choice([2, 3])), 2, [0, 2]),
        )
    )
    return Problem(
        distance_km=km,
        duration_s=MINUTE * minutes,
        node_xy=random.random((nodes, 2)),
        customers=Customers(
            node=maybe(range(customers), np.arange(customers), customers),
            demand_kg=demand_kg,
            volume_m3=demand_kg * random.choice([0.5, 1, 2], customers),
            service_s=maybe([NONE, 0, 15 * MINUTE], NONE, customers),
            needs=maybe([0, 0, 1, 2], 0, customers),
            goods_kg=None if rice_kg is None else np.column_stack([rice_kg, demand_kg - rice_kg]),
            **window_columns(windows),
        ),
        sites=Sites(
            node=np.arange(customers, nodes),
            capacity_kg=maybe([customers + 1, 2 * customers, inf], inf, 2),
            opening_cost=random.integers(20, size=2),
            required=maybe([False, False, True], False, 2),
            stock_kg=None if rice_kg is None else random.choice([2, 4, inf], (2, 2)),
            max_trucks=maybe([1, 2, inf], inf, 2),
            max_trucks_by_type=maybe([0, 1, 2, inf], None, (2, 2)),
            open_s=MINUTE * maybe([0, 0, 10], 0, 2),
            close_s=MINUTE * maybe([120, 180, inf], inf, 2),
        ),
        truck_types=trucks,
        depot_count=maybe([1, 2], None),
        max_trucks=maybe([2, 3], None),
        handling=Handling(MINUTE * maybe([10], 0), MINUTE * maybe([5], 0), MINUTE * maybe([2], 0)),
        breaks=maybe([Breaks(10 * MINUTE, 25 * MINUTE), Breaks(15 * MINUTE, 45 * MINUTE)], None),
        split=split,
        goods_m3_per_kg=() if rice_kg is None else (1.0, maybe([3.0], 1.0)),
    )


def network_problem(seed, customers=3, *, features=("coverage", "supply", "uncertainty"), share=0.15, **settings):
    """A `mixed_problem` with one of `features` for certain, and coverage now and then."""
    problem, random = mixed_problem(seed, customers, share=share, **settings), np.random.default_rng([seed, 1])
    feature = random.choice(features)
    if feature == "coverage" or ("coverage" in features and random.random() < share):
        limits = random.choice([3, 5, 7, math.inf]), MINUTE * random.choice([10, 15, 20, math.inf])
        problem = replace(problem, coverage=Coverage(*limits))
    if feature == "supply":
        hubs = Sites(random.choice(customers, 2, replace=False), random.choice([4, math.inf], 2))
        lorry = TruckType(int(random.choice([4, 9])), 2, int(random.choice([0, 9])), random.choice([1, 2, None]), 2)
        lorry = replace(lorry, cost_per_hour=int(random.choice([0, 0, 12])), profile=int(random.integers(2)))
        problem = replace(problem, supply=Supply(hubs, (lorry,), may_split=random.random() < 0.8))
    if feature == "uncertainty":
        shares = {
            "low_share": random.choice([0.5, 0.8, 1], customers),
            "high_share": random.choice([1, 1.2, 1.6], customers),
        }
        uncertainty = Uncertainty(random.choice([0.8, 0.95]), random.choice(["confidence", "credibility"]))
        problem = replace(problem, customers=replace(problem.customers, **shares), uncertainty=uncertainty)
    return problem


def _matrices(random, nodes, most, metric):
    lengths = random.integers(1, most, (2, nodes, nodes)) * (1 - np.eye(nodes))
    for via in range(nodes if metric else 0):
        lengths = np.minimum(lengths, lengths[:, :, via, None] + lengths[:, None, via, :])
    return lengths


def _trucks(**changes):
    return lambda problem: replace(problem, truck_types=tuple(replace(t, **changes) for t in problem.truck_types))


def _sites(**changes):
    return lambda problem: replace(problem, sites=replace(problem.sites, **changes))


def _customers(**changes):
    return lambda problem: replace(problem, customers=replace(problem.customers, **changes))


def _one_more_type(problem):
    by_type = problem.sites.max_trucks_by_type
    sites = replace(problem.sites, max_trucks_by_type=np.column_stack([by_type, [1, 1]]) if by_type.size else None)
    return replace(problem, sites=sites, truck_types=(*problem.truck_types, TruckType(9, 1, shift_s=30 * MINUTE)))


def _breaks(duration, after):
    def loosen(problem):
        rule = problem.breaks
        return replace(problem, breaks=rule and Breaks(duration * rule.duration_s, after * rule.after_s))

    return loosen


LOOSENINGS = {
    "capacity_kg": _trucks(capacity_kg=6),
    "capacity_m3": _trucks(capacity_m3=math.inf),
    "count": _trucks(count=None),
    "max_trips": _trucks(max_trips=2),
    "shift": _trucks(shift_s=math.inf),
    "max_km": _trucks(max_km=math.inf),
    "skills": _trucks(skills=3),
    "one more truck type": _one_more_type,
    "site capacity": _sites(capacity_kg=math.inf),
    "stock": _sites(stock_kg=None),
    "required sites": _sites(required=False),
    "trucks per site": _sites(max_trucks=math.inf),
    "trucks per site and type": _sites(max_trucks_by_type=None),
    "site hours": _sites(open_s=0, close_s=math.inf),
    "gaps between windows": _customers(gaps_s=None),
    "earlier opening": _customers(open_s=0),
    "later closing": _customers(close_s=math.inf),
    "shorter breaks": _breaks(0.6, 1),
    "rarer breaks": _breaks(1, 1.2),
    "depot count": lambda problem: replace(problem, depot_count=None),
    "max_trucks": lambda problem: replace(problem, max_trucks=None),
    "splitting": lambda problem: replace(problem, split="cheaper"),
}
