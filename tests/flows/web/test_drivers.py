"""A roster, a rush hour and pick-ups, set up and corrected in the browser."""

from playwright.sync_api import expect

from data.store import latest_plan
from tests.flows.pipeline.towns import communities, point
from tests.flows.web.conftest import QUICK
from tests.flows.web.setting import as_csv, drop, push, settle, type_in, written
from tests.flows.web.test_in_browser import find

DRIVERS = [
    {"Name": name, **point(at, 6)} for at, name in enumerate(["Ada", "Bo", "<b>Cy</b>", "Di", "Ed", "Flo", "Gus"])
]


def test_from_a_roster_to_a_round_that_another_driver_takes_over(app, visit):
    rows = [
        *communities(6, pickup_kg=30, close="08:02"),
        {"id": "bins", "name": "Bins", **point(3, 3), "pickup_kg": 80},
    ]
    app.town.write(rows, search=QUICK, streets=True, day={"late_cost_per_min": 0.1})
    page = visit("?scenario=town.toml#setup")
    expect(page.get_by_text("Named drivers")).to_be_visible()
    drop(page, "drivers.csv", as_csv(DRIVERS))
    push(page, "A roster of drivers", page.get_by_role("dialog"))
    expect(page.get_by_text("7 rows, 7 drivers")).to_be_visible()
    page.get_by_text("Rush hours").click()
    push(page, "Add a rush hour")
    type_in(page, "traffic.0.weekdays", "daily")
    page.locator(".card details.more summary").first.click()
    type_in(page, "trucks.0.home", "10.01, 50.02")
    page.locator('[name="trucks.0.ends_at"]').select_option("home")
    scenario = written(page, app)
    assert scenario["traffic"] == [{"hours": "07:00-09:00", "speed_factor": 0.6, "weekdays": "daily"}]
    assert (scenario["roster"], scenario["trucks"][0]["home"]) == ({"file": "drivers.csv"}, [10.01, 50.02])

    push(page, "Go on to plan")
    push(page, "Make a plan")
    expect(page.locator(".verdict.good")).to_be_visible()
    find(page, "Bins")
    expect(page.locator(".truck.open")).to_contain_text("collect 80 kg")
    expect(page.locator(".truck.open")).to_contain_text("min late")
    push(page, "Take off")
    expect(page.locator(".verdict.bad")).to_contain_text("No truck collects all of the pick-up at bins")
    expect(page.get_by_text("Still to collect")).to_be_visible()
    page.get_by_label("Put on").select_option(index=1)
    expect(page.locator(".verdict.good")).to_be_visible()

    types = page.locator(".truck.open").get_by_label("Type")
    free = types.locator("option:not(:checked)").last.inner_text()
    types.select_option(free)
    settle(page)
    push(page, "Save and hand out")
    push(page, "Save as the latest plan")
    expect(page.get_by_text("Excel workbook")).to_be_visible()
    routes = latest_plan(app.town.folder / "plans/town").plan.routes
    assert [route.kind for route in routes if any(stop.community == "bins" for stop in route.stops)] == [free]
