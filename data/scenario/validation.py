"""Makes a scenario of tables and keys, from a file or from Python, and reports all that is wrong with them."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from data.errors import InputError
from data.i18n.message import Message, verbatim
from data.i18n.phrases import either, listing
from data.scenario import Scenario, Section
from data.scenario.checks import Finding, contradictions, nearest, suggestion
from data.scenario.toml_text import Location, line_of

_PATH_KEYS = (
    ("communities", "file"),
    ("depots", "candidates"),
    ("supply", "sources"),
    ("roster", "file"),
    *(("roads", key) for key in ("source", "matrix", "time_matrix", "closures")),
)
_LIST_KEYS = (
    *("trucks", "goods", "traffic", "pins", "outages"),
    *("lost_depots", "lost_trucks", "overpass_urls", "skills", "notify"),
)
_TYPES = ("float", "finite", "int", "string", "path", "bool", "date", "tuple", "dict", "model")
_BOUNDS = {"greater_than": "gt", "greater_than_equal": "ge", "less_than": "lt", "less_than_equal": "le"}


class ScenarioError(InputError):
    """`findings` gives each wrong key with its complaint, for a shell that can point at it."""

    findings: tuple[Finding, ...] = ()


def validate_scenario(content: Mapping[str, Any], *, folder: Path, origin: str, text: str = "") -> Scenario:
    """Paths count from `folder`. Messages name `origin`, and the lines of `text` if the keys come from there."""
    tidied = _tidied(content)
    _wrap_closures(tidied)
    _anchor_paths(tidied, folder)
    try:
        scenario = Scenario.model_validate(tidied)
    except ValidationError as error:
        raise _refusal(origin, text, list(_findings(error))) from None
    if findings := list(contradictions(scenario)):
        raise _refusal(origin, text, findings)
    return scenario


def _tidied(content: Any, parent: str = "") -> Any:
    """Keys in lower case unless they would then be set twice, and one value where a list belongs as a list of one."""
    if isinstance(content, list | tuple):
        return [_tidied(entry, parent) for entry in content]
    if not isinstance(content, Mapping):
        return content
    tidied = {}
    for given, value in content.items():
        key = given if str(given).lower() in content else str(given).lower()
        is_single = key in _LIST_KEYS and parent != "columns" and not isinstance(value, list | tuple | None)
        tidied[key] = _tidied([value] if is_single else value, key)
    return tidied


def _wrap_closures(content: dict[str, Any]) -> None:
    """Take a street's name for its closure."""
    if isinstance(roads := content.get("roads"), dict) and isinstance(closures := roads.get("closures"), dict | list):
        entries = closures if isinstance(closures, list) else [closures]
        roads["closures"] = [{"street": entry} if isinstance(entry, str) else entry for entry in entries]


def _anchor_paths(content: dict[str, Any], folder: Path) -> None:
    for name, key in _PATH_KEYS:
        section = content.get(name)
        if not (isinstance(section, dict) and isinstance(section.get(key), str | os.PathLike)):
            continue
        value = os.fspath(section[key]).strip()
        if key == "source" and value.lower() in ("osm", "straight"):
            section[key] = value.lower()
        elif value:
            section[key] = str(folder / os.path.expanduser(value.replace("\\", "/")))  # noqa: PTH111


def _findings(error: ValidationError) -> Iterator[Finding]:
    details = [(_location(detail), detail) for detail in error.errors()]
    # A key of two possible types fails as both. The deeper failure is the one that was meant.
    parents = {location[:end] for location, _ in details for end in range(len(location))}
    meant = {location: _meant(location) for location, detail in details if detail["type"] == "extra_forbidden"}
    misspelt = {(*location[:-1], key) for location, key in meant.items()}
    for location, detail in dict(reversed(details)).items():
        if location in meant:
            yield location, Message("scenario.unknown_key", advice=_advice(location, meant[location]))
        elif location not in parents and location not in misspelt:
            yield location, _complaint(location, detail)


def _location(detail: ErrorDetails) -> Location:
    """Without the names that pydantic gives to the branches of a union."""
    *parents, last = detail["loc"]
    parts = [part for part in parents if "[" not in str(part)]
    return (*parts, last) if "[" not in str(last) or detail["type"] == "extra_forbidden" else tuple(parts)


def _complaint(location: Location, detail: ErrorDetails) -> Message:
    kind, given = detail["type"], detail["input"]
    if location[:2] == ("communities", "box"):
        return Message("scenario.box_needs_four_numbers")
    if location[-1:] == ("trucks",) and kind in ("missing", "too_short"):
        return Message("scenario.no_trucks")
    if kind == "missing":
        return Message("scenario.missing", key=location[-1])
    if isinstance(given, dict | list | bool) or "notify" in location:
        return Message("scenario.rule", rule=_rule(detail))
    return Message("scenario.rule_and_value", rule=_rule(detail), value=repr(given)[:100])


def _rule(detail: ErrorDetails) -> Message:
    """The rule that a value breaks, as in "must be a number"."""
    kind, context = detail["type"], detail.get("ctx", {})
    if (expected := kind.split("_")[0]) in _TYPES:
        return Message(f"scenario.must_be.{expected}")
    if kind in _BOUNDS:
        return Message(f"scenario.must_be.{kind}", bound=context[_BOUNDS[kind]])
    if kind == "literal_error":
        return Message("scenario.must_be.one_of", choices=context["expected"])
    own = context["error"].args[0] if kind == "value_error" else detail["msg"]
    return own if isinstance(own, Message) else verbatim(own)


def _meant(location: Location) -> str | None:
    """The known key of the same table that an unknown one is near to. It must be nearer if it exists elsewhere."""
    *parents, key = (part for part in location if isinstance(part, str))
    return nearest(key, _keys_of(tuple(parents)), cutoff=0.8 if _tables_with(key) else 0.6)


def _advice(location: Location, meant: str | None) -> Message:
    *parents, key = (part for part in location if isinstance(part, str))
    if advice := meant and suggestion(meant, [meant]):
        return advice
    if tables := _tables_with(key):
        places = (
            Message("scenario.under_table", table=".".join(name)) if name else Message("scenario.at_the_top")
            for name in tables
        )
        return Message("scenario.belongs", places=either(places))
    return Message("scenario.known_here", keys=listing(_keys_of(tuple(parents)), None))


def _keys_of(table: tuple[str, ...]) -> list[str]:
    return list(dict(_sections(Scenario, ()))[table].model_fields)


def _tables_with(key: str) -> list[tuple[str, ...]]:
    return [name for name, section in _sections(Scenario, ()) if key in section.model_fields]


def _sections(annotation: Any, name: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], type[Section]]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield name, annotation
        for key, field in annotation.model_fields.items():
            yield from _sections(field.annotation, (*name, key))
    for part in get_args(annotation):
        yield from _sections(part, name)


def _refusal(origin: str, text: str, findings: list[Finding]) -> ScenarioError:
    problems, line = [], None
    for location, complaint in sorted(findings, key=lambda finding: line_of(text, finding[0]) or 0):
        key = ".".join(part for part in location if isinstance(part, str))
        problem, line = Message("scenario.problem", key=key, complaint=complaint), line_of(text, location)
        problems.append(Message("scenario.at_line", line=line, problem=problem) if line else problem)
    if len(problems) > 1:
        error = ScenarioError(Message("scenario.problems", origin=origin, n=len(problems), problems=problems))
    elif line:
        error = ScenarioError(Message("scenario.problem_at_line", origin=origin, problem=problems[0]))
    else:
        error = ScenarioError(Message("common.about", subject=origin, text=problems[0]))
    error.findings = tuple(findings)
    return error
