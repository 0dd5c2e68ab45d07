import pytest
from playwright.sync_api import expect

from benchmarks.chromium import DESKTOP, chromium
from data.exports import write_exports
from maps.pages.plan import write_pages
from tests.maps.samples import awkward_plan, full_day, working_day

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")  # not the session: Playwright keeps an event loop running, which would stop Prefect
def tab():
    """A tab with no network, and what went wrong in it. All tests share it, since a new one costs more than most."""
    faults = []
    with chromium() as browser:
        page = browser.new_page(offline=True)
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        yield page, faults


@pytest.fixture
def visit(tab):
    """Opens a file. The test fails if the page logs an error or asks for anything outside."""
    page, faults = tab
    faults.clear()

    def open_file(path, fragment="", size=DESKTOP):
        if page.url.partition("#")[0] == path.as_uri():  # a new fragment alone would not load the page anew
            page.goto("about:blank")
        if page.viewport_size != (viewport := {"width": size[0], "height": size[1]}):
            page.set_viewport_size(viewport)
        page.goto(path.as_uri() + fragment)
        return page

    yield open_file
    assert faults == []


def _written(folder, plan, streets):
    write_pages(plan, folder, streets)
    write_exports(plan, folder)
    return folder


@pytest.fixture(scope="session")
def day_folder(tmp_path_factory):
    return _written(tmp_path_factory.mktemp("day"), *working_day())


@pytest.fixture(scope="session")
def awkward_folder(tmp_path_factory):
    return _written(tmp_path_factory.mktemp("awkward") / "plan", *awkward_plan())


@pytest.fixture(scope="session")
def full_folder(tmp_path_factory):
    return _written(tmp_path_factory.mktemp("full"), *full_day())
