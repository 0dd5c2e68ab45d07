"""Drivers' files, the workbook's form and the folder reports/, and the pages that show them."""

import datetime
from pathlib import Path

import openpyxl
import pytest

from data.i18n.formats import clock
from data.store import latest_plan
from data.store.journal import JOURNAL_FILE, read_reports
from data.store.manifest import is_as_written
from data.store.shares import read_shares
from tests.flows.pipeline.conftest import lrp  # noqa: F401
from tests.flows.pipeline.towns import Town, point

HOME, MONDAY, TUESDAY = Path("plans/town"), datetime.date(2026, 3, 2), datetime.date(2026, 3, 3)
HEADER = "scenario,date,revision,truck,community,name,status,kg,pickup_kg,time"
QUICK = {"search": {"iterations": 300, "workers": 1}, "day": {"stop_min": 10}}


@pytest.fixture
def plan(lrp, tmp_path):  # noqa: F811
    def plan(day, *flags, **keys):
        Town(tmp_path).write(**QUICK, **keys)
        ran = lrp("plan", "town.toml", "--date", day, *flags)
        assert ran.status == 0, ran.err
        return latest_plan(HOME, day)

    return plan


def write_report(name, stored, status="failed", kg=0, scenario="town", minutes_late=0):
    """Of the first stop of the first truck, whose community it gives."""
    run, route = stored.plan.run, stored.plan.routes[0]
    stop = route.stops[0]
    cells = scenario, run.day, run.revision, route.truck, stop.community, "", status, kg, ""
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f"{HEADER}\n{','.join(map(str, cells))},{clock(stop.departure_s + 60 * minutes_late)}\n")
    return stop.community


def journal():
    return [(each.day, each.revision, each.status) for each in read_reports(HOME / JOURNAL_FILE, MONDAY, TUESDAY)]


def test_each_file_counts_for_its_own_plan_and_a_bad_one_loses_no_other(lrp, plan):  # noqa: F811
    monday, tuesday = plan(MONDAY), plan(TUESDAY)
    plan(TUESDAY)
    write_report("monday.csv", monday)
    write_report("later.csv", tuesday, "partial", 100, minutes_late=30)
    write_report("sooner.csv", tuesday)
    write_report("theirs.csv", tuesday, scenario="harbour")
    Path("torn.csv").write_bytes(b"\x00\xff\x01")
    ran = lrp("record", HOME, "torn.csv", "later.csv", "theirs.csv", "sooner.csv", "monday.csv")
    assert ran.status and "torn.csv" in ran.err and "harbour" in ran.err
    assert journal() == [(MONDAY, 1, "failed"), (TUESDAY, 1, "failed"), (TUESDAY, 1, "partial")]


def test_the_workbook_is_filled_in_and_the_pages_show_it(lrp, plan):  # noqa: F811
    stored = plan(MONDAY)
    book = openpyxl.load_workbook(stored.folder / "plan.xlsx")
    form = book["Report"]
    assert ",".join(cell.value for cell in form[1]) == HEADER.replace("pickup_kg,", "")
    form["G2"], form["H3"] = "failed", 150
    book.save("filled.xlsx")
    assert lrp("record", HOME, "filled.xlsx").status == 0
    assert journal() == [(MONDAY, 1, "failed"), (MONDAY, 1, "partial")]
    assert is_as_written(stored.folder, "day.html")
    worst, other = read_shares(HOME).missing
    assert (worst.place.id, worst.shares) == (form["E2"].value, {MONDAY: 0})
    assert other.shares == {MONDAY: pytest.approx(150 / other.place.demand_kg)}
    assert worst.place.name in (HOME / "history.html").read_text("utf-8")


@pytest.mark.parametrize("inbox", ["reports", HOME / "reports"])
def test_a_run_that_goes_on_takes_in_the_waiting_reports_once(plan, inbox):
    failed = write_report(f"{inbox}/one.csv", plan(MONDAY))
    Path(inbox, "undated.csv").write_text("community,status\nc1,failed\n")
    for _ in range(2):
        tuesday = plan(TUESDAY, "--previous", HOME).plan
        assert [each.community for each in tuesday.missed] == [failed] and journal() == [(MONDAY, 1, "failed")]
        assert any("undated.csv in reports/ was not read" in warning for warning in tuesday.warnings)
    assert len(list(Path(inbox).iterdir())) == 2


def test_slow_stops_are_measured(lrp, plan):  # noqa: F811
    rows = [
        f"{stop.community},{route.truck},{clock(stop.departure_s + 360 * at)}"
        for route in plan(MONDAY).plan.routes
        for at, stop in enumerate(route.stops, start=1)
    ]
    Path("times.csv").write_text("\n".join(["community,truck,time", *rows]))
    assert "Set day.stop_min to 16" in " ".join(lrp("record", HOME, "times.csv").err.split())


def test_a_road_that_closes_at_noon_leaves_the_past_and_the_next_stop(lrp, plan):  # noqa: F811
    morning = plan(MONDAY, streets=True).plan
    route = max(morning.routes, key=lambda route: len(route.stops))
    corner = point(3, 3)
    roads = {"roadblocks": [{"lon": corner["lon"], "lat": corner["lat"] + 0.002}]}
    noon = plan(MONDAY, "--now", clock(route.stops[0].departure_s + 60), roads=roads, streets=True)
    assert noon.plan.closures and noon.plan.run.revision == 2 and lrp("check", noon.folder).status == 0
    made = next(own for own in noon.plan.routes if own.truck == route.truck).stops[:2]
    assert [(s.community, s.status) for s in made] == [
        (route.stops[0].community, "assumed"),
        (route.stops[1].community, ""),
    ]


@pytest.mark.parametrize("written", ["2 Mar 2026", "46083", "2026年3月2日", "02/03/2026"])
def test_a_date_is_read_as_a_spreadsheet_or_a_person_writes_it(lrp, plan, written):  # noqa: F811
    community = plan(MONDAY).plan.communities[0].id
    Path("report.csv").write_text(f"date,community,status\n{written},{community},failed\n", encoding="utf-8")
    assert lrp("record", HOME, "report.csv").status == 0 and journal() == [(MONDAY, 1, "failed")]
