"""From a tick on a driver's phone to the re-planned afternoon."""

from playwright.sync_api import expect

from benchmarks.chromium import PHONE
from data.i18n.formats import clock
from data.store import latest_plan
from tests.flows.web.days import QUICK


def test_a_tick_on_a_phone_leads_to_the_re_planned_afternoon(app, browser, visit, tmp_path):
    app.town.write(search=QUICK, day={"stop_min": 20})
    morning = app.plan_elsewhere()
    route, other = sorted(morning.plan.routes, key=lambda route: -len(route.stops))[:2]
    first, second = route.stops[:2]
    now = clock(second.departure_s + 120)

    with browser.new_context(viewport={"width": PHONE[0], "height": PHONE[1]}, offline=True) as phone:
        sheet = phone.new_page()
        sheet.goto((morning.folder / f"sheets/truck-{route.truck}.html").as_uri())
        sheet.get_by_role("button", name="Report", exact=True).click()
        for form, status, stop in zip(sheet.locator(".tick").all(), ["Failed", "In part"], route.stops, strict=False):
            form.get_by_role("button", name=status).click()
            form.locator("[name=time]").fill(clock(stop.departure_s))
        sheet.locator(".tick [name=kg]").nth(1).fill("100")
        sheet.reload()
        expect(sheet.locator(".tick [aria-pressed=true]")).to_have_text(["Failed", "In part"])
        assert sheet.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
        sheet.screenshot(path=tmp_path / "sheet.png", full_page=True)
        with sheet.expect_download() as sent:
            sheet.get_by_role("button", name="Send the report").click()
        sent.value.save_as(report := tmp_path / sent.value.suggested_filename)
    (torn := tmp_path / "torn.csv").write_text("nothing,of,use\n")

    page = visit("?scenario=town.toml#handout")
    with page.expect_file_chooser() as choosing:
        page.get_by_role("button", name="Table of reports").click()
    choosing.value.set_files([torn, report])
    expect(page.get_by_text("1 file was recorded")).to_be_visible()
    (app.town.folder / "reports").mkdir()
    (app.town.folder / "reports/torn.csv").write_text(torn.read_text())
    expect(page.locator("[name=now]")).to_be_hidden()
    page.get_by_role("heading", name="The rest of the day").click()
    page.locator("[name=now]").fill(now)
    page.locator("[name=broken]").select_option(other.truck)
    page.get_by_role("button", name="Re-plan from here").click()
    expect(page.get_by_role("heading", name="Whom to call")).to_be_visible()
    page.screenshot(path=tmp_path / "app.png")

    noon = latest_plan(morning.folder.parent).plan
    stops = [stop for own in noon.routes for stop in own.stops]
    assert (noon.run.revision, clock(noon.run.now_s)) == (2, now) and noon.changes.calls
    assert {(s.community, s.status, s.kg) for s in stops if s.is_reported} == {
        (first.community, "failed", 0),
        (second.community, "partial", 100),
    }
    assert sum(stop.kg for stop in stops if stop.community == first.community) == first.kg
    assert all(stop.status for own in noon.routes if own.truck == other.truck for stop in own.stops)

    assert any("torn.csv in reports/ was not read" in warning for warning in noon.warnings)

    with page.expect_popup() as opened:
        page.get_by_role("link", name="The day so far").click()
    expect(opened.value.locator("[data-state=failed] dd")).to_have_text("1")
    opened.value.locator(f"#timelines [data-truck='{route.truck}'] summary").click()
    expect(opened.value.locator("#timelines [open]")).to_contain_text("100 kg")
    opened.value.screenshot(path=tmp_path / "day.png")
