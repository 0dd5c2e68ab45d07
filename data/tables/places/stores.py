"""The columns that only a horizon reads: what a community holds, and on which days it is visited."""

from collections.abc import Sequence
from dataclasses import replace

from data.i18n.message import Message
from data.places import Community, Keeping
from data.tables.keys import STORE_FIELDS
from data.tables.places.amounts import read_amounts, read_counts
from data.tables.places.roster import read_weekdays
from data.tables.places.table import PlaceTable


def with_stores(table: PlaceTable, communities: Sequence[Community], mark: str) -> list[Community]:
    """Give the community of each row that row's store."""
    if not table.schema.has_horizon:
        return list(communities)
    amounts = {key: read_amounts(table, field, mark) for field, key in table.schema.store_fields.items()}
    visits, weekdays, kept = read_counts(table, "visits", mark), read_weekdays(table), []
    for index, community in enumerate(communities):
        if visits[index] == 0:
            table.complain(index, table.uses("visits")[0], Message("horizon.is_no_visit"))
        stock, storage, least = (
            {good: kg for (own, good), column in amounts.items() if own == kind and (kg := column[index]) is not None}
            for kind in STORE_FIELDS
        )
        kept.append(replace(community, keeping=Keeping(stock, storage, least, visits[index], weekdays[index])))
    return kept
