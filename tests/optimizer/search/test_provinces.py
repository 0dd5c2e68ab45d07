import math
import pickle
import threading
from dataclasses import fields, replace

import numpy as np
import pytest

import optimizer.solve
from flows.cancellation import Cancellation
from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Coverage, Customers, Handling, Problem, Sites, TruckType, Uncertainty
from optimizer.model.remark import Remark
from optimizer.search import params, rounds
from optimizer.search.draft import to_solution
from optimizer.search.province.savings import fill_from_the_rim
from optimizer.solve import unsupported
from tests.optimizer.search.problems import following, solve, total, town


@pytest.fixture(autouse=True)
def small_regions(monkeypatch):
    """A town of a few hundred customers is then cut up as a province is."""
    for name, value in {"LEAST_REGION": 40, "MOST_REGION": 80, "SAMPLED_SITES": 10, "SAMPLE_STEPS": 2000}.items():
        monkeypatch.setattr(params, name, value)


def on_demand(problem):
    given = {field.name: getattr(problem, field.name) for field in fields(problem)}
    return Problem.on_demand(
        problem.ways, **{name: given[name] for name in given.keys() - {"distance_km", "duration_s", "distances"}}
    )


def search(problem, iterations=6000, *, seed=1, workers=2, start=None, budget=None, spread=None):
    budget, starts = budget or Budget(iterations=iterations), [start] if start else []
    return optimizer.solve.solve(
        on_demand(problem), starts=starts, budget=budget, seed=seed, workers=workers, spread=spread
    )


def plain(customers=240, sites=None, trucks=None, *, demand_kg=None, site_columns=None, **rules):
    """Customers on a square of 20 km. Without `sites` a depot may open at any of them."""
    random = np.random.default_rng(customers)
    xy = 20 * random.random((customers + (sites or 0), 2))
    km = np.linalg.norm(xy[:, None] - xy, axis=2)[None]
    return Problem(
        distance_km=km,
        duration_s=120 * km,
        node_xy=xy,
        customers=Customers(
            np.arange(customers), random.integers(1, 10, customers) if demand_kg is None else demand_kg
        ),
        sites=Sites(np.arange(customers, len(xy)) if sites else np.arange(customers), **(site_columns or {})),
        truck_types=trucks or (TruckType(40, 1.0),),
        **rules,
    )


@pytest.fixture
def every_round(monkeypatch):
    """The checker's verdict after each round, with leave to have customers waiting. The costs agree."""
    verdicts, join = [], rounds.Rounds._join

    def checked(self, *given):
        draft, problem = join(self, *given), replace(self.annealer.problem, allow_unserved=True)
        verdicts.append(check(problem, to_solution(problem, draft)))
        assert draft.score.cost == pytest.approx(verdicts[-1].cost + verdicts[-1].change_cost, rel=1e-5)
        return draft

    monkeypatch.setattr(rounds.Rounds, "_join", checked)
    return verdicts


@pytest.mark.parametrize("seed", range(6))
def test_every_round_keeps_every_kind_of_limit(seed, every_round):
    problem = town(seed, 150, (1, 4, 30)[seed % 3], allow_unserved=seed % 2 == 0)
    assert check(problem, search(problem, 1500)).feasible
    assert [verdict.violations for verdict in every_round if not verdict.feasible] == []


@pytest.mark.parametrize(
    "problem",
    [
        plain(sites=1),
        plain(sites=8, site_columns={"opening_cost": 60}),
        plain(depot_count=14, site_columns={"capacity_kg": 90}),
        plain(site_columns={"opening_cost": 30}),
    ],
    ids=["one depot", "a short list", "tight depots anywhere", "any number anywhere"],
)
def test_it_costs_little_more_than_the_dense_search(problem):
    assert total(problem, search(problem, 15_000)) < 1.06 * total(problem, solve(problem, 30_000))


@pytest.mark.parametrize("seed", range(4))
def test_regions_keep_their_limits_and_know_what_they_cost(seed, every_round):
    """One-way detours, a fixed cost, long trips and few trucks to spare, by turns."""
    problem = plain(sites=1, trucks=(TruckType((40, 200)[seed // 2], 2.0, fixed_cost=9 * seed, count=33),))
    east_km = np.maximum(problem.node_xy[:, :1] - problem.node_xy[:, 0], 0) * (problem.distance_km < 5)
    problem = replace(problem, distance_km=problem.distance_km + seed % 2 * east_km)
    assert check(problem, search(problem, 20_000, seed=seed)).feasible
    assert all(verdict.feasible for verdict in every_round) and every_round[-1].cost < every_round[0].cost


def test_a_fleet_with_hardly_a_truck_to_spare_is_shared_out():
    demand_kg = plain().customers.demand_kg.sum()
    problem = plain(sites=2, trucks=(TruckType(40, 1.0, count=math.ceil(demand_kg / 40) + 1),), depot_count=2)
    assert not search(problem).unserved


def test_depots_open_where_coverage_needs_them():
    problem = plain(site_columns={"opening_cost": 1000}, coverage=Coverage(max_km=5))
    assert check(problem, search(problem)).feasible


def test_a_short_stock_goes_to_the_urgent_wherever_they_live():
    problem = plain(sites=1, demand_kg=5, site_columns={"capacity_kg": 700}, allow_unserved=True)
    is_urgent = problem.node_xy[:240, 0] > 11
    problem = replace(problem, customers=replace(problem.customers, priority=is_urgent))
    unserved = search(problem).unserved
    assert len(unserved) == 100
    assert not is_urgent[list(unserved)].any()


def test_an_order_too_large_for_a_truck_comes_in_parts():
    problem = plain(sites=1, demand_kg=[100, *[5] * 239])
    stops = [stop for tour in check(problem, search(problem)).tours for trip in tour.trips for stop in trip.stops]
    assert sorted(stop.kg for stop in stops if stop.customer == 0) == pytest.approx([20, 40, 40])
    assert search(replace(problem, split="never")) is None


@pytest.mark.parametrize("move_cost", [math.inf, 1.0])
def test_a_replan_keeps_its_depots_and_most_of_its_trucks_stops(move_cost, every_round):
    problem = plain(depot_count=3)
    before = search(problem)
    continuity = following(problem, before, depot_change_cost=5, truck_change_cost=5, move_cost=move_cost)
    start = replace(
        before,
        depots=tuple(replace(depot, existing=at) for at, depot in enumerate(before.depots)),
        tours=tuple(replace(tour, existing=at) for at, tour in enumerate(before.tours)),
    )
    same = replace(problem, continuity=continuity)
    assert total(same, search(same, start=start)) <= total(same, start) + 1e-6

    demand_kg = problem.customers.demand_kg + 4 * (np.arange(240) % 40 == 0)
    changed = replace(same, customers=replace(problem.customers, demand_kg=demand_kg))
    verdict = check(changed, search(changed, start=start))
    assert verdict.feasible
    assert verdict.change_cost <= 5 * 24
    assert all(verdict.feasible for verdict in every_round)


def test_iterations_repeat_a_run_wherever_its_jobs_are_done():
    def elsewhere(work, problem, jobs):
        return [pickle.loads(pickle.dumps(work(*pickle.loads(pickle.dumps((problem, job)))))) for job in jobs]

    problem, budget = plain(depot_count=4), Budget(iterations=3000, stop=Cancellation())
    assert search(problem, 3000) == search(problem, budget=budget, seed=1, workers=2, spread=elsewhere)


def test_a_stopped_search_returns_the_plan_that_it_has():
    problem, stop = plain(sites=1), threading.Event()
    budget = Budget(seconds=600, iterations=10**5, stop=stop, found=lambda solution: stop.set())
    assert check(problem, search(problem, budget=budget, seed=1, workers=1)).feasible


def test_no_time_at_all_still_gives_a_plan():
    problem = plain(depot_count=5)
    assert check(problem, search(problem, budget=Budget(seconds=1e-3), seed=1, workers=2)).feasible


def test_what_it_cannot_plan_is_named():
    problem = plain(site_columns={"capacity_kg": 500}, balance=0.1, split="cheaper", uncertainty=Uncertainty(0.9))
    names = {Remark(f"optimizer.feature.{name}") for name in ("balance", "cheaper_splits")}
    assert set(unsupported(on_demand(problem), "joint")) == names and unsupported(problem, "joint") == []
    with pytest.raises(ValueError, match="balance"):
        search(problem)


@pytest.mark.parametrize("level", [0.8, 0.99])
def test_regions_share_a_tight_stock_under_uncertain_demand(level, every_round):
    problem = plain(
        sites=3, demand_kg=5, depot_count=3, site_columns={"capacity_kg": 490}, uncertainty=Uncertainty(level)
    )
    problem = replace(problem, customers=replace(problem.customers, low_share=0.6, high_share=1.8))
    assert check(problem, search(problem)).feasible and all(verdict.feasible for verdict in every_round)


@pytest.mark.parametrize("follows", [True, False])
def test_pins_hold_although_they_lead_across_the_province(follows):
    problem = plain(depot_count=3)
    before, random = search(problem), np.random.default_rng(1)
    depots, trucks = np.full((2, 240), -1)
    depots[:10], trucks[10:20] = random.integers(3, size=10), random.permutation(len(before.tours))[:10]
    pinned = replace(problem, continuity=following(problem, before, pinned_depot=depots, pinned_truck=trucks))
    start = replace(
        before,
        depots=tuple(replace(depot, existing=at) for at, depot in enumerate(before.depots)),
        tours=tuple(replace(tour, existing=at) for at, tour in enumerate(before.tours)),
    )
    assert check(pinned, search(pinned, start=start if follows else None)).feasible


def test_first_trips_are_filled_from_the_rim_inwards_within_their_zones():
    xy = np.column_stack([100 + np.arange(9.0), np.zeros(9)])
    trips, zone = [[0, 1], [2, 3], [4, 5], [6, 7], [8]], np.array([0] * 8 + [1])
    topped = fill_from_the_rim(trips, xy, xy[:, 0], np.full(9, 0.25), zone)
    assert sorted(map(sorted, topped)) == [[0, 1, 2, 3], [4, 5, 6, 7], [8]]


@pytest.mark.parametrize("seed", range(6))
def test_regions_keep_windows_even_where_a_detour_is_quicker(seed, every_round):
    problem, random = plain(sites=1, trucks=(TruckType((40, 200)[seed % 2], 1.0),)), np.random.default_rng(seed)
    open_s = random.uniform(0, 20_000, 240)
    close_s = open_s + random.choice([5000, 20_000, np.inf], 240)
    problem = replace(
        problem,
        customers=replace(problem.customers, open_s=open_s, close_s=close_s),
        sites=replace(problem.sites, close_s=36_000),
        duration_s=problem.duration_s * random.uniform(1 - 0.3 * (seed // 2), 1, problem.duration_s.shape),
        handling=Handling(loading_s=600, stop_s=120, unloading_s_per_kg=10),
    )
    assert check(problem, search(problem, 10_000, seed=seed)).feasible
    assert all(verdict.feasible for verdict in every_round)
    assert every_round[-1].cost < every_round[0].cost


def test_the_dense_search_cools_a_large_problem_in_regions_and_keeps_a_better_start(every_round):
    problem = plain(450, sites=1)
    best = solve(problem, 20_000)
    assert every_round and total(problem, solve(problem, 100, starts=[best])) <= total(problem, best)
