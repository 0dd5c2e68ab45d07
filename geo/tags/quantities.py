"""Weights, sizes, speeds and durations, as mappers write them."""

import math
import re
from collections.abc import Iterable, Mapping

from geo.tags import Tags

TONNES = {"": 1.0, "t": 1.0, "to": 1.0, "ton": 1.0, "tons": 1.0, "tonne": 1.0, "tonnes": 1.0, "kg": 0.001}
TONNES |= {"st": 0.907185, "lt": 1.016047, "lb": 0.000453592, "lbs": 0.000453592}
METRES = {"": 1.0, "m": 1.0, "meters": 1.0, "metres": 1.0, "cm": 0.01}
METRES |= {"'": 0.3048, "ft": 0.3048, "feet": 0.3048, '"': 0.0254, "''": 0.0254, "in": 0.0254}
KMH = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344}

_QUANTITY = re.compile(r"""(\d+(?:[.,]\d+)?)\s*([a-z/]+|'+|"|)""")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")
_CLOCK = re.compile(r"(\d+):(\d+)(?::(\d+))?")
_ISO_8601 = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")
_MINUTES = re.compile(r"(\d+(?:\.\d+)?)\s*(?:MIN\w*)?")


def least(tags: Tags, keys: Iterable[str], units: Mapping[str, float]) -> float:
    """The lowest limit that any of the keys sets, or infinity."""
    values = (value for key in keys if key in tags for value in re.split("[;|]", tags[key]))
    return min((quantity(value, units) for value in values), default=math.inf)


def quantity(text: str, units: Mapping[str, float]) -> float:
    """Read a number with its unit, or feet with inches. Anything else, such as "none", is infinity."""
    parts = _QUANTITY.findall(_THOUSANDS.sub("", text.lower()))
    if not parts or parts[0][1] not in units:
        return math.inf
    amount = float(parts[0][0].replace(",", ".")) * units[parts[0][1]]
    if units[parts[0][1]] == METRES["ft"] and len(parts) > 1:
        amount += float(parts[1][0].replace(",", ".")) * METRES["in"]
    return amount or math.inf


def duration_s(text: str) -> float:
    """Read a `duration` tag: minutes, hh:mm, hh:mm:ss or ISO 8601. Anything else is zero."""
    text = text.strip().upper()
    if parts := _CLOCK.fullmatch(text) or _ISO_8601.fullmatch(text):
        hours, minutes, seconds = (float(part or 0) for part in parts.groups())
        return 3600 * hours + 60 * minutes + seconds
    return 60 * float(parts[1]) if (parts := _MINUTES.fullmatch(text)) else 0.0
