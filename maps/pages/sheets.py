"""Printable sheets: a file for each driver, and one for each depot that prints all of its drivers' sheets."""

from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from data.exports.tours import PlannedTour, Zone
from data.exports.trips import PlannedDelivery
from data.plan import Depot
from data.tables.grid import inert
from data.tables.reports import FORM_HEADINGS
from maps.drawing.codes import draw_code
from maps.drawing.navigation import navigation_links, without_name
from maps.drawing.popups import NOTABLE_WALK_M
from maps.drawing.scene import Scene
from maps.drawing.sketch import sketch
from maps.rendering import render, write_page

_SKETCH_POINTS, _SKETCH_POINTS_IF_LARGE = 1500, 500  # of the streets behind a route


class Destination(NamedTuple):
    """The three ways to find a place that needs no address."""

    link: str
    code: Markup  # the URL of its image
    coordinates: str


def write_sheets(scene: Scene, zone: Zone, folder: Path) -> None:
    dispatch = scene.dispatch
    language, words = dispatch.plan.settings.language, dispatch.words
    street_points = _SKETCH_POINTS_IF_LARGE if dispatch.is_large else _SKETCH_POINTS
    plan, sheets = dispatch.plan, []
    calls = {call.truck: call for call in plan.changes.calls} if plan.changes else {}
    headings = None if dispatch.is_supply or plan.day_number > 1 else FORM_HEADINGS  # an outlook takes no report
    for tour in zone.tours:
        depots = {own.id: own for trip in tour.trips for own in (trip.depot, trip.return_depot)}
        places = _destinations(scene, tour, zone.depot)
        sheet = render(
            "sheet.html",
            language,
            t=words,
            dispatch=dispatch,
            captions=dispatch.captions,
            depot=zone.depot,
            tour=tour,
            sketch=sketch(tour, zone.depot, scene, street_points),
            destinations=places,
            depots={
                id_: places[0] if own == zone.depot else _destinations(scene, tour, own)[0]
                for id_, own in depots.items()
            },
            call=calls.get(tour.truck),
            stamp=headings and [inert(plan.scenario), str(plan.run.day), plan.run.revision, inert(tour.truck)],
            visit=_describe_visit,
            notable_walk_m=NOTABLE_WALK_M,
        )
        sheets.append(Markup(sheet))
        title = f"{words('truck_named', id=tour.truck)} · {words['driver_sheet']} · {dispatch.dated}"
        write_page(
            folder / tour.sheet_file, "sheets.html", language, title=title, sheets=sheets[-1:], for_reports=headings
        )
    if sheets:
        title = f"{dispatch.depot_name(zone.depot)} · {words['driver_sheets']} · {dispatch.dated}"
        write_page(folder / zone.sheets_file, "sheets.html", language, title=title, sheets=sheets, for_reports=None)


def _describe_visit(delivery: PlannedDelivery) -> list[object]:
    """Give a stop as report.js takes it."""
    stop, community = delivery.stop, delivery.community
    amounts = round(stop.kg, 2), round(stop.pickup_kg, 2)
    return [inert(community.id), inert(community.name), *amounts, int(stop.departure_s), stop.is_reported]


def _destinations(scene: Scene, tour: PlannedTour, depot: Depot) -> list[Destination]:
    """List them by the number of the stop. The depot is number 0, and any home comes last."""
    points = [(depot.lon, depot.lat), *((delivery.stop.lon, delivery.stop.lat) for delivery in tour.deliveries)]
    names = [scene.dispatch.depot_name(depot), *(own.community.name or own.community.id for own in tour.deliveries)]
    if home := tour.trips[0].route.home:
        points, names = [*points, home], [*names, scene.dispatch.words["home"]]
    return [
        Destination(link, Markup(draw_code(without_name(link))), f"{lat:.5f}, {lon:.5f}")
        for link, (lon, lat) in zip(navigation_links(points, names), points, strict=True)
    ]
