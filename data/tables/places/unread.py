"""Asks about the columns that look like limits and are not read, since a plan without them would look sound.

Each question's last answer adds its columns to the scenario's `unread`, which settles it for good.
"""

import re
from collections.abc import Callable, Iterator, Sequence

from data.i18n.message import Message
from data.tables import vocabulary as v
from data.tables.columns.choice import DEMAND_FIELDS
from data.tables.columns.column import Column
from data.tables.columns.demand import is_sum_of
from data.tables.columns.evidence import holds_weights
from data.tables.columns.headers import Match
from data.tables.findings import Answer
from data.tables.grid import Cell, listed, plain, quoted
from data.tables.places.questions import shown
from data.tables.places.table import PlaceTable

Reading = tuple[str, dict[str, list[Column]]]
"""One way to read the columns: the end of its label's id, and the columns for each key."""

_CLOCK = re.compile(r"(?<![\d:+])(\d\d?)(?::\d[05](?::00)?(?![\d:])| ?[ap]\.?m\b|点|h\d[05]\b)")
_SPAN = re.compile(r"\d[ .apmh点时]*(?:[-–—~〜至到]|to) ?\d\d?(?![\d-])")
_WEEKDAY = re.compile(v.WEEKDAYS)


def ask_about_limits(table: PlaceTable) -> None:
    """Ask once for each kind of limit. Keys under `columns` that state the whole limit are an answer already."""
    if table.choice.rivals or not table.choice.has_position:  # it is yet open which columns are read
        return
    spare = [column for column in table.spare_columns if column.contents.cells and not _is_of_the_past(column)]
    for kind, (fits, readings, settling_keys) in _KINDS.items():
        columns = [column for column in spare if fits(table, column)]
        spare = [column for column in spare if column not in columns]
        if columns and not any(keys <= table.section.columns.keys() for keys in settling_keys):
            answers = [
                _answer(*each) for each in readings(table, columns) if each[1].keys() <= table.schema.keys.keys()
            ]
            text = Message(f"columns.unread_{kind}", columns=map(shown, columns[:10]))
            table.report.ask(text, [*answers, _leaving(table, columns, "columns.answer_leave")])


def _answer(label: str, named: dict[str, list[Column]]) -> Answer:
    columns = [column for each in named.values() for column in each]
    names = {key: [column.name for column in each] if each[1:] else each[0].name for key, each in named.items()}
    return Answer(Message(f"columns.answer_{label}", headers=[quoted(c.title) for c in columns]), {"columns": names})


def _leaving(table: PlaceTable, columns: Sequence[Column], label: str) -> Answer:
    unread = [*table.section.unread, *(column.name for column in columns)]
    return Answer(Message(label, headers=listed(column.title for column in columns)), {"unread": unread})


def _is_of_a_form(column: Column) -> bool:
    return bool(re.search(v.SURVEY_HEADERS, plain(column.header)))


def _is_of_the_past(column: Column) -> bool:
    """True of a survey's timestamps, and of "Last updated"."""
    return _is_of_a_form(column) or bool(re.search(v.PAST_HEADERS, plain(column.header).replace("_", " ")))


def _has_amounts(column: Column) -> bool:
    return column.contents.is_numeric and any(column.contents.values)


def _holds_times(table: PlaceTable, column: Column) -> bool:
    """Round times of day under any header, or numbers under one that speaks of a window."""
    contents = column.contents
    if contents.is_dates:  # an interview begins at any minute
        return all(map(_hour, contents.cells)) and not any(map(_is_of_a_form, table.layout.columns))
    if contents.is_numeric:
        are_years = all(1900 <= value <= 2100 for value in contents.values)
        is_of_a_day = not are_years and 5 < max(contents.values) <= 2 * 86_400
        return is_of_a_day and (column.has_word(v.WINDOW_HINTS) or any(map(column.match, ("open", "close"))))
    if column.has_word(v.DURATION_WORDS):
        return False
    is_headed_so = column.has_word(v.FIELD_WORDS["window"] | v.WEAK_FIELD_WORDS["window"])
    return contents.mostly(lambda cell: _hour(cell) or (is_headed_so and _SPAN.search(plain(cell))))


def _hour(cell: Cell) -> int:
    """Return the first hour of the day that the cell names. 0 stands for none, as it does after a bare date."""
    found = _CLOCK.search(plain(cell))
    return int(found[1]) + 12 * bool(re.match(r"\d(:\d\d)? ?p", plain(cell)[found.start() :])) if found else 0


def _as_times(table: PlaceTable, columns: list[Column]) -> Iterator[Reading]:
    def is_span(cell: Cell) -> bool:
        return bool(_SPAN.search(re.sub(r"\d{4}-\d\d-\d\d", "", plain(cell))))

    def usual_time(column: Column) -> float:
        times = column.contents.values if column.contents.is_numeric else list(map(_hour, column.contents.cells))
        return sum(times) / len(times)

    spans = [column for column in columns if column.contents.mostly(is_span)]
    ends = [column for column in columns if column not in spans]
    if len(ends) > 1:
        first, last = sorted(ends[:2], key=usual_time)
        yield "open_close", {"open": [first], "close": [last]}
    for column in spans[:3]:
        yield "window", {"window": [*(use.column for use in table.uses("window")), column]}
    for column in ends if len(ends) == 1 else ():
        yield from ((key, {key: [column]}) for key in ("close", "open") if not table.use(key))


def _holds_days(table: PlaceTable, column: Column) -> bool:
    if any(use.column is column and use.field == "date" for use in table.choice.passed_over):
        return True
    if column.contents.is_dates:
        is_due = column.has_word(v.DELIVERY_WORDS | {"due", "deadline", "截止"})
        return is_due and "date" in table.schema.fields and not table.use("date")
    return column.contents.mostly(lambda cell: _WEEKDAY.fullmatch(plain(cell)))


def _as_dates(table: PlaceTable, columns: list[Column]) -> Iterator[Reading]:
    dated = (each for each in columns if not each.contents.mostly(lambda cell: _WEEKDAY.fullmatch(plain(cell))))
    return (("date", {"date": [column]}) for column in dated)


def _holds_stays(table: PlaceTable, column: Column) -> bool:
    """True of "service_time", whose unit nobody can know, and of a bare "service" in a table of orders."""
    is_read = "service_min" in table.schema.fields and not table.use("service_min")
    is_timed = column.has_word(v.DURATION_WORDS | {"time", "时间"}) and column.has_word(v.STAY_WORDS)
    is_bare = table.use("demand") and column.match("service_min") == Match.CLEAR
    return bool(is_read and _has_amounts(column) and (is_timed or is_bare))


def _as_stays(table: PlaceTable, columns: list[Column]) -> Iterator[Reading]:
    return ((key, {key: [column]}) for column in columns for key in ("service_min", "service_s"))


def _holds_pickups(table: PlaceTable, column: Column) -> bool:
    is_marked = column.contents.is_flags and any(plain(cell) in v.YES for cell in column.contents.cells)
    is_filled = (_has_amounts(column) or is_marked) and not column.has_word(v.MONEY_WORDS)
    return table.schema.section == "communities" and column.has_word(v.PICKUP_WORDS) and is_filled


def _as_pickups(table: PlaceTable, columns: list[Column]) -> Iterator[Reading]:
    for column in (column for column in columns if _has_amounts(column) and not column.contents.is_flags):
        yield "pickup_kg", {"pickup_kg": [*(use.column for use in table.uses("pickup_kg")), column]}


def _limits_trucks(table: PlaceTable, column: Column) -> bool:
    """True of "Max vehicle weight (t)" and "限高"."""
    is_limit = column.has_word(v.TRUCK_WORDS) and column.has_word(v.LIMIT_WORDS)
    return (is_limit or bool(re.search("限[高重宽]", column.header))) and _has_amounts(column)


def _holds_more_weights(table: PlaceTable, column: Column) -> bool:
    """Weights beside those that are read, unless they are their parts or their total, or the user chose among them."""
    fields = (table.schema.weight_field, *DEMAND_FIELDS, *table.schema.good_fields)
    uses = [use for field in fields for use in table.uses(field)]
    is_chosen = any(table.schema.keys.get(key) in fields for key in table.section.columns)
    is_weight = holds_weights(column) or (column.has_word(v.WEIGHT_WORDS) and column.match("demand") >= Match.WEAK)
    if is_chosen or not (is_weight and _has_amounts(column)):
        return False
    if not all(table.use(field) or good.kg_per_person for field, good in table.schema.good_fields.items()):
        return False  # the question for that good's column comes first
    if table.schema.section != "communities":
        return not (table.use("capacity") or column.match("demand") >= Match.WEAK)
    read = [use.column for use in uses if use.field not in DEMAND_FIELDS[1:]]
    parts = [each for each in table.spare_columns if holds_weights(each) and not each.has_word(v.STOCK_WORDS)]
    is_counted = is_sum_of(column, read) or any(is_sum_of(each, parts) for each in read)
    return not (is_counted or column.has_word(v.STOCK_WORDS))


def _as_weights(table: PlaceTable, columns: list[Column]) -> Iterator[Reading]:
    field = table.schema.weight_field
    if field == "demand" and table.schema.goods:
        return
    if field == "demand" and (read := [use.column for use in table.uses(field)]):
        yield field, {field: [*read, *columns]}
    yield from ((field, {field: [column]}) for column in columns[:3])


def _holds_volumes(table: PlaceTable, column: Column) -> bool:
    """A volume is a limit only for trucks that have one."""
    matters = "volume_m3" in table.schema.fields and any(truck.capacity_m3 for truck in table.schema.trucks)
    return matters and not table.use("volume_m3") and bool(column.match("volume_m3")) and _has_amounts(column)


def _as_volumes(table: PlaceTable, columns: list[Column]) -> Iterator[Reading]:
    return (("volume_m3", {"volume_m3": [column]}) for column in columns)


def _as_nothing(table: PlaceTable, columns: list[Column]) -> Iterator[Reading]:
    return iter(())


_Fits = Callable[[PlaceTable, Column], bool]
_Readings = Callable[[PlaceTable, list[Column]], Iterator[Reading]]
_KINDS: dict[str, tuple[_Fits, _Readings, list[set[str]]]] = {  # a column is of the first kind that it fits
    "stays": (_holds_stays, _as_stays, [{"service_min"}]),
    "times": (_holds_times, _as_times, [{"open", "close"}, {"window"}, {"hours"}]),
    "days": (_holds_days, _as_dates, [{"date"}]),
    "pickups": (_holds_pickups, _as_pickups, []),
    "truck_limits": (_limits_trucks, _as_nothing, [{"max_trucks"}]),
    "weights": (_holds_more_weights, _as_weights, []),
    "volumes": (_holds_volumes, _as_volumes, [{"volume_m3"}]),
}
