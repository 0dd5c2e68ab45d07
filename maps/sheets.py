"""Printable sheets: a file for each driver, and one for each depot that prints all of its drivers' sheets."""

from pathlib import Path

from markupsafe import Markup

from data.exports.dispatch import Zone
from maps.navigation import navigation_link
from maps.page import render, write_page
from maps.scene import NOTABLE_WALK_M, Scene
from maps.sketch import sketch


def write_sheets(scene: Scene, zone: Zone, folder: Path) -> None:
    dispatch = scene.dispatch
    language, words = dispatch.plan.settings.language, dispatch.words
    sheets = []
    for truck in zone.trucks:
        sheet = render(
            "sheet.html",
            language,
            dispatch=dispatch,
            depot=zone.depot,
            truck=truck,
            sketch=sketch(truck, zone.depot, scene.base_map),
            navigation_link=navigation_link,
            notable_walk_m=NOTABLE_WALK_M,
        )
        sheets.append(Markup(sheet))
        title = f"{words['truck_named'].format(id=truck.id)} · {words['driver_sheet']}"
        write_page(folder / truck.sheet_file, "sheets.html", language, title=title, sheets=sheets[-1:])
    if sheets:
        title = f"{dispatch.depot_name(zone.depot)} · {words['driver_sheets']}"
        write_page(folder / zone.sheets_file, "sheets.html", language, title=title, sheets=sheets)
