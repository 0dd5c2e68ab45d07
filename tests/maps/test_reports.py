"""The history and sweep pages, and their charts."""

import datetime
import re
from xml.etree import ElementTree

from hypothesis import given
from hypothesis import strategies as st

from data.store import History, RunSummary, draft_run, write_plan
from flows.result.publishing import refresh_home
from maps.drawing.charts import BOTTOM, TOP, Axis, bar_chart
from maps.pages.history import write_history
from maps.pages.plan import write_pages
from maps.pages.sweep import SweepRow, cheapest, write_sweep
from tests.maps.samples import AWKWARD, changed, plain_plan

ROWS = [
    SweepRow(4, reason=AWKWARD[0]),
    SweepRow(5, 8000.0, 100.0, 20, 9.5, folder="depots-5"),
    SweepRow(6, 7000.0, 90.0, 22, 8.0, folder="depots-6"),
]


def summary(folder):
    plan, _ = plain_plan()
    return RunSummary.of(folder, plan.run.created, plan)


def test_the_history_lists_runs_newest_first_with_links_and_charts(visit, tmp_path):
    first = summary("2026-03-02T050000+0800")
    days = [
        changed(first, folder=f"day+{day}", created=first.created + datetime.timedelta(days=day), cost=cost)
        for day, cost in enumerate([7000, 7250, 7100])
    ]
    write_history(History("grid", [*days[:2], changed(days[2], scenario=AWKWARD[0])], []), tmp_path / "history.html")
    page = visit(tmp_path / "history.html")
    assert page.inner_text("h1") == f"History of {AWKWARD[0]}"
    assert page.locator("tbody a").first.get_attribute("href") == "day%2B2/index.html"
    assert page.locator("tbody td:nth-of-type(2)").all_inner_texts() == ["−150", "+250", "–"]
    assert page.locator("figcaption").all_inner_texts() == ["Cost", "Delivered (t)"]
    assert page.locator(".chart circle").count() == 6


def test_the_history_of_one_run_has_a_point_in_each_chart(tmp_path):
    write_history(History("grid", [summary("only")], []), tmp_path / "history.html")
    assert (tmp_path / "history.html").read_text(encoding="utf-8").count("<circle") == 2


def test_the_sweep_links_each_plan_and_explains_an_infeasible_count(visit, tmp_path):
    write_sweep(ROWS, tmp_path / "index.html", scenario="riverside")
    page = visit(tmp_path / "index.html")
    assert "6 costs least: 7,000" in page.inner_text(".verdict")
    infeasible, dearer, _ = page.locator("tbody tr").all_inner_texts()
    assert AWKWARD[0] in infeasible
    assert "+14.3%" in dearer
    links = [link.get_attribute("href") for link in page.locator(".chart a").all()]
    assert links == ["depots-5/index.html", "depots-6/index.html"] * 3


def test_a_sweep_with_no_feasible_count_says_so(tmp_path):
    write_sweep(ROWS[:1], tmp_path / "index.html", scenario="riverside", language="zh")
    assert "所试的数量均无可行方案" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_serving_fewer_communities_is_not_cheaper():
    assert cheapest([*ROWS, SweepRow(3, 10.0, unserved=40)]) == ROWS[2]


def test_in_a_fair_shortage_the_row_that_delivers_most_is_the_best():
    rows = [SweepRow(3, 10.0, unserved=40, unserved_kg=900), SweepRow(4, 20.0, unserved=40, unserved_kg=100)]
    assert cheapest(rows) == rows[1]


def test_bars_rise_from_zero():
    chart = bar_chart(["a", "b", "c"], {"cost": [100, None, 400]}, title="Cost")
    svg = ElementTree.fromstring(re.search("<svg.*</svg>", chart, re.DOTALL)[0])
    low, high = (float(bar.get("height")) for bar in svg.iter("rect"))
    assert high / low == 4


@given(st.lists(st.floats(0, 1e9).map(lambda value: round(value, 3)), min_size=1, max_size=6))
def test_an_axis_covers_its_values_with_few_distinct_ticks(values):
    axis = Axis(values, BOTTOM, TOP)
    assert all(TOP <= axis.place(value) <= BOTTOM for value in values)
    assert 2 <= len({tick.label for tick in axis.ticks}) == len(axis.ticks) <= 8


def test_a_run_and_its_history_link_to_each_other(visit, tmp_path, day_folder):
    plan, streets = plain_plan()
    with draft_run(tmp_path) as draft:
        write_plan(plan, draft.path)
        write_pages(plan, draft.path, streets)
    refresh_home(tmp_path)
    page = visit(tmp_path / "history.html")
    page.locator("tbody a").click()
    page.get_by_label("Runs").click()
    assert page.inner_text(".masthead:not(:has(.logo)) h1") == "History of grid"
    assert visit(day_folder / "index.html").locator("#history").is_hidden()
