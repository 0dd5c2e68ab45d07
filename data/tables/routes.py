"""Reads routes as dispatchers keep them, and from a plan's own stops.csv or workbook.

A row is a stop, or a whole trip: with its communities in one cell, or in columns "Stop 1", "Stop 2" and so on. A blank
depot, truck or trip is the one above. Other sheets may give the trucks' types, the depots' positions and the supply.
"""

import contextlib
import datetime
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from data.clock import seconds_of
from data.errors import InputError
from data.i18n.message import Message
from data.places import Community, LonLat
from data.tables.dates import parse_date
from data.tables.files.formats import TableSource
from data.tables.grid import Cell, Row, id_of, listed, plain, quoted, text_of
from data.tables.numbers import parse_number
from data.tables.report import Report as Faults
from data.tables.sheet import PLACE_FIELDS, Headers, Places, RowError, Sheet, open_grids, word_of

_WORDS = {
    "depot": "depot depotid depotname warehouse base dc 配送站 仓库 配送中心 站点",
    "hub": "hub source 货源点",
    "truck": "truck truckid truckno vehicle vehicleid van lorry plate 车辆 车辆编号 车号 车牌 车牌号",
    "route": "route routeid round 线路 路线",
    "driver": "driver drivername 司机 驾驶员",
    "truck_type": "trucktype type vehicletype 车型",
    "trip": "trip tripno run 趟次 趟",
    "stops": "stops",
    "stop": "stop stopno seq sequence order position 站序 顺序 序号",
    "time": "arrival time eta 到达 到达时间 时间",
    "community": "community communities customer customers village destination 小区 社区 客户 配送点",
    "id": "id communityid customerid 编号 小区编号 社区编号",
    "name": "name communityname customername 名称 小区名称 社区名称",
    "depot_lon": "depotlon depotlng depotlongitude 配送站经度 仓库经度",
    "depot_lat": "depotlat depotlatitude 配送站纬度 仓库纬度",
    "lon": "lon lng longitude 经度",
    "lat": "lat latitude 纬度",
    "date": "date day 日期",
    "revision": "revision",
}
_AMOUNT_WORDS = {"kg": "delivered weight amount quantity qty 配送量 重量 数量"}
_NUMBERED = re.compile(r"(?:stop|community|customer|站点|小区|第)\d+站?")
_SEPARATOR = re.compile(r"\s*(?:[,;，；、>→|/]|->|\s[-–—]\s)\s*")
_TRUCK_FIELDS = ("truck", "driver", "route")  # the first that a sheet has tells its trucks apart


class Visit(NamedTuple):
    """One stop of the table. What the table leaves out is "" or None."""

    row: int
    depot: str  # or hub
    truck: str
    place: str  # the id of a community, or in the supply of a depot
    truck_type: str = ""
    driver: str = ""
    trip: str = ""
    rank: float | None = None  # among the stops of its trip
    kg: float | None = None
    goods_kg: dict[str, float] | None = None
    reloads: int = 0  # how often its truck's rows have named the depot before


@dataclass
class Routes:
    """`faults` can still take problems with these rows."""

    faults: Faults
    visits: list[Visit]
    is_own: bool  # written by us, so that its positions are in WGS-84
    supply: list[Visit] = field(default_factory=list)
    positions: dict[str, LonLat] = field(default_factory=dict)  # of depots
    names: dict[str, str] = field(default_factory=dict)  # likewise


def find_date(source: TableSource) -> datetime.date | None:
    """Give the date of a table's routes, if it has just one."""
    days = {
        frozenset(parse_date(cell, datetime.date.today()).values())
        for sheet in _open(source, ())[1]
        for cell in {sheet.cell(row, "date") for row in sheet.rows}
    } - {frozenset()}
    return min(days.pop(), key=lambda day: abs(day - datetime.date.today())) if len(days) == 1 else None


def read_routes(
    source: TableSource, communities: Iterable[Community], goods: Sequence[str], day: datetime.date
) -> Routes:
    """Raises one `InputError` that names every faulty row. Of several dates, the rows of `day` count."""
    (name, sheets), places = _open(source, goods), Places(communities)
    tables = [sheet for sheet in sheets if sheet.truck_field and sheet.has_places and "hub" not in sheet.columns]
    if not tables:
        headers = listed(text_of(cell) for sheet in sheets[:1] for cell in sheet.header.cells)
        raise InputError(Message("evaluate.no_columns", file=name, headers=headers or "–"))
    main = max(tables, key=lambda sheet: len({"depot", "stop", "kg", "id"} & sheet.columns.keys()))
    routes = Routes(main.faults, [], is_own=any("revision" in sheet.columns for sheet in sheets))
    if routes.is_own and isinstance(source, Path) and (beside := source.with_name("supply.csv")).is_file():
        sheets += _open(beside, goods)[1]
    for sheet in sheets if routes.is_own else ():
        sheet.trust_decimal_point()
    alike = [sheet for sheet in tables if list(sheet.header.cells) == list(main.header.cells)]
    for sheet in alike:
        routes.visits += sheet.list_visits(places, day)
    for sheet in alike:
        sheet.faults.raise_problems()
    if not routes.visits:
        raise InputError(Message("evaluate.no_stops", file=name, day=day))
    if not routes.is_own and (
        unread := [text for text in main.unread if text and not _NUMBERED.fullmatch(word_of(text))]
    ):
        main.faults.note(Message("evaluate.unread", headers=listed(unread)))
    if not routes.is_own:
        routes.visits = _spell_alike(routes.visits)
    return _with_other_sheets(routes, sheets, alike, day)


def _spell_alike(visits: Sequence[Visit]) -> list[Visit]:
    """Spell each depot, truck and trip as its first row does, since "BLUE" and "blue." are one truck."""
    firsts: dict[tuple[str, str], str] = {}

    def spell(key: str, name: str) -> str:
        return firsts.setdefault((key, plain(name).rstrip(".。")), name)

    return [
        v._replace(depot=spell("depot", v.depot), truck=spell("truck", v.truck), trip=spell("trip", v.trip))
        for v in visits
    ]


def _open(source: TableSource, goods: Sequence[str]) -> tuple[Path | Message, list["_Sheet"]]:
    name, grids = open_grids(source)
    return name, [_Sheet(name, grid, Headers(_WORDS, _AMOUNT_WORDS, goods), _is_header) for grid in grids]


def _is_header(fields: Collection[str]) -> bool:
    has_truck = not {*_TRUCK_FIELDS}.isdisjoint(fields)
    return (has_truck and len(fields) > 1) or fields == {"truck"} or {"depot", "lon", "lat"} <= {*fields}


def _is_depot(names: dict[str, Cell], depot: str, places: Places) -> bool:
    """Tell whether a stop is the truck's own depot, where one trip ends and the next begins."""
    is_named = any(plain(cell) in (plain(depot), "depot", "配送站", "仓库") for cell in names.values())
    return is_named and not any(places.list_ids(*pair) for pair in names.items())


def _with_other_sheets(
    routes: Routes, sheets: Sequence["_Sheet"], of_stops: Sequence["_Sheet"], day: datetime.date
) -> Routes:
    types: dict[str, str] = {}
    for sheet in sheets:
        is_of_depots = sheet not in of_stops and sheet.columns.keys() & {"depot", "lon", "hub"} == {"depot", "lon"}
        for row in sheet.rows if sheet.columns else ():
            depot, truck = id_of(sheet.cell(row, "depot")), id_of(sheet.cell(row, "truck"))
            if position := sheet.read_position(row, "" if is_of_depots else "depot_"):
                routes.positions.setdefault(depot, position)
            if is_of_depots:
                routes.names[depot] = text_of(sheet.cell(row, "name"))
            elif sheet not in of_stops and (truck_type := text_of(sheet.cell(row, "truck_type"))):
                types.setdefault(truck, truck_type)
        if {"hub", "truck", "depot", "kg"} <= sheet.columns.keys() and not routes.supply:
            routes.supply = list(sheet.list_visits(None, day))
            sheet.faults.raise_problems()

    def typed(visits: Sequence[Visit]) -> list[Visit]:
        return [visit._replace(truck_type=visit.truck_type or types.get(visit.truck, "")) for visit in visits]

    return replace(routes, visits=typed(routes.visits), supply=typed(routes.supply))


class _Sheet(Sheet):
    @property
    def truck_field(self) -> str | None:
        return next((name for name in _TRUCK_FIELDS if name in self.columns), None)

    @cached_property
    def has_places(self) -> bool:
        return bool(self.columns.keys() & {*PLACE_FIELDS} or self._numbered or self._list_field)

    @cached_property
    def _numbered(self) -> list[int]:
        return [at for at, cell in enumerate(self.header.cells) if _NUMBERED.fullmatch(word_of(cell))]

    @cached_property
    def _list_field(self) -> str | None:
        """Without a column for communities, one of these names them, unless it only counts them."""
        fields = [name for name in ("stop", "stops", "route") if name in self.columns and name != self.truck_field]
        if not fields or self.columns.keys() & {*PLACE_FIELDS} or self._numbered:
            return None
        counts = fields[0] == "stops" and all(text_of(self.cell(row, "stops")).isdecimal() for row in self.rows)
        return None if counts else fields[0]

    def list_visits(self, places: Places | None, day: datetime.date) -> Iterator[Visit]:
        """Without `places`, the sheet is one of the supply."""
        above, dates = dict[str, str](), {text_of(self.cell(row, "date")) for row in self.rows} - {""}
        reloads = 0
        for row in self.rows:
            try:
                if self.is_no_entry(row, places or Places([])):
                    continue
                above = self._fill_down(row, above, "depot" if places else "hub")
                if len(dates) > 1 and day not in parse_date(above["date"], day).values():
                    continue
                named = self._list_names(row, places)
                for names in named:
                    if places and _is_depot(names, above["depot"], places):
                        reloads += 1
                    else:
                        place = places.find(names, "evaluate.unknown") if places else id_of(names["id"])
                        yield self._visit(row, above, place, is_alone=len(named) == 1)._replace(reloads=reloads)
                reloads += len(named) > 1
            except RowError as error:
                self.faults.problem(error.message, row.number)

    def read_position(self, row: Row, prefix: str) -> LonLat | None:
        lon, lat = (parse_number(self.cell(row, prefix + axis)) for axis in ("lon", "lat"))
        return (lon.value(lon.fraction_mark), lat.value(lat.fraction_mark)) if lon and lat else None

    def _fill_down(self, row: Row, above: dict[str, str], origin: str) -> dict[str, str]:
        columns = {"depot": origin, "truck": self.truck_field or ""} | {
            name: name for name in ("truck_type", "driver", "trip")
        }
        own = {name: text for name, column in columns.items() if (text := id_of(self.cell(row, column)))}
        own |= {"date": text} if (text := text_of(self.cell(row, "date"))) else {}
        is_same_truck = all(own.get(name, above.get(name)) == above.get(name) for name in ("depot", "truck"))
        kept = above if is_same_truck else {name: above[name] for name in ("depot", "date") if name in above}
        return dict.fromkeys([*columns, "date"], "") | kept | own

    def _list_names(self, row: Row, places: Places | None) -> list[dict[str, Cell]]:
        if not places:
            return [{"id": self.cell(row, "id") or self.cell(row, "depot")}]
        names, cells = self.names(row), [*map(row.at, self._numbered), self.cell(row, self._list_field or "")]
        if len(names) > 1 or any(places.list_ids(*pair) for pair in names.items()):
            return [names]
        if not (cells := [cell for cell in (*names.values(), *cells) if text_of(cell)]) and self.kg(row, "kg"):
            raise RowError(Message("journal.no_name"))
        parts = ([cell] if places.list_ids("community", cell) else _SEPARATOR.split(text_of(cell)) for cell in cells)
        return [{"community": part} for own in parts for part in own if text_of(part)]

    def _visit(self, row: Row, above: dict[str, str], place: str, *, is_alone: bool) -> Visit:
        """The amounts and the number of a row with several stops are the trip's, and say nothing of each."""
        if not above["truck"]:
            raise RowError(Message("evaluate.no_truck"))
        visit = Visit(
            row.number, above["depot"], above["truck"], place, above["truck_type"], above["driver"], above["trip"]
        )
        if not is_alone:
            return visit
        goods = {
            name[5:]: kg for name in self.columns if name.startswith("good ") and (kg := self.kg(row, name)) is not None
        }
        kg = self.kg(row, "kg")
        return visit._replace(
            rank=self._read_rank(row), kg=sum(goods.values()) if kg is None and goods else kg, goods_kg=goods
        )

    def _read_rank(self, row: Row) -> float | None:
        if self._list_field != "stop" and text_of(cell := self.cell(row, "stop")):
            if not (number := parse_number(cell)):
                raise RowError(Message("evaluate.no_rank", cell=quoted(cell)))
            return number.value(number.fraction_mark)
        if "stop" not in self.columns and text_of(cell := self.cell(row, "time")):
            with contextlib.suppress(ValueError):
                return seconds_of(cell)
        return None
