"""Weighs a column's header against its values, for one field. Either alone is not enough."""

import re
from collections.abc import Callable
from datetime import date

from data.clock import DAY_S, seconds_of
from data.tables import vocabulary as v
from data.tables.columns.column import Column
from data.tables.columns.headers import Match, match, names_good, states_mass_unit, unit_factor, words_of
from data.tables.dates import parse_date, split_dates
from data.tables.degrees import parse_degrees, parse_pair
from data.tables.grid import Cell, plain
from data.tables.keys import BOUND_FIELDS, DETAIL_FIELDS, PICKUP_FIELDS, Schema
from data.tables.numbers import parse_number

_SPAN = re.compile(r"[^-–~至]*\d[^-–~至]*([-–~至]| to )[^-–~至]*\d\D*")
_BOUND_WORDS = dict(zip(BOUND_FIELDS, ({"low", "lower", "下限"}, {"high", "upper", "上限"}), strict=True))
_DELIVERY, _DATE = ("|".join("".join(words_of(w)) for w in sorted(each)) for each in (v.DELIVERY_WORDS, v.DATE_WORDS))
_DATE_HEADER = re.compile(
    rf"(?:planned|scheduled|requested|计划)?(?P<before>{_DELIVERY})?(?:{_DATE})(?:of|de|da|der)?(?P<after>{_DELIVERY})?"
)
_KEY = re.compile(r"(?!.*(aid|liquid|solid|fluid)$)[a-z]+(id|key|code|nr)")
_OF_COORDINATES = re.compile(r"coord|koord|\butm|坐标|^[xy] | [xy]$")
_DATE_FORMAT = re.compile(r"\b[dmytj]{1,4}([-/.])[dmytj]{1,4}\1[dmytj]{1,4}\b")
_ROUND_TIME = re.compile(r"\d\d?:\d(\d)(?::00(?:\.0+)?)?(?![:\d]).*")


def fit(column: Column, field: str, schema: Schema) -> Match:
    """Return how well the header names the field, or NONE if the values speak against it."""
    contents = column.contents
    if schema.section == "roster" and (of_roster := _roster_field(column)):
        return Match.CLEAR if field == of_roster else Match.NONE
    if schema.has_horizon and schema.section != "roster" and (of_horizon := _horizon_field(column, schema)):
        return Match.CLEAR if field == of_horizon else Match.NONE
    if field in schema.store_fields or field == "visits":
        return Match.NONE
    if field in PICKUP_FIELDS:
        return Match.CLEAR if _pickup_field(column) == field else Match.NONE
    if field == "docks":
        return Match.CLEAR if re.fullmatch(v.DOCK_HEADERS, plain(column.header)) else Match.NONE
    if field in v.ROSTER_HEADERS.keys() - v.FIELD_WORDS.keys():
        return Match.NONE
    if field in DETAIL_FIELDS:  # these take what the others leave
        return Match.NONE
    if good := schema.good_fields.get(field):
        is_good = names_good(column.words, good.name) and (contents.is_numeric or not contents.cells)
        return Match.CLEAR if is_good else Match.NONE
    if field in BOUND_FIELDS:
        words = set(column.words)
        side = words & _BOUND_WORDS[field]
        is_bound = side and match(tuple(word for word in column.words if word not in side), "demand") == Match.CLEAR
        return Match.CLEAR if is_bound and contents.is_numeric else Match.NONE
    if truck := schema.truck_fields.get(field):
        spelt = ("".join(words_of(f"{word} {truck.name}")) for word in ("trucks", "max trucks"))
        return Match.CLEAR if "".join(column.words) in spelt else Match.NONE
    if field == "date":
        return _date_fit(column)
    quality = column.match(field)
    if field == "volume_m3" and column.words in (("m3",), ("cbm",)):
        quality = Match.CLEAR
    if field in ("population", "households") and column.is_subgroup:
        quality = min(quality, Match.PARTIAL)
    if not quality:
        return quality
    if field == "needs":
        return quality if quality == Match.CLEAR and _holds_skills(column, schema) else Match.NONE
    if not contents.cells:
        return quality if quality == Match.CLEAR else Match.NONE
    return quality if _AGREES.get(field, _amounts_agree)(column, field, quality) else Match.NONE


def _roster_field(column: Column) -> str | None:
    header = plain(column.header)
    if column.match("lon") or column.match("lat"):
        return None
    if column.contents.cells and column.contents.mostly(parse_pair) and re.search(v.HOME_HEADERS, header):
        return "coordinates"
    return v.roster_field(header)


def _horizon_field(column: Column, schema: Schema) -> str | None:
    header = re.sub(r"[\W_]", "", re.sub(r"[(\[].*|([ _](kg|t))+$", "", plain(column.header)))
    named = schema.store_fields | {kind: (kind, "") for kind in ("visits", "weekdays") if kind in schema.fields}
    for field, (kind, good) in named.items():
        own = re.sub(r"[\W_]", "", plain(good))
        if re.fullmatch(f"{own}({v.HORIZON_HEADERS[kind]})|({v.HORIZON_HEADERS[kind]})(of)?{own}", header):
            return field
    return None


def _pickup_field(column: Column) -> str | None:
    """Tell the weight or the volume of what is to be collected, by a header that says so and gives the unit."""
    words = tuple(word for word in column.words if word not in v.PICKUP_WORDS)
    if words == column.words or not (column.contents.is_numeric or not column.contents.cells):
        return None
    if unit_factor(words, "volume_m3") and match((*words, "volume"), "volume_m3") == Match.CLEAR:
        return "pickup_m3"
    return "pickup_kg" if states_mass_unit(words) and match((*words, "demand"), "demand") == Match.CLEAR else None


def _date_fit(column: Column) -> Match:
    """CLEAR for "Delivery date", and WEAK for a plain "Date", which may also be that of a survey."""
    header = _DATE_HEADER.fullmatch("".join(words_of(_DATE_FORMAT.sub("", plain(column.header)))))
    today = date.today()
    if not header:  # "Service date" may be meant if it has several dates to come, which "Updated" has not
        cells = column.contents.cells if column.has_word({"date", "datum", "fecha", "期"}) else ()
        dates = {min(parse_date(cell, today).values(), default=date.min) for cell in cells}
        return Match.PARTIAL if len(dates) > 1 and max(dates) > today else Match.NONE
    is_of_delivery = header["before"] or header["after"]
    is_surely_date = not {"day", "tag", "dia", "jour", "data"}.intersection(column.words)  # not a weekday
    if is_of_delivery and is_surely_date:
        return Match.CLEAR
    if not any(parse_date(cell, today) for cell in column.contents.cells):
        return Match.NONE
    if not is_surely_date and column.contents.is_numeric and not column.contents.is_dates:
        return Match.NONE
    return Match.CLEAR if is_of_delivery else Match.WEAK


def could_be_amounts(column: Column) -> bool:
    """Tell whether a column of any header might hold people or weights."""
    is_of_goods = column.has_word(v.FIELD_WORDS["demand"] | v.WEIGHT_WORDS | {"kg"})
    ratios = v.RATIO_WORDS - v.AVERAGE_WORDS if is_of_goods else v.RATIO_WORDS
    is_other = column.has_word(v.NOT_AMOUNT_WORDS | ratios) or "%" in column.header or column.is_for_review
    return column.contents.could_be_amounts and not (is_other or is_numbering(column) or _is_coordinate(column))


def _is_coordinate(column: Column) -> bool:
    """Tell by the header, or else by fine fractions that lie close together."""
    if column.match("lon") or column.match("lat") or _OF_COORDINATES.search(" ".join(column.words)):
        return True
    values, typical = column.contents.values, column.contents.typical_coordinate
    is_fine = typical and (
        abs(typical) > 1e5 or column.contents.mostly(lambda cell: re.search(r"[.,]\d{4}", str(cell)))
    )
    return bool(typical and is_fine and len(values) > 1 and max(values) - min(values) < abs(typical) / 10)


def holds_weights(column: Column) -> bool:
    contents = column.contents
    has_unit = states_mass_unit(column.words) or any(number.unit in v.MASS_UNITS for number in contents.numbers[:5])
    return contents.is_numeric and has_unit and not column.has_word(v.MONEY_WORDS)


def is_numbering(column: Column) -> bool:
    """Tell whether a column numbers orders or rows, as "Order No" does. "No. of people" does not."""
    words = column.words
    is_headed_so = len(words) > 1 and (words[-1] in v.NUMBER_WORDS | {"id"} or column.header.endswith("#"))
    is_key = bool(words and _KEY.fullmatch(words[-1])) and column.contents.is_whole
    return column.contents.is_serial or is_key or (is_headed_so and not {"order", "cust", "customer"}.isdisjoint(words))


def _amounts_agree(column: Column, field: str, quality: Match) -> bool:
    contents = column.contents
    if quality == Match.CLEAR:  # a few bad cells are reported at their rows
        is_text = len(contents.cells) >= 3 and not any(map(parse_number, contents.cells))
        is_count = column.has_word(v.NUMBER_WORDS) and contents.is_serial and len(contents.cells) >= 5
        return not (is_text or is_count or contents.is_dates)
    if field == "opening_cost":
        return contents.is_numeric
    if field in ("demand", "capacity") and holds_weights(column):
        return True
    if column.has_word(v.NOT_AMOUNT_WORDS) or "%" in column.header or is_numbering(column):
        return False
    return contents.is_numeric and not contents.is_years and not (contents.is_flags and len(contents.cells) > 2)


def _measures_agree(column: Column, field: str, quality: Match) -> bool:
    """A volume or a time at a stop needs its unit in the header, since both words have other meanings."""
    has_unit = field == "max_trucks" or unit_factor(column.words, field) is not None
    return quality == Match.CLEAR and has_unit and column.contents.is_numeric and not column.contents.is_years


def _holds_skills(column: Column, schema: Schema) -> bool:
    """Relief tables also list "water, blankets" under "needs". Skills are words that some truck has, or might."""
    skills = {plain(skill) for truck in schema.trucks for skill in truck.skills}
    words = {word for cell in column.contents.cells for word in re.split(r" ?[;,|+、/] ?| ", plain(cell))}
    if column.contents.is_numeric or not words:
        return False
    return bool(skills) or words <= v.USUAL_SKILLS


def _ids_agree(column: Column, field: str, quality: Match) -> bool:
    return quality > Match.PARTIAL or column.contents.distinct_share == 1


def _names_agree(column: Column, field: str, quality: Match) -> bool:
    is_count = column.match("population") or column.match("households")  # "Nombre" is a name or a number
    if is_count and column.contents.is_numeric:
        return False
    return quality == Match.CLEAR or not column.contents.mostly(parse_pair)


def _positions_agree(column: Column, field: str, quality: Match) -> bool:
    contents = column.contents
    if field == "coordinates":
        return contents.mostly(parse_pair) if quality < Match.CLEAR else not contents.is_numeric or contents.is_pairs
    is_coordinate = contents.mostly(lambda cell: parse_degrees(cell) is not None or parse_number(cell))
    return not contents.is_pairs and (quality == Match.CLEAR or (is_coordinate and not contents.is_flags))


def _times_agree(column: Column, field: str, quality: Match) -> bool:
    """A window is a round time of day. The start of an interview, a date and a year are none."""
    contents, is_clear = column.contents, quality == Match.CLEAR
    if contents.is_dates:
        times = [_ROUND_TIME.fullmatch(time) for _, time in contents.dated]
        if not all(times) or all(re.match("0?0:00", time) for _, time in contents.dated):
            return False
        days = {date for date, _ in contents.dated}
        return is_clear or (len(days) <= 2 and all(time and time[1] in "05" for time in times))
    if column.has_word({"duedate"}) and contents.is_numeric and min(contents.values) > 2 * DAY_S / 60:
        return False  # a spreadsheet's dates
    if contents.is_whole and all(1900 <= value <= 2100 for value in contents.values):
        return all(value % 100 in (0, 30, 45) for value in contents.values)
    if contents.is_flags:
        return False
    if is_clear:
        return True
    if field == "window":
        return contents.mostly(_is_span)
    is_counted = contents.is_whole and column.has_word({"ready", "due", "time", "window", "tw", *v.TIME_UNITS})
    is_time = contents.mostly(_is_round_time) or (is_counted and max(contents.values) <= 2 * DAY_S)
    return is_time and not (contents.is_serial and min(contents.values) <= 1)


def _is_span(cell: Cell) -> bool:
    text = plain(split_dates(cell)[1])
    are_years = re.fullmatch(r"(19|20)\d\d ?[-–] ?(19|20)?[0-2]\d", text)
    return bool(text.replace(" ", "") in v.ANY_TIME or (_SPAN.fullmatch(text.split(";")[0]) and not are_years))


def _is_round_time(cell: Cell) -> bool:
    try:
        return seconds_of(cell) % 60 == 0
    except ValueError:
        return False


def _words_agree(column: Column, field: str, quality: Match) -> bool:
    known = v.YES | v.NO if field == "required" else v.PRIORITIES.keys()
    is_known = column.contents.mostly(
        lambda cell: v.without_accents(plain(cell)) in known or (field == "priority" and parse_number(cell))
    )
    return quality == Match.CLEAR or is_known


_AGREES: dict[str, Callable[[Column, str, Match], bool]] = {
    "id": _ids_agree,
    "name": _names_agree,
    **dict.fromkeys(("lon", "lat", "coordinates"), _positions_agree),
    **dict.fromkeys(("open", "close", "window"), _times_agree),
    **dict.fromkeys(("priority", "required"), _words_agree),
    **dict.fromkeys(("volume_m3", "service_min", "max_trucks"), _measures_agree),
}
