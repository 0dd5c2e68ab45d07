"""The base map: the same roads that the plan is made on, so that the app needs no tile server."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from data.errors import LrpError
from data.places import Community
from data.scenario import Scenario
from geo.network import Network
from geo.sources import open_network
from maps.drawing.basemap import BaseMap
from maps.drawing.extent import Extent

MOST_POINTS = 120_000
_WIDEST_DEGREES = 5.0  # points that lie further apart hold a mistake


def streets_of(network: Network, communities: Sequence[Community]) -> dict[str, Any]:
    return _view(network, Extent.around([(community.lon, community.lat) for community in communities]))


def streets_around(scenario: Scenario, box: tuple[float, float, float, float]) -> dict[str, Any] | None:
    """Before there is a plan. Nothing is downloaded, since the points may yet be in the wrong place."""
    extent = Extent(*box)
    if not (0 <= extent.east - extent.west < _WIDEST_DEGREES and 0 <= extent.north - extent.south < _WIDEST_DEGREES):
        return None
    try:
        return _view(open_network(scenario, np.reshape(box, (2, 2)), day=datetime.date.today(), offline=True), extent)
    except LrpError:
        return None


def _view(network: Network, extent: Extent) -> dict[str, Any]:
    streets = network.streets()
    lines = BaseMap(streets).for_page(extent, MOST_POINTS) if streets else []
    return {"lines": tuple(lines), "credits_osm": network.credits_osm}
