"""Find a scenario by its name, or read it from a TOML file and report all that is wrong with it."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from data.errors import InputError
from data.scenario import Scenario, Section
from data.scenario.builtin import BUILTIN
from data.scenario.checks import Finding, contradictions, suggestion
from data.scenario.toml_text import Location, line_of, parse_toml
from data.text import decode, read_bytes

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".geojson", ".gpkg", ".shp")
_PATH_KEYS = (("communities", "file"), ("depots", "candidates"), ("roads", "matrix"), ("roads", "closures"))
_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "string": "text in quotes",
    "path": "a file's name in quotes",
    "bool": "true or false",
    "date": "a date like 2027-03-01",
    "tuple": "a list in square brackets",
    "dict": 'a table like { key = "text" }',
    "model": "a section, with its name in square brackets",
}


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A built-in scenario, or that of a TOML file with its paths made absolute."""
    if name_or_path in BUILTIN:
        return BUILTIN[str(name_or_path)]
    path = _find(str(name_or_path))
    text = decode(read_bytes(path, max_mb=5), path).content
    content = _in_lower_case(parse_toml(text, path))
    content.setdefault("name", path.stem)
    _wrap_single_entries(content)
    _anchor_paths(content, path.absolute().parent)
    try:
        scenario = Scenario.model_validate(content)
    except ValidationError as error:
        raise _refusal(path, text, list(_findings(error))) from None
    if findings := list(contradictions(scenario)):
        raise _refusal(path, text, findings)
    return scenario


def _find(given: str) -> Path:
    path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path's own raises on a name such as ~draft.toml)
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(f"{given} is a table, not a scenario. Plan it with: lrp plan --communities {given}")
    if not os.path.isfile(path) and os.path.isfile(f"{path}.toml"):  # noqa: PTH113 (Path's own raises on a long name)
        return Path(f"{path}.toml")
    if not path.suffix and len(path.parts) <= 1 and not os.path.isfile(path):  # noqa: PTH113
        raise InputError(
            f"{given!r} is neither a scenario file nor a built-in scenario ({', '.join(BUILTIN)}). "
            + (suggestion(given, list(BUILTIN)) or "`lrp init` writes a file to start from.")
        )
    return path


def _in_lower_case(content: Any) -> Any:
    """Keys in lower case, but for one that would then be set twice."""
    if isinstance(content, list):
        return [_in_lower_case(entry) for entry in content]
    if isinstance(content, dict):
        return {key if key.lower() in content else key.lower(): _in_lower_case(value) for key, value in content.items()}
    return content


def _wrap_single_entries(content: dict[str, Any]) -> None:
    """Take `[trucks]` for `[[trucks]]`, one value for a list of one, and a street's name for its closure."""
    lists = {"": ("trucks", "pins"), "replan": ("lost_depots", "lost_trucks"), "roads": ("overpass_urls",)}
    for name, keys in lists.items():
        section = content.get(name) if name else content
        for key in keys:
            if isinstance(section, dict) and not isinstance(section.get(key, []), list):
                section[key] = [section[key]]
    if isinstance(roads := content.get("roads"), dict) and isinstance(closures := roads.get("closures"), dict | list):
        entries = closures if isinstance(closures, list) else [closures]
        roads["closures"] = [{"street": entry} if isinstance(entry, str) else entry for entry in entries]


def _anchor_paths(content: dict[str, Any], folder: Path) -> None:
    for name, key in (*_PATH_KEYS, ("roads", "source")):
        section = content.get(name)
        if not (isinstance(section, dict) and isinstance(value := section.get(key), str) and value.strip()):
            continue
        if key == "source" and value.strip().lower() in ("osm", "straight"):
            section[key] = value.strip().lower()
        else:
            section[key] = str(folder / os.path.expanduser(value.strip().replace("\\", "/")))  # noqa: PTH111


def _findings(error: ValidationError) -> Iterator[Finding]:
    details = [(_location(detail), detail) for detail in error.errors()]
    # A key of two possible types fails as both. The deeper failure is the one that was meant.
    parents = {location[:end] for location, _ in details for end in range(len(location))}
    advice = {location: _advice(location) for location, detail in details if detail["type"] == "extra_forbidden"}
    misspelt = {(*location[:-1], text) for location, text in advice.items()}
    for location, detail in dict(reversed(details)).items():
        if location in advice:
            yield location, f"is not a known key. {advice[location]}"
        elif location not in parents and (*location[:-1], f"Did you mean {location[-1]}?") not in misspelt:
            yield location, _complaint(location, detail)


def _location(detail: ErrorDetails) -> Location:
    """Without the names that pydantic gives to the branches of a union."""
    *parents, last = detail["loc"]
    parts = [part for part in parents if "[" not in str(part)]
    return (*parts, last) if "[" not in str(last) or detail["type"] == "extra_forbidden" else tuple(parts)


def _complaint(location: Location, detail: ErrorDetails) -> str:
    kind, given = detail["type"], detail["input"]
    if location[:2] == ("communities", "box"):
        return "must be four numbers: [west, south, east, north]"
    if location == ("trucks",) and kind in ("missing", "too_short"):
        return "is missing. Add a [[trucks]] section with name, capacity_kg and cost_per_km"
    if kind == "missing":
        return f"is missing. Add a line: {location[-1]} = …"
    if expected := _EXPECTED.get(kind.split("_")[0]):
        complaint = f"must be {expected}"
    else:
        complaint = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return complaint if isinstance(given, dict | list | bool) else f"{complaint}, not {given!r}"


def _advice(location: Location) -> str:
    """For an unknown key: the section that it belongs in, the nearest known key, or all of them."""
    *parents, key = (part for part in location if isinstance(part, str))
    sections = dict(_sections(Scenario, ()))
    known = list(sections[tuple(parents)].model_fields)
    homes = [name for name, section in sections.items() if key in section.model_fields]
    if near := suggestion(key, known, cutoff=0.8 if homes else 0.6):
        return near
    if homes:
        places = [f"under [{'.'.join(name)}]" if name else "at the top of the file" for name in homes]
        return f"It belongs {' or '.join(places)}"
    return f"Known here: {', '.join(known)}"


def _sections(annotation: Any, name: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], type[Section]]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield name, annotation
        for key, field in annotation.model_fields.items():
            yield from _sections(field.annotation, (*name, key))
    for part in get_args(annotation):
        yield from _sections(part, name)


def _refusal(path: Path, text: str, findings: list[Finding]) -> InputError:
    lines = []
    for location, complaint in sorted(findings, key=lambda finding: line_of(text, finding[0]) or 0):
        number = line_of(text, location)
        key = ".".join(part for part in location if isinstance(part, str))
        lines.append(f"{f'line {number}: ' if number else ''}{key} {complaint}{'' if complaint[-1] == '?' else '.'}")
    if len(lines) == 1:
        return InputError(f"{path}{',' if lines[0].startswith('line ') else ':'} {lines[0]}")
    return InputError("\n  ".join([f"{path} has {len(lines)} problems:", *lines]))
