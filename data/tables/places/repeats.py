"""Several rows for one community: the lines of an order, or the same place counted again."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from data.i18n.message import Message
from data.i18n.phrases import kilograms
from data.places import Community
from data.scenario import Communities
from data.tables import vocabulary as v
from data.tables.columns.column import Column
from data.tables.findings import Answer
from data.tables.grid import listed, plain
from data.tables.places.table import PlaceTable

Group = list[int]
"""Indices of the rows of one community."""


def merge_repeats(table: PlaceTable, section: Communities, communities: Sequence[Community]) -> list[Community]:
    """Return one community for each id. The lines of an order are added up, and other repeats are asked about."""
    by_id = _groups(communities, by_id=True)
    shares_ids = len(by_id) < len(communities)
    groups = by_id if shares_ids else _groups(communities, by_id=False)
    repeated = [group for group in groups if len(group) > 1]
    rule, rows = section.repeated, [table.rows[index].number for group in repeated for index in group]
    names = listed((communities[group[0]].name for group in repeated), 5)
    is_dated = any(_differs(table, column, repeated) for column in table.layout.columns if _holds_dates(column))
    if rule == "apart":
        rule, groups = None, [[index] for index in range(len(communities))]
    elif repeated and not rule:
        if shares_ids and not is_dated and _are_order_lines(table, repeated):
            rule = "add"
        elif shares_ids or (is_dated and not table.use("demand")):
            _ask(table, communities, groups, Message("tables.repeated", rows=table.report.rows(rows), names=names))
            rule = "first"
        else:
            table.report.note(Message("tables.repeated_apart", names=names), *rows)
            groups = [[index] for index in range(len(communities))]
    if repeated and rule:
        table.report.note(Message(f"tables.repeated_{rule}", names=names), *rows)
    table.only([group[0] for group in groups]).check_ids([communities[group[0]].id for group in groups])
    merged = [_merged([communities[index] for index in group], rule) for group in groups]
    if rule and not table.use("id") and len({each.name for each in merged}) == len(merged) and table.use("name"):
        return [replace(each, id=each.name, has_own_id=True) for each in merged]
    return merged


def _groups(communities: Sequence[Community], *, by_id: bool) -> list[Group]:
    """Group rows with the same id, or else the same name, at one point and with the same window."""
    groups: dict[object, Group] = {}
    for index, each in enumerate(communities):
        label, point = each.id if by_id else each.name, f"{each.lon:.4f} {each.lat:.4f}"
        groups.setdefault((label, point, each.open_s, each.close_s) if label else index, []).append(index)
    return list(groups.values())


def _holds_dates(column: Column) -> bool:
    is_period = bool({"round", "year", "month", "week", "period"}.intersection(column.words))
    return is_period or column.contents.is_dates or (column.contents.is_years and not any(map(column.match, v.UNITS)))


def _differs(table: PlaceTable, column: Column, groups: Sequence[Group]) -> bool:
    return any(len({plain(table.rows[index].at(column.position)) for index in group}) > 1 for group in groups)


def _are_order_lines(table: PlaceTable, groups: Sequence[Group]) -> bool:
    """Tell whether the rows hold weights, and the rows of each community differ in their product or order."""
    products = [column for column in table.layout.columns if column.has_word(v.PRODUCT_WORDS)]
    products = [column for column in products if column not in table.choice.taken - table.choice.unread]
    lines = ({tuple(plain(table.rows[index].at(c.position)) for c in products) for index in group} for group in groups)
    return bool(table.use("demand")) and all(len(each) == len(group) for each, group in zip(lines, groups, strict=True))


def _ask(table: PlaceTable, communities: Sequence[Community], groups: Sequence[Group], text: Message) -> None:
    answers = []
    for rule in ("add", "last", "first") if table.use("demand") else ("last", "first", "add"):
        kg = sum(_merged([communities[index] for index in group], rule).demand_kg for group in groups)
        total = Message("tables.in_all", total=kilograms(round(kg, 1))) if kg >= 0 else ""  # not NaN
        answers.append(Answer(Message(f"tables.answer_repeated_{rule}", total=total), {"repeated": rule}))
    if len({each.id for each in communities}) == len(communities):
        kg = sum(each.demand_kg for each in communities)
        total = Message("tables.in_all", total=kilograms(round(kg, 1))) if kg >= 0 else ""
        answers.append(Answer(Message("columns.answer_apart", total=total), {"repeated": "apart"}))
    table.report.ask(text, answers)


def _merged(rows: Sequence[Community], rule: str | None) -> Community:
    if rule != "add" or len(rows) == 1:
        return rows[-1 if rule == "last" else 0]
    goods = dict.fromkeys(good for row in rows for good in row.goods_kg)

    def bound(field: str) -> float | None:
        given = [getattr(row, field) for row in rows]
        filled = (row.demand_kg if kg is None else kg for row, kg in zip(rows, given, strict=True))
        return None if set(given) == {None} else round(sum(filled), 6)

    def joined(texts: Iterable[str]) -> str:
        return "; ".join(dict.fromkeys(filter(None, texts)))

    headers = dict.fromkeys(header for row in rows for header in row.other_columns)
    return replace(
        rows[0],
        address=joined(row.address for row in rows),
        phone=joined(row.phone for row in rows),
        notes=joined(row.notes for row in rows),
        other_columns={header: joined(row.other_columns.get(header, "") for row in rows) for header in headers},
        demand_low_kg=bound("demand_low_kg"),
        demand_high_kg=bound("demand_high_kg"),
        demand_kg=round(sum(row.demand_kg for row in rows), 6),
        pickup_kg=round(sum(row.pickup_kg for row in rows), 6),
        pickup_m3=round(sum(row.pickup_m3 for row in rows), 6),
        population=sum(row.population or 0 for row in rows) or None,
        volume_m3=round(sum(row.volume_m3 or 0 for row in rows), 6) or None,
        goods_kg={good: round(sum(row.goods_kg.get(good, 0) for row in rows), 6) for good in goods},
        priority=max(row.priority for row in rows),
        service_min=max((row.service_min for row in rows if row.service_min is not None), default=None),
        needs=tuple(dict.fromkeys(need for row in rows for need in row.needs)),
    )
