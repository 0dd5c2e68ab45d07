"""A horizon as one table: each community on each day, with what it is brought and what it then holds."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

from data.plan import Plan
from data.tables.grid import inert


def name_columns(plan: Plan) -> list[str]:
    goods = [f"{good.name}_kg" for good in plan.settings.goods]
    return ["day", "date", "community", "name", "kg", *goods, "left_kg", "lacking_kg"]


def list_days(plan: Plan) -> Iterator[list[object]]:
    for day in range(plan.horizon.days if plan.horizon else 0):
        for store in plan.horizon.stores if plan.horizon else ():
            load, place = store.brought[day], store.place
            kg = [sum(load.values()), *(load.get(good.name, 0.0) for good in plan.settings.goods)]
            amounts = [round(each, 3) for each in (*kg, store.left_kg[day], store.lacking_kg[day])]
            yield [day + 1, plan.date_of(day + 1), place.id, place.name, *amounts]


def write_calendar_csv(plan: Plan, path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        rows: list[Sequence[object]] = [name_columns(plan), *list_days(plan)]
        csv.writer(file).writerows([inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
