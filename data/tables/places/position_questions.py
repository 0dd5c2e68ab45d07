"""Asks which columns hold the position, where the headers do not settle it."""

from collections.abc import Iterator
from itertools import combinations

from data.i18n.message import Message
from data.i18n.phrases import sentences
from data.runtime.shell import command_line
from data.tables import vocabulary as v
from data.tables.columns.column import Column
from data.tables.degrees import parse_pair
from data.tables.findings import Answer
from data.tables.grid import is_blank
from data.tables.places.coordinates import lies_at, position_uses
from data.tables.places.questions import encoding_doubt, headers_of, naming, shown
from data.tables.places.table import PlaceTable

Position = dict[str, Column]
"""Columns by their key: lon and lat, or one that holds both."""


def ask_position(table: PlaceTable) -> None:
    """Ask, unless the position is settled. Without any coordinates there is no reading on."""
    if position_uses(table):
        return
    ways = sorted(_ways(table), key=lambda way: not -56 < _where(way)[1] < 67)  # few live nearer the poles
    if ways:
        columns = dict.fromkeys(column for way in ways for column in way.values())
        id = "tables.which_position" if table.layout.has_header else "tables.which_position_no_header"
        text = sentences(Message(id, columns=map(shown, columns)), encoding_doubt(table))
        table.report.ask(text, (_answer(table, way) for way in ways))
        return
    addresses, path = address_columns(table), table.report.path
    if addresses and path:
        command = command_line("lrp", "init", path, "--geocode")
        remedy = Message("tables.geocode", columns=map(shown, addresses), command=command)
    else:
        remedy = Message("tables.add_coordinates")
    raise table.report.refusal(
        sentences(Message("tables.no_position"), headers_of(table), encoding_doubt(table), remedy)
    )


def likeliest_position(table: PlaceTable) -> dict[str, Column]:
    """Return the columns by field that probably hold the position, to tell records from notes in the meantime."""
    way = next(_ways(table), {})
    return way if len(way) == 2 else dict(zip(["coordinates"], way.values(), strict=False))


def address_columns(table: PlaceTable) -> list[Column]:
    """List the columns of an address in the order in which it is written, or none if no street is among them."""
    texts = [column for column in table.layout.columns if column.contents.cells and not column.contents.is_pairs]
    texts = [column for column in texts if not column.contents.mostly(lambda cell: "@" in str(cell))]
    parts = [[column for column in texts if column.has_word(words)] for words in v.ADDRESS_PARTS]
    streets = [column for column in parts[0] if not column.contents.is_numeric and not _is_other_part(column)]
    if not streets:
        return []
    beside = [column for column in texts if abs(column.position - streets[0].position) == 1]
    numbers = [column for column in beside if column.has_word(v.NUMBER_WORDS) and column not in table.choice.taken]
    return list(dict.fromkeys([streets[0], *numbers[:1], *(part[0] for part in parts[1:] if part)]))


def _is_other_part(column: Column) -> bool:
    """True of "Address: city"."""
    return any(map(column.has_word, v.ADDRESS_PARTS[1:]))


def _ways(table: PlaceTable) -> Iterator[Position]:
    choice = table.choice
    found = {field: [use.column for use in uses] for field, uses in (choice.rivals | choice.uses).items()}
    lons, lats = found.get("lon", []), found.get("lat", [])
    if lons and lats:
        is_paired = len(lons) == len(lats)
        pairs = zip(lons, lats, strict=True) if is_paired else ((lon, lat) for lon in lons for lat in lats)
        yield from ({"lon": lon, "lat": lat} for lon, lat in pairs)
        return
    spare = [column for column in table.layout.columns if column not in choice.taken and not column.is_for_review]
    numbers = [column for column in spare if column.contents.typical_coordinate is not None]
    if len(numbers) + bool(lons or lats) < 2 and not address_columns(table):
        numbers = [column for column in spare if column in numbers or _is_coarse_coordinate(column)]
    if lons or lats:
        yield from _plausible([{"lon": lon, "lat": lat} for lon in lons or numbers for lat in lats or numbers])
    else:
        pairs_of = sorted(combinations(numbers[:12], 2), key=lambda pair: pair[1].position - pair[0].position)
        yield from _plausible([{"lon": lon, "lat": lat} for a, b in pairs_of for lat, lon in ((a, b), (b, a))])
    for column in found.get("coordinates") or [column for column in spare if column.contents.is_pairs]:
        first, second, is_ordered = _example(column)
        keys = ["lat_lon"] * (abs(first) <= 90) + ["lon_lat"] * (abs(second) <= 90 or abs(first) > 180)
        yield from ({key: column} for key in (["coordinates"] if is_ordered else keys))


def _is_coarse_coordinate(column: Column) -> bool:
    values = column.contents.values
    is_close = column.contents.is_numeric and max(values) - min(values) < 3 and abs(values[0]) <= 180
    return is_close and not column.contents.is_whole and not column.has_word(v.MASS_UNITS.keys() | v.NOT_AMOUNT_WORDS)


def _plausible(ways: list[Position]) -> Iterator[Position]:
    for way in ways:
        lon, lat = _where(way)
        are_degrees, are_metres = abs(lon) <= 180 and abs(lat) <= 90, min(abs(lon), abs(lat)) > 360
        if way["lon"] is not way["lat"] and (are_degrees or are_metres):
            yield way


def _example(column: Column) -> tuple[float, float, bool]:
    return next(filter(None, map(parse_pair, column.contents.cells)), (0.0, 0.0, True))


def _where(way: Position) -> tuple[float, float]:
    if len(way) == 2:
        lon, lat = (way[key].contents for key in ("lon", "lat"))
        return lon.typical_coordinate or [*lon.values, 0][0], lat.typical_coordinate or [*lat.values, 0][0]
    [(key, column)] = way.items()
    first, second, _ = _example(column)
    return (second, first) if key == "lat_lon" else (first, second)


def _answer(table: PlaceTable, way: Position) -> Answer:
    keys: dict[str, object] = {"columns": naming(table) | {key: column.name for key, column in way.items()}}
    label = lies_at(*_where(way))
    gaps = sum(any(is_blank(row.at(column.position)) for column in way.values()) for row in table.rows)
    if gaps and not table.section.skip_no_position:
        return Answer(sentences(label, Message("tables.answer_skip", n=gaps)), keys | {"skip_no_position": True})
    return Answer(label, keys)
