"""Plans without dense matrices. The threshold and the regions are made small, so that a town will do."""

import pytest

from data.errors import InfeasibleError, InputError
from flows.cancellation import Cancellation
from flows.formulate import size
from flows.load.loading import load
from flows.load.request import Request
from flows.options import Options
from flows.orchestration.cluster import cluster_runner
from flows.pipeline import run
from flows.runner import LocalRunner
from geo.roadless import Roadless
from geo.roads.network import RoadNetwork
from optimizer.search import params
from tests.flows.orchestration.dask_cluster import dask_cluster
from tests.flows.pipeline.towns import communities, places_of, point, trucks_of

ROWS = communities(90)
DEPOTS = {"count": 6, "capacity_kg": 9000}


@pytest.fixture(autouse=True)
def no_matrices(monkeypatch):
    monkeypatch.setattr(size, "MOST_DENSE", 50)
    monkeypatch.setattr(params, "LEAST_REGION", 30)
    for network in (RoadNetwork, Roadless):
        monkeypatch.delattr(network, "matrices")


def test_a_plan_on_roads_is_drawn_and_passes_its_check(town, lrp):
    path = town.write(ROWS, streets=True, depots=DEPOTS)
    ran = lrp("plan", path, "--iterations", 1000, "--workers", 2, "--out", "out")
    assert ran.status == 0, ran.err
    assert (town.folder / "out" / "index.html").is_file()
    assert lrp("check", "out").status == 0


def test_a_replan_keeps_depots_and_trucks_and_places_a_newcomer(town):
    first = town.plan(ROWS, depots=DEPOTS, iterations=20_000)
    newcomer = {"id": "new", **point(3, 3), "demand_kg": 200}
    second = town.plan([*ROWS, newcomer], depots=DEPOTS, previous=first, iterations=2000)
    assert places_of(second) == places_of(first)
    assert "new" in trucks_of(second)
    assert len(trucks_of(first).items() - trucks_of(second).items()) < 15


def test_a_failed_delivery_comes_first_on_its_truck(town):
    first = town.plan(ROWS, depots=DEPOTS, iterations=5000)
    failed = next(route for route in first.routes if len(route.stops) > 2).stops[1].community
    second = town.plan(ROWS, depots=DEPOTS, previous=first.model_copy(update={"failed": [failed]}))
    assert failed in [route.stops[0].community for route in second.routes]


def test_a_shortage_is_planned_only_where_it_is_allowed(town):
    sites = [{"id": f"s{at}", **point(2 * at + 1, 3), "capacity_kg": 10_000} for at in range(3)]
    plan = town.plan(ROWS, sites=sites, depots={}, search={"allow_unserved": True}, iterations=3000)
    assert 29_500 < sum(route.load_kg for route in plan.routes) <= 30_000
    assert len(plan.unserved) + len(trucks_of(plan)) == len(ROWS)
    with pytest.raises(InfeasibleError):
        town.plan(ROWS, sites=sites, depots={})


def test_what_needs_matrices_is_refused_by_name(town):
    with pytest.raises(InputError, match=r"90 communities.*balance; --method paper"):
        town.plan(ROWS, depots=DEPOTS, search={"balance": 0.1}, method="paper")


def test_the_regions_of_one_search_run_on_a_cluster_as_they_do_here(town, tmp_path, monkeypatch):
    path = str(town.write(ROWS, streets=True, depots=DEPOTS))
    loaded = load(Request.of(Options(scenario=path, iterations=1000, workers=2)))
    here = run(loaded, Cancellation(), runner=LocalRunner(2)).plan
    monkeypatch.setattr("optimizer.search.rounds.measure_part", None)  # so that this process cannot search a region
    with dask_cluster(tmp_path) as address, cluster_runner(address) as runner:
        assert run(loaded, Cancellation(), runner=runner).plan.routes == here.routes
