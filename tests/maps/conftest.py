import pytest

from benchmarks.chromium import DESKTOP, chromium
from data.exports import write_exports
from maps.pages.plan import write_pages
from tests.maps.samples import awkward_plan, working_day


@pytest.fixture(scope="module")  # not the session: Playwright keeps an event loop running, which would stop Prefect
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens a file with the network blocked. The test fails if the page logs an error or asks for anything outside."""
    pages, faults = [], []

    def block(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    def open_file(path, fragment="", size=DESKTOP):
        page = browser.new_page(viewport={"width": size[0], "height": size[1]}, offline=True)
        pages.append(page)
        page.route(lambda url: not url.startswith("file:"), block)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto(path.as_uri() + fragment)
        return page

    yield open_file
    for page in pages:
        page.close()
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
