"""Tiny problems whose best solution can be seen by eye."""

from dataclasses import replace

import numpy as np
import pytest

from optimizer.model.budget import Budget, Clock
from optimizer.model.problem import NONE, Continuity, TruckType, Vehicle
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.search.annealing import complete
from optimizer.search.draft import to_draft
from optimizer.search.ways import build_model
from tests.optimizer.search.problems import on_a_line, solve, total

VAN = TruckType(capacity_kg=10, cost_per_km=1)


def sites_of(solution):
    return sorted(depot.site for depot in solution.depots)


@pytest.mark.parametrize(("opening_cost", "sites", "cost"), [(10, [0, 1], 24), (500, [0], 208)])
def test_a_second_depot_opens_only_if_it_saves_its_cost(opening_cost, sites, cost):
    problem = on_a_line([1, 99], [0, 100], [VAN], site_columns={"opening_cost": [10, opening_cost]})
    solution = solve(problem)
    assert (sites_of(solution), total(problem, solution)) == (sites, cost)


def test_a_required_site_opens_though_another_is_nearer():
    problem = on_a_line([1], [0, 50], [VAN], site_columns={"required": [False, True]}, depot_count=1)
    assert sites_of(solve(problem)) == [1]


def test_among_many_sites_each_village_gets_a_depot():
    # A depot within a village drives its 4 km twice.
    problem = on_a_line([0, 2, 4, 70, 72, 74], range(80), [VAN], depot_count=2)
    assert total(problem, solve(problem)) == 16


def test_the_one_large_truck_goes_where_it_saves_most():
    trucks = [TruckType(1, 1), TruckType(2, 1, count=1)]
    problem = on_a_line([1, 1, 110, 110], [0, 100], trucks)
    assert total(problem, solve(problem)) == 2 + 2 + 20


def test_a_truck_reloads_to_save_a_fixed_cost():
    problem = on_a_line([5, 5], [0], [TruckType(1, 1, fixed_cost=100, max_trips=2)])
    assert total(problem, solve(problem)) == 100 + 20


def test_a_second_of_lateness_is_worth_a_second_truck():
    problem = on_a_line([10, -10], [0], [replace(VAN, fixed_cost=1000)], columns={"close_s": 1799})
    assert len(solve(problem, 500).tours) == 2


def test_in_a_shortage_priority_comes_first_and_then_kilograms():
    columns = {"priority": [1, 0, 0, 0]}
    fleet = [replace(VAN, count=1)]
    problem = on_a_line([50, 1, 2, 3], [0], fleet, demand_kg=[4, 5, 3, 3], columns=columns, allow_unserved=True)
    assert solve(problem).unserved == (1,)


def test_a_shortage_empties_the_depots_without_scattering_the_zones():
    random = np.random.default_rng(1)
    sites, demand_kg = [0, 100, 200, 300], random.uniform(500, 1500, 80)
    homes = np.repeat(sites, 20) + random.uniform(-10, 10, 80)
    stock = {"capacity_kg": 17_000}
    problem = on_a_line(
        homes, sites, [TruckType(6000, 1)], demand_kg=demand_kg, site_columns=stock, allow_unserved=True
    )
    solution = solve(problem, 100_000)
    assert demand_kg.sum() - demand_kg[list(solution.unserved)].sum() > 0.999 * 4 * 17_000
    # Each village can empty its own depot in three or four trips of at most 40 km. A trip to the next takes 160.
    assert total(problem, solution) < 4 * 4 * 40


def test_an_impossible_problem_has_no_solution():
    assert solve(on_a_line([1, 2], [0], [replace(VAN, count=1)], demand_kg=6)) is None


@pytest.mark.parametrize(("change_cost", "cost"), [(15, 2 + 15), (17, 18)])
def test_a_customer_changes_depot_only_to_save_more_than_the_change_costs(change_cost, cost):
    continuity = Continuity((0, 1), (), [0], depot_change_cost=change_cost)
    problem = on_a_line([9], [0, 10], [VAN], continuity=continuity)
    assert total(problem, solve(problem)) == cost


def test_a_pin_holds_whatever_it_costs():
    continuity = Continuity((0, 1), (Vehicle(0, 0),), [NONE], pinned_truck=[0])
    solution = solve(on_a_line([99], [0, 100], [VAN], continuity=continuity))
    assert solution.tours == (Tour(0, 0, ((0,),), existing=0),)


@pytest.mark.parametrize(("move_cost", "site"), [(10, 1), (30, 0)])
def test_an_existing_depot_moves_only_to_save_more_than_the_move_costs(move_cost, site):
    continuity = Continuity((0,), (), [0], move_cost=move_cost)
    assert sites_of(solve(on_a_line([10], [0, 10], [VAN], continuity=continuity, depot_count=1))) == [site]


def test_a_start_that_is_overloaded_and_partial_is_mended():
    problem = on_a_line([1, 2, 3], [0], [VAN], demand_kg=6)
    start = Solution((OpenDepot(0),), (Tour(0, 0, ((0, 1),)),))
    assert total(problem, solve(problem, starts=[start])) == 12


def test_measuring_a_start_does_not_trade_its_truck_for_a_cheap_one_that_is_too_small():
    problem = on_a_line([1, 2], [0], [TruckType(10, 1, fixed_cost=1000), TruckType(9.9, 1)], demand_kg=5)
    model, start = build_model(problem), Solution((OpenDepot(0),), (Tour(0, 0, ((0, 1),)),))
    clock = Clock(Budget(iterations=1), 1, None)
    draft = complete(model, to_draft(problem, model, start), False, clock, np.random.default_rng(1))
    assert (draft.score.violation, draft.score.cost) == (0, 1004)


def test_customers_who_can_share_no_truck_are_the_last_of_neighbours():
    problem = on_a_line([1, 2, 4, 8], [0], [replace(VAN, skills=1), replace(VAN, skills=2)])
    problem = replace(problem, customers=replace(problem.customers, needs=np.array([1, 2, 1, 0])))
    assert build_model(problem).neighbours.tolist() == [[0, 2, 3, 1], [1, 3, 0, 2], [2, 0, 3, 1], [3, 2, 1, 0]]
