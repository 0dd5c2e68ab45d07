"""A tour as GPX 1.1: a waypoint for the depot and for each stop, and a track for each trip."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

from data.exports.captions import break_times
from data.exports.dispatch import Dispatch
from data.exports.tours import PlannedTour
from data.i18n.formats import clock
from data.plan import Depot

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_gpx(dispatch: Dispatch, depot: Depot, tour: PlannedTour, path: Path) -> None:
    words, captions = dispatch.words, dispatch.captions
    gpx = Element("gpx", version="1.1", creator="lrp", xmlns="http://www.topografix.com/GPX/1/1")
    _describe(SubElement(gpx, "metadata"), name=tour.truck, desc="; ".join(dispatch.plan.sources.values()))
    _describe(
        _point(gpx, "wpt", depot.lon, depot.lat),
        name=dispatch.depot_name(depot),
        desc=captions.hard_walk(depot),
        type="hub" if dispatch.is_supply else "depot",
    )
    for delivery in tour.deliveries:
        stop, community = delivery.stop, delivery.community
        details = [*captions.contents(stop.goods_kg, stop.volume_m3), *(tag.text for tag in captions.tags(delivery))]
        details += [captions.ferries(stop.ferries)] if stop.ferries else []
        _describe(
            _point(gpx, "wpt", stop.lon, stop.lat),
            name=f"{delivery.number}. {community.name or community.id}",
            cmt=community.id,
            desc=", ".join([captions.kg(stop.kg), clock(stop.arrival_s), *details]),
            type="stop",
        )
    for trip in tour.trips:
        route = trip.route
        track = SubElement(gpx, "trk")
        breaks = f"{words['breaks']} {break_times(trip.breaks)}" if trip.breaks else ""
        remarks = ", ".join(filter(None, (breaks, captions.reserve(route))))
        _describe(track, name=f"{tour.truck}, {words('trip_numbered', number=route.trip)}", desc=remarks)
        segment = SubElement(track, "trkseg")
        for lon, lat in route.geometry:
            _point(segment, "trkpt", lon, lat)
    path.parent.mkdir(exist_ok=True)
    ElementTree(gpx).write(path, encoding="utf-8", xml_declaration=True)


def _point(parent: Element, tag: str, lon: float, lat: float) -> Element:
    return SubElement(parent, tag, lat=f"{lat:.7f}", lon=f"{lon:.7f}")


def _describe(parent: Element, **texts: str) -> None:
    for tag, text in texts.items():
        if text:
            SubElement(parent, tag).text = _NOT_XML.sub(" ", text)
