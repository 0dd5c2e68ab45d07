"""Random weeks of one operation, through the real use cases, beside a simple model of what should hold.

The model knows communities by name, because their ids are row numbers that change with the table.
"""

import contextlib
import datetime
import os
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pandas
import pytest
import shapely
import tomlkit
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from data.errors import InfeasibleError, InputError
from data.exports.dispatch import Dispatch
from data.i18n.formats import clock
from data.plan.routes import find_uncollected
from data.scenario.editing import with_changes
from data.store import LatestChangedError, latest_plan, read_history
from flows.commands.check import check_plan
from flows.commands.editing.ground import CloseRoad
from flows.commands.editing.stops import LockStop, SetDemand
from flows.commands.evaluate.report import evaluate
from flows.commands.mornings import watched
from flows.commands.record import record_files
from flows.options import Options
from flows.pipeline import make_plan
from flows.web.desk import UnsavedError
from flows.web.folder import Folder
from flows.web.office import Office
from flows.web.scenario_file import StaleError
from tests.flows.pipeline.towns import Town, communities, grid_osm, point

ONE_DAY = datetime.timedelta(days=1)
FIRST_DAY = datetime.date(2027, 3, 1)
FILE, HOME = Path("demo.toml"), Path("plans/demo")  # an edited built-in, which every run opens by its name
PLACES = {row["name"]: row for row in communities(30)}
BLOCKS = [point(2, 2.5), point(3, 3.5), point(4, 1.5), point(1, 4.5)]  # which cut nobody off
SCENARIO = {
    "name": "demo",
    "communities": {"file": "communities.csv"},
    "roads": {"source": "grid.osm"},
    "depots": {"count": 3, "placed": [point(1, 1)]},
    "trucks": [{"name": "van", "capacity_kg": 1500, "cost_per_km": 10, "fixed_cost": 5}],
    "search": {"iterations": 150, "workers": 1, "siting": "weighted"},
    "replan": {"carry_over": True},
}
FLEET = {  # what some operations have besides, with pick-ups in their table
    "roster": {"file": "roster.csv"},
    "depots": SCENARIO["depots"] | {"docks": 1},
    "trucks": [SCENARIO["trucks"][0] | {"ends_at": "home", "max_stops": 6}],
    "day": {"loading_min": 10, "stop_min": 5, "break_min": 15, "break_between": "08:30-09:30", "late_cost_per_min": 1},
    "traffic": [{"hours": "08:00-08:45", "speed_factor": 0.5, "weekdays": "mon-fri"}],
}
HORIZON = {"horizon": {"days": 2}, "replan": {}}  # the stores hold a day's use, so each date's orders are the table's
ROSTER = [
    {"driver": f"Driver {at}", **point(at % 7, at // 2), "weekdays": ("mon; wed; fri", "", "")[at % 3]}
    for at in range(14)
]
PICK = st.integers(0, 99)


def pick(things, number):
    things = sorted(things)
    return things[number % len(things)]


@dataclass
class Expected:
    """What the last revision of a date must say."""

    revision: int
    demands: dict
    out: set
    closed: list
    pins: dict
    first: set  # the communities whose failed delivery it takes in


@dataclass
class Edits:
    """What an unsaved correction has changed."""

    day: datetime.date
    is_stale: bool = False  # another plan, or an outage, has come since it began
    closed: list = field(default_factory=list)
    pins: dict = field(default_factory=dict)
    dropped: set = field(default_factory=set)


class Operation(RuleBasedStateMachine):
    def __init__(self, has_horizon=False):
        super().__init__()
        self.has_horizon = has_horizon
        self.elsewhere, self.folder = Path.cwd(), Path(tempfile.mkdtemp())
        os.chdir(self.folder)
        self.office = Office(Folder(self.folder), offline=True)
        self.day, self.plans, self.checked = FIRST_DAY, {}, None
        self.table = {name: PLACES[name]["demand_kg"] for name in list(PLACES)[:9]}
        self.spare = list(PLACES)[9:]
        self.outages, self.closed, self.pins = [], [], {}
        self.failures, self.made_up_on = {}, {}  # both by (date, name)
        self.failed_run = self.edits = None
        self.under_way = set()  # the dates that were re-planned within the day

    def teardown(self):
        self.office.close(5)
        os.chdir(self.elsewhere)
        shutil.rmtree(self.folder, ignore_errors=True)

    @property
    def desk(self):
        return self.office.desk("demo")

    @initialize(has_fleet=st.booleans())
    def set_up(self, has_fleet):
        self.columns = {"pickup_kg": 60, "close": "08:50"} if has_fleet else {}
        FILE.write_text(tomlkit.dumps(SCENARIO | (FLEET if has_fleet else {}) | (HORIZON if self.has_horizon else {})))
        Town(self.folder).table("roster.csv", ROSTER)
        Path("grid.osm").write_text(grid_osm())
        self.write_table()
        self.run_on_schedule()
        self.depots = {depot.id: depot.position for depot in latest_plan(HOME).plan.depots}

    # The days

    @rule(days=st.integers(1, 2))
    def mornings(self, days):
        for _ in range(days):
            self.day += ONE_DAY
            self.run_on_schedule()
            self.latest_plan_agrees()

    @rule()
    def morning_that_fails(self):
        self.day += ONE_DAY
        text = FILE.read_text()
        FILE.write_text("count = two\n" + text)
        with pytest.raises(InputError):
            self.run_on_schedule()
        FILE.write_text(text)
        self.failed_run = self.day

    @rule(in_app=st.booleans())
    def plan_again(self, in_app):
        if in_app:
            self.desk.plan(follow=True, seconds=None, revision=self.desk.revision, day=self.day, drop_unsaved=True)
            self.desk.job.wait()
            assert self.desk.job.error is None
            self.click_save()
            self.edits = None
        else:
            make_plan(Options(scenario="demo", previous=HOME, date=self.day))
        self.expect_new_plan()

    @precondition(lambda self: all(day != self.day for day, _ in self.failures))
    @rule(which=PICK)
    def breakdown_and_the_next_morning(self, which):
        self.plan_again(in_app=False)
        stored = latest_plan(HOME)
        route = stored.plan.routes[which % len(stored.plan.routes)]
        self.desk.replan_rest(stored.name, clock(route.departure_s + 60), broken_truck=route.truck, seconds=None)
        self.desk.job.wait()
        if error := self.desk.job.error:
            assert error.message.id == "noon.nothing_left"
        else:
            assert check_plan((noon := latest_plan(HOME)).folder).violations == [] and not noon.plan.unserved
            self.plans[self.day].revision += 1
            self.under_way.add(self.day)
        self.outages.append(("truck", route.truck, self.day, self.day))
        self.mornings(1)

    # What the dispatcher brings

    @rule()
    def cost_the_days_own_routes(self):
        self.plan_again(in_app=False)
        stored = latest_plan(HOME)
        evaluation, _ = evaluate(Options(scenario="demo", date=self.day), stored.folder / "stops.csv", savings=False)
        assert evaluation.result.plan.cost == pytest.approx(stored.plan.cost) and latest_plan(HOME).name == stored.name

    @rule(changed=PICK, removed=PICK, kg=st.integers(100, 700))
    def new_table(self, changed, removed, kg):
        self.table[pick(self.table, changed)] = kg
        named = {*self.pins, *(what for _, what, _, _ in self.outages), *(self.edits.pins if self.edits else ())}
        if self.spare and self.table.keys() - named:
            del self.table[pick(self.table.keys() - named, removed)]
            self.table[self.spare.pop()] = kg
        self.write_table()

    @rule(
        kind=st.sampled_from(["depot", "truck", "community"]),
        which=PICK,
        wait=st.integers(0, 1),
        days=st.integers(0, 1),
    )
    def outage(self, kind, which, wait, days):
        plan, start = latest_plan(HOME).plan, self.day + wait * ONE_DAY
        choices = {"depot": self.depots, "truck": {route.truck for route in plan.routes}, "community": self.table}
        if sum(other == kind and end >= start for other, _, _, end in self.outages) < 2:
            what = pick(choices[kind], which)
            self.outages.append((kind, what, start, start + days * ONE_DAY))
            entry = {kind: what, "start": start, "end": start + days * ONE_DAY}
            FILE.write_text(with_changes(FILE.read_text(), [(("outages", len(self.outages) - 1), entry)], FILE))
            if self.edits:
                self.edits.is_stale = True

    @rule(which=PICK, is_late=st.booleans(), in_app=st.booleans())
    def report_a_failure(self, which, is_late, in_app):
        day = sorted(self.plans)[-2:][0 if is_late else -1]
        stored, name = latest_plan(HOME, day), pick(self.plans[day].demands, which)
        if (day, name) not in self.failures:
            if in_app:
                self.desk.mark(stored.name, [self.id_in(stored.plan, name)], has_failed=True)
            else:
                record_files(stored, [pandas.DataFrame({"community": [name], "status": ["failed"]})])
            self.failures[day, name] = self.plans[day].demands[name]

    # The app

    @rule(kind=st.sampled_from(["close", "lock", "drop"]), which=PICK, then_save=st.booleans())
    def correct(self, kind, which, then_save):
        if not self.edits or self.edits.is_stale:
            self.open_plan(max(self.plans))
        edits, plan, seen_by_another_tab = self.edits, self.desk.editor.draft.plan, self.desk.revision
        trucks = self.trucks_by_name(plan)
        free = {name for name in self.table if len(trucks.get(name, ())) == 1} - {*self.pins, *edits.pins}
        free -= {name for _, name in self.failures}
        if kind == "close" and (block := BLOCKS[which % len(BLOCKS)]) not in (*self.closed, *edits.closed):
            edit = CloseRoad(**block)
            edits.closed.append(block)
        elif kind == "lock" and free:
            edit = LockStop(community=self.id_in(plan, name := pick(free, which)), locked=True)
            (edits.pins[name],) = trucks[name]
        elif kind == "drop" and len(free) > 3:
            edit = SetDemand(community=self.id_in(plan, name := pick(free, which)), kg=0)
            edits.dropped.add(name)
        else:
            return
        self.desk.edit(edit, self.desk.revision)
        with pytest.raises(StaleError):
            self.desk.open(self.desk.latest(), seen_by_another_tab)
        with pytest.raises(UnsavedError):
            self.desk.open(self.desk.latest(), self.desk.revision)
        if then_save:
            self.save()

    @precondition(lambda self: len(self.plans) > 1 and sorted(self.plans)[-2] not in self.under_way)
    @rule(which=PICK)
    def correct_an_old_date(self, which):
        self.open_plan(day := sorted(self.plans)[-2])
        if free := self.plans[day].demands.keys() - {name for _, name in self.failures} - self.pins.keys():
            community = self.id_in(self.desk.editor.draft.plan, name := pick(free, which))
            self.desk.edit(SetDemand(community=community, kg=0), self.desk.revision)
            self.edits.dropped.add(name)
            self.edits.is_stale = bool(self.pins or self.outages)  # which that plan may break
            self.save()

    @precondition(lambda self: self.has_edits)
    @rule()
    def save(self):
        edits = self.edits
        try:
            with contextlib.suppress(StaleError) if edits.is_stale else contextlib.nullcontext():
                self.click_save()
            self.click_save()  # twice, as a double click does
        except (LatestChangedError, InfeasibleError):
            assert edits.is_stale
            return
        self.closed, self.pins, self.edits = [*self.closed, *edits.closed], self.pins | edits.pins, None
        old = self.plans[edits.day]
        out = self.out_on(edits.day)
        demands = {
            name: kg for name, kg in old.demands.items() if name not in edits.dropped and ("community", name) not in out
        }
        self.plans[edits.day] = Expected(old.revision + 1, demands, out, self.closed, old.pins | edits.pins, set())
        self.failed_run = None if self.failed_run == edits.day else self.failed_run

    @rule()
    def restart(self):
        self.office.close(5)
        self.office = Office(Folder(self.folder), offline=True)
        if self.has_edits:
            assert self.desk.is_unsaved
            blocks = [{"lon": each.lon, "lat": each.lat} for each in self.desk.editor.draft.scenario.roads.roadblocks]
            assert all(block in blocks for block in self.edits.closed)
        else:
            self.edits = None

    # What must hold

    @invariant()
    def latest_plan_agrees(self):
        history, stored = read_history(HOME), latest_plan(HOME)
        assert {run.day: run.revision for run in history.runs} == {day: e.revision for day, e in self.plans.items()}
        assert (history.open_failure and history.open_failure.day) == self.failed_run
        assert [path.name for path in Path().glob("*.toml")] == [FILE.name]
        plan, expected = stored.plan, self.plans[max(self.plans)]
        assert plan.run.day == max(self.plans)
        if self.checked != stored.name:
            self.checked = stored.name
            self.assert_as_expected(plan, expected)
            tours = [tour for zone in Dispatch(plan).zones for tour in zone.tours]
            pages = ["index.html", *(tour.sheet_file for tour in tours)]
            assert all(str(plan.run.day) in (stored.folder / page).read_text("utf-8") for page in pages)
            assert (stored.folder / "plan.xlsx").is_file() and check_plan(stored.folder).violations == []

    def assert_as_expected(self, plan, expected):
        names, trucks = {place.id: place.name for place in plan.communities}, self.trucks_by_name(plan)
        brought = dict.fromkeys(trucks, 0)
        for stop in (stop for route in plan.routes for stop in route.stops):
            brought[names[stop.community]] += stop.kg
        brought = {name: kg for name, kg in brought.items() if kg or not self.columns}
        assert brought == pytest.approx(expected.demands), "the amounts, with what is owed"
        if self.has_horizon:
            stores = {store.place.name: store for store in plan.horizon.stores}
            assert expected.demands.keys() <= stores.keys() and not any(each.stock_kg for each in stores.values())
        assert not find_uncollected(plan.communities, plan.routes), "a pick-up"
        on_duty = {each["driver"] for each in ROSTER if not each["weekdays"] or plan.run.day.weekday() in (0, 2, 4)}
        drivers = {route.truck: route.driver for route in plan.routes}
        assert not self.columns or len(on_duty.intersection(drivers.values())) == len(drivers), "a driver"

        depots = {id_: place for id_, place in self.depots.items() if ("depot", id_) not in expected.out}
        assert {depot.id: depot.position for depot in plan.depots} == depots, "the depots"
        assert not any(("truck", route.truck) in expected.out for route in plan.routes), "a truck that is out"

        roads = shapely.MultiLineString([route.geometry for route in plan.routes])
        assert all(roads.distance(shapely.Point(*block.values())) > 1e-6 for block in expected.closed), "a closed road"
        stored_blocks = [{"lon": each.lon, "lat": each.lat} for each in plan.settings.roads.roadblocks]
        assert all(block in stored_blocks for block in expected.closed), "a closed road"

        for name, truck in expected.pins.items():
            if name in trucks and not {("truck", truck), ("depot", truck.partition("-")[0])} & expected.out:
                assert trucks[name] == {truck}, "a pin"
        for route in plan.routes:
            is_first = [names[stop.community] in expected.first for stop in route.stops]
            assert is_first == sorted(is_first, reverse=True), "failed deliveries come first"

    # The model, and small steps

    @property
    def has_edits(self):
        return bool(self.edits and (self.edits.closed or self.edits.pins or self.edits.dropped))

    def out_on(self, day):
        return {(kind, what) for kind, what, start, end in self.outages if start <= day <= end}

    def expect_new_plan(self):
        day, out, first = self.day, self.out_on(self.day), set()
        demands = {name: kg for name, kg in self.table.items() if ("community", name) not in out}
        for (failed_on, name), kg in self.failures.items():
            first |= {name} if failed_on == day else set()
            if failed_on < day and self.made_up_on.get((failed_on, name), day) == day:
                self.made_up_on.pop((failed_on, name), None)
                if ("community", name) not in out:
                    demands |= {} if self.has_horizon else {name: demands.get(name, 0) + kg}
                    self.made_up_on[failed_on, name] = day
                    first.add(name)
        revision = self.plans[day].revision + 1 if day in self.plans else 1
        self.plans[day] = Expected(revision, demands, out, list(self.closed), dict(self.pins), first)
        self.failed_run = None
        if self.edits:
            self.edits.is_stale = True

    def run_on_schedule(self):
        options = Options(scenario="demo", from_latest=True, date=self.day)
        watched(lambda: make_plan(options), options)
        self.expect_new_plan()

    def write_table(self):
        rows = [PLACES[name] | {"id": at, "demand_kg": kg} for at, (name, kg) in enumerate(self.table.items(), start=1)]
        Town(self.folder).table("communities.csv", [row | self.columns for row in rows])

    def open_plan(self, day):
        self.desk.open(self.desk.latest(day), self.desk.revision, drop_unsaved=True)
        self.edits = Edits(day, is_stale=self.out_on(day) != self.plans[day].out)

    def click_save(self):
        self.desk.save(keep_locks=True, replaces=None, revision=self.desk.revision, despite_failures=True)

    @staticmethod
    def id_in(plan, name):
        return next(community.id for community in plan.communities if community.name == name)

    @staticmethod
    def trucks_by_name(plan):
        names, trucks = {place.id: place.name for place in plan.communities}, {}
        for route in plan.routes:
            for stop in route.stops:
                trucks.setdefault(names[stop.community], set()).add(route.truck)
        return trucks
