"""Siting weighs each site's hours, and a supply waits for its depot to open."""

import math
from dataclasses import replace

import numpy as np
import pytest

from optimizer.check import check
from optimizer.model.problem import Handling, Sites, Supply, TruckType
from tests.optimizer.search.problems import on_a_line, solve
from tests.optimizer.search.test_provinces import plain, search

HOUR = 3600


def mostly_closed(sites, depots):
    """Half of the customers take deliveries only after most sites have closed, or before most others open."""
    problem, random = plain(120, sites=sites, depot_count=depots), np.random.default_rng(1)
    is_short, is_late = np.arange(sites) >= depots + 1, np.arange(sites) % 2 == 0
    open_s = random.choice([0, 0, 5 * HOUR], 120)
    return replace(
        problem,
        customers=replace(problem.customers, open_s=open_s, close_s=open_s + 2 * HOUR),
        sites=replace(
            problem.sites,
            open_s=np.where(is_short & is_late, 4 * HOUR, 0),
            close_s=np.where(is_short & ~is_late, 3 * HOUR, math.inf),
        ),
    )


@pytest.mark.parametrize(
    "search",
    [solve, lambda problem, steps: search(problem, steps, workers=1)],
    ids=["dense", "large"],
)
@pytest.mark.parametrize(("sites", "depots"), [(40, 1), (40, 2), (200, 1), (200, 3)])
def test_the_few_sites_whose_hours_suit_are_found(search, sites, depots):
    problem = mostly_closed(sites, depots)
    assert check(problem, search(problem, 2000)).violations == []


def test_a_supply_is_unloaded_only_once_its_depot_is_open():
    problem = on_a_line([20], [10], [TruckType(5, 1)], site_columns={"open_s": HOUR}, handling=Handling(stop_s=300))
    problem = replace(problem, supply=Supply(Sites([0]), (TruckType(5, 1),)))
    verdict = check(problem, solve(problem, 100))
    stop = verdict.supply[0].trips[0].stops[0]
    assert verdict.feasible and (stop.arrival_s + stop.wait_s, verdict.tours[0].trips[0].start_s) == (HOUR, HOUR + 300)
