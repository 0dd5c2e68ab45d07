"""Communities and candidate sites from the user's tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from data.limits import MAX_CANDIDATES, MAX_COMMUNITIES
from data.places import Candidate, Community
from data.scenario import Communities, Depots, Good
from data.tables import vocabulary as v
from data.tables.columns.headers import Match
from data.tables.columns.layout import Column, Kind
from data.tables.files.formats import TableSource
from data.tables.grid import listed, plain, quoted, text_of
from data.tables.numbers import parse_number
from data.tables.places.amounts import read_amounts
from data.tables.places.coordinates import read_coordinates
from data.tables.places.table import Table, read_table
from data.tables.places.windows import read_windows
from data.tables.report import Report

Place = TypeVar("Place", Community, Candidate)

_COMMUNITIES = Kind("communities", "communities", v.COMMUNITY_KEYS, ("demand", "population"))
_CANDIDATES = Kind("candidate sites", "depots", v.CANDIDATE_KEYS, ("capacity", "opening_cost"))


@dataclass(frozen=True)
class Reading(Generic[Place]):
    """Places with their coordinates as they stand in the file. They hold only if the report has no problem."""

    places: list[Place]
    crs: str | None
    report: Report


def read_communities(path: TableSource, section: Communities, goods: Sequence[Good] = ()) -> Reading[Community]:
    table = read_table(path, _COMMUNITIES, section)
    labels, names_given = table.ids_and_names(), [text_of(cell) for cell in table.cells("name")]
    demands, populations = _demands(table, section.kg_per_person)
    needy = [index for index, demand in enumerate(demands) if demand != 0]
    if not needy:
        raise table.report.refusal("every community has a demand of zero, so there is nothing to plan.")
    _refuse_too_many(table, len(needy), MAX_COMMUNITIES)
    if idle := [row.number for row, demand in zip(table.rows, demands, strict=True) if demand == 0]:
        names = [label[0] for label, demand in zip(labels, demands, strict=True) if demand == 0]
        table.report.note(f"skipped for zero demand ({listed(names)}).", *idle)

    table = replace(table, rows=[table.rows[index] for index in needy])
    coordinates = read_coordinates(table)
    has_own_ids = "id" in table.columns or all(
        id == name for id, name in zip((each[0] for each in labels), names_given, strict=True)
    )
    details = zip(needy, coordinates.xy.tolist(), read_windows(table), _priorities(table), table.rows, strict=True)
    communities = [
        Community(
            *labels[index],
            x,
            y,
            demands[index],
            populations[index],
            *window,
            priority,
            row.number,
            has_own_id=has_own_ids,
        )
        for index, (x, y), window, priority, row in details
    ]
    return Reading(communities, coordinates.crs, table.report)


def read_candidates(
    path: TableSource, section: Depots, goods: Sequence[Good] = (), trucks: Sequence[str] = ()
) -> Reading[Candidate]:
    table = read_table(path, _CANDIDATES, section)
    _refuse_too_many(table, len(table.rows), MAX_CANDIDATES)
    for field in _CANDIDATES.amounts:
        _note_guess(table, field)
    coordinates = read_coordinates(table)
    details = zip(
        table.ids_and_names(),
        coordinates.xy.tolist(),
        read_amounts(table, "capacity"),
        read_amounts(table, "opening_cost"),
        _required(table),
        table.rows,
        strict=True,
    )
    candidates = [
        Candidate(site, name, x, y, capacity_kg, opening_cost, required, row.number)
        for (site, name), (x, y), capacity_kg, opening_cost, required, row in details
    ]
    return Reading(candidates, coordinates.crs, table.report)


def _demands(table: Table, kg_per_person: float) -> tuple[list[float], list[float | None]]:
    """Kilograms and people. A demand that is given goes before one that is worked out from people."""
    demand, population = table.columns.get("demand"), table.columns.get("population")
    if demand and population and _outranks(population, demand):
        table.report.note(
            f"demand is worked out from {quoted(population.header)}. To use {quoted(demand.header)} instead, "
            f"write {table.how_to_name('demand', demand.header)}."
        )
        del table.columns["demand"]
    elif not (demand or population):
        table.report.problem(
            f"no column holds the population or the demand. Its headers are {listed(table.titles)}. "
            f"Head one population or demand_kg, or write {table.how_to_name('demand_kg')}."
        )
        return [math.nan] * len(table.rows), [None] * len(table.rows)
    field = "demand" if "demand" in table.columns else "population"
    _note_guess(table, field)

    given = read_amounts(table, "demand")
    gaps = [index for index, kg in enumerate(given) if kg is None]
    counted = read_amounts(replace(table, rows=[table.rows[index] for index in gaps]), "population")
    people: list[float | None] = [None] * len(given)
    for index, count in zip(gaps, counted, strict=True):
        if count is None:
            table.complain(index, field, "is missing. Write 0 for a community that needs nothing.")
        else:
            people[index], given[index] = count, round(count * kg_per_person, 6)
    if field == "demand" and (rows := [table.rows[index].number for index in gaps if people[index]]):
        table.report.note(f"no demand is given, so it is the population times {kg_per_person:g} kg.", *rows)
    return [math.nan if kg is None else kg for kg in given], people


def _outranks(population: Column, demand: Column) -> bool:
    if demand.match == Match.CLEAR:
        return population.is_named and not demand.is_named
    return population.match >= demand.match


def _priorities(table: Table) -> list[float]:
    priorities = [0.0] * len(table.rows)
    for index, cell in table.filled("priority"):
        number = parse_number(cell)
        if number and not number.unit and 0 <= number.value() < math.inf:
            priorities[index] = number.value(number.fraction_mark)
        elif (word := plain(cell).rstrip(".")) in v.PRIORITIES:
            priorities[index] = v.PRIORITIES[word]
        else:
            table.complain(index, "priority", "is neither a number from 0 up nor low, medium, high or urgent.")
    return priorities


def _required(table: Table) -> list[bool]:
    required = [False] * len(table.rows)
    for index, cell in table.filled("required"):
        word = plain(cell).rstrip(".")
        required[index] = word in v.YES
        if word not in v.YES | v.NO:
            table.complain(index, "required", "is neither yes nor no.")
    return required


def _note_guess(table: Table, field: str) -> None:
    if (column := table.columns.get(field)) and column.match < Match.CLEAR:
        table.report.note(f"{quoted(column.header)} is taken as the {field.replace('_', ' ')}.")


def _refuse_too_many(table: Table, count: int, limit: int) -> None:
    if count > limit:
        raise table.report.refusal(
            f"there are {count:,} {table.kind.things}, and the limit is {limit:,}. "
            "Merge neighbours, or plan the region in parts."
        )
