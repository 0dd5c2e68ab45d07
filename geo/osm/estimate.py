"""Communities for a place that has no table, estimated from OpenStreetMap."""

import json
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from data.errors import InputError, UnavailableError
from data.places import Community
from data.runtime.environment import is_offline
from data.runtime.progress import track
from data.scenario import Scenario
from geo.area import Box
from geo.cache import Shelf, digest
from geo.osm.files import fingerprint, helsinki_extract, is_graphml, read_outlines
from geo.osm.homes import Home, Outline, find_homes
from geo.planar import STORED_DECIMALS, Plane

MAX_AREA_KM2 = 2500
MAX_SINGLE_HOMES = 300  # more are gathered into blocks
MAX_BLOCKS = 2000
BLOCK_M = 250.0
ESTIMATES = Shelf("estimates", limit_bytes=2**27)

Row = tuple[str, str, float, float, int]
"""Id, name, longitude, latitude and residents."""


class Estimate(NamedTuple):
    communities: list[Community]
    warnings: list[str]


def estimate(scenario: Scenario, *, offline: bool) -> Estimate:
    """The homes in the scenario's `place` or `box`, or in the Helsinki extract.

    Buildings come from the scenario's road file if that is an extract, and otherwise from Overpass.
    """
    wanted = scenario.communities
    with track("Estimating communities from OpenStreetMap"):
        if wanted.dataset == "helsinki":
            rows, warnings = _rows(list(read_outlines(helsinki_extract(), None)), None), list[str]()
        else:
            rows, warnings = _cached_rows(scenario, offline=is_offline(offline))
    if not rows:
        raise InputError(
            f"OpenStreetMap shows no homes in {wanted.place or wanted.box}. A box is west, south, east, north. "
            "Choose another area, or give a table as communities.file."
        )
    communities = [
        Community(home_id, name, lon, lat, round(residents * wanted.kg_per_person, 3), population=residents)
        for home_id, name, lon, lat, residents in rows
    ]
    return Estimate(communities, warnings)


def _cached_rows(scenario: Scenario, *, offline: bool) -> tuple[list[Row], list[str]]:
    """From a fresh cache, else anew, else from a stale cache with a warning."""
    source = scenario.roads.source
    extract = None if source in ("osm", "straight") or is_graphml(Path(source)) else Path(source)
    key = digest(scenario.communities.place, scenario.communities.box, extract and fingerprint(extract))
    cached = ESTIMATES.read(key)
    cached_rows = [tuple(row) for row in json.loads(cached["rows"].tobytes())] if cached else []
    age_days = (time.time() - cached["fetched_at"]) / 86_400 if cached else math.inf
    if age_days < scenario.roads.max_age_days:
        return cached_rows, []
    try:
        area = _area(scenario, offline=offline)
        outlines = read_outlines(extract, area) if extract else _download_outlines(scenario, area, offline=offline)
        rows = _rows(list(outlines), area)
    except UnavailableError as failure:
        if cached:
            return cached_rows, [f"{failure}. The communities are those estimated {age_days:.0f} days ago."]
        raise UnavailableError(
            f"{failure}, so no communities can be estimated. Try again with a connection, give a table as "
            "communities.file, or give communities.box and an .osm.pbf extract as roads.source."
        ) from failure
    if rows:
        packed = np.frombuffer(json.dumps(rows).encode(), dtype=np.uint8)
        ESTIMATES.write(key, {"rows": packed, "fetched_at": np.array(time.time())})
    return rows, []


def _area(scenario: Scenario, *, offline: bool) -> shapely.Geometry:
    place, corners = scenario.communities.place, scenario.communities.box
    if place:
        from geo.online import servers
        from geo.osm import _osmnx

        area = _osmnx.geocode(place, servers.nominatim(scenario.roads, offline=offline))
        if area is None:
            raise InputError(
                f"communities.place: OpenStreetMap has no outline of {place!r}. "
                "Add the city and the country to the name, or give communities.box."
            )
    elif corners and -180 <= corners[0] < corners[2] <= 180 and -90 <= corners[1] < corners[3] <= 90:
        area = shapely.box(*corners)
    else:
        raise InputError(f"communities.box must be west, south, east, north in degrees, but is {corners}.")
    area_km2 = Box(*area.bounds).area_km2 * area.area / area.envelope.area
    if area_km2 > MAX_AREA_KM2:
        raise InputError(
            f"{place or 'communities.box'} covers {area_km2:,.0f} km², and communities are estimated for at most "
            f"{MAX_AREA_KM2:,} km². Name a district, or give a smaller communities.box."
        )
    return area


def _download_outlines(scenario: Scenario, area: shapely.Geometry, *, offline: bool) -> Iterator[Outline]:
    from geo.online import servers
    from geo.osm import _osmnx

    return _osmnx.download_outlines(area, servers.overpass(scenario.roads, offline=offline, may_be_empty=True))


def _rows(outlines: list[Outline], area: shapely.Geometry | None) -> list[Row]:
    if not outlines:
        return []
    plane = Plane.around(shapely.get_coordinates(area or [outline.shape for outline in outlines]))
    homes = sorted(find_homes(outlines, plane))
    if area is not None:
        flat_area = shapely.transform(area, plane.to_metres)
        shapely.prepare(flat_area)
        homes = [home for home in homes if shapely.contains_xy(flat_area, home.x_m, home.y_m)]
    rows = []
    for home in homes if len(homes) <= MAX_SINGLE_HOMES else _blocks(homes, BLOCK_M):
        lon, lat = plane.to_degrees(np.array([home.x_m, home.y_m])).round(STORED_DECIMALS).tolist()
        rows.append((home.id, home.name or home.id, lon, lat, max(round(home.residents), 1)))
    return rows


def _blocks(homes: list[Home], side_m: float) -> list[Home]:
    """The homes of each square as one, at the largest of them."""
    squares = defaultdict(list)
    for home in homes:
        squares[home.x_m // side_m, home.y_m // side_m].append(home)
    if len(squares) > MAX_BLOCKS:
        return _blocks(homes, side_m * 1.5)
    blocks = []
    for neighbours in squares.values():
        neighbours.sort(key=lambda home: -home.residents)
        name = next((home.name for home in neighbours if home.name), "")
        blocks.append(neighbours[0]._replace(name=name, residents=sum(home.residents for home in neighbours)))
    return blocks
