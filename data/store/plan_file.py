"""plan.json: written so that a person can edit it, and read knowing that one may have."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from data.errors import InputError
from data.i18n.message import Message, verbatim
from data.plan import FORMAT_VERSION, Plan, PlannedCommunity
from data.plan.messages import read_messages, stored_messages
from data.store.upgrading import drop_unknown_settings, fill_in_later_keys

PLAN_FILE = "plan.json"
INCOMING = ".lrp-incoming"
"""Within a folder, holds what is left of a finished plan while its files are moved in."""

_LISTED_PROBLEMS = 10
_ADDED_UP = ("cost", "distance_km")
_LEFT_OUT: dict[str, object] = {  # of a stop's or a place's line, while they say nothing
    **dict.fromkeys(("population", "volume_m3", "service_min", "max_trucks", "demand_low_kg", "demand_high_kg")),
    **{"ferries": [], "needs": [], "windows": [], "goods_kg": {}, "trucks": {}, "has_own_id": True},
    **{"address": "", "phone": "", "notes": "", "other_columns": {}},
    **{"pickup_kg": 0, "pickup_m3": 0, "late_s": 0, "status": ""},
    **dict.fromkeys(("planned_kg", "planned_pickup_kg", "planned_s", "reported_s", "reported_on")),
}
_LEFT_OUT_OF_SITES = _LEFT_OUT | {"open_s": None, "close_s": None, "docks": None, "stock_kg": None, "inflow_kg": None}
_LEFT_OUT_OF_ROUTES: dict[str, object] = {
    **dict.fromkeys(("driver", "dock", "home", "from_home", "to_home", "resumes_s", "return_depot", "broke_down_s")),
    **{"pickup_kg": 0, "late_cost": 0, "ends_at": "depot", "surplus_kg": {}},
}


class NewerFormatError(InputError):
    """The plan is not damaged: it comes from a later release."""


class StoredPlan(NamedTuple):
    plan: Plan
    folder: Path
    unknown_settings: Sequence[str] = ()  # of a later release, which `plan` lacks

    @property
    def name(self) -> str:
        return self.folder.name


def write_plan(plan: Plan, folder: Path) -> None:
    """Write plan.json with one stop to a line, so that a stop is moved by moving its line.

    Routes and communities are written one at a time, since all of a province's would take a third of its memory.
    """
    messages: list[Message] = []
    document = plan.model_copy(update={"routes": [], "communities": []}).model_dump(mode="json", context=messages)
    document["messages"] = stored_messages(messages)
    document["routes"] = (route.model_dump(mode="json") for route in plan.routes)
    dump = partial(TypeAdapter(PlannedCommunity).dump_python, mode="json")
    document["communities"] = (_leave_out(_LEFT_OUT, dump(place)) for place in plan.communities)
    _join_days(document)
    document["routes"] = (_leave_out(_LEFT_OUT_OF_ROUTES, route) for route in document["routes"])
    document["supply_routes"] = (_leave_out({}, route) for route in document["supply_routes"])
    for site in document["candidates"] or ():
        _leave_out(_LEFT_OUT_OF_SITES, site)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / PLAN_FILE).open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(_lay_out(document))
        file.write("\n")


def _join_days(document: dict[str, Any]) -> None:
    """In the file, `routes`, `cost` and `distance_km` are those of all days."""
    if not (horizon := document.pop("horizon")):
        return
    days = [document, *horizon["later"]]
    routes = [{"day": number} | route for number, day in enumerate(days, start=1) for route in day["routes"]]
    document |= {key: round(sum(day[key] for day in days), 6) for key in _ADDED_UP} | {
        "routes": routes,
        "horizon": horizon,
    }
    for day in horizon["later"]:
        del day["routes"]
        day["communities"] = (_leave_out(_LEFT_OUT, place) for place in day["communities"])
    for store in horizon["stores"]:
        _leave_out(_LEFT_OUT, store["place"])


def _part_days(document: dict[str, Any], path: Path) -> None:
    try:
        days, routes = [document, *document["horizon"]["later"]], document["routes"]
        for day in days:
            day["routes"] = []
        for route in routes:
            days[range(1, len(days) + 1).index(route.pop("day", 1))]["routes"].append(route)
        document |= {key: round(document[key] - sum(day[key] for day in days[1:]), 6) for key in _ADDED_UP}
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(Message("horizon.damaged", path=path)) from None


def _leave_out(defaults: dict[str, object], record: dict[str, Any]) -> dict[str, Any]:
    """Drop the keys that say nothing from a record and from its stops, and return it."""
    for key in [key for key, unused in defaults.items() if key in record and record[key] == unused]:
        del record[key]
    for stop in record.get("stops", ()):
        _leave_out(_LEFT_OUT, stop)
    return record


def read_plan(folder_or_file: Path | str) -> Plan:
    """Read the plan in a folder, or a plan.json under any name."""
    return read_stored(Path(folder_or_file)).plan


def read_stored(given: Path) -> StoredPlan:
    given = given.expanduser()
    path = _locate(given)
    document = _parse(path)
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(Message("store.no_format_version", path=path))
    version = document["format_version"]
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise NewerFormatError(Message("store.newer_format", path=path, version=version, ours=FORMAT_VERSION))
    fill_in_later_keys(document)
    if document.get("horizon"):
        _part_days(document, path)
    messages, unknown = read_messages(document.get("messages")), list[str]()
    while True:
        try:
            plan = Plan.model_validate(document, context=messages)
        except ValidationError as error:
            if not (dropped := list(drop_unknown_settings(document, error))):
                raise InputError(_describe(path, error)) from None
            unknown += dropped
        else:
            return StoredPlan(plan, given if given.is_dir() else given.parent, tuple(unknown))


def _lay_out(value: Any, key: str = "", indent: str = "") -> Iterator[str]:
    """Yield a value's text piece by piece. An iterator stands for a list of records."""
    if isinstance(value, dict) and value and key != "geometry" and (key or not indent or _holds_records(value)):
        brackets, entries = "{}", ((f"{_inline(name)}: ", name, item) for name, item in value.items())
    elif _is_records(value):
        brackets, entries = "[]", (("", "", item) for item in value)
    else:
        yield _inline(value)
        return
    yield brackets[0]
    comma = ""
    for label, name, item in entries:
        yield f"{comma}\n{indent}  {label}"
        yield from _lay_out(item, name, indent + "  ")
        comma = ","
    yield f"\n{indent}{brackets[1]}" if comma else brackets[1]


def _is_records(value: Any) -> bool:
    return isinstance(value, Iterator) or (isinstance(value, list) and bool(value) and isinstance(value[0], dict))


def _holds_records(record: dict[str, Any]) -> bool:
    return any(map(_is_records, record.values()))


def _inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _locate(path: Path) -> Path:
    if not path.exists():
        raise InputError(Message("store.no_plan", path=path))
    if not path.is_dir():
        return path
    for candidate in (path / INCOMING / PLAN_FILE, path / PLAN_FILE):
        if candidate.is_file():
            return candidate
    if runs := sorted(path.glob(f"[!.]*/{PLAN_FILE}")):
        raise InputError(Message("store.folder_of_plans", path=path, example=runs[-1].parent))
    raise InputError(Message("store.folder_without_plan", path=path))


def _parse(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())  # from bytes, json honours byte-order marks and UTF-16
    except OSError as error:
        raise InputError(Message("store.unreadable", path=path, reason=error.strerror)) from None
    except UnicodeDecodeError:
        raise InputError(Message("store.not_utf8", path=path)) from None
    except RecursionError:
        raise InputError(Message("store.nested_too_deeply", path=path)) from None
    except json.JSONDecodeError as error:
        raise InputError(
            Message("store.not_json", path=path, line=error.lineno, column=error.colno, remedy=_syntax_remedy(error))
        ) from None


def _syntax_remedy(error: json.JSONDecodeError) -> Message:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return Message("store.json_ends_too_soon")
    if re.match(r",\s*[\]}]", after) or (before.endswith(",") and after[0] in "]}"):  # Pythons differ in the position
        return Message("store.json_trailing_comma")
    if before.endswith("}") and after[0] == "{":
        return Message("store.json_missing_comma")
    return verbatim(error.msg[0].lower() + error.msg[1:])


def _describe(path: Path, error: ValidationError) -> Message:
    problems = []
    for problem in error.errors()[:_LISTED_PROBLEMS]:
        where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
        problems.append(verbatim(f"{where.lstrip('.')}: {problem['msg']}"))
    if error.error_count() > _LISTED_PROBLEMS:
        problems.append(Message("store.more_problems", more=error.error_count() - _LISTED_PROBLEMS))
    return Message("store.invalid_plan", path=path, problems=problems)
