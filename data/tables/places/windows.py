"""Delivery windows, from the columns `open` and `close`, or from one such as "8:00-12:00"."""

import re
from typing import NamedTuple

from data.clock import DAY_S, HOUR_S, as_clock, is_doubtful, seconds_of, shows_dot_as_colon
from data.tables.grid import Cell, is_blank, plain
from data.tables.places.table import Table
from data.tables.vocabulary import ANY_TIME

Window = tuple[float | None, float | None]

_RANGE = re.compile(r"(?:from |between |von )?(.*?) ?(?:[-–—~〜至到]+|\bto\b|\buntil\b|\bbis\b|\band\b) ?(.*)")
_ONLY_CLOSE = re.compile(r"(?:before|by) (.+)|(.+?)[之以]?前")
_ONLY_OPEN = re.compile(r"(?:after|from) (.+)|(.+?)[之以]?后")


class End(NamedTuple):
    field: str
    cell: Cell


def read_windows(table: Table) -> list[Window]:
    cells = zip(table.cells("open"), table.cells("close"), strict=True)
    ends = [(End("open", start), End("close", end)) for start, end in cells]
    for index, cell in table.filled("window"):
        if _is_set(cell) and not any(_is_set(end.cell) for end in ends[index]):
            if halves := _halves(plain(cell)):
                ends[index] = End("window", halves[0]), End("window", halves[1])
            else:
                table.complain(index, "window", "is not a span of time, such as 8:00-12:00.")
    dot_is_colon = any(shows_dot_as_colon(end.cell) for row in ends for end in row)
    return [_window(table, index, row, dot_is_colon) for index, row in enumerate(ends)]


def _is_set(cell: Cell) -> bool:
    return not is_blank(cell) and plain(cell).replace(" ", "") not in ANY_TIME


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


def _window(table: Table, index: int, ends: tuple[End, End], dot_is_colon: bool) -> Window:
    open_s, close_s = (_seconds(table, index, field, cell, dot_is_colon) for field, cell in ends)
    is_whole_day = ends[1].cell == 1 and isinstance(ends[0].cell, float) and ends[0].cell < 1  # shares of a day
    if close_s == 0 or is_whole_day:
        close_s = DAY_S
    if open_s is not None and close_s is not None and close_s < open_s:
        later_s = close_s + (12 * HOUR_S if close_s < 12 * HOUR_S and close_s + 12 * HOUR_S > open_s else DAY_S)
        table.complain(
            index,
            ends[1].field,
            f"closes before it opens at {as_clock(open_s)}. Swap the times, or write {as_clock(later_s)}"
            f"{' for the next morning' if later_s > DAY_S else ''}.",
        )
    return open_s, close_s


def _seconds(table: Table, index: int, field: str, cell: Cell, dot_is_colon: bool) -> float | None:
    if not _is_set(cell):
        return None
    try:
        seconds = seconds_of(cell, dot_is_colon=dot_is_colon)
    except ValueError:
        hint = "Give one span, such as 8:00-12:00." if field == "window" else "Write it like 8:30 or 17:00."
        table.complain(index, field, f"is not a time of day. {hint}")
        return None
    if is_doubtful(cell) and not dot_is_colon:
        note = f"a time such as {plain(cell)} is taken as decimal hours, {as_clock(seconds)}. A colon leaves no doubt."
        if not any("decimal hours" in earlier for earlier in table.report.notes):
            table.report.note(note, table.rows[index].number)
    return float(seconds)
