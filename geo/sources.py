"""Chooses what a scenario's distances are measured on."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from data.errors import InputError, UnavailableError
from data.i18n.message import Message, verbatim
from data.runtime.environment import is_offline
from data.scenario import Scenario
from geo.area import Box, road_area
from geo.network import Network, Points
from geo.osm.download import download_roads, last_download
from geo.osm.files import read_roads
from geo.osm.graph import road_map
from geo.roadless import GivenMatrix, PlaneLines, StraightLines
from geo.roads.closures import closings_on
from geo.roads.roadmap import RoadMap

if TYPE_CHECKING:
    import networkx as nx

MAX_AREA_KM2 = 500_000


class Found(NamedTuple):
    roads: RoadMap
    source: Message
    warnings: tuple[Message, ...] = ()


def open_network(
    scenario: Scenario, points: Points, *, day: date, offline: bool, graph: "nx.MultiDiGraph | None" = None
) -> Network:
    """The network around `points`, with the closures of `day`. An osmnx `graph` takes the place of roads.source."""
    dataset = scenario.communities.published
    if scenario.roads.matrix:
        return GivenMatrix(scenario, scenario.roads.matrix)
    if dataset and dataset.plane:
        return PlaneLines(scenario, dataset)
    if scenario.roads.source == "straight" and graph is None:
        return StraightLines(scenario)

    from geo.roads.network import RoadNetwork  # numba and scipy take a while to load

    closings, warnings = closings_on(day, scenario.roads.closures)
    found = _find_roads(scenario, points, graph, offline=is_offline(offline))
    source = Message("roads.source.credited", source=found.source)
    network = RoadNetwork(found.roads, scenario, points, source=source, closings=closings)
    network.warnings[:0] = [*found.warnings, *warnings]
    return network


def _find_roads(scenario: Scenario, points: Points, graph: "nx.MultiDiGraph | None", *, offline: bool) -> Found:
    box, dataset = road_area(points, scenario.roads.margin_km), scenario.communities.published
    if box.area_km2 > MAX_AREA_KM2:
        raise InputError(Message("roads.area_too_large", km2=box.area_km2, limit=MAX_AREA_KM2))
    if graph is not None:
        title = Message("roads.source.graph")
        return Found(_not_empty(road_map(graph).within(box), title, box), title)
    if scenario.roads.source != "osm":
        path = Path(scenario.roads.source)
        return Found(_not_empty(read_roads(path, box), path, box), verbatim(path.name))
    if dataset and dataset.extract:
        return Found(_not_empty(read_roads(dataset.extract(), box), dataset.title(), box), dataset.title())

    cached = last_download(box)
    if cached and cached.age_days < scenario.roads.max_age_days:
        return Found(cached.roads.within(box), Message("roads.source.cached", day=cached.day))
    try:
        download = download_roads(box, scenario.roads, offline=offline)
    except UnavailableError as failure:
        return _fall_back(scenario, points, failure, offline=offline)
    return Found(download.roads, Message("roads.source.download", day=download.day))


def _not_empty(roads: RoadMap, source: Path | Message, box: Box) -> RoadMap:
    if not roads.has_roads:
        raise InputError(Message("roads.file.no_roads", source=source, **box._asdict()))
    return roads


def _fall_back(scenario: Scenario, points: Points, failure: UnavailableError, *, offline: bool) -> Found:
    box, dataset = road_area(points, scenario.roads.margin_km), scenario.communities.published
    if cached := last_download(box) or last_download(Box.around(points)):
        warning = Message("roads.stale", failure=failure.message, day=cached.day)
        return Found(cached.roads.within(box), Message("roads.source.stale", day=cached.day), (warning,))
    if dataset and dataset.spare_roads:
        tables = dataset.spare_roads(offline=offline)
        roads = RoadMap.of_plain_roads(tables.lonlat, tables.ends, tables.length_m)
        return Found(roads, dataset.title(), (Message("roads.spare", failure=failure.message),))
    raise UnavailableError(Message("roads.unavailable", failure=failure.message)) from failure
