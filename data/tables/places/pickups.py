"""Rows of the type "pickup", whose amounts are to be collected and not delivered."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from data.i18n.message import Message
from data.places import Community
from data.scenario import Communities
from data.tables import vocabulary as v
from data.tables.grid import plain
from data.tables.places.table import PlaceTable

_MOST_TYPES = 6  # of rows, in a column that tells them apart


def find_pickup_rows(table: PlaceTable, section: Communities) -> set[int]:
    """Find the numbers of these rows, and note what becomes of them."""
    for column in table.spare_columns:
        if not column.contents.is_numeric and len(set(map(plain, column.contents.cells))) <= _MOST_TYPES:
            marks = set(filter(_says_pickup, {str(row.at(column.position)) for row in table.rows}))
            if marks:
                numbers = {row.number for row in table.rows if str(row.at(column.position)) in marks}
                read = Message("columns.read_as_pickups", header=column.title)
                table.report.note(Message("columns.skipped_pickups") if section.skip_pickups else read, *numbers)
                return numbers
    return set()


def with_pickup_rows(
    table: PlaceTable, communities: Sequence[Community], rows: Collection[int]
) -> tuple[PlaceTable, list[Community]]:
    """Turn the amounts in these rows into pick-ups. Each joins its community's first other row, if there is one."""

    def place_of(each: Community) -> object:
        return each.id if table.use("id") else each.name, each.lon, each.lat, each.open_s, each.close_s

    kept = {at: each for at, each in enumerate(communities) if each.row not in rows}
    firsts = {place_of(each): at for at, each in reversed(kept.items())}
    for at, each in enumerate(communities):
        if each.row in rows:
            bare = replace(each.without_delivery(), pickup_kg=0.0, pickup_m3=0.0)
            host = kept.setdefault(first := firsts.setdefault(place_of(each), at), bare)
            kg, m3 = each.pickup_kg or each.demand_kg, each.pickup_m3 or each.volume_m3 or 0.0
            kept[first] = replace(host, pickup_kg=host.pickup_kg + kg, pickup_m3=host.pickup_m3 + m3)
    return table.only(sorted(kept)), [kept[at] for at in sorted(kept)]


def _says_pickup(text: str) -> bool:
    return re.sub(r"[ _-]", "", v.without_accents(plain(text))) in v.PICKUP_WORDS
