"""A table as far as it can be read, for a shell that shows its rows and its points beside its problems."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from data.clock import seconds_of
from data.errors import InputError
from data.i18n.message import Message
from data.places import Community, LonLat
from data.scenario import Scenario
from data.tables.findings import Findings, RowProblem, TableError, Understanding
from data.tables.grid import text_of
from data.tables.keys import Schema
from data.tables.places.communities import read_communities
from data.tables.places.opening import open_table
from flows.load.tables import load_communities
from geo.datums import Datum
from geo.network import points_of


@dataclass
class Preview:
    """Rows go by the numbers that the user's editor shows."""

    findings: Findings
    communities: list[Community] = field(default_factory=list)  # none while the table is refused
    notes: list[Message] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # the name by which a scenario means each, by its letter
    rows: dict[int, dict[str, str]] = field(default_factory=dict)  # cells by their column's letter
    points: dict[int, LonLat] = field(default_factory=dict)  # strays too
    swapping: Mapping[str, object] | None = None  # the keys that read the coordinates the other way round


def preview_table(path: Path, scenario: Scenario, day: date | None = None) -> Preview:
    """Read the table for `day`, or else for its heaviest date. Never raises for what is wrong with it."""
    section, goods, trucks = scenario.communities, scenario.goods, scenario.trucks
    start_s, roads, has_horizon = seconds_of(scenario.day.start), scenario.roads, bool(scenario.horizon)
    try:
        loaded = load_communities(
            path, section, goods, trucks, day, start_s=start_s, roads=roads, has_horizon=has_horizon
        )
        preview = Preview(Findings(loaded.understanding), loaded.places, loaded.warnings)
    except InputError as error:
        unread = Findings(Understanding(section="communities", source=path.name), [RowProblem(error.message)])
        preview = Preview((isinstance(error, TableError) and error.findings) or unread)
    try:
        table = open_table(path, Schema("communities", goods, trucks, start_s, has_horizon=has_horizon), section, day)
        columns = [column for column in table.layout.columns if column.letter]
        preview.columns = {column.letter: column.name for column in columns}
        preview.rows = {row.number: {c.letter: text_of(row.at(c.position)) for c in columns} for row in table.rows}
        reading = read_communities(
            path, section, goods, trucks, day, start_s=start_s, roads=roads, has_horizon=has_horizon
        )
        preview.swapping = reading.axes.swapping.keys if reading.axes.swapping else None
        points = Datum(reading.axes.crs or "wgs84").to_wgs84(points_of(reading.places))
    except InputError:  # which the findings hold already
        return preview
    kept = {community.row for community in preview.communities}
    for place, point in zip(reading.places, points, strict=True):
        if np.isfinite(point).all() and point.any() and (place.row in kept or not kept):
            preview.points[place.row or 0] = (float(point[0]), float(point[1]))
    return preview
