"""The x and y of each record, as they stand in the file."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from data.tables.columns.headers import crs_of
from data.tables.columns.layout import POSITION_FIELDS
from data.tables.degrees import parse_degrees, parse_pair
from data.tables.grid import is_blank, quoted
from data.tables.numbers import parse_number
from data.tables.places.amounts import read_numbers
from data.tables.places.table import Table
from data.tables.vocabulary import LAT_FIRST, LON_FIRST


@dataclass(frozen=True)
class Coordinates:
    xy: NDArray[np.float64]  # NaN where a cell was reported
    crs: str | None  # if the scenario, the file or its headers name one


def read_coordinates(table: Table) -> Coordinates:
    fields = [field for field in POSITION_FIELDS if field in table.columns]
    for field in fields:
        for index, cell in enumerate(table.cells(field)):
            if is_blank(cell):
                table.complain(index, field, "is missing.")
    if fields == ["coordinates"]:
        xy = _pairs(table)
    else:
        read = _metres if any(_is_beyond_degrees(table, field) for field in fields) else _degrees
        xy = np.column_stack([read(table, field) for field in fields])

    own = table.grid.crs or next(filter(None, (crs_of(table.columns[field].words) for field in fields)), None)
    if own and table.section.crs and own != table.section.crs:
        table.report.note(f"read as {table.section.crs}, as the scenario says, though the file says {quoted(own)}.")
    return Coordinates(xy, table.section.crs or own)


def _is_beyond_degrees(table: Table, field: str) -> bool:
    sample = (parse_number(cell) for _, cell in islice(table.filled(field), 1000))
    sizes = [abs(number.value(number.fraction_mark)) for number in sample if number]
    return bool(sizes and np.median(sizes) > 360)


def _metres(table: Table, field: str) -> NDArray[np.float64]:
    """Unlike degrees, these may have thousands separators."""
    values = np.full(len(table.rows), math.nan)
    for index, number, value in read_numbers(table, field):
        if number.unit in ("", "m"):
            values[index] = value
        else:
            table.complain(index, field, "is not a number.")
    return values


def _degrees(table: Table, field: str) -> NDArray[np.float64]:
    values = np.full(len(table.rows), math.nan)
    for index, cell in table.filled(field):
        degrees = parse_degrees(cell)
        if degrees is None or not math.isfinite(degrees):
            table.complain(index, field, "is not a finite number of degrees, such as 43.8313.")
        else:
            values[index] = degrees
    return values


def _pairs(table: Table) -> NDArray[np.float64]:
    xy, is_ordered = np.full((len(table.rows), 2), math.nan), np.ones(len(table.rows), dtype=bool)
    for index, cell in table.filled("coordinates"):
        if (pair := parse_pair(cell)) and math.isfinite(pair[0] + pair[1]):
            xy[index], is_ordered[index] = pair[:2], pair[2]
        else:
            table.complain(index, "coordinates", "is not a pair of coordinates, such as 125.2647, 43.8313.")
    if is_ordered.all():
        return xy
    column = table.columns["coordinates"]
    first, second = np.median(np.abs(xy[~is_ordered]), axis=0)
    if first <= 90 < second or (max(first, second) <= 90 and LAT_FIRST.intersection(column.words)):
        xy[~is_ordered] = xy[~is_ordered, ::-1]
    elif first <= 90 and not LON_FIRST.intersection(column.words):
        table.report.problem(
            f'{quoted(column.header)} does not say which number comes first. Head it "lat, lon" or "lon, lat".'
        )
    return xy
