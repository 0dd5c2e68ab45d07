"""Judges a file before a scenario is changed for it: what it holds, whether it can be used, and which keys it sets."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

from data.errors import InputError, LrpError
from data.i18n.message import Message
from data.i18n.phrases import listing
from data.places import Community
from data.scenario import Communities, Depots, Roster, Scenario
from data.scenario.builtin import BUILTIN, STAND_IN
from data.scenario.editing import Change
from data.tables.findings import Findings, TableError
from flows.commands.editing.preview import Preview, preview_table
from flows.load.inputs import read_inputs
from flows.load.tables import load_roster, read_sites
from geo.area import Box, road_area
from geo.network import points_of

Role = Literal["communities", "sites", "roster", "roads", "matrix"]

LAYERS = (".geojson", ".json", ".gpkg", ".zip", ".gz")
ONLY_ROADS = (".osm", ".pbf", ".bz2", ".graphml")
WITHOUT_MATRIX: list[Change] = [
    (("roads", key), None) for key in ("matrix", "matrix_sheet", "matrix_unit", "time_matrix", "time_matrix_sheet")
]

_ELSEWHERE = ("roads.file.no_roads", "layers.elsewhere")
_SAME_TOWN_KM = 10
_PLAIN = BUILTIN[STAND_IN].model_copy(update={"communities": Communities(), "depots": Depots()})  # with no answers


def judge_table(path: Path) -> Role:
    """Tell a table of communities from roads, and refuse what is neither. A table may still raise questions."""
    if path.suffix.lower() in ONLY_ROADS:
        return "roads"
    preview = preview_table(path, _PLAIN)
    keys = {(column.key or "").partition("_")[0] for column in preview.findings.understanding.columns}
    if path.suffix.lower() in LAYERS and keys.isdisjoint(("demand", "population", "households")):
        with suppress(InputError):
            _check_roads(path, _PLAIN, [])
            return "roads"
    if not _is_table(preview):
        raise _refusal(path, preview.findings)
    return "communities"


def list_changes(path: Path, role: Role, scenario: Scenario | None) -> list[Change]:
    """List the keys that put a file to use, or refuse it. `scenario` is None while its own file has a mistake."""
    communities = find_communities(scenario) if scenario else []
    if role == "roads":
        _check_roads(path, scenario or _PLAIN, communities)
        return [(("roads", "source"), path.name), *WITHOUT_MATRIX]
    if role == "matrix":
        _check_matrix(path, scenario or _PLAIN, communities)
        return [(("roads", "matrix"), path.name), (("roads", "matrix_sheet"), None)]
    if role == "sites":
        _check_table(path, lambda: read_sites(path, _PLAIN))
        return [(("depots", "candidates"), path.name)]
    if role == "roster":
        _check_table(path, lambda: load_roster(path, _PLAIN.model_copy(update={"roster": Roster(file=path)})))
        return [(("roster", "file"), path.name)]
    gone = ["place", "box"]
    if scenario and scenario.communities.dataset and not _lies_among(path, scenario, communities):
        gone.append("dataset")  # which brings its own town's roads
    return [(("communities", "file"), path.name), *((("communities", key), None) for key in gone)]


def find_communities(scenario: Scenario) -> list[Community]:
    """Return the scenario's communities, or none if they cannot be had without an answer or a download."""
    if scenario.communities.file:
        return preview_table(scenario.communities.file, scenario).communities
    try:
        return read_inputs(scenario, offline=True).communities
    except LrpError:
        return []


def _is_table(preview: Preview) -> bool:
    has_columns = len(preview.columns) > 1 and bool(preview.rows)
    return has_columns or bool(preview.communities or preview.points or preview.findings.questions)


def _refusal(path: Path, findings: Findings) -> InputError:
    """Give the reader's own reason where it could not open the file, and else say that it holds no table."""
    reasons = [each.text for each in findings.problems if "path" in each.text.arguments]
    return InputError(reasons[0] if reasons else Message("setup.no_table", name=path.name))


def _lies_among(path: Path, scenario: Scenario, communities: list[Community]) -> bool:
    points = np.array(list(preview_table(path, scenario).points.values()))
    if not (communities and len(points)):
        return False
    return bool(Box.around(points_of(communities)).widened(_SAME_TOWN_KM).holds(points).all())


def _check_roads(path: Path, scenario: Scenario, communities: list[Community]) -> None:
    """Read the roads around the communities. Without any, it is enough that the file can be read."""
    from geo.finding import Finder  # numba and scipy take a while to load

    roads = scenario.roads.model_copy(update={"source": str(path)})
    area = road_area(points_of(communities) if communities else np.zeros((1, 2)), roads.margin_km)
    try:
        Finder(scenario.model_copy(update={"roads": roads}), None, offline=True).roads_in(area)
    except InputError as error:
        if error.message.id not in _ELSEWHERE:
            raise
        if communities:
            raise InputError(Message("setup.roads_elsewhere", name=path.name)) from error


def _check_matrix(path: Path, scenario: Scenario, communities: list[Community]) -> None:
    from data.tables.matrix import read_travel

    roads = scenario.roads.model_copy(update={"matrix": path, "matrix_sheet": None})
    try:
        ids = set(read_travel(roads)[0])
    except TableError as error:
        if error.findings and error.findings.questions:  # which the table's view asks
            return
        raise
    if table := scenario.communities.file:  # which may ask whether another of its columns holds the ids
        communities = preview_table(table, scenario.model_copy(update={"roads": roads})).communities
    if missing := [community.id for community in communities if community.id not in ids]:
        raise InputError(Message("roads.matrix_lacks", path=path.name, ids=listing(missing)))


def _check_table(path: Path, read: Callable[[], object]) -> None:
    """Refuse what is no table at all. Its questions and its faulty rows are shown once it is in use."""
    try:
        read()
    except TableError as error:
        if not error.findings:
            raise
        if len(error.findings.understanding.columns) < 2 and not error.findings.questions:
            raise _refusal(path, error.findings) from error
