import pickle
from dataclasses import dataclass, field, replace

import pytest

import optimizer.solve
from data.scenario import Search
from data.scenario.file import load_scenario
from flows.cancellation import Cancellation
from flows.formulate.formulation import prepare
from flows.result.ids import natural_order
from flows.runner import LocalRunner
from flows.solve.stages import optimise
from optimizer import paper
from tests.flows.pipeline.towns import communities


@pytest.fixture
def problem(town):
    return prepare(load_scenario(town.write())).problem


@dataclass(frozen=True)
class PicklingRunner(LocalRunner):
    """Hands its steps copies, as a cluster does."""

    names: list = field(default_factory=list)

    def map(self, name, step, shared, items):
        self.names.append(name)
        return pickle.loads(pickle.dumps(super().map(name, *pickle.loads(pickle.dumps((step, shared, items))))))


def test_the_papers_stages_come_first_and_the_joint_search_is_no_worse(town):
    plan = town.plan()
    assert [(stage.method, stage.siting, stage.chosen) for stage in plan.stages] == [
        ("paper", "weighted", False),
        ("paper", "unweighted", False),
        ("joint", None, True),
    ]
    assert plan.cost == plan.stages[-1].cost == min(stage.cost for stage in plan.stages)
    assert all(sum(len(trip) for zone in stage.zones for trip in zone.trips) == 12 for stage in plan.stages)


def test_routes_follow_the_streets_from_the_depot_past_every_stop(town):
    plan = town.plan(communities(8), streets=True)
    depots = {depot.id: (depot.lon, depot.lat) for depot in plan.depots}
    for route in plan.routes:
        assert route.geometry[0] == route.geometry[-1] == pytest.approx(depots[route.depot])
        assert all(pytest.approx((stop.lon, stop.lat)) in route.geometry for stop in route.stops)
        east_km, north_km = (
            sum(abs(a[axis] - b[axis]) for a, b in zip(route.geometry, route.geometry[1:], strict=False)) * km
            for axis, km in enumerate((71.45, 111.195))
        )
        assert east_km + north_km == pytest.approx(route.distance_km, rel=1e-3, abs=1e-3)  # on a grid


def test_the_same_seed_iterations_and_workers_give_the_same_solutions_wherever_steps_run(problem):
    settings, elsewhere = Search(iterations=300, workers=2, seed=5), PicklingRunner(slots=3)
    first, second = (optimise(problem, settings, searches=2, runner=runner) for runner in (None, elsewhere))
    assert [attempt.solution for attempt in first.attempts] == [attempt.solution for attempt in second.attempts]
    assert elsewhere.names == ["EO siting", "BiEO DACA routing", "Joint searches"]


def test_the_papers_stages_get_about_a_fifth_of_the_limit_and_the_joint_search_the_rest(problem, monkeypatch):
    granted = {}

    def recording(module, name):
        real = getattr(module, name)

        def step(*arguments, budget, **keywords):
            granted.setdefault(name, []).append(budget.seconds)
            return real(*arguments, budget=replace(budget, iterations=5), **keywords)

        monkeypatch.setattr(module, name, step)

    for module, name in ((paper, "site_depots"), (paper, "route_zone"), (optimizer.solve, "search_deliveries")):
        recording(module, name)
    optimise(problem, Search(time_limit_s=10_000, workers=1))
    # Each stage ended at once, and what it left passed on to the next.
    assert sum(granted["site_depots"]) < sum(granted["route_zone"]) <= 2_000
    assert 9_000 < granted["search_deliveries"][0] < 10_000


def test_a_run_that_is_stopped_at_once_still_has_a_plan(problem):
    cancellation = Cancellation()
    cancellation.set()
    optimised = optimise(problem, Search(time_limit_s=10_000), cancellation=cancellation)
    assert optimised.interrupted and optimised.best.verdict.feasible
    assert [attempt.method for attempt in optimised.attempts] == ["paper", "paper"]  # and none that never ran


def test_ids_sort_as_people_count():
    ids = ["1-A", "1-Z", "1-AA", "2-A", "10-A"]
    assert sorted(["10-A", "1-AA", "2-A", "1-Z", "1-A"], key=natural_order) == ids
