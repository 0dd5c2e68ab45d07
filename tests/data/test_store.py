import datetime
import itertools
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from data import store
from data.errors import InputError
from data.plan import Depot, Plan, PlannedCommunity, Route, Run, Stop
from data.scenario.builtin import BUILTIN


def small_plan(zones=2, name="南湖"):
    """One community and one truck to a depot. The cost tells the number of zones."""
    ids = [str(zone + 1) for zone in range(zones)]
    place = {"lon": 125.0, "lat": 43.0}
    trip = {"truck_type": "van", "load_kg": 5, "distance_km": 1, "cost": 1, "geometry": [(125.0, 43.0), (125.1, 43.0)]}
    return Plan(
        scenario="demo",
        cost=zones,
        distance_km=zones,
        stages=[],
        depots=[Depot(id=id, load_kg=5, **place) for id in ids],
        routes=[Route(depot=id, truck=f"{id}-A", stops=[Stop(community=id, kg=5, **place)], **trip) for id in ids],
        communities=[PlannedCommunity(id=id, name=name, demand_kg=5, stop=(125.0, 43.0), **place) for id in ids],
        settings=BUILTIN["demo"],
        run=Run(created=datetime.datetime(2026, 1, 1, tzinfo=datetime.UTC), day="2026-01-01", seed=1, workers=1),
    )


def pages(zones):
    return {"index.html", *(f"{kind}{zone + 1}.html" for zone in range(zones) for kind in ("zone-", "sheets/"))}


def publish(drafting, zones=2):
    with drafting as draft:
        (draft.path / "sheets").mkdir()
        for page in pages(zones):
            (draft.path / page).write_text(f"{zones} zones", encoding="utf-8")
        store.write_plan(small_plan(zones), draft.path)
    return draft


def visible_files(folder):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name for name in names if not name.startswith(".")}


def zones_of_whole_plan(folder, others=()):
    zones = int(store.read_plan(folder / "plan.json").cost)
    assert visible_files(folder) == {"plan.json", *pages(zones), *others}
    assert {(folder / page).read_text(encoding="utf-8") for page in pages(zones)} == {f"{zones} zones"}
    return zones


def opened_by_latest(home):
    return home / re.search('url=(.*)/index.html"', (home / "latest.html").read_text(encoding="utf-8"))[1]


@pytest.fixture
def plan_file(tmp_path):
    store.write_plan(small_plan(), tmp_path)
    return tmp_path / "plan.json"


@given(st.text(), st.integers(0, 3))
def test_a_plan_reads_back_the_same(name, zones):
    with tempfile.TemporaryDirectory() as folder:
        store.write_plan(small_plan(zones, name), Path(folder))
        assert store.read_plan(folder) == small_plan(zones, name)


def test_a_stop_and_a_geometry_each_take_one_line(plan_file):
    lines = [line.strip() for line in plan_file.read_text(encoding="utf-8").splitlines()]
    assert [json.loads(line)["community"] for line in lines if '"kg"' in line] == ["1", "2"]
    assert lines.count('"geometry": [[125.0, 43.0], [125.1, 43.0]]') == 2
    assert any("南湖" in line for line in lines)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_by_notepad_is_read(plan_file, encoding):
    plan_file.write_text(plan_file.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert store.read_plan(plan_file) == small_plan()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text.replace("null}\n", "null},\n"), r"line \d+.*remove the comma"),
        (lambda text: text.replace("null}\n", "null} {}\n"), r"line \d+.*put a comma"),
        (lambda text: text[: text.index('"routes"')], "ends too soon"),
        (lambda text: text.replace('"kg": 5.0', '"kg": "a lot"'), r"routes\[0\].stops\[0\].kg"),
        (lambda text: text.replace('"kg": 5.0', '"kg": NaN'), "finite"),
        (lambda text: '{"format_version": 2, "tours": {}}', "version 2.*Upgrade"),
        (lambda text: "[]", "not a plan"),
        (lambda text: "[" * 100_000, "not a plan"),
    ],
)
def test_a_bad_edit_is_explained(plan_file, edit, message):
    plan_file.write_text(edit(plan_file.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        store.read_plan(plan_file)


def test_a_legacy_encoding_is_named_as_the_cause(plan_file):
    plan_file.write_text(plan_file.read_text(encoding="utf-8"), encoding="gbk")
    with pytest.raises(InputError, match="save it again as UTF-8"):
        store.read_plan(plan_file)


def test_a_scenario_folder_given_as_a_plan_suggests_one_of_its_runs(tmp_path):
    run = publish(store.draft_run(tmp_path)).folder
    with pytest.raises(InputError, match=re.escape(run.name)):
        store.read_plan(tmp_path)


@given(st.text())
def test_no_scenario_name_leaves_the_plans_folder(name):
    root = Path("plans").resolve()
    assert store.scenario_folder(name, root).resolve().parent == root


def test_an_impossible_target_is_refused_without_a_trace(tmp_path):
    (tmp_path / "file").touch()
    store.require_writable(tmp_path / "new" / "deeper")
    with pytest.raises(InputError, match="is not a folder"):
        store.require_writable(tmp_path / "file" / "plan")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_runs_of_one_second_keep_their_order(tmp_path):
    folders = [publish(store.draft_run(tmp_path), zones).folder for zones in (1, 2, 3)]
    assert [zones_of_whole_plan(folder) for folder in folders] == [1, 2, 3]
    assert store.latest_plan(tmp_path).folder == opened_by_latest(tmp_path) == folders[-1]


def test_the_latest_good_plan_is_not_a_damaged_one(tmp_path, caplog):
    assert store.latest_plan(tmp_path / "never run") is None
    good, damaged = (publish(store.draft_run(tmp_path)).folder for _ in range(2))
    (damaged / "plan.json").write_text("{", encoding="utf-8")
    assert store.latest_plan(tmp_path).folder == good
    assert damaged.name in caplog.text


def test_a_latest_plan_of_a_newer_format_is_not_passed_over(tmp_path):
    publish(store.draft_run(tmp_path))
    (publish(store.draft_run(tmp_path)).folder / "plan.json").write_text('{"format_version": 9}', encoding="utf-8")
    with pytest.raises(InputError, match="Upgrade"):
        store.latest_plan(tmp_path)


def test_the_history_reads_only_plans_that_are_new_or_edited(tmp_path, monkeypatch):
    def costs():
        def write(history, path):
            path.write_text(json.dumps([run.cost for run in history.runs]))

        store.refresh_pages(tmp_path, {"history.html": write})
        return json.loads((tmp_path / "history.html").read_bytes())

    _, edited, deleted = (publish(store.draft_run(tmp_path), zones).folder for zones in (1, 2, 3))
    assert costs() == [1, 2, 3]
    new = publish(store.draft_run(tmp_path), 4).folder
    store.write_plan(small_plan(5), edited)
    (deleted / "plan.json").unlink()
    read = []
    monkeypatch.setattr("data.store.history.read_plan", lambda folder: read.append(folder) or store.read_plan(folder))
    assert costs() == [1, 5, 4]
    assert read == [edited, new]
    (tmp_path / ".lrp-history.json").write_bytes(b"damaged")
    assert costs() == [1, 5, 4]


@pytest.mark.parametrize("drafting", [store.draft_run, store.draft_into])
def test_a_failure_while_writing_changes_nothing(tmp_path, drafting):
    publish(drafting(tmp_path))
    before = set(tmp_path.rglob("*"))
    with pytest.raises(InputError, match="No space left"), drafting(tmp_path) as draft:
        (draft.path / "index.html").touch()
        raise OSError(28, "No space left on device")
    assert set(tmp_path.rglob("*")) == before


def test_a_new_out_folder_leaves_nothing_beside_it(tmp_path):
    assert zones_of_whole_plan(publish(store.draft_into(tmp_path / "a" / "b")).folder) == 2
    assert [path.name for path in (tmp_path / "a").iterdir()] == ["b"]


def test_the_current_folder_loses_its_stale_pages_and_keeps_the_users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    publish(store.draft_into(Path()), 4)
    mine = {"notes.txt", "zone-ideas.html", "sheets/mine.html"}
    for name in mine:
        Path(name).touch()
    assert publish(store.draft_into(Path()), 2).kept is None
    assert zones_of_whole_plan(Path(), others=mine) == 2


def test_files_in_the_way_are_kept_unless_they_are_ours_and_unchanged(tmp_path):
    (tmp_path / "index.html").write_bytes(b"my site")
    (tmp_path / "sheets").write_bytes(b"a file where a folder must go")
    kept = publish(store.draft_into(tmp_path), 3).kept
    assert (kept / "index.html").read_bytes() == b"my site"
    assert visible_files(kept) == {"index.html", "sheets"}
    (tmp_path / "zone-3.html").write_bytes(b"with my notes")
    kept = publish(store.draft_into(tmp_path), 2).kept
    assert visible_files(kept) == {"zone-3.html"}
    assert (kept / "zone-3.html").read_bytes() == b"with my notes"


def test_a_plan_copied_without_hidden_files_loses_its_stale_zone_pages_too(tmp_path):
    publish(store.draft_into(tmp_path), 3)
    (tmp_path / ".lrp-files.json").unlink()
    publish(store.draft_into(tmp_path), 1)
    assert [page.name for page in tmp_path.glob("zone-*")] == ["zone-1.html"]


def test_a_file_that_is_open_on_windows_leaves_the_older_plan_whole(tmp_path, monkeypatch):
    publish(store.draft_into(tmp_path), 3)
    rename = Path.rename

    def as_on_windows(path, target):
        if path == tmp_path / "zone-2.html":
            raise PermissionError
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(InputError, match=r"zone-2\.html. Close it"):
        publish(store.draft_into(tmp_path), 2)
    assert zones_of_whole_plan(tmp_path) == store.read_plan(tmp_path).cost == 3


KILLED_WRITER = """
import os, signal, sys
from pathlib import Path
from data import store
from tests.data.test_store import publish

def kill_when_due(event, arguments):
    global steps
    if event in ("open", "os.rename", "os.remove", "os.mkdir", "os.rmdir"):
        steps -= 1
        if steps == 0:
            os.kill(os.getpid(), signal.SIGKILL)

for line in sys.stdin:
    steps, folder = int(line.split()[0]), Path(line.split(maxsplit=1)[1].strip())
    if os.fork() == 0:
        sys.addaudithook(kill_when_due)
        publish(getattr(store, sys.argv[1])(folder), 2)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


def killed_at_every_step(tmp_path, drafting, prepare):
    """Folders in which a run with two zones was killed before its first, second, ... operation on a file."""
    command = [sys.executable, "-c", KILLED_WRITER, drafting]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as writer:
        for step in itertools.count(1):
            folder = tmp_path / str(step) / "plan"
            prepare(folder)
            print(step, folder, file=writer.stdin, flush=True)
            status = int(writer.stdout.readline())
            if status == 0:
                assert step > 20
                return
            assert status == -9
            yield folder


needs_fork = pytest.mark.skipif(sys.platform == "win32", reason="forks")


@needs_fork
def test_wherever_a_run_is_killed_its_folder_is_whole_or_absent(tmp_path):
    for home in killed_at_every_step(tmp_path, "draft_run", lambda home: publish(store.draft_run(home), 3)):
        assert [zones_of_whole_plan(folder) for folder in sorted(home.glob("2*"))] in ([3], [3, 2])
        assert zones_of_whole_plan(opened_by_latest(home))
        publish(store.draft_run(home))
        assert not list(home.glob(".*/"))


@needs_fork
def test_wherever_a_run_is_killed_a_new_out_folder_is_whole_or_absent(tmp_path):
    for out in killed_at_every_step(tmp_path, "draft_into", lambda out: None):
        assert not out.exists() or zones_of_whole_plan(out) == 2


@needs_fork
def test_wherever_a_run_is_killed_an_old_out_folder_still_has_a_plan_and_is_mended(tmp_path):
    def prepare(out):
        publish(store.draft_into(out), 3)
        (out / "notes.txt").touch()

    for out in killed_at_every_step(tmp_path, "draft_into", prepare):
        assert store.read_plan(out).cost in (2, 3)
        if (out / "plan.json").exists():
            assert zones_of_whole_plan(out, others=["notes.txt"])
        assert publish(store.draft_into(out), 1).kept is None
        assert zones_of_whole_plan(out, others=["notes.txt"]) == 1
        assert not list(out.glob(".*/"))


RACING_WRITER = """
import sys
from pathlib import Path
from data import store
from tests.data.test_store import publish

print(flush=True)
sys.stdin.read()
for _ in range(15):
    publish(store.draft_run(Path(sys.argv[1], "home")), int(sys.argv[2]))
    publish(store.draft_into(Path(sys.argv[1], "out")), int(sys.argv[2]))
"""


def test_two_runs_at_once_write_whole_plans(tmp_path):
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": Path(__file__).parents[2]}
    writers = [subprocess.Popen([sys.executable, "-c", RACING_WRITER, tmp_path, zones], **options) for zones in "25"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.close()
    assert [writer.wait() for writer in writers] == [0, 0]
    runs = sorted((tmp_path / "home").glob("2*"))
    assert sorted(map(zones_of_whole_plan, runs)) == [2] * 15 + [5] * 15
    assert opened_by_latest(tmp_path / "home") == runs[-1]
    assert zones_of_whole_plan(tmp_path / "out") in (2, 5)
