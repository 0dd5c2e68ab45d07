"""Reads a table of what happened to a plan's deliveries: a row for each community, or for each of its trucks."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from data.clock import is_doubtful, seconds_of, shows_dot_as_colon
from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.limits import MAX_ROWS
from data.plan import Plan
from data.plan.outcomes import Load, Report, Status, blank_reports, demand_of, in_shares, less, total
from data.tables.dates import parse_date
from data.tables.files.formats import TableSource, read_grids
from data.tables.files.frames import grid_of_frame
from data.tables.grid import Cell, Grid, Row, has_content, id_of, is_blank, listed, plain, quoted, text_of
from data.tables.numbers import parse_number, proven_marks
from data.tables.report import Report as Faults
from data.tables.vocabulary import MASS_UNITS, TOTALS

FORM_HEADINGS = ("scenario", "date", "revision", "truck", "community", "name", "status", "kg", "pickup_kg", "time")
"""Of what a driver's sheet hands over, and of the workbook's form. The first three say which plan is meant."""

Revisions = Mapping[tuple[datetime.date, int], Callable[[], Plan]]
"""How to read each of a scenario's plans, by date and revision."""

_HEADER_WORDS = {
    "community": "community communities 小区 社区",
    "id": "id communityid 编号 小区编号 社区编号",
    "name": "name communityname 名称 小区名称 社区名称",
    "status": "status result 状态 配送状态 结果",
    "truck": "truck truckid vehicle 车辆 车辆编号 车号",
    "time": "time 时间 送达时间",
    "date": "date 日期",
    "scenario": "scenario",
    "revision": "revision",
}
_AMOUNT_WORDS = {  # a unit may follow
    "kg": "delivered actual weight 重量 实送 实送量 送达量 实收",
    "pickup_kg": "pickup collected 回收 回收量 取货 取货量",
    "stock_kg": "stock 库存 存量",
}
_STATUS_WORDS: dict[Status, str] = {
    "delivered": "delivered done ok 已送达 送达 已配送 完成 已完成 成功",
    "partial": "partial partly inpart 部分 部分送达 部分完成",
    "failed": "failed fail notdelivered undelivered 失败 配送失败 未送达",
    "withdrawn": "withdrawn 撤回 撤销",
}
_STATUSES = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}
_PLACE_FIELDS = ("id", "community", "name")
_NO_FACTS = {*_PLACE_FIELDS, "truck", "date", "scenario", "revision"}
_TITLE_ROWS = 20  # that may stand above the header
_ROUNDED_KG = 0.5  # a sheet shows whole kilograms


class Reading(NamedTuple):
    reports: list[Report]
    notes: list[Message]
    names_its_plan: bool


class OtherScenarioError(InputError):
    """A report is about another scenario's plan."""


class _Column(NamedTuple):
    at: int
    header: str
    unit_kg: float


class _RowError(InputError):
    """What is wrong in one row."""


def read_report_table(
    source: TableSource, plan: Plan, revisions: Revisions | None = None, *, by_date: bool = False
) -> Reading:
    """Read a file or a frame as reports on the plan. Raises one `InputError` that names every faulty row.

    A row that names another of the `revisions` is read against that. `by_date`, each row must have a date, and without
    a revision means that date's last.
    """
    name = source if isinstance(source, Path) else Message("run.data_frame")
    grids = read_grids(source, sheet=None) if isinstance(source, Path) else [grid_of_frame(source)]
    known = {**(revisions or {}), (plan.run.day, plan.run.revision): lambda: plan}
    sheets = [_Sheet(name, grid, plan, known, by_date=by_date) for grid in grids]
    if not any(sheet.columns for sheet in sheets):
        headers = listed(text_of(cell) for sheet in sheets[:1] for row in sheet.rows[:1] for cell in row.cells)
        raise InputError(Message("journal.no_columns", file=name, headers=headers or "–"))
    forms = [sheet for sheet in sheets if {"scenario", "date", "revision"} <= sheet.columns.keys()]
    sheets = forms or sheets  # the other tabs of a plan's workbook tell what was planned
    reports = [report for sheet in sheets if sheet.columns for report in sheet.reports()]
    if not reports:
        raise InputError(Message("journal.no_reports", file=name))
    return Reading(reports, [note for sheet in sheets for note in sheet.faults.notes], bool(forms))


class _Places:
    """The communities of one plan, and all that a report may name."""

    def __init__(self, plan: Plan) -> None:
        self.blanks, self.by_name = blank_reports(plan), defaultdict[str, list[str]](list)
        for community in plan.communities:
            self.by_name[plain(community.name)].append(community.id)


class _Sheet:
    """Without a header that names a community and something to report, it has no `columns`."""

    def __init__(self, source: Path | Message, grid: Grid, plan: Plan, revisions: Revisions, *, by_date: bool) -> None:
        self._source, self._revisions, self._by_date = source, revisions, by_date
        self._places_of = cache(lambda key: _Places(revisions[key]()))
        self.faults, self._grid, self._plan = Faults(source, grid, "communities"), grid, plan
        self.rows = list(islice(grid.rows, MAX_ROWS + 1))
        if len(self.rows) > MAX_ROWS:
            raise InputError(Message("tables.too_many_rows", path=source, limit=MAX_ROWS))
        self._goods = {good.name: f"good {good.name}" for good in plan.settings.goods}  # each with its field
        self.columns: dict[str, _Column] = {}
        for at, row in enumerate(self.rows[:_TITLE_ROWS]):
            named = {meaning[0] for cell in row.cells if (meaning := self._meaning(cell))}
            if named.intersection(_PLACE_FIELDS) and named - _NO_FACTS:
                self._header, self.rows = row, self.rows[at + 1 :]
                self._read_header()
                break

    def reports(self) -> Iterator[Report]:
        amounts = (row.at(each.at) for row in self.rows for each in self.columns.values() if each.unit_kg)
        self._marks = proven_marks(map(parse_number, amounts))
        self._dot_is_colon = any(shows_dot_as_colon(self._cell(row, "time")) for row in self.rows)
        seen: dict[tuple[str, str], int] = {}
        for row in self.rows:
            try:
                report = self._report(row)
            except _RowError as error:
                self.faults.problem(error.message, row.number)
                continue
            if report and report.status:
                if (key := (report.place.id, report.truck)) in seen:
                    twice = Message("journal.twice", community=label(report.place))
                    self.faults.note(twice, seen[key], row.number)
                seen[key] = row.number
            if report:
                yield report
        self.faults.raise_problems()

    def _meaning(self, header: Cell) -> tuple[str, float] | None:
        """The field that a header names, and the kilograms in its unit, which are 0 unless it is an amount."""
        word = _word(header)
        for field, words in _HEADER_WORDS.items():
            if word in words.split():
                return field, 0.0
        stems = {stem: field for field, words in _AMOUNT_WORDS.items() for stem in words.split()}
        for stem, field in ({_word(good): field for good, field in self._goods.items()} | stems | {"": "kg"}).items():
            if word and word.startswith(stem) and (word[len(stem) :] or "kg") in MASS_UNITS:
                return field, MASS_UNITS[word[len(stem) :] or "kg"]
        return None

    def _read_header(self) -> None:
        unread = []
        for at, cell in enumerate(self._header.cells):
            if not (meaning := self._meaning(cell)):
                unread.append(text_of(cell))
            elif first := self.columns.get(meaning[0]):
                self.faults.problem(Message("journal.columns_alike", first=first.header, second=quoted(cell)))
            else:
                self.columns[meaning[0]] = _Column(at, quoted(cell), meaning[1])
        if any(unread):
            self.faults.note(Message("journal.unread", headers=listed(unread)))

    def _cell(self, row: Row, field: str) -> Cell:
        cell = row.at(self.columns[field].at) if field in self.columns else ""
        return "" if is_blank(cell) and field not in _PLACE_FIELDS else cell

    def _report(self, row: Row) -> Report | None:
        """None for a row that reports nothing, a repeated header or a total."""
        if self._grid.separator and has_content(row.cells[len(self._header.cells) :]):
            raise _RowError(Message("tables.more_cells", separator=repr(self._grid.separator)))
        facts = (self._cell(row, field) for field in self.columns if field not in _NO_FACTS)
        if not has_content(facts) or list(row.cells) == list(self._header.cells) or self._is_total(row):
            return None
        self._places = self._places_of(self._revision_meant(row))
        blank = self._place(row)
        truck = self._truck(row, blank)
        planned = blank.planned[truck] if truck else total(blank.planned.values())
        status, time_s = self._status(row), self._time_s(row)
        keys = {field: self._kg(row, field) for field in ("pickup_kg", "stock_kg")}
        load = self._load(row, planned or dict.fromkeys(demand_of(blank.place), 0.0), status)
        if load is not None:
            kg, is_short = round(sum(load.values()), 6), sum(less(planned, load).values()) > _ROUNDED_KG
            if kg and status in ("failed", "withdrawn"):
                raise _RowError(Message("journal.failed_with_kg"))
            if status == "delivered" and planned and not kg:
                raise _RowError(Message("journal.delivered_nothing"))
            if not is_short:
                load = total([load, less(planned, load)])
            if status != "withdrawn" and (status or kg or planned):
                status = "failed" if not kg and status != "delivered" else status or _by_amount(is_short)
                return self._filled(blank, truck, status, load, keys | {"time_s": time_s})
        if status == "partial":
            raise _RowError(Message("journal.partial_without_kg"))
        if not status and time_s is not None and keys["stock_kg"] is None:  # the truck was there
            status = "delivered"
        return self._filled(blank, truck, status, planned if status == "delivered" else {}, keys | {"time_s": time_s})

    def _filled(self, blank: Report, truck: str, status: Status, load: Load, keys: dict[str, float | None]) -> Report:
        kg = round(sum(load.values()), 6) if status else None
        goods_kg = {good: kg for good, kg in load.items() if good}
        return blank.model_copy(update={"truck": truck, "status": status, "kg": kg, "goods_kg": goods_kg, **keys})

    def _is_total(self, row: Row) -> bool:
        field = next((field for field in _PLACE_FIELDS if text_of(self._cell(row, field))), "id")
        if not any(re.fullmatch(f"(?:{TOTALS})[:：]?", plain(cell)) for cell in (self._cell(row, field), row.at(0))):
            return False
        self._places = self._places_of((self._plan.run.day, self._plan.run.revision))
        return not self._ids(field, self._cell(row, field))

    def _place(self, row: Row) -> Report:
        """The blank report of the community that the row names, by id or by name. The two must agree."""
        given = {field: cell for field in _PLACE_FIELDS if text_of(cell := self._cell(row, field))}
        meant = [ids for field, cell in given.items() if (ids := self._ids(field, cell))]
        first = next(iter(given.values()), "")
        if not (first != "" and self._ids(next(iter(given)), first)):
            raise _RowError(Message("journal.unknown", name=quoted(first)) if given else Message("journal.no_name"))
        agreed = [id_ for id_ in meant[0] if all(id_ in ids for ids in meant)]
        if len(agreed) != 1:
            choices = listing(label(self._places.blanks[id_].place) for ids in meant for id_ in ids)
            raise _RowError(Message("journal.ambiguous", communities=choices))
        return self._places.blanks[agreed[0]]

    def _ids(self, field: str, cell: Cell) -> Sequence[str]:
        if field != "name" and id_of(cell) in self._places.blanks:
            return [id_of(cell)]
        if field != "id" and plain(cell) in self._places.by_name:
            return self._places.by_name[plain(cell)]
        if field == "name":
            return []
        # A spreadsheet drops leading zeros, and a message gives the name after the id.
        wanted = plain(id_of(cell)).lstrip("0")
        places = (blank.place for blank in self._places.blanks.values())
        return [each.id for each in places if wanted in (plain(each.id).lstrip("0"), plain(label(each)))]

    def _truck(self, row: Row, blank: Report) -> str:
        if not (given := id_of(self._cell(row, "truck"))):
            return ""
        for truck in sorted(blank.planned, key=lambda truck: truck != given):
            if plain(truck) == plain(given):
                return truck
        trucks = listing(blank.planned or ["–"])
        raise _RowError(Message("journal.other_truck", truck=given, community=label(blank.place), trucks=trucks))

    def _status(self, row: Row) -> Status:
        cell = self._cell(row, "status")
        if text_of(cell) and _word(cell) not in _STATUSES:
            raise _RowError(Message("journal.unknown_status", status=quoted(cell)))
        return _STATUSES.get(_word(cell), "")

    def _load(self, row: Row, planned: Load, status: Status) -> Load | None:
        """What was handed over, if the row says. A good left blank has the rest of `kg`, or else came as planned."""
        kg = self._kg(row, "kg")
        named = {good: own for good, field in self._goods.items() if (own := self._kg(row, field)) is not None}
        others = {good: own for good, own in planned.items() if good not in named}
        if kg is None:
            return (named if status in ("failed", "withdrawn") else named | others) if named else None
        rest_kg = kg - sum(named.values())
        if named and (rest_kg < -_ROUNDED_KG or (rest_kg > _ROUNDED_KG and not others)):
            raise _RowError(Message("journal.goods_differ", kg=kg, goods=sum(named.values())))
        return named | in_shares(max(rest_kg, 0.0), others) if others else named

    def _kg(self, row: Row, field: str) -> float | None:
        if not text_of(cell := self._cell(row, field)):
            return None
        column, number = self.columns[field], parse_number(cell)
        unit_kg = MASS_UNITS.get(number.unit.strip(" ."), 0.0) if number and number.unit else column.unit_kg
        if not (number and unit_kg and 0 <= number.value() * unit_kg < math.inf):
            raise _RowError(Message("journal.no_amount", header=column.header, cell=quoted(cell)))
        if number.is_doubtful and len(self._marks) != 1:
            low, high = (f"{value:g}" for value in sorted(number.by_mark.values()))
            low += "0" if re.search(r"\.\d{3}$", low) else ""  # which leaves no doubt
            raise _RowError(Message("journal.doubtful", cell=quoted(cell), high=high, low=low))
        return round(number.value(next(iter(self._marks), ".")) * unit_kg, 6)

    def _time_s(self, row: Row) -> float | None:
        if not text_of(cell := self._cell(row, "time")):
            return None
        try:
            if is_doubtful(cell) and not self._dot_is_colon:
                raise ValueError(cell)
            return seconds_of(cell, dot_is_colon=self._dot_is_colon)
        except ValueError:
            raise _RowError(Message("journal.no_time", cell=quoted(cell))) from None

    def _revision_meant(self, row: Row) -> tuple[datetime.date, int]:
        """Find the plan that a row is about. Without a revision, its date only guards against another day's table."""
        run, date, revision = self._plan.run, self._cell(row, "date"), id_of(self._cell(row, "revision"))
        if (scenario := id_of(self._cell(row, "scenario"))) and plain(scenario) != plain(self._plan.scenario):
            names = {"theirs": scenario, "ours": self._plan.scenario}
            raise OtherScenarioError(Message("journal.other_scenario", file=self._source, **names))
        if self._by_date and not text_of(date):
            raise _RowError(Message("journal.undated"))
        if not (revision or self._by_date):
            if text_of(date) and not _is_written(run.day, date):
                raise _RowError(Message("journal.other_date", cell=quoted(date), day=run.day))
            return run.day, run.revision
        days = {day for day, _ in self._revisions if _is_written(day, date)} if text_of(date) else {run.day}
        if not (keys := [key for key in self._revisions if key[0] in days and revision in ("", str(key[1]))]):
            raise _RowError(Message("journal.no_revision", day=text_of(date) or run.day, revision=revision or "1"))
        return min(keys, key=lambda key: (abs(key[0] - run.day), -key[1]))


def _is_written(day: datetime.date, cell: Cell) -> bool:
    """Tell whether the cell has this date, in any order that fits."""
    return day in parse_date(cell, day).values()


def _by_amount(is_short: bool) -> Status:
    return "partial" if is_short else "delivered"


def _word(cell: Cell) -> str:
    return re.sub(r"[\W_]+", "", plain(cell))
