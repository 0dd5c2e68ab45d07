"""How soon `lrp app` shows a moved stop, re-costed by the checker, beside `lrp check` on the same plan.

A move is timed in the browser, from choosing the truck until the frame with the new routes and cost has been drawn.
Each goes to another truck, so its legs have to be traced. `lrp check` runs as a command, with its caches filled.
"""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.chromium import DESKTOP, chromium
from flows.options import Options
from flows.pipeline import make_plan
from flows.web.folder import Folder
from flows.web.office import Office
from flows.web.serve import running

HEADINGS = ("Plan", "Stops", "Moves", "Median ms", "Slowest ms", "`lrp check` ms", "Median against `lrp check`")

_MOVE = """async (choice) => {
    const { state, act } = await import("./static/shell/state.js");
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    await frame();
    const list = document.querySelector(".chosen-card select"), before = state.draft.revision;
    const started = performance.now();
    list.selectedIndex = choice;
    list.dispatchEvent(new Event("change"));
    await act(() => {});
    await frame();
    if (state.draft.revision === before) throw new Error("The stop was not moved.");
    return performance.now() - started;
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="changchun-city")
    parser.add_argument("--moves", type=int, default=20)
    parser.add_argument("--iterations", type=int, default=3000, help="of the search that makes the plan")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        options = Options(scenario=arguments.scenario, iterations=arguments.iterations, workers=1, offline=True)
        plan, folder = make_plan(options.model_copy(update={"plans": Path(scratch, "plans")}))
        check_ms = min(_check_ms(folder) for _ in range(3))
        served = sorted({stop.community for route in plan.routes for stop in route.stops})
        moved = random.Random(1).sample(served, arguments.moves)
        with running(Office(Folder(Path(scratch)), offline=True)) as address, chromium() as browser:
            page = browser.new_page(viewport={"width": DESKTOP[0], "height": DESKTOP[1]})
            page.goto(f"{address}?scenario={arguments.scenario}#correct")
            page.get_by_role("button", name="Close a road").wait_for(timeout=300_000)  # the streets are drawn
            moves_ms = [_move_ms(page, community, 1 + at % 5) for at, community in enumerate(moved)]
    median_ms = statistics.median(moves_ms)
    figures = (len(served), len(moves_ms), median_ms, max(moves_ms), check_ms)
    print(f"| {' | '.join(HEADINGS)} |\n|---|{'--:|' * (len(HEADINGS) - 1)}")
    print(f"| {plan.scenario} | {' | '.join(f'{each:,.0f}' for each in figures)} | {median_ms / check_ms:.3f} |")


def _check_ms(folder: Path) -> float:
    command = [sys.executable, "-c", "from flows.console.cli import main; main()", "check", str(folder), "--offline"]
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return 1000 * (time.perf_counter() - started)


def _move_ms(page: Page, community: str, choice: int) -> float:
    page.get_by_role("searchbox").fill(community)
    page.keyboard.press("Enter")
    page.wait_for_timeout(400)  # for the map to come to rest
    return float(page.evaluate(_MOVE, choice))


if __name__ == "__main__":
    main()
