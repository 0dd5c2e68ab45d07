"""A scenario's communities: how its table was understood, its rows with their problems, and its points."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from data.china import in_china
from data.errors import InputError
from data.i18n.catalogue import Language
from data.i18n.message import Message
from data.i18n.phrases import about, counted, kilograms, lines
from data.scenario import Scenario
from data.tables.findings import Findings, TableError
from data.tables.keys import Schema
from flows.commands.editing.preview import Preview, preview_table
from flows.load.day import delivery_day
from flows.load.inputs import read_inputs
from flows.load.tables import load_roster, locate_sites, read_sites
from flows.web.views.whereabouts import say_whereabouts
from flows.web.wording import name_column, name_field
from maps.drawing.polyline import position

Json = dict[str, Any]

FIRST_ROWS = 60
MOST_FAULTY_ROWS = 300
MOST_PROBLEMS = 50


def table_view(scenario: Scenario, language: Language, *, offline: bool) -> Json:
    """A point is its latitude, longitude, name, kilograms and row."""
    if scenario.communities.file:
        view = _of_table(_preview_next(scenario.communities.file, scenario), scenario)
    else:
        inputs = read_inputs(scenario, offline=offline)
        communities = inputs.communities
        kg = kilograms(round(sum(community.demand_kg for community in communities)))
        view = {
            "is_sound": True,
            "heading": Message("app.places", source=inputs.source, count=counted(len(communities), "community"), kg=kg),
            "points": tuple((*position(c.lon, c.lat), c.name or c.id, c.demand_kg, None) for c in communities),
        }
    if view["points"] and not scenario.communities.is_local_grid:
        lat, lon = np.median([point[:2] for point in view["points"]], axis=0).tolist()
        view |= {"whereabouts": say_whereabouts(lon, lat, language), "is_in_china": bool(in_china(lon, lat))}
    roster, roster_questions = _roster(scenario)
    if questions := _ask_about_matrix(scenario) or (roster_questions if view["is_sound"] else []):
        view |= {"is_sound": False, "questions": questions}
    return view | _sites(scenario) | {"roster": roster}


def _ask_about_matrix(scenario: Scenario) -> list[Json]:
    """List the questions about which sheets of a workbook hold the distances and the times."""
    from data.tables.matrix import read_travel

    try:
        if scenario.roads.matrix and scenario.roads.matrix.suffix.lower() not in (".csv", ".tsv", ".txt"):
            read_travel(scenario.roads)
    except InputError as error:
        if isinstance(error, TableError) and error.findings:
            return _list_questions(error.findings, "roads")
    return []


def _preview_next(path: Path, scenario: Scenario) -> Preview:
    """Preview today's rows. A table that has none shows its next date, or else its last."""
    today = delivery_day(scenario)
    preview = preview_table(path, scenario, today)
    dates = preview.findings.understanding.dates
    if preview.communities or not dates or today in dates:
        return preview
    day = next((each for each in dates if each > today), dates[-1])
    preview = preview_table(path, scenario, day)
    preview.notes.insert(0, Message("setup.shown_for", today=today, day=day))
    return preview


def _of_table(preview: Preview, scenario: Scenario) -> Json:
    findings, understood = preview.findings, preview.findings.understanding
    faults: dict[int, list[Message]] = defaultdict(list)
    for problem in findings.problems:
        for row in problem.rows:
            faults[row].append(problem.text)
    numbers = list(dict.fromkeys([*sorted(faults)[:MOST_FAULTY_ROWS], *list(preview.rows)[:FIRST_ROWS]]))
    columns = {column.letter: column for column in understood.columns if column.letter}
    by_row = {community.row: community for community in preview.communities}
    schema = Schema("communities", scenario.goods, scenario.trucks, has_horizon=bool(scenario.horizon))
    keys = sorted(schema.keys.items(), key=lambda pair: (schema.fields.index(pair[1]), pair[0] != pair[1]))
    return {
        "is_sound": bool(preview.communities),
        "file": understood.source,
        "heading": understood.heading() if preview.communities else understood.source,
        "notes": [note for note in preview.notes if not _is_about_china(note)],
        "problems": [{"text": each.text, "rows": each.rows} for each in findings.problems[:MOST_PROBLEMS]],
        "is_crs_assumed": any(map(_is_about_china, preview.notes)),
        "questions": _list_questions(findings, "communities"),
        "columns": [
            column.model_dump() | {"name": preview.columns.get(letter, letter), "samples": column.samples}
            for letter, column in columns.items()
        ],
        "meanings": [[key, field, name_column(key)] for key, field in keys],
        "named": scenario.communities.columns,
        "rows": [{"number": n, "cells": preview.rows.get(n, {}), "faults": faults.get(n, [])} for n in numbers],
        "row_count": len(preview.rows),
        "crs": scenario.communities.crs or understood.crs,
        "swapping": preview.swapping and dict(preview.swapping),
        "faulty_rows": tuple(faults),
        "points": tuple(
            (*position(*point), *((own.name, own.demand_kg) if (own := by_row.get(row)) else ("", 0)), row)
            for row, point in preview.points.items()
        ),
    }


def _is_about_china(note: Message) -> bool:
    """The app has buttons for that."""
    return getattr(note.arguments.get("text"), "id", "") == "tables.china_without_crs"


def _list_questions(findings: Findings, section: str) -> list[Json]:
    """Answers set keys of `section`. One that is to be filled in comes with the label of its field."""
    return [
        {
            "text": question.text,
            "section": section,
            "answers": [
                {
                    "label": each.label,
                    "keys": dict(each.keys),
                    "to_fill_in": each.to_fill_in,
                    "field": each.to_fill_in and name_field(f"communities.{each.to_fill_in}"),
                }
                for each in question.answers
            ],
        }
        for question in findings.questions
    ]


def _sites(scenario: Scenario) -> Json:
    view: Json = {"sites": (), "sites_trouble": None, "sites_questions": []}
    if not scenario.depots.candidates:
        return view
    try:
        sites = locate_sites(read_sites(scenario.depots.candidates, scenario), scenario).places
    except InputError as error:
        view["sites_trouble"], view["sites_questions"] = _explain(error, "depots")
        return view
    return view | {"sites": tuple((*position(s.lon, s.lat), s.name or s.id) for s in sites)}


def _roster(scenario: Scenario) -> tuple[Json, list[Json]]:
    """Say how the roster was read or what is wrong with it, and list its questions."""
    if not scenario.roster:
        return {}, []
    try:
        table = load_roster(scenario.roster.file, scenario)[1]
    except InputError as error:
        trouble, questions = _explain(error, "roster")
        return {"trouble": trouble}, questions
    return {"notes": [table.understanding.heading(), *table.warnings]}, []


def _explain(error: InputError, section: str) -> tuple[Message | None, list[Json]]:
    """Give what is wrong with a table, and its questions."""
    if not (findings := error.findings if isinstance(error, TableError) else None):
        return error.message, []
    said = [
        about(Message("tables.rows", n=len(each.rows), rows=each.rows[:10]), each.text) if each.rows else each.text
        for each in findings.problems[:MOST_PROBLEMS]
    ]
    return lines(*said) if said else None, _list_questions(findings, section)
