"""A limit of a nanosecond stands for a machine that is too busy to give the search any time."""

from pathlib import Path

import pytest

import lrp as api
from data.errors import InfeasibleError
from data.scenario import Search
from data.scenario.file import load_scenario
from flows.cancellation import Cancellation
from flows.formulate import size
from flows.formulate.formulation import prepare
from flows.solve import stages
from flows.solve.least_work import seconds_owed
from optimizer.model.budget import Tally
from tests.flows.pipeline.towns import DEPOTS, TRUCKS, communities, point, trucks_of

CASES = Path(__file__).parents[2] / "cases/plans"
NO_TIME = {"time_limit_s": 1e-9}


def says_starved(plan):
    return any("too little time" in warning and "--time-limit" in warning for warning in plan.warnings)


@pytest.mark.parametrize("method", ["joint", "paper", "exact"])
def test_a_starved_search_still_works_and_says_so(town, method):
    rows, depots = communities(25), {"count": 2}
    plan = town.plan(rows, depots=depots, method=method, iterations=None, search=NO_TIME)
    idle = town.plan(rows, depots=depots, method="paper", iterations=1)
    assert says_starved(plan) and next(stage for stage in plan.stages if stage.chosen).cut_short
    assert plan.cost < idle.cost and not says_starved(idle)


def test_the_hubs_stock_is_delivered_however_short_the_time(data_dir):
    plan = api.plan(CASES / "starved-search/scenario.toml", search=NO_TIME)
    assert plan.routes["load_kg"].sum() == pytest.approx(5200, abs=0.01) and says_starved(plan)


def test_changchun_is_near_its_usual_cost_however_short_the_time(data_dir):
    plan = api.plan("changchun", search=NO_TIME | {"workers": 2})
    assert plan.cost < 7800 and says_starved(plan)


def test_a_busy_machine_is_noticed_at_the_default_limit(town, monkeypatch):
    monkeypatch.setattr(Tally, "add", lambda self, steps: None)  # the time passes, and next to nothing gets done
    assert says_starved(town.plan(communities(3), iterations=None))


def test_iterations_that_end_before_the_limit_are_not_starved(town):
    plan = town.plan(iterations=None, search={"iterations": 5, "time_limit_s": 10_000})
    assert not says_starved(plan) and plan.routes == town.plan(iterations=5).routes


def test_several_starved_searches_are_followed_by_one_that_counts(town):
    problem = prepare(load_scenario(town.write(communities(25), depots={"count": 2}))).problem
    optimised = stages.optimise(problem, Search(**NO_TIME, workers=1), searches=3)
    assert optimised.is_starved
    assert optimised.best.verdict.cost < min(attempt.verdict.cost for attempt in optimised.attempts[:2])


def test_a_stop_ends_the_least_work_too(town, monkeypatch):
    problem, cancellation, steps = prepare(load_scenario(town.write())).problem, Cancellation(), []

    def stop_first(problem):
        cancellation.set()
        monkeypatch.setattr(Tally, "add", lambda self, taken: steps.append(taken))
        return 10**12

    monkeypatch.setattr(stages, "least_steps", stop_first)
    optimised = stages.optimise(problem, Search(**NO_TIME, workers=1), cancellation=cancellation)
    assert optimised.interrupted and optimised.best and not sum(steps)


def test_a_large_search_takes_steps_in_every_region_and_says_that_it_was_starved(town, monkeypatch):
    steps = []
    monkeypatch.setattr(size, "MOST_DENSE", 50)
    monkeypatch.setattr(Tally, "add", lambda self, taken: steps.append(taken) or setattr(self, "total", taken))
    plan = town.plan(communities(90), depots={"count": 3}, iterations=None, search=NO_TIME)
    assert says_starved(plan) and plan.stages[0].cut_short and sum(steps) >= 2 * 90


def test_a_plan_that_delivers_nothing_is_a_failure_with_its_reason(town, lrp):
    search = {"allow_unserved": True, "split": "never"}
    path = town.write(trucks=[TRUCKS[0] | {"capacity_kg": 100}], search=search)
    ran = lrp("plan", path, "--iterations", 50, "--out", "out")
    assert ran.status == 3 and "Nothing can be delivered" in ran.err and "capacity_kg" in ran.err
    assert not (town.folder / "out" / "plan.json").exists()
    swept = lrp("sweep", path, "--depots", "1,2", "--iterations", 50, "--out", "swept")
    assert swept.status == 3 and "Nothing can be delivered" in swept.err


def test_stress_copes_with_a_loss_that_leaves_nothing_to_deliver(town, lrp):
    sites = [{"id": "full", **point(1, 1), "capacity_kg": 9000}, {"id": "tiny", **point(5, 5), "capacity_kg": 1}]
    plan = town.plan(sites=sites, depots={"count": 2}, search={"split": "never"})
    ran = lrp("stress", town.store(plan), "--iterations", 50)
    assert ran.status == 0, ran.err
    assert f"{sum(row['demand_kg'] for row in communities()):,}" in ran.out


def test_a_new_community_gets_a_van_and_nobody_moves():
    first = api.plan(CASES / "replan-rotates/scenario.toml", search={"iterations": 20_000, "workers": 1})
    second = api.plan(CASES / "replan-rotates/day2.toml", previous=first, search=NO_TIME | {"workers": 1})
    assert second.cost == pytest.approx(53.92, abs=0.005) and second._plan.changes.moves == []


@pytest.mark.parametrize("method", ["joint", "paper"])
def test_a_replan_without_any_search_sheds_an_overload_and_keeps_the_rest(town, monkeypatch, method):
    rows, depots = communities(20), {"count": 2}
    rows[-1]["demand_kg"] = 2000  # which is split
    first = town.plan(rows, depots=depots, iterations=5000)
    full = max((route for route in first.routes if len(route.stops) > 2), key=lambda route: route.load_kg)
    grown = next(row for row in rows if row["id"] in [stop.community for stop in full.stops] and row is not rows[-1])
    grown["demand_kg"] += 1501 - full.load_kg
    monkeypatch.setattr(stages.solve, "solve", lambda *_, **__: None)
    rows.append({"id": "new", **point(3, 3), "demand_kg": 10})
    second = town.plan(rows, depots=depots, previous=first, method=method, iterations=1)
    assert [stage.method for stage in second.stages if stage.chosen] == ["previous"]
    assert len(second.changes.moves) == 1 and "new" in trucks_of(second)


def test_advice_names_the_count_when_that_keeps_a_depot_out():
    path, capacity = CASES / "lost-depot-advice/s.toml", {"capacity_kg": 300}
    first = api.plan(path, depots={"count": 2} | capacity)
    with pytest.raises(InfeasibleError, match="Change the number of depots from 1 to 2") as raised:
        api.plan(path, previous=first, depots={"count": 1} | capacity)
    assert "candidate" not in str(raised.value) and "depot_move_cost" not in str(raised.value)


def test_advice_names_the_trucks_per_depot_when_they_fall_short(town):
    first = town.plan()
    with pytest.raises(InfeasibleError, match="Change the most trucks at a depot from 1 to 3"):
        town.plan(previous=first, depots=DEPOTS | {"max_trucks": 1})


def test_a_large_replan_without_time_sheds_an_overload_and_keeps_the_rest(town, monkeypatch):
    monkeypatch.setattr(size, "MOST_DENSE", 50)
    rows, files = communities(60), {"depots": {"count": 3}, "replan": {"depot_penalty": 1e4, "truck_penalty": 1e4}}
    first = town.plan(rows, iterations=5000, **files)
    full = max(first.routes, key=lambda route: route.load_kg)
    next(row for row in rows if row["id"] == full.stops[0].community)["demand_kg"] += 1501 - full.load_kg
    second = town.plan(rows, previous=first, iterations=None, search=NO_TIME, **files)
    assert len(second.changes.moves) == 1


@pytest.mark.parametrize(
    ("limit_s", "seconds", "cpu_s", "serves_all", "owed_s"),
    [(3, 3, 2.9, True, 0), (3, 3, 1, True, 6), (0.1, 0.1, 0.1, True, 0.9), (3, 3, 3, False, 7)],
    ids=["slow steps", "a busy machine", "a tiny limit", "someone goes short"],
)
def test_a_starved_search_is_owed_the_processor_time_that_it_lacked(limit_s, seconds, cpu_s, serves_all, owed_s):
    assert seconds_owed(limit_s, seconds, cpu_s, serves_all=serves_all) == pytest.approx(owed_s)
