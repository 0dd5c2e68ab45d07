"""A tour as GPX 1.1: a waypoint for the depot, the home and each stop, and a track for each trip."""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from data.exports.captions import break_times
from data.exports.dispatch import Dispatch
from data.exports.tours import PlannedTour
from data.i18n.formats import clock
from data.plan import Depot

_HEAD = '<?xml version="1.0" encoding="utf-8"?>\n<gpx version="1.1" creator="lrp" xmlns="http://www.topografix.com/GPX/1/1">'
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_gpx(dispatch: Dispatch, depot: Depot, tour: PlannedTour, path: Path) -> None:
    """Write the XML as text, since building a tree of every point takes several times as long."""
    metadata = _texts(name=tour.truck, desc="; ".join([dispatch.dated, *dispatch.plan.sources.values()]))
    parts = [f"<metadata>{metadata}</metadata>", *_waypoints(dispatch, depot, tour), *_tracks(dispatch, tour)]
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"{_HEAD}{''.join(parts)}</gpx>", encoding="utf-8")


def _waypoints(dispatch: Dispatch, depot: Depot, tour: PlannedTour) -> Iterator[str]:
    captions, kind = dispatch.captions, "hub" if dispatch.is_supply else "depot"
    yield _waypoint(depot.lon, depot.lat, name=dispatch.depot_name(depot), desc=captions.hard_walk(depot), type=kind)
    if home := tour.trips[0].route.home:
        yield _waypoint(*home, name=dispatch.words["home"], type="home")
    for delivery in tour.deliveries:
        stop, community = delivery.stop, delivery.community
        details = [captions.kg(stop.kg) if stop.kg else "", clock(stop.arrival_s)]
        details += captions.contents(stop.goods_kg, stop.volume_m3)
        details += [tag.text for tag in (*captions.tags(delivery), *captions.hazards(delivery.leg))]
        details += [community.address, community.phone, community.notes]
        name, description = f"{delivery.number}. {community.name or community.id}", ", ".join(filter(None, details))
        yield _waypoint(stop.lon, stop.lat, name=name, cmt=community.id, desc=description, type="stop")


def _tracks(dispatch: Dispatch, tour: PlannedTour) -> Iterator[str]:
    words = dispatch.words
    for trip in tour.trips:
        route = trip.route
        breaks = f"{words['breaks']} {break_times(trip.breaks)}" if trip.breaks else ""
        way_back = [f"{words['back']}: {tag.text}" for tag in dispatch.captions.hazards(trip.return_leg)]
        remarks = ", ".join(filter(None, (breaks, dispatch.captions.reserve(route), *way_back)))
        texts = _texts(name=f"{tour.truck}, {words('trip_numbered', number=route.trip)}", desc=remarks)
        points = "".join([f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"/>' for lon, lat in route.geometry])
        yield f"<trk>{texts}<trkseg>{points}</trkseg></trk>"


def _waypoint(lon: float, lat: float, **texts: str) -> str:
    return f'<wpt lat="{lat:.7f}" lon="{lon:.7f}">{_texts(**texts)}</wpt>'


def _texts(**texts: str) -> str:
    """An element for each text that is not empty."""
    return "".join(
        f"<{tag}>{html.escape(_NOT_XML.sub(' ', text), quote=False)}</{tag}>" for tag, text in texts.items() if text
    )
