import pytest

from benchmarks.chromium import chromium


@pytest.fixture
def visit():
    """Opens a file in a tab with no network. The test fails if a script does."""
    faults = []
    with chromium() as browser:
        page = browser.new_page(offline=True)
        page.on("pageerror", lambda error: faults.append(error.stack))
        yield lambda path: page.goto(path.as_uri()) and page
    assert faults == []
