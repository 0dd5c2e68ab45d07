"""Supply, reserves, coverage and the stress test, on pages and in exports. See `supplied_day` for the plan."""

import csv
import json
import re

import gpxpy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from playwright.sync_api import expect

from data.exports import write_exports
from data.exports.coverage import Coverage, round_steps
from maps.pages.plan import write_pages
from maps.pages.stress import write_stress
from maps.pages.sweep import SweepRow, write_sweep
from tests.data.test_exports import table
from tests.maps.samples import AWKWARD, awkward_plan, changed, plain_plan, stress_of, supplied_day
from tests.maps.test_optional_parts import in_order, text_of

PLAN, STREETS = supplied_day()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("supplied")
    write_pages(PLAN, folder, STREETS)
    write_exports(PLAN, folder)
    return folder


def test_the_overview_leads_to_a_hub_and_a_zone_to_the_truck_that_stocks_it(visit, folder):
    page = visit(folder / "index.html")
    expect(page.locator(".figures")).to_contain_text("Cost of supply1,000")
    expect(page.locator("time[data-age]")).to_contain_text("ago")
    expect(page.locator(".map .hub")).to_have_text(["N", "E"])
    page.locator(".switch button").first.dispatch_event("click")
    expect(page.locator(".map .hub")).to_have_count(0)  # another method's depots are stocked otherwise
    page = visit(folder / "zone-2.html")
    page.locator("#arrivals a", has_text="07:30 · Supply truck S-1").click()
    expect(page.locator("h1")).to_have_text("North market")
    expect(page.locator(".truck[open] button.halt b")).to_have_text(["Depot 1", "Depot 1", "Depot 2"])


def test_a_supply_truck_has_a_sheet_and_a_delivery_truck_knows_its_goods_and_reserve(folder):
    assert in_order(
        text_of(folder / "sheets/supply-S-1.html"),
        *("Supply truck S-1", "North market", "06:00 Load at the hub", "06:15 Depot 1", "part 1 of 2", "20,000 kg"),
        *("Reload at the hub", "07:30 Depot 2", "15,000 kg", "Back at the hub"),
    )
    sheet = text_of(folder / "sheets/truck-1-A.html")
    assert in_order(sheet, "Reserve +320 kg", "Load at the depot plus 320 kg in reserve goods are in by 07:20")


def test_the_exports_know_the_supply_trips(folder):
    loads = [("N", stop.depot, stop.kg) for route in PLAN.supply_routes for stop in route.stops]
    with (folder / "supply.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [(row["source"], row["depot"], float(row["kg"])) for row in csv.DictReader(file)] == loads
    assert [(row["Hub"], row["ID"], row["Delivered (kg)"]) for row in table(folder, "Supply stops")] == loads
    features = [each["properties"] for each in json.loads((folder / "plan.geojson").read_bytes())["features"]]
    assert [(own["source"], own["depot"], own["kg"]) for own in features if own["kind"] == "supply_stop"] == loads
    assert sum(own["cost"] for own in features if own["kind"] in ("route", "supply_route")) == pytest.approx(PLAN.cost)
    gpx = gpxpy.parse((folder / "gpx/supply-S-1.gpx").read_text(encoding="utf-8"))
    assert [point.name for point in gpx.waypoints] == ["North market", "1. Depot 1", "2. Depot 1", "3. Depot 2"]
    assert [row["Reserve (kg)"] for row in table(folder, "Loading")][:5] == [320, None, None, None, None]


def test_coverage_is_a_share_of_all_demand_and_names_the_worst_served(folder):
    stops = [stop for route in PLAN.routes for stop in route.stops]
    near_kg = sum(stop.kg for stop in stops if stop.community <= "1010")
    share = near_kg / sum(community.demand_kg for community in PLAN.communities)
    assert Coverage.of(PLAN).share_within(1) == pytest.approx(share)
    expected = (f"1 km {share:.0%}", "4 km 99%", "Estate 36 3.6 km · 7.2 min", "The limit is 4 km.")
    assert in_order(text_of(folder / "index.html"), "Coverage", *expected)
    assert Coverage.of(plain_plan()[0]) is None  # as in a plan that was stored without the distances


def test_where_only_time_is_limited_the_worst_served_is_the_slowest_to_reach():
    first, *others = PLAN.routes
    slow = changed(first, stops=[changed(first.stops[0], from_depot_s=3000), *first.stops[1:]])
    limits = changed(PLAN.settings.depots, max_km=None, max_minutes=60)
    plan = changed(PLAN, routes=[slow, *others], settings=changed(PLAN.settings, depots=limits))
    assert Coverage.of(plan).worst.id == "1001"


@settings(max_examples=50, derandomize=True)
@given(st.floats(0, 5000))
def test_the_steps_of_coverage_are_few_and_just_reach_the_farthest(longest_km):
    *nearer, last = round_steps(longest_km, 6)
    assert len(nearer) < 6
    assert all(km < longest_km for km in nearer)
    assert longest_km <= last + 1e-6


def test_the_sweep_gives_the_coverage_of_each_count(tmp_path):
    write_sweep(
        [SweepRow(2, reason="too few"), SweepRow.of(3, PLAN, "depots-3")], tmp_path / "index.html", scenario="grid"
    )
    assert in_order(
        text_of(tmp_path / "index.html"), "Coverage", "1 km 2 km 3 km 4 km", "99% Estate 36 3.6 km · 7.2 min"
    )


def test_the_stress_page_ranks_trips_and_losses_and_leads_to_the_map(visit, tmp_path):
    plan, streets = awkward_plan()
    write_stress(stress_of(plan), plan, streets, tmp_path / "stress.html")
    page = visit(tmp_path / "stress.html")
    expect(page.locator(".verdicts")).to_contain_text(re.compile("2.0% of trips.*6.0%.*Depot 2.*3,100 kg", re.DOTALL))
    expect(page.locator("figcaption")).to_have_text(["Cost of reloading in a day", "Not served (kg)"])
    expect(page.locator("#losses .entry")).to_contain_text(["in 2 communities", "+650", "No plan found"])
    page.locator("[data-case=together]").dispatch_event("click")
    page.locator("[data-trip]:visible", has_text="30.0%").dispatch_event("click")
    expect(page.locator(".popup")).to_contain_text(f"Truck {' '.join(AWKWARD)} · Trip 1")
    page.locator("#losses .entry").first.dispatch_event("click")
    expect(page.locator('.map .badge[style*="332288"]')).to_have_text("2")
    assert page.evaluate("window.ran") is None


def test_a_calm_stress_test_in_chinese_has_no_empty_chart(tmp_path):
    plan, _ = supplied_day("zh")
    stress = stress_of(plan)
    calm = changed(stress.independent, short_trip_share=0, trips=[], extra_cost_quantiles=[0] * 21)
    write_stress(changed(stress, independent=calm, together=calm, losses=[]), plan, [], tmp_path / "stress.html")
    assert "均未缺货" in text_of(tmp_path / "stress.html")
    assert "<figure" not in (tmp_path / "stress.html").read_text(encoding="utf-8")
