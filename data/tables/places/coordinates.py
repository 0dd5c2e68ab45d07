"""The x and y of each record, as they stand in the file."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from data.i18n.message import Message
from data.tables.columns.column import Use
from data.tables.columns.headers import Match, crs_of
from data.tables.degrees import parse_degrees, parse_pair
from data.tables.findings import Answer
from data.tables.grid import Cell, is_blank, listed, text_of
from data.tables.keys import POSITION_FIELDS
from data.tables.numbers import parse_number
from data.tables.places.amounts import read_numbers
from data.tables.places.table import PlaceTable
from data.tables.vocabulary import LAT_FIRST, LENGTH_UNITS, LON_FIRST


@dataclass(frozen=True)
class Axes:
    """What a table says about its coordinates."""

    crs: str | None = None  # if the scenario, the file or its headers name one
    may_be_plane: bool = False  # headed x and y, which need not be degrees
    swapping: Answer | None = None  # that reads them the other way round
    km_per_unit: float | None = None  # if the headers name a unit of length


def position_uses(table: PlaceTable) -> list[Use]:
    uses = [use for field in POSITION_FIELDS if (use := table.use(field))]
    return uses[-1:] if table.use("coordinates") else uses if len(uses) == 2 else []


def plane_uses(table: PlaceTable) -> list[Use]:
    """Return the columns of x and y if they are beyond degrees. Only such numbers may have thousands separators."""
    uses = position_uses(table)
    sizes = ([abs(number.value(number.fraction_mark)) for number in use.column.contents.numbers] for use in uses)
    return uses if len(uses) == 2 and any(each and np.median(each) > 360 for each in sizes) else []


def placed_rows(table: PlaceTable, names: list[str]) -> list[int]:
    """List the indices of the rows to read on. Those without a position are skipped on request, and else reported."""
    uses, section = position_uses(table), table.section
    cells = list(zip(*map(table.cells, uses), strict=True))
    unplaced = {index for index, row in enumerate(cells) if not _is_position(row, section.is_local_grid)}
    if unplaced and section.skip_no_position and len(unplaced) < len(cells):
        skipped = Message("tables.skipped_no_position", names=listed((names[index] for index in sorted(unplaced)), 10))
        table.report.note(skipped, *(table.rows[index].number for index in unplaced))
        return [index for index in range(len(table.rows)) if index not in unplaced]
    is_geocoded = any(column.is_for_review for column in table.layout.columns)
    remedy = Message("geocoding.review_rows" if is_geocoded else "tables.can_skip_no_position")
    if 0 < len(unplaced) < len(cells):
        table.report.offer(remedy, [Answer(Message("tables.answer_skip", n=len(unplaced)), {"skip_no_position": True})])
    elif unplaced and is_geocoded:
        table.report.problem(remedy)
    return list(range(len(table.rows)))


def _is_position(cells: tuple[Cell, ...], may_be_zero: bool) -> bool:
    texts = [text_of(cell) for cell in cells]
    has_digits = all(re.search(r"\d", text) for text in texts)
    return has_digits and (may_be_zero or any(re.search(r"[^\D0]", text) for text in texts))


def read_coordinates(table: PlaceTable, mark: str) -> tuple[NDArray[np.float64], Axes]:
    """Read x and y, with NaN where a cell is reported or the columns are in doubt."""
    uses = position_uses(table)
    if not uses:
        return np.full((len(table.rows), 2), math.nan), Axes()
    for use in uses:
        for index, cell in enumerate(table.cells(use)):
            if is_blank(cell):
                table.complain(index, use, Message("tables.is_missing"))
    names = [use.column.name for use in uses]
    if len(uses) == 1:
        xy, order = _pairs(table, uses[0])
        other_way = {"lon_lat" if order == "lat_lon" else "lat_lon": names[0]} if order else None
    else:
        is_plane = bool(plane_uses(table))
        xy = np.column_stack([_metres(table, use, mark) if is_plane else _degrees(table, use) for use in uses])
        other_way = {"lon": names[1], "lat": names[0]} if all(names) else None

    is_geometry = not any(names)
    own = table.grid.crs if is_geometry else next(filter(None, (crs_of(use.column.words) for use in uses)), None)
    if own and table.section.crs and own != table.section.crs:
        table.report.note(Message("tables.crs_overruled", crs=table.section.crs, own=own[:40]))
    may_be_plane = len(uses) == 2 and not is_geometry and all(use.column.match(use.field) < Match.CLEAR for use in uses)
    units = (LENGTH_UNITS[word] for use in uses for word in use.column.words if word in LENGTH_UNITS)
    swapping = Answer(Message("tables.answer_swap"), {"columns": other_way}) if other_way else None
    xy *= table.section.grid_scale
    return xy, Axes(table.section.crs or own, may_be_plane, swapping, next(units, None) if may_be_plane else None)


def _metres(table: PlaceTable, use: Use, mark: str) -> NDArray[np.float64]:
    values = np.full(len(table.rows), math.nan)
    for index, number in read_numbers(table, use):
        if number.unit in ("", "m"):
            values[index] = number.value(mark)
        else:
            table.complain(index, use, Message("tables.is_no_number"))
    return values


def _degrees(table: PlaceTable, use: Use) -> NDArray[np.float64]:
    values = np.full(len(table.rows), math.nan)
    for index, cell in table.filled(use):
        degrees = parse_degrees(cell.strip(" ,;") if isinstance(cell, str) and not parse_number(cell) else cell)
        if degrees is None or not math.isfinite(degrees):
            table.complain(index, use, Message("tables.is_no_degrees"))
        else:
            values[index] = degrees
    return values


def _pairs(table: PlaceTable, use: Use) -> tuple[NDArray[np.float64], str | None]:
    """Also return the order in which the cells were read, unless they state it themselves or it is in doubt."""
    xy, is_ordered = np.full((len(table.rows), 2), math.nan), np.ones(len(table.rows), dtype=bool)
    for index, cell in table.filled(use):
        if (pair := parse_pair(cell)) and math.isfinite(pair[0] + pair[1]):
            xy[index], is_ordered[index] = pair[:2], pair[2]
        else:
            table.complain(index, use, Message("tables.is_no_pair"))
    if is_ordered.all():
        return xy, None
    first, second = np.median(xy[~is_ordered], axis=0)
    column, order = use.column, use.named_as if use.named_as in ("lat_lon", "lon_lat") else None
    if not order and (abs(first) <= 90 < abs(second) or (abs(first) <= 90 and column.has_word(LAT_FIRST))):
        order = "lat_lon"
    elif not order and abs(first) <= 90 and not column.has_word(LON_FIRST):
        ways = (("lat_lon", first, second), ("lon_lat", second, first))
        table.report.ask(
            Message("tables.which_first", header=column.title),
            (Answer(lies_at(lon, lat), {"columns": {key: column.name}}) for key, lat, lon in ways),
        )
        return xy, None
    if order == "lat_lon":
        xy[~is_ordered] = xy[~is_ordered, ::-1]
    return xy, order or "lon_lat"


def lies_at(lon: float, lat: float) -> Message:
    """Say where an answer puts the points."""
    if abs(lon) > 360 or abs(lat) > 360:
        return Message("tables.lies_at_plane", x=lon, y=lat)
    return Message(
        "tables.lies_at", lat=f"{abs(lat):.1f}°{'NS'[int(lat < 0)]}", lon=f"{abs(lon):.1f}°{'EW'[int(lon < 0)]}"
    )
