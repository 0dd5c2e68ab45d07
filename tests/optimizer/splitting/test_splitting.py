import threading
from dataclasses import replace

import numpy as np
import pytest

import optimizer.solve
from optimizer import splitting
from optimizer.check import check
from optimizer.model.budget import Budget
from optimizer.model.problem import Continuity, Coverage, Handling, PreviousDelivery, Uncertainty, Vehicle
from optimizer.model.solution import OpenDepot, Solution, Tour
from optimizer.splitting.policy import extra_stops
from tests.optimizer.splitting.problems import judged, on_a_plane, parts, scattered, solve, van


def first_loads(problem):
    return splitting.cut(problem).problem.customers.demand_kg.round(3).tolist()


def test_the_first_cut_makes_full_loads_and_a_remainder():
    assert first_loads(on_a_plane([1, 2], [2500, 300], [van()])) == [1000, 1000, 500, 300]
    assert first_loads(on_a_plane([1, 2], [2500, 300], [van()], split="never")) == [2500, 300]


@pytest.mark.parametrize(
    ("lorry", "columns"),
    [
        ({"shift_s": 600}, {}),
        ({"max_km": 5}, {}),
        ({"count": 0}, {}),
        ({"capacity_m3": 1}, {"volume_m3": 30}),
        ({}, {"needs": 1}),
    ],
)
def test_the_first_cut_counts_on_no_truck_that_cannot_bring_the_order(lorry, columns):
    assert first_loads(on_a_plane([10], 3000, [van(skills=1), van(5000, **lorry)], columns=columns)) == [1000] * 3


def test_the_first_cut_leaves_time_to_unload():
    problem = on_a_plane([10], 900, [van(shift_s=1800)], handling=Handling(unloading_s_per_kg=1))
    assert first_loads(problem) == [600, 300]


def test_each_good_comes_from_a_depot_that_has_it():
    problem = on_a_plane(
        [5], 300, [van()], [0, 9], columns={"goods_kg": [[100, 200]]}, site_columns={"stock_kg": [[500, 0], [0, 500]]}
    )
    assert sorted(tour.loads[0][0] for tour in solve(problem).tours) == [(0, 200), (100, 0)]


def test_a_solution_survives_being_joined_and_taken_apart():
    cut = splitting.cut(on_a_plane([1, 2], [2500, 300], [van()]))
    deliveries = Solution((OpenDepot(0),), tuple(Tour(0, 0, (trip,)) for trip in ((0,), (1,), (3, 2))))
    assert check(cut.orders, cut.join(deliveries)).cost == check(cut.problem, deliveries).cost
    assert cut.take_apart(cut.join(deliveries)) == deliveries


def test_a_fleet_with_little_to_spare_serves_orders_that_full_loads_would_not_fit():
    problem = on_a_plane(scattered(12), 1600, [van(count=20)])
    verdict = judged(problem)
    assert not verdict.lacking_kg and min(min(kg) for kg in parts(verdict).values()) >= 50


def test_orders_that_fit_a_truck_are_split_where_the_fleet_needs_it_and_no_more():
    problem = on_a_plane(scattered(9), 600, [van(count=7)])
    assert extra_stops(judged(problem)) == 2
    assert solve(replace(problem, split="never"), 300) is None


def test_an_order_is_shared_between_depots_whose_stock_is_tight():
    problem = on_a_plane(scattered(7), 400, [van()], [-5, 5], site_columns={"capacity_kg": 1400})
    assert sorted(map(len, parts(judged(problem)).values())) == [1] * 6 + [2]


def test_cheaper_splits_where_that_saves_and_needed_does_not():
    problem = on_a_plane(scattered(9, middle=(50, 0), spread=2), 600, [van()])
    whole, split = judged(problem), judged(replace(problem, split="cheaper"), 4000)
    assert (extra_stops(whole), whole.trucks, split.trucks) == (0, 9, 6)
    assert split.cost < 0.72 * whole.cost and extra_stops(split) <= 5


def test_cheaper_makes_no_second_stop_that_saves_nothing():
    problem = on_a_plane(range(1, 13), 250, [van()], split="cheaper")
    assert extra_stops(judged(problem)) == 0


def test_a_kilogram_too_many_does_not_travel_alone():
    assert parts(judged(on_a_plane([5], 1001, [van()])))[0] == [951, 50]


def test_a_replan_keeps_parts_that_are_still_needed_and_joins_those_that_are_not():
    before = [PreviousDelivery(0, 0, 0, 900.0), PreviousDelivery(0, 0, 1, 700.0)]
    continuity = Continuity(
        (0,), (Vehicle(0, 0),) * 2, [0, 0], [0, 1], truck_change_cost=1, previous_deliveries=tuple(before)
    )
    tours = (Tour(0, 0, ((0,),), 0, (((900.0,),),)), Tour(0, 0, ((1, 0),), 1, (((200.0,), (700.0,)),)))
    start = Solution((OpenDepot(0, 0),), tours)
    same, less = (on_a_plane([5, 3], [kg, 200], [van()], continuity=continuity) for kg in (1600, 700))
    assert solve(same, starts=[start]).tours == tours
    assert parts(judged(less, starts=[start]))[0] == [700]


def test_a_problem_that_needs_no_splitting_gets_one_search_with_the_whole_budget(monkeypatch):
    granted, search = [], optimizer.solve.search_deliveries
    monkeypatch.setattr(
        optimizer.solve,
        "search_deliveries",
        lambda problem, **given: granted.append(given["budget"]) or search(problem, **given),
    )
    solve(on_a_plane(scattered(10), 300, [van()]), 500)
    assert [budget.iterations for budget in granted] == [500]


def test_the_same_seed_and_iterations_give_the_same_plan():
    problem = on_a_plane(scattered(8), np.arange(8) * 150 + 300, [van()], split="cheaper")
    assert solve(problem, 600, workers=2) == solve(problem, 600, workers=2)


def test_a_stopped_search_gives_back_its_start():
    problem, stop = on_a_plane(scattered(8), 1600, [van()], split="cheaper", balance=0.1), threading.Event()
    start = solve(replace(problem, split="needed", balance=0), 100)
    stop.set()
    found = optimizer.solve.solve(problem, starts=[start], budget=Budget(seconds=1e6, stop=stop), seed=0, workers=1)
    assert check(problem, found).cost <= check(problem, start).cost + 1e-3


def test_parts_leave_room_for_their_reserve():
    columns = {"low_share": 0.8, "high_share": 1.25}
    problem = on_a_plane([5], 1900, [van()], columns=columns, uncertainty=Uncertainty(1, "credibility"))
    assert first_loads(problem) == [800, 800, 300] and len(parts(judged(problem, 200))[0]) == 3


def test_an_order_is_shared_only_among_the_depots_that_cover_it():
    sites = {"capacity_kg": [300, 300, 900], "opening_cost": [50, 50, 0]}
    problem = on_a_plane([0], 500, [van()], [-2, 2, 9], site_columns=sites, coverage=Coverage(max_km=3))
    assert sorted(depot.site for depot in solve(problem, 200).depots) == [0, 1]
