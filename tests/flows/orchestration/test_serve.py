"""One real server, started by `lrp serve`, is shared by these tests. The last of them stops it."""

import contextlib
import itertools
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest
import requests
from prefect import flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.states import Running
from prefect.workers.process import ProcessWorker

from data.errors import InputError, UnavailableError
from data.store import latest_plan, open_plan, read_plan
from flows.commands.record import failed_in
from flows.commands.reproduce import report, reproduce
from flows.commands.study.report import study
from flows.commands.sweep import sweep
from flows.options import Options
from flows.orchestration import task_runner
from flows.orchestration.cluster import cluster_runner
from flows.orchestration.housekeeping import crash_orphans
from flows.orchestration.prefect_flows import (
    plan_flow,
    record_flow,
    reproduce_flow,
    stress_flow,
    study_flow,
    sweep_flow,
)
from flows.pipeline import make_plan
from flows.runner import LocalRunner
from tests.flows.orchestration.dask_cluster import dask_cluster
from tests.flows.orchestration.dask_steps import methods_loaded
from tests.flows.orchestration.processes import BIN, PATIENCE_S, Terminal, eventually, free_port
from tests.flows.pipeline.towns import Town, communities

PROFILES = 'active = "mine"\n\n[profiles.mine]  # by hand\nPREFECT_LOGGING_LEVEL = "INFO"\n'
QUICK = {"method": "paper", "iterations": 5}


@dataclass
class Served:
    folder: Path
    env: dict
    api_url: str
    terminal: Terminal
    client: SyncPrefectClient

    def command(self, *words):
        """Run a command in a second terminal, which is told nothing of the server."""
        options = {"env": self.env, "cwd": self.folder, "timeout": PATIENCE_S}
        return subprocess.run([BIN / words[0], *words[1:]], capture_output=True, text=True, **options)

    def start(self, deployment, **parameters):
        deployment_id = self.client.read_deployment_by_name(deployment).id
        return self.client.create_flow_run_from_deployment(deployment_id, parameters=parameters).id

    def ending(self, run_id):
        return eventually(lambda: (state := self.client.read_flow_run(run_id).state).is_final() and state)

    def runs(self, deployment):
        wanted = FlowRunFilter(deployment_id={"any_": [self.client.read_deployment_by_name(deployment).id]})
        return self.client.read_flow_runs(flow_run_filter=wanted)

    def tasks(self, run_id):
        runs = self.client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [run_id]}))
        return {run.name: run for run in runs if run.state and run.state.is_final()}

    def edges(self, run_id, last):
        """For each task's name, the names of those that it builds on. `last` is the run's last task."""
        eventually(lambda: last in self.tasks(run_id))
        runs = self.client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [run_id]}))
        names = {run.id: run.name for run in runs}
        return {run.name: {names[each.id] for each in run.task_inputs.get("wait_for", ())} for run in runs}

    def artifacts(self, run_id):
        found = self.client.read_artifacts(artifact_filter=ArtifactFilter(flow_run_id={"any_": [run_id]}))
        return {artifact.key: artifact.data for artifact in found}

    def start_long_run(self, town):
        """Gives the run's id and its process once it is searching."""
        run_id = self.start("lrp/demo", scenario=str(town.write()), folder=str(town.folder), time_limit=PATIENCE_S)
        eventually(lambda: "Distances (d_ij)" in self.tasks(run_id))
        spawned = [process for process in self.terminal.family() if "--multiprocessing-fork" in process.cmdline()]
        return run_id, max(spawned, key=psutil.Process.create_time)


def edges_of_a_plan(depots):
    sitings = {f"EO siting: {siting}": {"Distances (d_ij)"} for siting in ("weighted", "unweighted")}
    zones = {
        f"BiEO DACA routing: {siting}, zone {zone}": {f"EO siting: {siting}"}
        for siting in ("weighted", "unweighted")
        for zone in range(1, depots + 1)
    }
    first = {"Communities": set(), "Roads": {"Communities"}, "Distances (d_ij)": {"Roads"}}
    return first | sitings | zones | {"Joint search": set(zones), "Maps": {"Joint search"}}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder, home, port = tmp_path_factory.mktemp("work"), tmp_path_factory.mktemp("prefect"), free_port()
    (home / "profiles.toml").write_text(PROFILES)
    for name in ("flows.py", "data/__init__.py"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("raise SystemExit('a file of the user was imported')")
    env = os.environ | {"PREFECT_HOME": str(home), "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "COLUMNS": "500"}
    own = {"PREFECT_SERVER_API_PORT": str(port)}
    with Terminal([BIN / "lrp", "serve"], cwd=folder, env=env | own, log=home / "serve.log") as terminal:
        terminal.wait_for("--watch")
        api_url = f"http://127.0.0.1:{port}/api"
        with SyncPrefectClient(api_url) as client:
            yield Served(folder, env, api_url, terminal, client)


@pytest.fixture
def connected(served):
    """Flows that the test calls itself report to the server."""
    with temporary_settings({PREFECT_API_URL: served.api_url}):
        yield


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def plan_by_hand(town):
    return make_plan(Options(scenario=str(town.write()), plans=town.folder / "plans", **QUICK)).folder


def test_the_printed_command_plans_changchun(served, data_dir):
    command = "prefect deployment run lrp/changchun --watch"
    assert f"\n  {command}\n" in served.terminal.output
    watched = served.command(*command.split())
    assert watched.returncode == 0, watched.stdout + watched.stderr

    folder = latest_plan(served.folder / "plans" / "changchun").folder
    plan = read_plan(folder)
    assert len({stop.community for route in plan.routes for stop in route.stops}) == 85
    for page in ("index.html", *(f"zone-{depot.id}.html" for depot in plan.depots), "../latest.html"):
        assert (folder / page).is_file()
    (run,) = served.runs("lrp/changchun")
    artifacts = served.artifacts(run.id)
    assert f"{folder.name}/index.html" in artifacts["lrp-summary"]
    assert all(f"| {route.truck} |" in artifacts["lrp-fleets"] for route in plan.routes)
    assert artifacts["lrp-picture"].startswith("data:image/svg+xml;base64,")
    links = {url.rpartition("/")[2]: url for url in re.findall(r"\]\((http://127\S+)\)", artifacts["lrp-summary"])}
    zones = {f"zone-{depot.id}.html" for depot in plan.depots}
    assert links.keys() == {"index.html", "method.html", "roads.graphml", "distances.csv", "plan.gpkg", *zones}
    for name, url in links.items():
        assert requests.get(url, timeout=PATIENCE_S).content == (folder / name).read_bytes()
    assert served.edges(run.id, "Maps") == edges_of_a_plan(5)


def test_the_date_and_the_number_of_depots_are_parameters(served, town):
    given = {"scenario": town.write(search=QUICK), "out": town.folder / "out", "date": "2027-03-01", "depots": 3}
    words = [word for name, value in given.items() for word in ("-p", f"{name}={value}")]
    ran = served.command("prefect", "deployment", "run", "lrp/demo", *words, "-p", "extras=distances,layers")
    run_id = re.search(r"UUID: (\S+)", ran.stdout)[1]
    assert served.ending(run_id).is_completed()
    plan = read_plan(town.folder / "out")
    assert (str(plan.run.day), len(plan.depots)) == ("2027-03-01", 3)
    assert set(plan.settings.outputs.extras) == {"distances", "layers"}
    assert "http://" not in served.artifacts(run_id)["lrp-summary"]  # `out` is not served


def test_a_flow_records_what_was_delivered(connected, town):
    folder = plan_by_hand(town)
    (town.folder / "done.csv").write_text("community,status\nc1,failed\n")
    assert record_flow("plans/town", "done.csv", town.folder, return_state=True).is_completed()
    assert failed_in(open_plan(folder)) == ["c1"]


def test_the_days_and_the_losses_of_a_stress_test_build_on_its_check(served, connected, town):
    state = stress_flow(plan_by_hand(town), days=10, iterations=50, return_state=True)
    edges = served.edges(state.state_details.flow_run_id, "Page")
    again = {name for name in edges if ", again" in name}
    first = edges.keys() - {"Check", "Page", *again}
    assert len(again) > 1 and again <= edges["Page"] and first <= edges["Page"].union(*map(edges.get, again))
    assert all(edges[name] == {"Check"} for name in first)


def test_a_deployment_plans_the_rest_of_a_day_and_costs_its_morning(served, town):
    given = {"scenario": str(town.write()), "folder": str(town.folder), "iterations": 200}
    morning = make_plan(Options(scenario=given["scenario"], iterations=200, plans=town.folder / "plans"))
    for deployment, own in {
        "lrp/demo": {"now": "08:01"},
        "lrp-evaluate/demo": {"routes": str(morning.folder / "stops.csv"), "out": "costed"},
    }.items():
        assert served.ending(served.start(deployment, **given, **own)).is_completed()
    assert latest_plan(town.folder / "plans" / "town").plan.run.now_s == 8 * 3600 + 60
    assert read_plan(town.folder / "costed").cost == pytest.approx(morning.plan.cost)


def test_a_flow_plans_a_horizon_on_whose_first_day_no_truck_goes_out(served, connected, town):
    file = town.write(communities(4, demand_kg=100, stock_kg=200, storage_kg=200), horizon={"days": 3})
    state = plan_flow(scenario=str(file), iterations=100, folder=town.folder, return_state=True)
    assert "No truck goes out" in served.artifacts(state.state_details.flow_run_id)["lrp-summary"]
    assert "Calendar" in served.edges(state.state_details.flow_run_id, "Maps")


def test_everything_listens_on_loopback_only(served):
    sockets = [each for process in served.terminal.family() for each in process.net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_schedule_builds_on_the_last_plan_with_no_overlap_and_no_backlog(served, town):
    often = {"cron": "* * * * * */2", "timezone": "Asia/Shanghai"}  # every 2 s: sooner than a run can finish
    scenario, home = town.write(schedule=often, search={"iterations": 200}), town.folder / "plans" / "town"

    def completed():
        return sorted((run for run in served.runs("lrp/town") if run.state.is_completed()), key=lambda r: r.start_time)

    def saw_the_edit():
        return [
            run for run in completed() if "Communities added: c13" in served.artifacts(run.id).get("lrp-changes", "")
        ]

    # This second `lrp serve` finds the first one's server, and starts none.
    with Terminal([BIN / "lrp", "serve", scenario], cwd=town.folder, env=served.env, log=town.folder / "log") as second:
        second.wait_for("lrp/town  at '* * * * * */2' Asia/Shanghai")
        eventually(lambda: latest_plan(home))
        town.table("edited.csv", communities(13)).replace(town.folder / "communities.csv")
        eventually(saw_the_edit)
        assert second.press_ctrl_c() == 0
        assert "KeyboardInterrupt" not in second.output

    folders = sorted(home.glob("2*"))
    plans = [read_plan(folder) for folder in folders]
    assert plans[0].changes is None and len(plans[0].communities) == 12 and len(plans[-1].communities) == 13
    for folder, (before, after) in zip(folders, itertools.pairwise(plans), strict=False):
        assert after.changes.previous == folder.name
        assert [(d.id, d.position) for d in after.depots] == [(d.id, d.position) for d in before.depots]
    assert all(f"{folder.name[:17]}" in (home / "history.html").read_text("utf-8") for folder in folders)
    for before, after in itertools.pairwise(completed()):
        assert before.auto_scheduled and before.end_time <= after.start_time
        assert after.expected_start_time >= before.start_time  # what was overdue by then has been skipped
    assert any(run.state.name == "Skipped" for run in served.runs("lrp/town"))
    assert served.client.read_deployment_by_name("lrp/town").paused


def test_bad_input_fails_at_once_with_its_reason_and_leaves_the_latest_plan(served, town):
    good = plan_by_hand(town)
    town.table("communities.csv", communities(demand_kg=-5))
    run_id = served.start("lrp/demo", scenario="town.toml", folder=str(town.folder))
    state = served.ending(run_id)
    assert state.is_failed() and "communities.csv" in state.message and "-5" in state.message
    assert eventually(lambda: served.tasks(run_id))["Communities"].run_count == 1
    assert "Traceback" not in served.terminal.output
    assert latest_plan(good.parent).folder == good


def test_a_killed_run_is_crashed_and_leaves_the_latest_plan(served, town):
    good = plan_by_hand(town)
    run_id, process = served.start_long_run(town)
    process.kill()
    state = served.ending(run_id)
    assert state.is_crashed() and "SIGKILL" in state.message
    assert latest_plan(good.parent).folder == good


def test_a_run_that_died_with_its_server_is_marked_as_crashed(served, connected):
    deployment_id = served.client.read_deployment_by_name("lrp-sweep/demo").id
    run = served.client.create_flow_run_from_deployment(deployment_id, parameters={"depots": 1}, state=Running())
    crash_orphans([deployment_id])
    state = served.client.read_flow_run(run.id).state
    assert state.is_crashed() and "was killed" in state.message


@pytest.mark.parametrize(("error", "calls"), [(UnavailableError, 3), (InputError, 1)])
def test_only_a_fetch_is_tried_again(connected, monkeypatch, error, calls):
    monkeypatch.setattr(task_runner, "RETRY_DELAYS_S", [0, 0])
    tries = []

    def fetch():
        tries.append(1)
        if len(tries) < 3:
            raise error("no roads")
        return "roads"

    fetching = flow(lambda: task_runner.PrefectRunner(LocalRunner()).call("Roads", fetch), name="fetching")
    with contextlib.suppress(InputError):
        assert fetching() == "roads"
    assert len(tries) == calls


def test_the_worker_of_a_pool_plans_what_serve_has_registered(served, town):
    scenario = town.write(search=QUICK).rename(town.folder / "pooled.toml")
    template = ProcessWorker.get_default_base_job_template()
    served.client.create_work_pool(WorkPoolCreate(name="plans", type="process", base_job_template=template))
    registered = served.command("lrp", "serve", scenario, "--work-pool", "plans")
    assert "prefect worker start --pool plans" in registered.stdout, registered.stderr

    run_id = served.start("lrp/pooled")
    worked = served.command("prefect", "worker", "start", "--pool", "plans", "--run-once")
    assert served.client.read_flow_run(run_id).state.is_completed(), worked.stdout + worked.stderr
    assert len(latest_plan(served.folder / "plans" / "pooled").plan.communities) == 12


class TestOnDask:
    @pytest.fixture(scope="class")
    @staticmethod
    def address(tmp_path_factory):
        with dask_cluster(tmp_path_factory.mktemp("cluster")) as address:
            yield address

    def test_workers_load_the_searches_before_any_clock_starts(self, address):
        with cluster_runner(address) as runner:
            assert runner.map("Asking", methods_loaded, None, {"one": 1, "two": 2}) == [2, 2]

    def test_a_sweep_gives_the_local_plans(self, served, connected, address, town):
        given = {"scenario": str(town.write()), "iterations": 300, "seed": 7}
        sweep(Options(**given, out=town.folder / "here"), "1..4")
        state = sweep_flow("1..4", **given, out=town.folder / "there", dask=address, return_state=True)
        assert state.is_completed()
        for count in (2, 3, 4):
            here, there = (read_plan(town.folder / place / f"depots-{count}") for place in ("here", "there"))
            assert (here.depots, here.routes) == (there.depots, there.routes)
        run_id = state.state_details.flow_run_id
        assert "cheapest" in served.artifacts(run_id)["lrp-sweep"]
        edges, searches = served.edges(run_id, "Maps"), {f"Sweep: {count} depots" for count in (2, 3, 4)}
        assert all(edges[name] == {"Distances (d_ij)"} for name in searches)
        assert len(edges["Maps"]) == 3 and all(edges[again] >= searches for again in edges["Maps"])

    def test_a_study_gives_the_local_document(self, served, connected, address, town):
        given = {"scenario": str(town.write()), "iterations": 100, "seed": 7}
        study(Options(**given, out=town.folder / "here"), "2..3")
        state = study_flow("2..3", **given, out=town.folder / "there", dask=address, return_state=True)
        here, there = ((town.folder / place / "study.json").read_bytes() for place in ("here", "there"))
        assert state.is_completed() and here == there

    def test_a_plan_has_the_same_edges(self, served, connected, address, town):
        given = {"scenario": str(town.write()), "depots": 2, "iterations": 300, "folder": town.folder}
        state = plan_flow(**given, dask=address, return_state=True)
        assert served.edges(state.state_details.flow_run_id, "Maps") == edges_of_a_plan(2)

    def test_independent_searches_give_the_local_plan(self, served, address, town):
        flags = {"iterations": 300, "seed": 7, "workers": 1, "searches": 3}
        here = make_plan(Options(scenario=str(town.write()), out=town.folder / "here", **flags)).plan
        words = [f"--{name}={value}" for name, value in flags.items()]
        ran = served.command("lrp", "plan", town.write(), *words, "--dask", address, "--out", town.folder / "there")
        assert ran.returncode == 0, ran.stderr
        assert read_plan(town.folder / "there").routes == here.routes

    def test_the_experiments_give_the_local_results(self, served, connected, address, tmp_path, monkeypatch, data_dir):
        monkeypatch.setattr(report, "QUICK_RUNS", 2)
        monkeypatch.setattr(report, "QUICK_ITERATIONS", 10)
        here = reproduce(out=tmp_path / "here", quick=True, seed=1, offline=True, runner=LocalRunner())
        state = reproduce_flow(out=tmp_path / "there", quick=True, dask=address, return_state=True)
        assert state.is_completed()
        assert served.artifacts(state.state_details.flow_run_id)["lrp-reproduction"].startswith(here.summary)
        assert (tmp_path / "there" / "runs.csv").read_bytes() == (tmp_path / "here" / "runs.csv").read_bytes()


def test_ctrl_c_cancels_the_run_restores_the_profile_and_leaves_no_process(served, town):
    run_id, _ = served.start_long_run(town)
    name = served.client.read_flow_run(run_id).name
    assert served.terminal.press_ctrl_c() == 0
    eventually(lambda: not served.terminal.family())
    assert f"Cancelled flow run '{name}'" in served.terminal.output
    assert not (town.folder / "plans").exists()
    assert Path(served.env["PREFECT_HOME"], "profiles.toml").read_text() == PROFILES

    assert "Prefect refuses new runs" in served.terminal.output
    served.env |= {
        "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "200",
    }
    refused = served.command("prefect", "deployment", "run", "lrp/demo", "--watch")
    assert refused.returncode == 1 and "Nothing serves this deployment" in refused.stdout + refused.stderr
