"""Delivery windows, from the columns `open` and `close`, or from one such as "8:00-12:00" or "8-10; 14-16"."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from data.clock import DAY_S, HOUR_S, as_clock, is_doubtful, seconds_of, shows_dot_as_colon
from data.i18n.message import Message
from data.tables.advice import toml_line
from data.tables.columns.column import Use
from data.tables.columns.evidence import holds_round_times
from data.tables.grid import Cell, is_blank, listed, plain
from data.tables.places.table import PlaceTable
from data.tables.vocabulary import ANY_TIME

Window = tuple[float | None, float | None]

_RANGE = re.compile(r"(?:from |between |von )?(.*?) ?(?:[-–—~〜至到]+|\bto\b|\buntil\b|\bbis\b|\band\b) ?(.*)")
_ONLY_CLOSE = re.compile(r"(?:before|by) (.+)|(.+?)[之以]?前")
_ONLY_OPEN = re.compile(r"(?:after|from) (.+)|(.+?)[之以]?后")
_BETWEEN_WINDOWS = re.compile(r" ?(?:[;&|+、和或]|\bor\b) ?")
# These also occur within one window, as in "8,30-12" and "between 8 and 10".
_MAYBE_BETWEEN_WINDOWS = (r", ", r" ?[,/] ?", r" and ", r"(?<=[\dm]) (?=\d)")


class End(NamedTuple):
    use: Use | None
    cell: Cell


def read_windows(table: PlaceTable) -> list[tuple[Window, ...]]:
    """Read each row's windows, in order and apart from each other. A row without any has one that is open."""
    opens, closes = table.use("open"), table.use("close")
    cells = zip(table.cells(opens), table.cells(closes), strict=True)
    spans = [[(End(opens, start), End(closes, end))] if _is_set(start) or _is_set(end) else [] for start, end in cells]
    has_ends = [bool(row) for row in spans]
    for use in table.uses("window"):
        for index, cell in table.filled(use):
            for text in _parts(plain(cell)) if _is_set(cell) and not has_ends[index] else ():
                if halves := _halves(text):
                    spans[index].append((End(use, halves[0]), End(use, halves[1])))
                else:
                    table.complain(index, use, Message("tables.is_no_span"))
    ends = [(index, end.cell) for index, row in enumerate(spans) for span in row for end in span]
    dot_is_colon = any(shows_dot_as_colon(cell) for _, cell in ends)
    for index, cell in [] if dot_is_colon else [end for end in ends if is_doubtful(end[1])][:1]:
        note = Message(
            "tables.decimal_hours", time=plain(cell), clock=as_clock(seconds_of(cell) if _is_time(cell) else 0)
        )
        table.report.note(note, table.rows[index].number)
    return [_joined([_window(table, index, span, dot_is_colon) for span in row]) for index, row in enumerate(spans)]


def note_unread_times(table: PlaceTable) -> None:
    """Warn of columns that look like windows under headers that were not understood."""
    known = table.choice.uses.keys() | table.choice.rivals.keys() | table.section.columns.keys()
    if known & {"open", "close", "window"} or table.choice.passed_over:
        return
    columns = [column for column in table.layout.columns if column.letter and holds_round_times(column)]
    spans = [column for column in columns if _halves(plain(column.contents.cells[0]))]
    if spans or len(columns) > 1:
        ends = sorted(columns[:2], key=lambda column: int(plain(column.contents.cells[0]).partition(":")[0]))
        named = {"window": spans[0]} if spans else dict(zip(("open", "close"), ends, strict=True))
        line = toml_line("columns", table.section.columns | {key: column.name for key, column in named.items()})
        headers = listed(column.title for column in named.values())
        table.report.note(Message("tables.times_unread", headers=headers, line=line))


def _is_set(cell: Cell) -> bool:
    return not is_blank(cell) and plain(cell).replace(" ", "") not in ANY_TIME


def _is_time(cell: Cell) -> bool:
    try:
        seconds_of(cell)
    except ValueError:
        return False
    return True


def _parts(text: str) -> list[str]:
    """Split a cell into its windows."""
    parts = [part for part in _BETWEEN_WINDOWS.split(text) if part]
    for pattern in _MAYBE_BETWEEN_WINDOWS if len(parts) == 1 else ():
        halves = [_halves(part) for part in re.split(pattern, parts[0])]
        if len(halves) > 1 and all(pair and all(_is_time(half) for half in pair if half) for pair in halves):
            return re.split(pattern, parts[0])
    return parts or [text]


def _halves(text: str) -> tuple[str, str] | None:
    if span := _RANGE.fullmatch(text):
        return _sharing_the_afternoon(span[1], span[2])
    if end := _ONLY_CLOSE.fullmatch(text):
        return "", end[1] or end[2]
    if start := _ONLY_OPEN.fullmatch(text):
        return start[1] or start[2], ""
    return None


def _sharing_the_afternoon(start: str, end: str) -> tuple[str, str]:
    """Both ends of "2-5pm" and of "下午2点-5点" lie in the afternoon, but not both of "9-5pm"."""
    try:
        if re.search(r"p\.?m\.?$", end) and start[-1:].isdigit() and seconds_of(f"{start}pm") < seconds_of(end):
            return f"{start}pm", end
        if (half := re.match("下午|晚上", start)) and end[:1].isdigit():
            return start, half[0] + end
    except ValueError:
        pass
    return start, end


def _joined(windows: Sequence[Window]) -> tuple[Window, ...]:
    """Sort the windows, and join those that overlap."""
    joined: list[Window] = []
    for start, end in sorted(windows, key=lambda window: window[0] or 0):
        if not joined or ((last := joined[-1][1]) is not None and last < (start or 0)):
            joined.append((start, end))
        else:
            joined[-1] = joined[-1][0], None if last is None or end is None else max(last, end)
    return tuple(joined) or ((None, None),)


def _window(table: PlaceTable, index: int, ends: tuple[End, End], dot_is_colon: bool) -> Window:
    open_s, close_s = (_seconds(table, index, end, dot_is_colon) for end in ends)
    is_whole_day = ends[1].cell == 1 and isinstance(ends[0].cell, float) and ends[0].cell < 1  # shares of a day
    if close_s == 0 or is_whole_day:
        close_s = DAY_S
    if open_s is not None and close_s is not None and close_s < open_s and ends[1].use:
        later_s = close_s + (12 * HOUR_S if close_s < 12 * HOUR_S and close_s + 12 * HOUR_S > open_s else DAY_S)
        id = "tables.closes_next_morning" if later_s > DAY_S else "tables.closes_early"
        table.complain(index, ends[1].use, Message(id, opens=as_clock(open_s), later=as_clock(later_s)))
    return open_s, close_s


def _seconds(table: PlaceTable, index: int, end: End, dot_is_colon: bool) -> float | None:
    if not (end.use and _is_set(end.cell)):
        return None
    try:
        return float(seconds_of(end.cell, dot_is_colon=dot_is_colon))
    except ValueError:
        table.complain(
            index, end.use, Message("tables.is_no_span" if end.use.field == "window" else "tables.is_no_time")
        )
        return None
