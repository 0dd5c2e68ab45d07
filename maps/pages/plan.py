"""All the pages of a plan folder. See docs/maps.md."""

from collections.abc import Sequence
from pathlib import Path

from data.exports.dispatch import Dispatch
from data.plan import Plan, Street
from data.runtime import progress
from maps.drawing.scene import Scene
from maps.pages.overview import write_overview
from maps.pages.sheets import write_sheets
from maps.pages.zone import unserved_by_zone, write_zone


def write_pages(plan: Plan, folder: Path, streets: Sequence[Street] = ()) -> None:
    """Write the overview, a page for each zone and a sheet for each driver, with `streets` as their base map."""
    with progress.track("Drawing maps") as advance:
        scene = Scene(Dispatch(plan), streets)
        write_overview(scene, folder)
        zones = scene.dispatch.zones
        for index, unserved in enumerate(unserved_by_zone(scene)):
            write_zone(scene, index, unserved, folder)
            write_sheets(scene, zones[index], folder)
            advance((index + 1) / len(zones))
