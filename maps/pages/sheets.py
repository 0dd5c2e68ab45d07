"""Printable sheets: a file for each driver, and one for each depot that prints all of its drivers' sheets."""

from pathlib import Path

from markupsafe import Markup

from data.exports.dispatch import TruckDay, Zone
from data.plan import Depot
from maps.drawing.navigation import navigation_links
from maps.drawing.scene import NOTABLE_WALK_M, Scene
from maps.drawing.sketch import sketch
from maps.rendering import render, write_page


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
            links=_links(truck, zone.depot, dispatch.depot_name(zone.depot)),
            notable_walk_m=NOTABLE_WALK_M,
        )
        sheets.append(Markup(sheet))
        title = f"{words('truck_named', id=truck.id)} · {words['driver_sheet']}"
        write_page(folder / truck.sheet_file, "sheets.html", language, title=title, sheets=sheets[-1:])
    if sheets:
        title = f"{dispatch.depot_name(zone.depot)} · {words['driver_sheets']}"
        write_page(folder / zone.sheets_file, "sheets.html", language, title=title, sheets=sheets)


def _links(truck: TruckDay, depot: Depot, depot_name: str) -> list[str]:
    """By the number of the stop. The depot is 0."""
    points = [(depot.lon, depot.lat), *((stop.lon, stop.lat) for _, stop, _ in truck.deliveries)]
    names = [depot_name, *(community.name or community.id for _, _, community in truck.deliveries)]
    return navigation_links(points, names)
