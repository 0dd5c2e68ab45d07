"""How long the pages take to write, how large they are, and how soon the overview can be used.

The peer is folium as its manual uses it: the same streets, routes and communities as GeoJSON, lines and markers.
It draws only the overview, and leaves Leaflet on a CDN.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import folium

from benchmarks.chromium import DESKTOP, chromium
from benchmarks.grid_plan import grid_plan
from data.exports import write_exports
from data.exports.dispatch import Dispatch
from data.plan import Plan, Street
from flows.formulate.formulation import prepare
from flows.options import Options
from flows.pipeline import make_plan
from maps.drawing.scene import Scene
from maps.pages.overview import write_overview
from maps.pages.plan import write_pages

GRID = "grid"  # 14,000 made-up communities in 500 zones
PROVINCE = "province"  # 100,000 in 3,572; only on request
HEADINGS = (
    *("Plan", "Communities", "Zones", "Overview MB", "Size against folium", "Overview s", "Time against folium"),
    *("Usable after s", "All pages s", "Exports s", "Folder MB"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["changchun", "changchun-city", GRID])
    parser.add_argument("--time-limit", type=float, default=20.0, help="seconds of search for each scenario")
    arguments = parser.parse_args()
    print(f"| {' | '.join(HEADINGS)} |\n|---|{'--:|' * (len(HEADINGS) - 1)}")
    for scenario in arguments.scenarios:
        with tempfile.TemporaryDirectory() as scratch:
            plan, streets = _planned(scenario, arguments.time_limit, Path(scratch, "plan"))
            print(f"| {' | '.join(_measure(plan, streets, Path(scratch, 'pages')))} |", flush=True)


def _planned(scenario: str, time_limit_s: float, folder: Path) -> tuple[Plan, list[Street]]:
    if scenario in (GRID, PROVINCE):
        return grid_plan(zones=500 if scenario == GRID else 3572, trucks_per_zone=4, stops_per_truck=7)
    plan = make_plan(Options(scenario=scenario, time_limit=time_limit_s, out=folder, offline=True)).plan
    return plan, prepare(plan.settings, offline=True).network.streets()


def _measure(plan: Plan, streets: Sequence[Street], folder: Path) -> list[str]:
    overview, peer = folder / "index.html", folder.with_name("folium.html")
    pages_s = _seconds(lambda: write_pages(plan, folder, streets))
    exports_s = _seconds(lambda: write_exports(plan, folder))
    overview_s = _seconds(lambda: write_overview(Scene(Dispatch(plan), streets), folder))
    peer_s = _seconds(lambda: _plain_folium(plan, streets, peer))
    return [
        *(plan.scenario, f"{len(plan.communities):,}", str(len(plan.depots))),
        *(f"{overview.stat().st_size / 1e6:.2f}", f"{overview.stat().st_size / peer.stat().st_size:.2f}×"),
        *(f"{overview_s:.2f}", f"{overview_s / peer_s:.2f}×"),
        *(f"{_usable_after_s(overview, plan.communities[-1].id):.2f}", f"{pages_s:.1f}", f"{exports_s:.1f}"),
        f"{sum(path.stat().st_size for path in folder.rglob('*')) / 1e6:.1f}",
    ]


def _seconds(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _usable_after_s(page_file: Path, community: str) -> float:
    """From asking for the page until a search has opened a community's pop-up."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": DESKTOP[0], "height": DESKTOP[1]}, offline=True)
        start = time.perf_counter()
        page.goto(page_file.as_uri())
        page.fill("#search", community)
        page.keyboard.press("Enter")
        page.wait_for_selector(".popup")
        return time.perf_counter() - start


def _plain_folium(plan: Plan, streets: Sequence[Street], path: Path) -> None:
    page = folium.Map(tiles=None, prefer_canvas=True)
    folium.GeoJson({"type": "MultiLineString", "coordinates": [street.line for street in streets]}).add_to(page)
    for route in plan.routes:
        folium.PolyLine([(lat, lon) for lon, lat in route.geometry], tooltip=route.truck).add_to(page)
    for community in plan.communities:
        text = f"{community.name}: {community.demand_kg} kg"
        folium.CircleMarker((community.lat, community.lon), popup=text).add_to(page)
    page.save(path)


if __name__ == "__main__":
    main()
