"""From a line layer to a road map."""

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data.errors import InputError
from data.i18n.message import Message
from data.plan.messages import read_messages, stored_messages
from data.runtime.progress import track
from data.scenario import Roads
from geo.area import Box
from geo.cache import Shelf, digest
from geo.layers.features import Features, read_features
from geo.layers.fields import Reading
from geo.layers.joining import Indices, Joined, Lines, join
from geo.layers.kinds import files_of
from geo.layers.opening import road_layer
from geo.osm.builder import RoadBuilder
from geo.osm.files import fingerprint
from geo.osm.tags import WANTED_WAYS
from geo.planar import STORED_DECIMALS, Floats, Plane
from geo.roads.roadmap import RoadMap
from geo.tags import Tags

OVERPASS_SHARE = 0.05  # where nearly all junctions are drawn with a shared vertex, the few without are overpasses
LAYERS = Shelf("road-layers", limit_bytes=2**29)


class LayerRoads(NamedTuple):
    roads: RoadMap
    warnings: tuple[Message, ...]
    is_from_osm: bool  # so that OpenStreetMap is owed its credit


def read_layer(path: Path, box: Box, settings: Roads) -> LayerRoads:
    """Read the roads in the box from a GeoJSON file, a GeoPackage, a Shapefile or their like."""
    key = digest(path.name, *map(fingerprint, files_of(path)), box, settings.layer, settings.crs)
    if cached := LAYERS.read(key):
        stored = read_messages(json.loads(cached["notes"].tobytes()))
        return LayerRoads(RoadMap.from_arrays(cached), tuple(stored.values()), bool(cached["is_from_osm"]))
    with track(f"Reading the roads of {path.name}"):
        with _explained(path), road_layer(path, settings.layer) as layer:
            features = read_features(path, layer, box, settings.crs)
        reading = Reading(path, features.fields, features.feature_count)
        notes = [*features.warnings, *reading.warnings]
        if layer.encoding not in (None, "utf-8") and (example := _foreign_name(reading.tags)):
            notes.append(Message("layers.guessed_encoding", name=path.name, encoding=layer.encoding, example=example))
        roads = _build(path, features, reading, notes).within(box)
    packed = np.frombuffer(json.dumps(stored_messages(notes)).encode(), dtype=np.uint8)
    LAYERS.write(key, {**roads.to_arrays(), "notes": packed, "is_from_osm": np.array(reading.is_from_osm)})
    return LayerRoads(roads, tuple(notes), reading.is_from_osm)


def _build(path: Path, features: Features, reading: Reading, notes: list[Message]) -> RoadMap:
    """Join the lines that may be roads, and hand them to the builder. Adds to `notes`."""
    builder = RoadBuilder()
    tags = [reading.tags[feature] for feature in features.feature.tolist()]
    is_road = np.array([_may_be_road(line_tags) for line_tags in tags])
    is_repeat = (np.diff(features.line, prepend=-1) == 0) & (np.diff(features.lonlat, axis=0, prepend=0) == 0).all(
        axis=1
    )
    kept = is_road[features.line] & ~is_repeat
    if not kept.any():
        return builder.finish({})

    plane = Plane.around(features.lonlat[kept])
    lines = _lines(plane.to_metres(features.lonlat[kept]), features.line[kept], tags, _end_levels(features, reading))
    joined = join(lines)
    if joined.bare_crossings and not reading.knows_levels:
        details = {"name": path.name, "n": joined.bare_crossings}
        if joined.bare_crossings < OVERPASS_SHARE * joined.drawn_junctions:
            joined = join(lines, at_bare_crossings=False)
            notes.append(Message("layers.crossings_apart", **details))
        else:
            notes.append(Message("layers.crossings_joined", **details))

    lonlat = [(lon, lat) for lon, lat in plane.to_degrees(joined.xy).round(STORED_DECIMALS).tolist()]
    for line, nodes in _paths(joined):
        builder.add([(node, lonlat[node]) for node in nodes], tags[line])
    return builder.finish({})


def _may_be_road(tags: Tags) -> bool:
    """Footpaths stay out of the joining, so that none links two roads."""
    return tags.get("highway") in WANTED_WAYS["highway"] or tags.get("route") == "ferry"


def _lines(xy: Floats, line: Indices, tags: list[dict[str, str]], end_levels: Indices | None) -> Lines:
    classes = np.array([line_tags.get("highway", "ferry") for line_tags in tags])
    is_structure = np.array([("bridge" in line_tags or "tunnel" in line_tags) for line_tags in tags])
    may_cross = ~is_structure & ~np.isin(classes, ("motorway", "motorway_link", "ferry"))
    if end_levels is not None:
        may_cross &= ~end_levels.any(axis=1)
    return Lines(
        xy, line, np.array([_level(line_tags) for line_tags in tags]), classes == "motorway", may_cross, end_levels
    )


def _level(tags: Tags) -> int:
    stated = int(tags["layer"]) if re.fullmatch(r"-?\d{1,2}", tags.get("layer", "")) else 0
    return stated or ("bridge" in tags) - ("tunnel" in tags)


def _end_levels(features: Features, reading: Reading) -> Indices | None:
    if reading.end_levels is None or not np.any(reading.end_levels):
        return None
    return np.array(reading.end_levels)[features.feature]


def _paths(joined: Joined) -> Iterator[tuple[int, list[int]]]:
    """Each line that is left with two nodes or more, and those nodes."""
    is_new_line = np.diff(joined.line, prepend=-1) != 0
    kept = is_new_line | (np.diff(joined.node, prepend=-1) != 0)
    paths = np.split(joined.node[kept], np.flatnonzero(is_new_line[kept])[1:])
    for line, nodes in zip(joined.line[is_new_line].tolist(), paths, strict=True):
        if len(nodes) > 1:
            yield line, nodes.tolist()


def _foreign_name(tags: list[dict[str, str]]) -> str | None:
    return next((name for line_tags in tags if not (name := line_tags.get("name", "")).isascii()), None)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on what it coped with
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # GDAL, zipfile, zlib and PROJ each have their own errors for a bad file
        reason = re.sub(r"/vsimem/\w+|; It might help.*", "", str(error))[:200]
        raise InputError(Message("layers.damaged", path=path, reason=reason)) from error
