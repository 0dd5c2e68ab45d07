"""Tells a table's records from the totals, notes and repeated headers among them."""

import math
import re
from collections.abc import Mapping, Sequence

from data.tables.columns import POSITION_FIELDS, Column, Kind
from data.tables.degrees import parse_degrees, parse_pair
from data.tables.grid import Row, is_blank, plain, quoted
from data.tables.headers import match, words_of
from data.tables.numbers import parse_number
from data.tables.report import Report
from data.tables.vocabulary import REMARKS, TOTALS

_TOTAL = re.compile(rf"(?:{TOTALS}) ?[:.]?")
_TOTAL_OF = re.compile(rf"(?:{TOTALS})(?![a-z]).*|.*(?<![a-z])(?:{TOTALS}) ?:?")
_UNSPLIT_RECORD = re.compile(r"\d[.,]\d+ ?[,;\t| ] ?-?\d+[.,]\d")


def records(rows: Sequence[Row], columns: Mapping[str, Column], kind: Kind, report: Report) -> list[Row]:
    """A row that may be a record with gaps is kept, to be reported. What is left out is noted."""
    positions = {field: columns[field].position for field in POSITION_FIELDS if field in columns}
    amounts = [columns[field].position for field in kind.amounts if field in columns]
    id_at = columns["id"].position if "id" in columns else None
    is_placed = [any(_is_coordinate(row.at(at)) for at in positions.values()) for row in rows]
    last_placed = max((row.number for row, placed in zip(rows, is_placed, strict=True) if placed), default=math.inf)

    kept: list[Row] = []
    left_out: list[Row] = []
    for row, placed in zip(rows, is_placed, strict=True):
        texts = [plain(cell) for cell in row.cells if not is_blank(cell)]
        if not texts or (not placed and all(match(words_of(plain(row.at(at))), f) for f, at in positions.items())):
            continue
        own_id = "" if id_at is None else plain(row.at(id_at))
        has_id = bool(re.fullmatch(r"\S*\d\S*", own_id))
        if placed:
            is_total = any(map(_TOTAL.fullmatch, texts)) and _adds_up(row, kept, [*amounts, *positions.values()])
            is_other = is_total or (bool(re.match(REMARKS, texts[0])) and _lacks_a_position(row, positions))
        elif any(map((_TOTAL if has_id else _TOTAL_OF).fullmatch, texts)) or re.match(REMARKS, texts[0]):
            is_other = True
        elif any(_is_amount(row.at(at)) for at in amounts):
            is_other = len(texts) <= len(amounts) + 1 and not own_id and _adds_up(row, kept, amounts)
        elif len(texts) == 1:
            is_other = not _UNSPLIT_RECORD.search(texts[0])
        else:
            is_other = row.number > last_placed and not has_id and not _UNSPLIT_RECORD.search(" ".join(texts))
        (left_out if is_other else kept).append(row)
    if left_out:
        firsts = [quoted(next(cell for cell in row.cells if not is_blank(cell))) for row in left_out]
        shown = ", ".join(firsts[:5]) + (", …" if firsts[5:] else "")
        report.note(f"left out as totals or notes ({shown}).", *(row.number for row in left_out))
    return kept


def _is_coordinate(cell: object) -> bool:
    return parse_degrees(cell) is not None or _is_amount(cell) or parse_pair(cell) is not None


def _is_amount(cell: object) -> bool:
    number = parse_number(cell)
    return number is not None and len(number.unit) <= 6 and not re.search(r"\d", number.unit)


def _lacks_a_position(row: Row, positions: Mapping[str, int]) -> bool:
    return not all(_is_coordinate(row.at(at)) for at in positions.values())


def _adds_up(row: Row, above: Sequence[Row], columns: Sequence[int]) -> bool:
    """Whether the row holds the sum of the rows above it, in one of the columns."""
    for at in columns if len(above) > 1 else ():
        if total := parse_number(row.at(at)):
            numbers = [number for other in above if (number := parse_number(other.at(at)))]
            for mark in ".,":
                if math.isclose(total.value(mark), sum(number.value(mark) for number in numbers), rel_tol=1e-3):
                    return True
    return False
