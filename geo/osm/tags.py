"""What OpenStreetMap's tags mean to a truck. See https://wiki.openstreetmap.org/wiki/Key:access."""

import math
import re
from collections.abc import Mapping
from typing import Literal

from geo.roads.rules import Kind, Rules

Tags = Mapping[str, str]

# highway=* -> km/h where no maxspeed is tagged, and rank on the base map
ROAD_CLASSES = {
    "motorway": (80, 0),
    "motorway_link": (45, 0),
    "trunk": (60, 0),
    "trunk_link": (40, 0),
    "primary": (45, 0),
    "primary_link": (35, 0),
    "secondary": (40, 1),
    "secondary_link": (30, 1),
    "tertiary": (35, 1),
    "tertiary_link": (25, 1),
    "unclassified": (30, 2),
    "residential": (25, 2),
    "service": (15, 2),
    "living_street": (10, 2),
    "road": (math.inf, 2),
}
MOTORWAYS = ("motorway", "motorway_link")
TOP_SPEED_KMH = 90.0

# What a download must bring: for each key, its values.
WANTED_WAYS: dict[str, tuple[str, ...]] = {
    "highway": (*ROAD_CLASSES, "track", "pedestrian"),
    "route": ("ferry",),
    "waterway": ("river", "canal", "riverbank"),
    "natural": ("water", "coastline"),
    "place": ("island", "islet"),
    "railway": ("rail", "light_rail", "subway", "narrow_gauge"),
    "barrier": ("wall", "fence", "city_wall"),
}
WANTED_RELATIONS: dict[str, tuple[str, ...]] = {
    "type": ("restriction", *(f"restriction:{mode}" for mode in ("hgv", "goods", "motorcar", "motor_vehicle"))),
    "natural": ("water",),
}

# The most specific key comes first, and decides.
_CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
ACCESS_KEYS = {Kind.UNSTATED: _CAR_KEYS, Kind.LIGHT: ("goods", *_CAR_KEYS), Kind.HEAVY: ("hgv", "goods", *_CAR_KEYS)}
OPEN = {"yes", "designated", "permissive", "official", "discouraged"}
TO_DELIVER = {"destination", "delivery", "customers", "local"}
CLOSED = {"no", "private", "permit", "agricultural", "forestry", "emergency", "military", "psv", "bus", "residents"}
# Any other barrier, such as a gate, lets trucks pass unless its access tags say otherwise.
SOLID_BARRIERS = {
    *("bollard", "block", "jersey_barrier", "chain", "fence", "wall", "log", "debris", "planter", "bus_trap"),
    *("cycle_barrier", "motorcycle_barrier", "kissing_gate", "stile", "turnstile", "full-height_turnstile"),
}

WEIGHT_KEYS = ("maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv", "maxgcweight")
HEIGHT_KEYS = ("maxheight", "maxheight:physical")
SPEED_KEYS = ("maxspeed", "maxspeed:hgv", "maxspeed:forward", "maxspeed:backward")
NAME_KEYS = ("name", "ref", "name:en", "name:zh", "alt_name")
NODE_KEYS = ("barrier", *ACCESS_KEYS[Kind.HEAVY], *WEIGHT_KEYS, *HEIGHT_KEYS)
RULE_KEYS = ("highway", "area", "service", "bridge", "tunnel", "motorroad", *NODE_KEYS[1:], *SPEED_KEYS)
WAY_KEYS = (*RULE_KEYS, *NAME_KEYS, "oneway", "junction")

TONNES = {"": 1.0, "t": 1.0, "to": 1.0, "ton": 1.0, "tons": 1.0, "tonne": 1.0, "tonnes": 1.0, "kg": 0.001}
TONNES |= {"st": 0.907185, "lt": 1.016047, "lb": 0.000453592, "lbs": 0.000453592}
METRES = {"": 1.0, "m": 1.0, "meters": 1.0, "metres": 1.0, "cm": 0.01}
METRES |= {"'": 0.3048, "ft": 0.3048, "feet": 0.3048, '"': 0.0254, "''": 0.0254, "in": 0.0254}
KMH = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344}
_QUANTITY = re.compile(r"""(\d+(?:[.,]\d+)?)\s*([a-z/]+|'+|"|)""")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")


def way_rules(tags: Tags) -> Rules | None:
    """The rules of a way, or None if no truck may drive it."""
    highway = tags.get("highway", "")
    if highway not in ROAD_CLASSES or tags.get("area") == "yes" or tags.get("service") == "emergency_access":
        return None
    limits = _limits(tags, by_default=True)
    class_speed_kmh, rank = ROAD_CLASSES[highway]
    signed_kmh = _least(tags, SPEED_KEYS, KMH)
    is_plain = all(tags.get(key, "no") == "no" for key in ("bridge", "tunnel", "motorroad"))
    rules = limits._replace(
        speed_kmh=min(signed_kmh, TOP_SPEED_KMH) if math.isfinite(signed_kmh) else class_speed_kmh,
        may_stop=is_plain and highway not in MOTORWAYS,
        rank=rank,
    )
    return rules if rules.allowed else None


def node_rules(tags: Tags) -> Rules | None:
    """The limits on passing a node, or None if it has none."""
    if "barrier" not in tags:  # access tags on a crossing or an entrance do not speak of the road
        tags = {key: tags[key] for key in (*WEIGHT_KEYS, *HEIGHT_KEYS) if key in tags}
    limits = _limits(tags, by_default=tags.get("barrier") not in SOLID_BARRIERS)
    return None if limits == Rules() else limits


def direction(tags: Tags) -> Literal["yes", "-1", "no"] | None:
    """The `oneway` tag with what other tags imply. None if it changes by the hour, so that neither way is safe."""
    oneway = tags.get("oneway", "").strip().lower()
    if oneway == "reversible":
        return None
    if oneway in ("-1", "reverse"):
        return "-1"
    if oneway in ("no", "false", "0", "alternating"):
        return "no"
    is_implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return "yes" if is_implied or oneway in ("yes", "true", "1") else "no"


def _limits(tags: Tags, *, by_default: bool) -> Rules:
    allowed = through = 0
    for kind, keys in ACCESS_KEYS.items():
        stated = ({value.strip() for value in tags[key].split(";")} for key in keys if key in tags)
        values = next((values for values in stated if values & (OPEN | TO_DELIVER | CLOSED)), None)
        if by_default if values is None else values & OPEN:
            allowed, through = allowed | kind, through | kind
        elif values and values & TO_DELIVER:
            allowed |= kind
    return Rules(allowed, through, _least(tags, WEIGHT_KEYS, TONNES), _least(tags, HEIGHT_KEYS, METRES))


def _least(tags: Tags, keys: tuple[str, ...], units: Mapping[str, float]) -> float:
    values = (value for key in keys if key in tags for value in re.split("[;|]", tags[key]))
    return min((_quantity(value, units) for value in values), default=math.inf)


def _quantity(text: str, units: Mapping[str, float]) -> float:
    """A number with its unit, or feet with inches. What is no such thing, like "none", sets no limit."""
    parts = _QUANTITY.findall(_THOUSANDS.sub("", text.lower()))
    if not parts or parts[0][1] not in units:
        return math.inf
    amounts = [float(number.replace(",", ".")) * units.get(unit, 0.0) for number, unit in parts]
    if units[parts[0][1]] == METRES["ft"] and len(parts) > 1:
        return amounts[0] + float(parts[1][0].replace(",", ".")) * METRES["in"]
    return amounts[0] or math.inf
