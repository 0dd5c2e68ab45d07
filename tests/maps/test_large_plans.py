"""Plans with very many communities, for which a small one stands in."""

import pytest
from playwright.sync_api import expect

from data.exports import dispatch, write_exports
from maps.pages.plan import write_pages
from tests.data.test_exports import table
from tests.maps.samples import awkward_plan, working_day


@pytest.fixture(autouse=True)
def every_plan_is_large(monkeypatch):
    monkeypatch.setattr(dispatch, "LARGE_ABOVE", 20)


def test_the_overview_leads_by_search_to_zone_pages_that_share_their_scripts(visit, tmp_path):
    plan, streets = working_day()
    write_pages(plan, tmp_path, streets)
    assert (tmp_path / "zone-2.html").stat().st_size < 50_000
    page = visit(tmp_path / "index.html")
    expect(page.locator(".map .badge")).to_have_count(3)
    page.locator("#unserved button").dispatch_event("click")
    expect(page.locator(".popup")).to_contain_text("Far Farm")
    page.fill("#search", "Estate 18")
    page.keyboard.press("Enter")
    expect(page.locator(".halt[aria-current]")).to_contain_text("Estate 18")
    expect(page.locator(".panel")).to_have_css("overflow-y", "auto")


def test_the_workbook_that_is_written_row_by_row_holds_the_same(tmp_path, monkeypatch):
    plan, _ = awkward_plan()
    write_exports(plan, tmp_path / "large")
    monkeypatch.setattr(dispatch, "LARGE_ABOVE", 1000)
    write_exports(plan, tmp_path / "small")
    for name in ("Depots", "Trucks", "Loading", "Stops", "Not served"):
        assert table(tmp_path / "large", name) == table(tmp_path / "small", name)
