"""The scenario's keys as forms. The fields follow from its models, so a new key needs only a label."""

import datetime
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from data.errors import InputError
from data.scenario import (
    Day,
    Depots,
    Good,
    Horizon,
    Replan,
    Roads,
    Scenario,
    Schedule,
    Search,
    Section,
    Truck,
    Uncertainty,
)
from data.scenario.fleet import PlacedSite, Traffic
from data.scenario.tables import Communities, TableSection
from data.scenario.toml_text import Location
from flows.web.intake import ONLY_ROADS
from flows.web.scenario_file import ScenarioFile
from flows.web.views.sites import find_conflicts
from flows.web.views.trouble import trouble
from flows.web.wording import find_words

Json = dict[str, Any]

_TABLES: dict[str, type[Section]] = {
    "communities": Communities,
    "depots": Depots,
    "day": Day,
    "roads": Roads,
    "search": Search,
    "replan": Replan,
    "uncertainty": Uncertainty,
    "horizon": Horizon,
    "schedule": Schedule,
}
_LISTS: dict[str, type[Section]] = {"trucks": Truck, "goods": Good, "traffic": Traffic}
_SHOWN = {  # the rest is folded away
    "depots": ("count", "capacity_kg", "hours"),
    "trucks": ("name", "capacity_kg", "cost_per_km", "count"),
    "day": ("start", "loading_min", "stop_min"),
}
# Files come by upload, and the addresses of servers stay out of the browser's reach.
_SOURCES = ("file", "place", "box", "dataset", "source")
_NOT_IN_FORMS = {*_SOURCES, "overpass_urls", "nominatim_url", "notify"}
_ON_THE_MAP = (("depots", "placed"), ("depots", "forbidden"), ("roads", "roadblocks"), ("pins",))
_ANSWERED = ("crs", "grid_unit_m", "kg_per_household", "kg_per_unit")  # in reply to a question, in Start
_FILES = (("depots", "candidates"), ("roads", "matrix"), ("roads", "source"))


def setup_view(file: ScenarioFile) -> Json:
    """The values are the file's own, so that one which is wrong can be put right."""
    revision, content = file.revision(), _in_lower_case(file.content())
    try:
        scenario, wrong = file.scenario(), None
    except InputError as error:
        scenario, wrong = None, trouble(error)
    forms: Json = {name: list(_fields(model, (name,), content.get(name))) for name, model in _TABLES.items()}
    for name, model in _LISTS.items():
        given = content.get(name, [])
        listed = enumerate(given if isinstance(given, list) else [given])
        forms[name] = [list(_fields(model, (name, at), entry)) for at, entry in listed]
    placed = enumerate(scenario.depots.placed if scenario else ())
    forms["placed"] = [list(_fields(PlacedSite, ("depots", "placed", at), dict(site))) for at, site in placed]
    forms["top"] = [field for field in _fields(Scenario, (), content) if field["key"] == ("language",)]
    view = {"name": file.name, "is_builtin": file.path is None, "revision": revision, "forms": forms, "trouble": wrong}
    given = content.get("communities")
    own = given.items() if isinstance(given, dict) else ()
    in_forms = [field["key"][-1] for field in forms["communities"]]
    view["reading"] = {key: value for key, value in own if key not in (*_SOURCES, *in_forms)}
    view |= {"can_undo": file.can_undo(), "can_redo": file.can_undo(redo=True)}
    return view | ({"road_files": list(list_road_files(file)), **_beyond_forms(scenario)} if scenario else {})


def list_road_files(file: ScenarioFile) -> dict[str, tuple[Path, str]]:
    """List the files beside a scenario that distances could come from, by name, each with its key of [roads]."""
    if not file.path:
        return {}
    folder = file.path.parent
    beside = (path for path in sorted(folder.iterdir()) if path.name.lower().endswith((*ONLY_ROADS, ".osm.gz")))
    files = dict.fromkeys((path for path in beside if not path.is_symlink()), "source") | file.earlier_roads
    return {os.path.relpath(path, folder): (path, key) for path, key in files.items() if path.is_file()}


def takes_number(location: Location) -> bool:
    """Tell whether the key at `location` holds a number."""
    model = PlacedSite if location[:2] == ("depots", "placed") else (_TABLES | _LISTS).get(str(location[0]))
    return bool(model and _kinds(model).get(str(location[-1]), ("",))[0] == "number")


def is_editable(location: Location, value: object) -> bool:
    """Whether the browser may set this key. It may remove the name of a file, but not write one."""
    if location in _FILES:
        return value is None or (location == ("roads", "source") and value in ("osm", "straight"))
    if location in (("language",), *_ON_THE_MAP):
        return True
    match location:
        case (str(table), int(position), *rest) if table in _LISTS:
            return position >= 0 and len(rest) <= 1
        case ("outages", int(position)):
            return position >= 0
        case ("depots", "placed", int(position), *rest):
            return position >= 0 and len(rest) <= 1
        case ("depots" | "roster", str(key)) if key in TableSection.model_fields:
            return True
        case ("communities", str(key)):
            return key in Communities.model_fields and key not in _SOURCES
        case (str(table), str(key)) if table in _TABLES:
            return key in _kinds(_TABLES[table])
        case ("schedule" | "roster",):
            return value is None
    return False


def _beyond_forms(scenario: Scenario) -> Json:
    depots, roads, source = scenario.depots, scenario.roads, scenario.roads.source
    return {
        "candidates": depots.candidates and depots.candidates.name,
        "placed": [site.model_dump(exclude_defaults=True) for site in depots.placed],
        "conflicts": [{"key": key, "text": text} for key, text in find_conflicts(scenario)],
        "forbidden": [area.model_dump() for area in depots.forbidden],
        "roadblocks": [block.model_dump(exclude_defaults=True) for block in roads.roadblocks],
        "pins": [pin.model_dump(exclude_defaults=True) for pin in scenario.pins],
        "outages": [outage.model_dump(mode="json", exclude_none=True) for outage in scenario.outages],
        "is_capacity_guessed": bool(depots.capacity_kg) and depots.capacity_kg == depots.guessed_kg,
        "roads": source if source in ("osm", "straight") else Path(source).name,
        "matrix": roads.matrix and roads.matrix.name,
        "roster": scenario.roster and scenario.roster.file.name,
        "hubs": scenario.supply and scenario.supply.sources.name,
    }


def _fields(model: type[Section], table: Location, given: object) -> Iterator[Json]:
    """A key without a label stays in the file."""
    values = given if isinstance(given, Mapping) else {}
    area = [part for part in ("top", *table) if isinstance(part, str)][-1]
    for key, (kind, choices) in _kinds(model).items():
        label = find_words(f"app.key.{area}.{key}", f"setup.key.{area}.{key}")
        if not label or key in _ANSWERED:
            continue
        info = model.model_fields[key]
        default = None if info.is_required() else info.get_default()
        if (area, key) == ("search", "allow_unserved"):
            default = values.get("shortage") == "fair"
        yield {
            "key": (*table, key),
            "kind": kind,
            "label": label,
            "blank": find_words(f"app.blank.{key}", f"setup.blank.{key}"),  # what leaving it empty means
            "choices": [[choice, find_words(f"app.choice.{key}.{choice}") or choice] for choice in choices],
            "value": _plain(values.get(key)),
            "default": _plain(default),
            "is_folded": area in _SHOWN and key not in _SHOWN[area],
        }


def _kinds(model: type[Section]) -> dict[str, tuple[str, tuple[str, ...]]]:
    """The kind of field for each key that one can hold, with its choices."""
    kinds = {key: _kind(info.annotation) for key, info in model.model_fields.items() if key not in _NOT_IN_FORMS}
    return {key: kind for key, kind in kinds.items() if kind}


def _kind(annotation: Any) -> tuple[str, tuple[str, ...]] | None:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return "choice", parts
    if origin is tuple:
        return ("words", ()) if parts == (str, ...) else ("point", ()) if parts == (float, float) else None
    if origin is Annotated or (len(parts) == 2 and type(None) in parts):
        return _kind(parts[0])
    simple = {bool: "flag", int: "number", float: "number", str: "text", datetime.time: "time"}
    return (simple[annotation], ()) if annotation in simple else None


def _plain(value: object) -> object:
    return f"{value:%H:%M}" if isinstance(value, datetime.time) else value


def _in_lower_case(content: Any) -> Any:
    if isinstance(content, list):
        return list(map(_in_lower_case, content))
    return {key.lower(): _in_lower_case(own) for key, own in content.items()} if isinstance(content, dict) else content
