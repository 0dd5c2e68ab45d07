"""Candidate sites, or hubs, from the user's table."""

from data.i18n.message import Message
from data.limits import MAX_CANDIDATES
from data.places import Candidate
from data.scenario import TableSection
from data.tables import vocabulary as v
from data.tables.files.formats import TableSource
from data.tables.grid import listed, plain
from data.tables.keys import Schema
from data.tables.places.amounts import read_amounts, read_counts
from data.tables.places.coordinates import placed_rows, read_coordinates
from data.tables.places.opening import open_table
from data.tables.places.position_questions import ask_position
from data.tables.places.questions import ask_between_rivals, note_guess
from data.tables.places.reading import Reading, mark_of, refuse_too_many
from data.tables.places.table import PlaceTable
from data.tables.places.windows import read_hours


def read_candidates(source: TableSource, section: TableSection, schema: Schema) -> Reading[Candidate]:
    table = open_table(source, schema, section)
    ask_position(table)
    ask_between_rivals(table)
    refuse_too_many(table, len(table.rows), MAX_CANDIDATES)
    for field in ("capacity", "opening_cost"):
        note_guess(table, field)
    if schema.section == "depots":
        _note_unknown_types(table)

    ids, names, has_own_ids = table.ids_and_names()
    kept = placed_rows(table, [name or id for id, name in zip(ids, names, strict=True)])
    table = table.only(kept)
    table.check_ids([ids[index] for index in kept])
    mark = mark_of(table)
    xy, axes = read_coordinates(table, mark)
    capacities, costs = read_amounts(table, "capacity", mark), read_amounts(table, "opening_cost", mark)
    hours = read_hours(table)
    required, most, docks = _required(table), read_counts(table, "max_trucks", mark), read_counts(table, "docks", mark)
    for index in (index for index, count in enumerate(docks) if count == 0):
        table.complain(index, table.uses("docks")[0], Message("fleet.is_no_dock"))
    fleets = {truck.name: read_counts(table, field, mark) for field, truck in schema.truck_fields.items()}
    stocks = {good.name: read_amounts(table, field, mark) for field, good in schema.good_fields.items()}
    on_hand, inflows = read_amounts(table, "stock_kg", mark), read_amounts(table, "inflow_kg", mark)
    candidates = [
        Candidate(
            *(ids[index], names[index] or ids[index], x, y),
            capacity_kg=capacities[at],
            opening_cost=costs[at],
            required=required[at],
            row=table.rows[at].number,
            has_own_id=has_own_ids,
            max_trucks=most[at],
            docks=docks[at],
            stock_kg=on_hand[at],
            inflow_kg=inflows[at],
            open_s=hours[at][0],
            close_s=hours[at][1],
            trucks={name: count for name, counts in fleets.items() if (count := counts[at]) is not None},
            goods_kg={name: kg for name, stock in stocks.items() if (kg := stock[at]) is not None},
        )
        for at, (index, (x, y)) in enumerate(zip(kept, xy.tolist(), strict=True))
    ]
    return Reading(candidates, axes, section, table.report)


def _required(table: PlaceTable) -> list[bool]:
    required = [False] * len(table.rows)
    for use in table.uses("required")[:1]:
        for index, cell in table.filled(use):
            word = plain(cell).rstrip(".")
            required[index] = word in v.YES
            if word not in v.YES | v.NO:
                table.complain(index, use, Message("tables.is_not_yes_or_no"))
    return required


def _note_unknown_types(table: PlaceTable) -> None:
    """Warn of a column such as trucks_vna, whose limit would be lost without a word."""
    for column in table.layout.columns:
        if plain(column.header).startswith("trucks_") and column not in table.choice.taken:
            types = listed(truck.name for truck in table.schema.trucks)
            table.report.note(Message("tables.unknown_truck_type", header=column.title, types=types))
