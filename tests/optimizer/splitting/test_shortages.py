from dataclasses import replace

import numpy as np
import pytest

from optimizer import splitting
from optimizer.model.problem import Handling, Sites, Supply, Uncertainty
from tests.optimizer.splitting.problems import judged, on_a_plane, parts, scattered, shares, solve, van

FAIR = {"allow_unserved": True, "shortage": "fair"}


def short_of_stock(places, demand_kg, stock_kg, columns=None, **rules):
    return on_a_plane(places, demand_kg, [van()], site_columns={"capacity_kg": stock_kg}, columns=columns, **rules)


def test_whole_deliveries_are_all_or_nothing_unless_no_truck_can_take_them():
    small, large = (short_of_stock([1, 2], kg, 1500, allow_unserved=True) for kg in ([800, 750], [300, 2500]))
    assert parts(judged(small)) == {0: [800]}
    assert sum(map(sum, parts(judged(large)).values())) == 1500


def test_an_urgent_order_is_split_over_trucks_rather_than_left_for_less_urgent_ones():
    columns = {"priority": [1, 1, 1, 0, 0, 0, 0]}
    problem = on_a_plane(scattered(7), [650] * 3 + [150] * 4, [van(count=2)], columns=columns, allow_unserved=True)
    assert shares(problem, judged(problem)).round(3).tolist() == [1, 1, 1, 0, 0, 0, 0]


def test_fair_shares_fill_higher_priorities_first_and_ignore_distance():
    problem = short_of_stock([1, 2, 3, 4, 40, 50, 5], 500, 2200, {"priority": [2, 2, 1, 1, 1, 1, 0]}, **FAIR)
    assert shares(problem, judged(problem)) == pytest.approx([1, 1, 0.6, 0.6, 0.6, 0.6, 0], abs=1e-4)


def test_what_lacked_yesterday_counts_today():
    problem = short_of_stock(range(1, 7), 500, 1800, {"lacked_kg": [0, 0, 0, 0, 150, 500]}, **FAIR)
    assert shares(problem, judged(problem)) == pytest.approx([0.46] * 4 + [0.76, 1], abs=1e-4)


def test_each_good_is_shared_out_on_its_own():
    rice_kg = np.arange(1, 7) * 20.0
    columns = {"goods_kg": np.column_stack([rice_kg, 200 - rice_kg])}
    problem = on_a_plane(range(1, 7), 200, [van()], columns=columns, site_columns={"stock_kg": [[210, 9e9]]}, **FAIR)
    lacking_kg = judged(problem).lacking_kg
    assert np.array([lacking_kg[customer] for customer in range(6)]) == pytest.approx(
        np.outer(rice_kg, [0.5, 0]), abs=1e-3
    )


@pytest.mark.parametrize("limit", ["fleet", "depots"])
def test_shares_are_equal_across_trucks_and_depots(limit):
    demand_kg = np.random.default_rng(1).integers(100, 500, 20)
    trucks, stock_kg = ([van(count=3)], np.inf) if limit == "fleet" else ([van()], [2200, 800])
    problem = on_a_plane(scattered(20), demand_kg, trucks, [-5, 5], site_columns={"capacity_kg": stock_kg}, **FAIR)
    assert shares(problem, judged(problem)) == pytest.approx(3000 / demand_kg.sum(), abs=0.015)


def test_where_time_is_short_everyone_is_visited_and_gets_the_same_share():
    problem = on_a_plane(range(1, 11), 300, [van(5000, count=1, shift_s=2400)], handling=Handling(0, 0, 1), **FAIR)
    assert shares(problem, judged(problem)) == pytest.approx(0.4, abs=0.01)


def test_one_who_can_get_little_does_not_hold_the_others_down():
    trucks, columns = [van(), van(100, count=1, skills=1)], {"needs": [1, 0, 0, 0, 0, 0]}
    problem = on_a_plane(range(1, 7), 500, trucks, columns=columns, site_columns={"capacity_kg": 2100}, **FAIR)
    assert shares(problem, judged(problem)) == pytest.approx([0.2] + [0.8] * 5, abs=0.01)


def test_fair_shares_change_nothing_where_there_is_enough():
    problem = short_of_stock(scattered(8), 300, 5000, **FAIR)
    assert judged(problem).cost == pytest.approx(judged(replace(problem, allow_unserved=False)).cost)


@pytest.mark.parametrize("shortage", ["whole", "fair"])
@pytest.mark.parametrize("seed", range(3))
def test_a_shortage_opens_no_depot_that_it_does_not_need(seed, shortage):
    sites = {"capacity_kg": 2000, "opening_cost": [500, 510, 520, 530]}
    demand_kg = np.random.default_rng(seed).integers(2, 9, 14) * 50
    problem = on_a_plane(
        scattered(14, seed),
        demand_kg,
        [van(count=2)],
        scattered(4, seed + 9),
        site_columns=sites,
        allow_unserved=True,
        shortage=shortage,
    )
    assert len(solve(problem).depots) == 1


def said(problem):
    return {remark.id: (remark.arguments, sorted(whom)) for remark, whom in splitting.findings(problem, solve(problem))}


def test_the_plan_says_what_a_long_way_for_the_last_kilograms_costs():
    problem = on_a_plane([1, 1.5, 40, 41], [499, 499, 500, 500], [van(count=1)], allow_unserved=True)
    figures, whom = said(problem)["orders.last_kilograms"]
    assert (figures["kg"], figures["cost"], whom) == (2, pytest.approx(79), [2, 3])


def test_the_plan_says_what_a_second_truck_for_the_last_kilograms_of_fair_shares_costs():
    figures, _ = said(short_of_stock([20, 21], 800, 1010, **FAIR))["orders.last_kilograms"]
    assert (figures["kg"], figures["cost"]) == pytest.approx((10, 40))


def test_an_ordinary_shortage_needs_no_remark():
    assert said(short_of_stock(scattered(12), 400, 2000, allow_unserved=True)) == {}
    assert said(short_of_stock([1, 2, 3, 40], 400, 800, **FAIR)) == {}


def test_the_plan_names_an_urgent_order_that_was_passed_over():
    problem = short_of_stock([1, 2, 9], [800, 750, 700], 1500, {"priority": [1, 1, 0]}, allow_unserved=True)
    assert said(problem) == {"orders.passed_over": ({}, [1])}


def test_what_the_hubs_hold_is_shared_fairly():
    problem = on_a_plane(range(1, 7), 500, [van()], [0, 9], **FAIR)
    supply = Supply(Sites(problem.sites.node[1:], 1800), (van(2000),))
    problem = replace(problem, sites=Sites(problem.sites.node[:1]), supply=supply)
    assert shares(problem, judged(problem, 500)) == pytest.approx(0.6, abs=0.005)


def test_fair_shares_leave_room_for_the_reserve():
    columns = {"low_share": 0.8, "high_share": 1.2}
    problem = short_of_stock(range(1, 9), 500, 2000, columns, uncertainty=Uncertainty(0.95), **FAIR)
    verdict = judged(problem, 500)
    assert np.ptp(shares(problem, verdict)) < 0.005
    assert 500 * shares(problem, verdict).sum() + verdict.depot_reserve_kg[0] == pytest.approx(2000, rel=0.01)
