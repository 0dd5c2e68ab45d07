"""All the pages of a plan folder. See docs/maps.md."""

from collections.abc import Sequence
from pathlib import Path

from data.exports import files
from data.exports.dispatch import Dispatch
from data.plan import Plan, Street
from data.plan.day_so_far import follow_day
from data.runtime import progress
from maps.drawing.scene import Scene
from maps.pages.calendar import write_calendar
from maps.pages.day import render_day
from maps.pages.method import write_method
from maps.pages.overview import write_overview
from maps.pages.sheets import write_sheets
from maps.pages.zone import unserved_by_zone, write_shared_scripts, write_zone


def write_pages(plan: Plan, folder: Path, streets: Sequence[Street] = ()) -> None:
    """Write the overview, the method's page, those of the zones and hubs and the drivers' sheets, over `streets`."""
    if plan.horizon and plan.day_number == 1:
        write_calendar(plan, folder)
        for day in range(2, plan.horizon.days + 1):
            write_pages(plan.on_day(day), folder / files.day_folder(day), streets)
    with progress.track("Drawing maps") as advance:
        scene = Scene(Dispatch(plan), streets)
        write_overview(scene, folder)
        write_method(scene, folder)
        if plan.run.now_s is not None:
            (folder / files.DAY_PAGE).write_text(render_day(plan, follow_day(plan), scene.base_map), encoding="utf-8")
        if scene.dispatch.is_large:
            write_shared_scripts(folder)
        tiers = [scene, scene.supply] if scene.supply else [scene]
        zones = [(tier, *zone) for tier in tiers for zone in enumerate(unserved_by_zone(tier))]
        for done, (tier, index, unserved) in enumerate(zones, start=1):
            write_zone(tier, index, unserved, folder)
            write_sheets(tier, tier.dispatch.zones[index], folder)
            advance(done / len(zones))
