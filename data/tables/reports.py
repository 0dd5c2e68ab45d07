"""Reads a table of what happened to a plan's deliveries: a row for each community, or for each of its trucks."""

import datetime
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from data.clock import is_doubtful, seconds_of, shows_dot_as_colon
from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan import Plan
from data.plan.outcomes import Load, Report, Status, blank_reports, demand_of, in_shares, less, total
from data.tables.dates import parse_date
from data.tables.files.formats import TableSource
from data.tables.grid import Cell, Grid, Row, has_content, id_of, listed, plain, quoted, text_of
from data.tables.sheet import PLACE_FIELDS, Headers, Places, RowError, Sheet, open_grids, word_of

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
_NO_FACTS = {*PLACE_FIELDS, "truck", "date", "scenario", "revision"}
_ROUNDED_KG = 0.5  # a sheet shows whole kilograms


class Reading(NamedTuple):
    reports: list[Report]
    notes: list[Message]
    names_its_plan: bool


class OtherScenarioError(InputError):
    """A report is about another scenario's plan."""


def read_report_table(
    source: TableSource, plan: Plan, revisions: Revisions | None = None, *, by_date: bool = False
) -> Reading:
    """Read a file or a frame as reports on the plan. Raises one `InputError` that names every faulty row.

    A row that names another of the `revisions` is read against that. `by_date`, each row must have a date, and without
    a revision means that date's last.
    """
    name, grids = open_grids(source)
    known = {**(revisions or {}), (plan.run.day, plan.run.revision): lambda: plan}
    sheets = [_Sheet(name, grid, plan, known, by_date=by_date) for grid in grids]
    if not any(sheet.columns for sheet in sheets):
        headers = listed(text_of(cell) for sheet in sheets[:1] for cell in sheet.header.cells)
        raise InputError(Message("journal.no_columns", file=name, headers=headers or "–"))
    forms = [sheet for sheet in sheets if {"scenario", "date", "revision"} <= sheet.columns.keys()]
    sheets = forms or sheets  # the other tabs of a plan's workbook tell what was planned
    reports = [report for sheet in sheets if sheet.columns for report in sheet.reports()]
    if not reports:
        raise InputError(Message("journal.no_reports", file=name))
    return Reading(reports, [note for sheet in sheets for note in sheet.faults.notes], bool(forms))


class _Sheet(Sheet):
    """Without a header that names a community and something to report, it has no `columns`."""

    def __init__(self, source: Path | Message, grid: Grid, plan: Plan, revisions: Revisions, *, by_date: bool) -> None:
        headers = Headers(_HEADER_WORDS, _AMOUNT_WORDS, [good.name for good in plan.settings.goods])
        super().__init__(source, grid, headers, lambda named: {*named} & {*PLACE_FIELDS} and {*named} - _NO_FACTS)
        self._source, self._plan, self._revisions, self._by_date = source, plan, revisions, by_date
        self._blanks_of = cache(lambda key: blank_reports(revisions[key]()))
        self._places_of = cache(lambda key: Places(blank.place for blank in self._blanks_of(key).values()))
        self._goods = {good: f"good {good}" for good in headers.goods}  # each with its field
        if any(self.unread):
            self.faults.note(Message("journal.unread", headers=listed(self.unread)))

    def reports(self) -> Iterator[Report]:
        self._dot_is_colon = any(shows_dot_as_colon(self.cell(row, "time")) for row in self.rows)
        seen: dict[tuple[str, str], int] = {}
        for row in self.rows:
            try:
                report = self._report(row)
            except RowError as error:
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

    def _report(self, row: Row) -> Report | None:
        """None for a row that reports nothing, a repeated header or a total."""
        facts = (self.cell(row, field) for field in self.columns if field not in _NO_FACTS)
        if self.is_no_entry(row, self._places_of((self._plan.run.day, self._plan.run.revision))) or not has_content(
            facts
        ):
            return None
        meant = self._revision_meant(row)
        blank = self._blanks_of(meant)[self._places_of(meant).find(self.names(row), "journal.unknown")]
        truck = self._truck(row, blank)
        planned = blank.planned[truck] if truck else total(blank.planned.values())
        status, time_s = self._status(row), self._time_s(row)
        keys = {field: self.kg(row, field) for field in ("pickup_kg", "stock_kg")}
        load = self._load(row, planned or dict.fromkeys(demand_of(blank.place), 0.0), status)
        if load is not None:
            kg, is_short = round(sum(load.values()), 6), sum(less(planned, load).values()) > _ROUNDED_KG
            if kg and status in ("failed", "withdrawn"):
                raise RowError(Message("journal.failed_with_kg"))
            if status == "delivered" and planned and not (kg or keys["pickup_kg"]):  # else it came only to collect
                raise RowError(Message("journal.delivered_nothing"))
            if not is_short:
                load = total([load, less(planned, load)])
            if status != "withdrawn" and (status or kg or planned):
                status = "failed" if not kg and status != "delivered" else status or _by_amount(is_short)
                return self._filled(blank, truck, status, load, keys | {"time_s": time_s})
        if status == "partial":
            raise RowError(Message("journal.partial_without_kg"))
        if not status and time_s is not None and keys["stock_kg"] is None:  # the truck was there
            status = "delivered"
        return self._filled(blank, truck, status, planned if status == "delivered" else {}, keys | {"time_s": time_s})

    def _filled(self, blank: Report, truck: str, status: Status, load: Load, keys: dict[str, float | None]) -> Report:
        kg = round(sum(load.values()), 6) if status else None
        goods_kg = {good: kg for good, kg in load.items() if good}
        return blank.model_copy(update={"truck": truck, "status": status, "kg": kg, "goods_kg": goods_kg, **keys})

    def _truck(self, row: Row, blank: Report) -> str:
        if not (given := id_of(self.cell(row, "truck"))):
            return ""
        for truck in sorted(blank.planned, key=lambda truck: truck != given):
            if plain(truck) == plain(given):
                return truck
        trucks = listing(blank.planned or ["–"])
        raise RowError(Message("journal.other_truck", truck=given, community=label(blank.place), trucks=trucks))

    def _status(self, row: Row) -> Status:
        cell = self.cell(row, "status")
        if text_of(cell) and word_of(cell) not in _STATUSES:
            raise RowError(Message("journal.unknown_status", status=quoted(cell)))
        return _STATUSES.get(word_of(cell), "")

    def _load(self, row: Row, planned: Load, status: Status) -> Load | None:
        """What was handed over, if the row says. A good left blank has the rest of `kg`, or else came as planned."""
        kg = self.kg(row, "kg")
        named = {good: own for good, field in self._goods.items() if (own := self.kg(row, field)) is not None}
        others = {good: own for good, own in planned.items() if good not in named}
        if kg is None:
            return (named if status in ("failed", "withdrawn") else named | others) if named else None
        rest_kg = kg - sum(named.values())
        if named and (rest_kg < -_ROUNDED_KG or (rest_kg > _ROUNDED_KG and not others)):
            raise RowError(Message("journal.goods_differ", kg=kg, goods=sum(named.values())))
        return named | in_shares(max(rest_kg, 0.0), others) if others else named

    def _time_s(self, row: Row) -> float | None:
        if not text_of(cell := self.cell(row, "time")):
            return None
        try:
            if is_doubtful(cell) and not self._dot_is_colon:
                raise ValueError(cell)
            return seconds_of(cell, dot_is_colon=self._dot_is_colon)
        except ValueError:
            raise RowError(Message("journal.no_time", cell=quoted(cell))) from None

    def _revision_meant(self, row: Row) -> tuple[datetime.date, int]:
        """Find the plan that a row is about. Without a revision, its date only guards against another day's table."""
        run, date, revision = self._plan.run, self.cell(row, "date"), id_of(self.cell(row, "revision"))
        if (scenario := id_of(self.cell(row, "scenario"))) and plain(scenario) != plain(self._plan.scenario):
            names = {"theirs": scenario, "ours": self._plan.scenario}
            raise OtherScenarioError(Message("journal.other_scenario", file=self._source, **names))
        if self._by_date and not text_of(date):
            raise RowError(Message("journal.undated"))
        if not (revision or self._by_date):
            if text_of(date) and not _is_written(run.day, date):
                raise RowError(Message("journal.other_date", cell=quoted(date), day=run.day))
            return run.day, run.revision
        days = {day for day, _ in self._revisions if _is_written(day, date)} if text_of(date) else {run.day}
        if not (keys := [key for key in self._revisions if key[0] in days and revision in ("", str(key[1]))]):
            raise RowError(Message("journal.no_revision", day=text_of(date) or run.day, revision=revision or "1"))
        return min(keys, key=lambda key: (abs(key[0] - run.day), -key[1]))


def _is_written(day: datetime.date, cell: Cell) -> bool:
    """Tell whether the cell has this date, in any order that fits."""
    return day in parse_date(cell, day).values()


def _by_amount(is_short: bool) -> Status:
    return "partial" if is_short else "delivered"
