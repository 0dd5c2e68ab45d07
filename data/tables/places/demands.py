"""The kilograms of each row: given, or worked out from people or households, in all or for each good."""

import math
import re
from dataclasses import dataclass, field, replace

from data.i18n.message import Message
from data.scenario import Communities
from data.tables import vocabulary as v
from data.tables.advice import toml_line
from data.tables.columns.choice import DEMAND_FIELDS
from data.tables.columns.column import Use
from data.tables.columns.demand import spare_amounts
from data.tables.columns.evidence import holds_weights
from data.tables.columns.headers import Match
from data.tables.findings import Answer
from data.tables.grid import listed, text_of
from data.tables.keys import PICKUP_FIELDS
from data.tables.places.amounts import read_amounts
from data.tables.places.demand_questions import ask_household_size
from data.tables.places.questions import note_guess, shown
from data.tables.places.table import PlaceTable


@dataclass(frozen=True)
class Demand:
    kg: float = math.nan  # NaN where a cell is reported, or a question is open
    people: float | None = None
    goods_kg: dict[str, float] = field(default_factory=dict)
    pickup: tuple[float, float] = (0.0, 0.0)  # kg and m³


def has_number(table: PlaceTable) -> list[bool]:
    """Tell for each row whether a column of its demand holds any digit. Empty if no column is chosen."""
    cells = zip(*map(table.cells, _sources(table)), strict=True)
    return [any(re.search(r"\d", text_of(cell)) for cell in row) for row in cells]


def rows_with_demand(table: PlaceTable, section: Communities, names: list[str]) -> list[int]:
    """List the indices of the rows to read on. Those without a number are skipped on request, and else reported."""
    gaps = {index for index, is_filled in enumerate(has_number(table)) if not is_filled}
    if gaps and section.skip_no_demand:
        skipped = Message("tables.skipped_no_demand", names=listed((names[index] for index in sorted(gaps)), 10))
        table.report.note(skipped, *(table.rows[index].number for index in gaps))
        return [index for index in range(len(table.rows)) if index not in gaps]
    if 0 < len(gaps) < len(table.rows):
        answer = Answer(Message("tables.answer_skip", n=len(gaps)), {"skip_no_demand": True})
        table.report.offer(Message("tables.can_skip_no_demand"), [answer])
    return list(range(len(table.rows)))


def read_demands(table: PlaceTable, section: Communities, mark: str) -> list[Demand]:
    """A demand that is given goes before one that is worked out from people."""
    sources = _sources(table)
    if table.schema.goods:
        demands = _of_goods(table, section, mark)
    elif sources:
        if sources[0].field not in PICKUP_FIELDS:
            _note_doubts(table, sources[0])
        demands = _in_all(table, section, mark)
    else:
        return [Demand()] * len(table.rows)
    pickups = zip(*(read_amounts(table, name, mark) for name in PICKUP_FIELDS), strict=True)
    for index, (demand, (kg, m3)) in enumerate(zip(demands, pickups, strict=True)):
        if kg or m3 or (sources and sources[0].field in PICKUP_FIELDS):  # a stop may only collect
            demands[index] = replace(demand or Demand(0.0), pickup=(kg or 0.0, m3 or 0.0))
        elif demand is None and sources:
            table.complain(index, sources[0], Message("tables.demand_is_missing"))
    return [demand or Demand() for demand in demands]


def _sources(table: PlaceTable) -> list[Use]:
    return [use for name in (*table.schema.good_fields, *DEMAND_FIELDS, *PICKUP_FIELDS) for use in table.uses(name)]


def _in_all(table: PlaceTable, section: Communities, mark: str) -> list[Demand | None]:
    demands = [None if kg is None else Demand(kg) for kg in read_amounts(table, "demand", mark)]
    gaps = [index for index, demand in enumerate(demands) if demand is None]
    rest = table.only(gaps)
    if table.use("households") and section.kg_per_household:
        for index, count in zip(gaps, read_amounts(rest, "households", mark), strict=True):
            demands[index] = None if count is None else Demand(round(count * section.kg_per_household, 6))
        return demands
    for index, people in zip(gaps, _people(rest, section, mark), strict=True):
        demands[index] = None if people is None else Demand(round(people * section.kg_per_person, 6), people)
    rows = [table.rows[index].number for index in gaps if (demand := demands[index]) and demand.people]
    if rows and table.use("demand"):
        table.report.note(Message("tables.from_population", kg=section.kg_per_person), *rows)
    return demands


def _people(table: PlaceTable, section: Communities, mark: str) -> list[float | None]:
    if table.use("population") or not table.use("households"):
        return read_amounts(table, "population", mark)
    households = read_amounts(table, "households", mark)
    if table.rows and not section.people_per_household:
        ask_household_size(table, section, sum(count for count in households if count and count > 0))
    size = section.people_per_household or math.nan
    return [None if count is None else round(count * size, 6) for count in households]


def _of_goods(table: PlaceTable, section: Communities, mark: str) -> list[Demand | None]:
    """Each good comes from its column, or from the people. One demand for all is shared out as their rations are."""
    goods = table.schema.good_fields
    given = {name: read_amounts(table, name, mark) for name in goods}
    has_columns = any(map(table.use, goods))
    rations = {name: good.kg_per_person for name, good in goods.items()}
    if len(goods) == 1 and not has_columns:
        rations = {name: ration or section.kg_per_person for name, ration in rations.items()}
    has_people = table.use("population") or table.use("households")
    people = _people(table, section, mark) if has_people and any(rations.values()) else [None] * len(table.rows)
    totals = read_amounts(table, "demand", mark) if all(rations.values()) else [None] * len(table.rows)
    can_share = all(rations.values()) and not has_columns and table.use("demand")
    lacking = [name for name in goods if not table.use(name) and not (rations[name] and (has_people or can_share))]
    for name in lacking:
        if name not in table.choice.rivals and (name not in table.section.columns or not has_columns):
            _ask_good(table, name)
    if lacking and not has_columns:
        return [Demand()] * len(table.rows)

    demands: list[Demand | None] = []
    for index, (count, total) in enumerate(zip(people, totals, strict=True)):
        own = {name: given[name][index] for name in goods}
        heads = count
        if total is not None and all(kg is None for kg in own.values()):
            heads = total / sum(filter(None, rations.values()))
        for name, ration in rations.items():
            if own[name] is None and ration and heads is not None:
                own[name] = round(heads * ration, 6)
        goods_kg = {goods[name].name: kg for name, kg in own.items() if kg}
        is_given = any(kg is not None for kg in own.values())
        demands.append(Demand(round(sum(goods_kg.values()), 6), count, goods_kg) if is_given else None)
    if has_columns and not all(rations.values()):
        table.choice.uses.pop("demand", None)
    return demands


def _ask_good(table: PlaceTable, field: str) -> None:
    good = table.schema.good_fields[field]
    answers = []
    columns = [*(use.column for use in table.uses("demand")), *spare_amounts(table.choice, table.layout)]
    for column in sorted(columns, key=lambda column: not holds_weights(column)):
        factor = table.layout.factor(column, "demand")
        for key, unit in ((field, 1), (f"{good.name}_t".lower(), 1000)):
            if factor in (None, unit):
                answers.append(
                    Answer(Message("tables.answer_column", column=shown(column)), {"columns": {key: column.name}})
                )
    answers.append(Answer(Message("tables.answer_no_such_good", good=good.name), {"columns": {field: ""}}))
    answers.append(Answer(Message("columns.add_good", header=field), {}))
    table.report.ask(Message("tables.no_good_column", good=good.name, header=field), answers)


def _note_doubts(table: PlaceTable, use: Use) -> None:
    """Warn where another column, or another reading of this one, may have been meant."""
    note_guess(table, use.field)
    column, section = use.column, table.schema.section
    counted = next((name for name in ("population", "households") if column.match(name) >= Match.WEAK), use.field)
    if use.named_as and counted != use.field and not holds_weights(column):
        line = toml_line("columns", {counted: column.name})
        table.report.note(Message(f"tables.looks_like_{counted}", header=column.title, key=use.named_as, line=line))
    if use.field == "demand" or use.named_as:
        return
    others = [other for name in ("demand", "population") for other in table.choice.candidates.get(name, ())]
    others = [other for other in others if other.column is not column and other.column.contents.is_numeric]
    for other in [
        other for other in others if not other.column.is_subgroup and not other.column.has_word(v.STOCK_WORDS)
    ][:3]:
        line = toml_line("columns", {**table.section.columns, other.field: other.column.name})
        table.report.note(
            Message("tables.could_use", used=column.title, other=other.column.title, line=line, section=section)
        )
