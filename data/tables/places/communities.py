"""Communities from the user's table."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from data.i18n.message import Message
from data.limits import MAX_COMMUNITIES
from data.places import Community
from data.scenario import Communities, Good, Roads, Truck
from data.tables import vocabulary as v
from data.tables.advice import toml_line
from data.tables.columns.choice import DEMAND_FIELDS
from data.tables.columns.demand import choose_demand
from data.tables.columns.headers import Match
from data.tables.files.formats import TableSource
from data.tables.grid import Cell, Row, id_of, listed, plain, text_of
from data.tables.keys import BOUND_FIELDS, Schema
from data.tables.numbers import parse_number
from data.tables.places.amounts import read_amounts
from data.tables.places.coordinates import Axes, placed_rows, position_uses, read_coordinates
from data.tables.places.days import read_dates, rows_on
from data.tables.places.demand_questions import ask_demand
from data.tables.places.demands import Demand, has_number, read_demands, rows_with_demand
from data.tables.places.details import choose_details, with_details
from data.tables.places.opening import open_table
from data.tables.places.pickups import find_pickup_rows, with_pickup_rows
from data.tables.places.position_questions import ask_position
from data.tables.places.questions import ask_between_rivals
from data.tables.places.reading import Reading, mark_of, refuse_too_many
from data.tables.places.repeats import merge_repeats
from data.tables.places.stores import with_stores
from data.tables.places.table import PlaceTable
from data.tables.places.understanding import record_columns
from data.tables.places.unread import ask_about_limits
from data.tables.places.windows import read_windows


def read_communities(
    source: TableSource,
    section: Communities,
    goods: Sequence[Good] = (),
    trucks: Sequence[Truck] = (),
    day: date | None = None,
    start_s: int = 8 * 3600,
    roads: Roads | None = None,
    *,
    has_horizon: bool = False,
) -> Reading[Community]:
    """Read the communities that need something on `day`, or without one, on the table's heaviest date."""
    table = open_table(source, Schema("communities", goods, trucks, start_s, roads, has_horizon), section, day)
    ask_position(table)
    if not (has_demand := choose_demand(table.choice, table.layout, section, has_goods=bool(goods))):
        ask_demand(table, section)
    ask_between_rivals(table)
    choose_details(table)
    if has_demand:
        ask_about_limits(table)
    record_columns(table)
    pickup_rows = find_pickup_rows(table, section)
    if section.skip_pickups:
        table = table.only([index for index, row in enumerate(table.rows) if row.number not in pickup_rows])

    whole, dates = table, read_dates(table, day or date.today())
    day = day or _heaviest_date(table, section, dates)
    table = table.only(rows_on(table, dates, day))
    others = whole.only([index for index, each in enumerate(dates) if each not in (None, day)])
    if len(table.rows) > MAX_COMMUNITIES:
        refuse_too_many(table, _count_at_least(table), MAX_COMMUNITIES)
    ids, names, has_own_ids = table.ids_and_names()
    labels = {row.number: (id, name or id) for row, id, name in zip(table.rows, ids, names, strict=True)}
    table = table.only(rows_with_demand(table, section, [name for _, name in labels.values()]))
    mark = mark_of(replace(table, rows=[*table.rows, *others.rows]))
    demands = dict(zip((row.number for row in table.rows), read_demands(table, section, mark), strict=True))
    idle_rows = _idle_rows(table, demands)
    zero = {row.number for row in idle_rows}
    if has_own_ids:  # or the rows of other dates have no id by which to name them
        labels |= _labels_by_own_id(others)
        idle_rows += [row for row in others.rows if row.number in labels]
    table = table.only([index for index, row in enumerate(table.rows) if row.number not in zero])
    if not table.rows:
        raise table.report.refusal(Message("tables.nothing_to_plan"))
    table = table.only(placed_rows(table, [labels[row.number][1] for row in table.rows]))

    communities, axes = _communities(table, labels, demands, mark, has_own_ids=has_own_ids)
    table, communities = with_pickup_rows(
        table, with_details(table, with_stores(table, communities, mark)), pickup_rows
    )
    merged = merge_repeats(table, section, communities)
    communities = [with_volume(each, goods) for each in merged if each.demand_kg != 0 or each.has_pickup]
    if not communities:
        raise table.report.refusal(Message("tables.nothing_to_plan"))
    sated = [community for community in merged if community.demand_kg == 0 and not community.has_pickup]
    if zero := zero | {community.row or 0 for community in sated}:
        skipped = listed(labels[number][0 if has_own_ids else 1] for number in sorted(zero))
        table.report.note(Message("tables.skipped_zero", names=skipped), *zero)
    refuse_too_many(table, len(communities), MAX_COMMUNITIES)
    record_columns(table)
    taken = {community.id for community in merged}
    idle = {labels[row.number][0]: row for row in idle_rows if labels[row.number][0] not in taken}
    resting = replace(whole, rows=list(idle.values())).quietly()
    sated += _idle(resting, labels, mark, has_own_ids=has_own_ids)
    return Reading(communities, axes, section, table.report, sated)


def _places_of(table: PlaceTable) -> list[tuple[Cell, ...]]:
    """For each row, what the rows of one community share: the id, or else the name, and the position."""
    label = table.use("id") or table.use("name")
    labels = table.cells(label) if label else [row.number for row in table.rows]
    return list(zip(labels, *map(table.cells, position_uses(table)), strict=True))


def _idle_rows(table: PlaceTable, demands: dict[int, Demand]) -> list[Row]:
    """A zero in one of a community's several rows may be the figure that counts, so it stays until they are merged."""
    rows = list(zip(table.rows, _places_of(table), strict=True))
    needy = {place for row, place in rows if demands[row.number].kg != 0 or any(demands[row.number].pickup)}
    return [row for row, place in rows if place not in needy]


def _count_at_least(table: PlaceTable) -> int:
    """Count the places that surely need something, without the work of reading them."""
    fields = [field for field in (*table.schema.good_fields, *DEMAND_FIELDS) if table.use(field)]
    cells = table.cells(table.use(fields[0]) if fields else None)
    return len({place for place, cell in zip(_places_of(table), cells, strict=True) if re.search("[1-9]", str(cell))})


def _heaviest_date(table: PlaceTable, section: Communities, dates: Sequence[date | None]) -> date | None:
    kg_by_date: dict[date, float] = defaultdict(float)
    if any(dates):
        quiet = table.quietly()
        for day, demand in zip(dates, read_demands(quiet, section, mark_of(quiet)), strict=True):
            if day:
                kg_by_date[day] += demand.kg if demand.kg > 0 else 0  # not NaN
    return max(kg_by_date, key=kg_by_date.__getitem__, default=None)


def _labels_by_own_id(table: PlaceTable) -> dict[int, tuple[str, str]]:
    ids, names = table.cells(table.use("id") or table.use("name")), table.cells(table.use("name"))
    labels = zip(table.rows, map(id_of if table.use("id") else text_of, ids), map(text_of, names), strict=True)
    return {row.number: (id, name or id) for row, id, name in labels if id}


def _idle(table: PlaceTable, labels: dict[int, tuple[str, str]], mark: str, *, has_own_ids: bool) -> list[Community]:
    points = read_coordinates(table, mark)[0].tolist() if table.rows else []
    return [
        Community(*labels[row.number], x, y, demand_kg=0.0, row=row.number, has_own_id=has_own_ids)
        for row, (x, y) in zip(table.rows, points, strict=True)
    ]


def with_volume(community: Community, goods: Sequence[Good]) -> Community:
    """Work out the volume from that of the goods, unless it is given."""
    m3 = sum(community.goods_kg.get(good.name, 0) * (good.m3_per_t or 0) / 1000 for good in goods)
    return replace(community, volume_m3=round(m3, 9)) if m3 and community.volume_m3 is None else community


def _communities(
    table: PlaceTable, labels: dict[int, tuple[str, str]], demands: dict[int, Demand], mark: str, *, has_own_ids: bool
) -> tuple[list[Community], Axes]:
    xy, axes = read_coordinates(table, mark)
    windows, priorities, needs = read_windows(table), _priorities(table), _needs(table)
    volumes, minutes = read_amounts(table, "volume_m3", mark), read_amounts(table, "service_min", mark)
    lows, highs = (_bounds(table, field, demands, mark) for field in BOUND_FIELDS)
    if any(is_filled := has_number(table)):  # rows that may yet be skipped must not decide which points are far
        xy[[not each for each in is_filled]] = math.nan
    communities = []
    for index, (row, (x, y)) in enumerate(zip(table.rows, xy.tolist(), strict=True)):
        demand, spans = demands[row.number], windows[index]
        community = Community(
            *(*labels[row.number], x, y),
            demand_kg=demand.kg,
            population=demand.people,
            demand_low_kg=lows[index],
            demand_high_kg=highs[index],
            goods_kg=demand.goods_kg,
            open_s=spans[0][0],
            close_s=spans[-1][1],
            windows=spans if len(spans) > 1 else (),
            priority=priorities[index],
            volume_m3=volumes[index],
            service_min=minutes[index],
            needs=needs[index],
            pickup_kg=demand.pickup[0],
            pickup_m3=demand.pickup[1],
            row=row.number,
            has_own_id=has_own_ids,
        )
        communities.append(community)
    return communities, axes


def _bounds(table: PlaceTable, field: str, demands: dict[int, Demand], mark: str) -> list[float | None]:
    """Read the least or the most that each demand may turn out to be."""
    bounds, sign = read_amounts(table, field, mark), -1 if field == "demand_low_kg" else 1
    for index, (row, kg) in enumerate(zip(table.rows, bounds, strict=True)):
        if kg is not None and sign * (kg - (likely := demands[row.number].kg)) < -1e-6:
            complaint = Message("tables.is_above_demand" if sign < 0 else "tables.is_below_demand", kg=likely)
            table.complain(index, table.uses(field)[0], complaint)
    return bounds


def _priorities(table: PlaceTable) -> list[float]:
    priorities = [0.0] * len(table.rows)
    for use in table.uses("priority")[:1]:
        for index, cell in table.filled(use):
            number = parse_number(cell)
            if number and not number.unit and 0 <= number.value() < math.inf:
                priorities[index] = number.value(number.fraction_mark)
            elif (word := v.without_accents(plain(cell)).rstrip(".")) in v.PRIORITIES:
                priorities[index] = v.PRIORITIES[word]
            else:
                table.complain(index, use, Message("tables.is_no_priority"))
    return priorities


def _needs(table: PlaceTable) -> list[tuple[str, ...]]:
    """Read the skills that each row needs, spelt as the trucks spell them."""
    skills = {plain(skill): skill for truck in table.schema.trucks for skill in truck.skills}
    needs: list[tuple[str, ...]] = [()] * len(table.rows)
    for use in table.uses("needs"):
        for index, cell in table.filled(use):
            parts = [text_of(cell)] if plain(cell) in skills else re.split("[;,|+/、，；]", text_of(cell))
            words = [word for part in parts for word in _skills_in(part.strip(), skills)]
            needs[index] = tuple(dict.fromkeys([*needs[index], *words]))
    if not table.use("needs") and "needs" not in table.section.columns:
        for column in table.layout.columns:
            is_text = column.contents.cells and not column.contents.is_numeric
            if column.match("needs") == Match.CLEAR and is_text and table.schema.trucks:
                line = toml_line("columns", {**table.section.columns, "needs": ""})
                table.report.note(Message("tables.needs_unread", header=column.title, line=line))
    return needs


def _skills_in(text: str, skills: dict[str, str]) -> list[str]:
    """Spaces part skills only where each word is one: "cold narrow", but "tail lift"."""
    words = plain(text).split()
    if plain(text) not in skills and all(word in skills for word in words):
        return [skills[word] for word in words]
    return [skills.get(plain(text), text)]
