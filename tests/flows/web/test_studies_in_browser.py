"""From a dispatcher's table to a study, and to a saved plan with the recommended depots."""

from playwright.sync_api import expect

from data.store import latest_plan, read_plan
from tests.flows.web.days import QUICK
from tests.flows.what_ifs.test_study import DEPOTS, ROWS


def test_todays_routes_are_costed_and_the_recommended_option_is_adopted(app, visit, tmp_path):
    file = app.town.write(ROWS, depots=DEPOTS | {"count": 2}, search=QUICK)
    home = app.town.folder / "plans/town"
    page = visit("?scenario=town.toml#plan")
    page.get_by_text("Compare: today's routes").click()
    for text in (
        "depot,truck,community\nNowhere,a,c00\n",
        "depot,truck,community\nCourt 00,a," + ";".join(row["id"] for row in ROWS),
    ):
        (tmp_path / "today.csv").write_text(text)
        with page.expect_file_chooser() as choosing:
            page.get_by_role("button", name="Cost today's routes").click()
        choosing.value.set_files(tmp_path / "today.csv")
        expect(page.get_by_text("Where is depot Nowhere?" if "Nowhere" in text else "Routes as given")).to_be_visible(
            timeout=30_000
        )
    page.locator("[name=depots]").fill("2-4")
    page.locator("[name=growth]").fill("5")
    page.get_by_role("button", name="Make the study").click()
    chosen = page.locator("li", has_text="Recommended").first
    expect(chosen).to_contain_text("3 depots", timeout=60_000)
    page.screenshot(path=tmp_path / "studies.png")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="How many depots, and where?").click()
    expect(opened.value.locator("#en .recommendation")).to_contain_text("less than today")
    assert latest_plan(home) is None

    page.reload()
    chosen.get_by_role("button", name="Adopt").click()
    page.get_by_role("button", name="Hand out").click()
    page.get_by_role("button", name="Save").first.click()
    expect(page.get_by_text("Driver sheets")).to_be_visible()
    saved, option = latest_plan(home).plan, read_plan(next(home.glob("study-*/depots-3")))
    assert (saved.depots, saved.cost, saved.run.revision) == (option.depots, option.cost, 1)
    assert "count = 3" in file.read_text() and not saved.run.is_what_if
