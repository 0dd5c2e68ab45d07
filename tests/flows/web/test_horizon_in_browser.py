"""From a field in the set-up to a week's calendar, also where no truck goes out on the first day."""

import pytest
from playwright.sync_api import expect

from data.store import latest_plan
from flows.commands.check import check_plan
from tests.flows.pipeline.towns import communities, point
from tests.flows.web.days import QUICK


@pytest.mark.parametrize("stock_kg", [0, 300])
def test_a_week_is_planned_corrected_and_handed_out(app, visit, tmp_path, stock_kg):
    rows = communities(8, demand_kg=100, stock_kg=stock_kg, storage_kg=300)
    file = app.town.write(rows, streets=True, search=QUICK, horizon={"days": 2})
    page = visit("?scenario=town.toml#setup")
    page.get_by_text("Several days").click()
    with page.expect_response(lambda response: response.request.method != "GET"):
        page.get_by_label("Days to plan").fill("5")
        page.keyboard.press("Enter")
    assert "days = 5" in file.read_text() and app.searched(follow=False)["error"] is None
    revision = app.get("status").json()["draft"]
    assert app.post("edit", revision=revision, edit={"kind": "close_road", **point(2, 2.5)}).status_code == 200
    page = visit("?scenario=town.toml#correct")
    expect(page.get_by_role("button", name="Hand out").first).to_be_visible()
    page.screenshot(path=tmp_path / "correct.png")
    page.get_by_role("button", name="Hand out").first.click()
    page.get_by_role("button", name="Save").first.click()
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Calendar").click()
    expect(opened.value.locator("#stores thead a")).to_have_count(5)
    page.screenshot(path=tmp_path / "handout.png")
    saved = latest_plan(app.town.folder / "plans/town")
    assert bool(saved.plan.routes) == (not stock_kg) and check_plan(saved.folder).violations == []
