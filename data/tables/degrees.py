"""Coordinates as they are typed: 43.83, 43,83, 43.83°N, 43°49'53"N, 北纬43度49分, and two in one cell."""

import re

import shapely

from data.tables.files.features import inner_point
from data.tables.grid import Cell, plain
from data.tables.numbers import parse_number

_SIDES = {"n": 1, "e": 1, "s": -1, "w": -1, "北纬": 1, "东经": 1, "南纬": -1, "西经": -1}
_SIDE = "|".join(_SIDES)
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<minus>[-−])?(?P<degrees>{_PART}) ?(?:[°度d:] ?)?"
    rf"(?:(?<!\d)(?P<minutes>{_PART}) ?(?:['′’分:] ?)?(?:(?<!\d)(?P<seconds>{_PART}) ?(?:[\"”秒]|['′’]{{2}})?)?)?"
    rf" ?(?P<after>{_SIDE})?"
)
# As ODK and KoBo write it: latitude, longitude, altitude, accuracy.
_GEOPOINT = re.compile(r"(-?\d+\.\d+) (-?\d+\.\d+) -?[\d.]+ [\d.]+")
_PARTS = ("degrees", "minutes", "seconds")
_PAIR_SEPARATORS = (r";", r"/", r", ", r",", r"(?<=[nsew]) ", r" ")


def parse_degrees(cell: Cell) -> float | None:
    """Read an angle. A lone point or comma is the decimal mark, as no angle has thousands."""
    number = parse_number(cell)
    if number and not number.unit and not (isinstance(cell, str) and " " in cell.strip()):
        return number.value(number.fraction_mark)
    angle = _ANGLE.fullmatch(plain(cell))
    if not angle:
        return None
    degrees, minutes, seconds = (float((angle[part] or "0").replace(",", ".")) for part in _PARTS)
    if minutes >= 60 or seconds > 60 or (angle["minutes"] and not degrees.is_integer()):
        return None
    is_negative = angle["minus"] or _SIDES.get(angle["before"] or angle["after"]) == -1
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)


def parse_pair(cell: Cell) -> tuple[float, float, bool] | None:
    """Read two coordinates, and whether the cell itself says that they are x and then y, as WKT and N or E do."""
    text = plain(cell)
    if re.match(r"(multi)?(point|polygon)", text):
        point = inner_point(shapely.from_wkt(text, on_invalid="ignore"))
        return (*point, True) if point else None
    if text.startswith("{") and '"coordinates"' in text:
        point = inner_point(shapely.from_geojson(str(cell), on_invalid="ignore"))
        return (*point, True) if point else None
    if geopoint := _GEOPOINT.fullmatch(text):
        return float(geopoint[2]), float(geopoint[1]), True
    for separator in _PAIR_SEPARATORS:
        halves = re.split(separator, text.strip("()[] "))
        if len(halves) == 2 and (a := parse_degrees(halves[0])) is not None:
            if (b := parse_degrees(halves[1])) is None:
                continue
            if re.search("[ns纬]", halves[0]):
                return b, a, True
            return a, b, bool(re.search("[ns纬]", halves[1]))
    return None
