"""Reads the keywords of `lrp.plan`, which the other functions that begin with a scenario share."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import PositiveInt, TypeAdapter, ValidationError

from data.errors import InputError
from data.i18n.message import Message
from data.tables.matrix import with_matrix_files
from flows.load.loading import Loaded, load
from flows.load.request import Request, means_latest
from flows.options import read_extras_flag, read_now, read_when
from lrp._results import Plan, StrPath

_SEARCH_FLAGS = {name: name for name in ("method", "siting", "iterations", "seed", "workers")}
_SEARCH_FLAGS |= {"time_limit": "time_limit_s", "bound": "bound_s"}


def load_keywords(
    scenario: StrPath | None,
    *,
    previous: Plan | StrPath | None = None,
    date: object = None,
    extras: object = None,
    now: object = None,
    offline: bool = False,
    **tables: Any,
) -> Loaded:
    """Load the scenario with all that the keywords change in it."""
    settings = _with_search_flags({name: value for name, value in tables.items() if value is not None})
    table, count = None, None
    if not isinstance(settings.get("communities", {}), Mapping):
        table = read_table(settings.pop("communities"), "communities")
    if not isinstance(settings.get("depots", {}), Mapping):
        count = read_flag("plan", "depots", settings.pop("depots"), PositiveInt)
    if isinstance(settings.get("roads"), Mapping):
        settings["roads"] = with_matrix_files(settings["roads"])
    own_table = read_table(_take(settings, "communities", "file"), "communities.file")
    sites = read_table(_take(settings, "depots", "candidates"), "depots.candidates")
    hubs = read_table(_take(settings, "supply", "sources"), "supply.sources")
    roster = read_table(_take(settings, "roster", "file"), "roster.file")
    graph = _take(settings, "roads", "source", only_if=_is_graph)
    earlier = None if previous is None else Plan._of(previous, offline=offline)
    if earlier and scenario is None and graph is None and "source" not in settings.get("roads", ()):
        graph = earlier._loaded.graph
    request = Request(
        None if scenario is None else os.fspath(scenario),
        settings,
        communities=own_table if table is None else table,
        sites=sites,
        hubs=hubs,
        roster=roster,
        graph=graph,
        previous=earlier._stored if earlier else None,
        from_latest=isinstance(previous, str | os.PathLike) and means_latest(Path(previous)),
        journals=earlier._loaded.journals if earlier else (),
        date=read_when(date),
        previous_settings=earlier._loaded.scenario if earlier else None,
        offline=offline,
        depot_count=count,
        extras=read_extras_flag(extras),
        now=read_now(now),
    )
    return load(request)


def read_flag(command: str, key: str, given: object, kind: Any) -> Any:
    """Validate a keyword that stands for a flag of `command`."""
    try:
        return TypeAdapter(kind).validate_python(given)
    except ValidationError:
        raise InputError(Message("extras.bad_keyword", key=key, value=repr(given)[:100], command=command)) from None


def _with_search_flags(settings: dict[str, Any]) -> dict[str, Any]:
    """Move the flags into `search`, where they are validated."""
    flags = {key: settings.pop(name) for name, key in _SEARCH_FLAGS.items() if name in settings}
    if flags and isinstance(search := settings.get("search", {}), Mapping):
        no_clock = {"time_limit_s": None} if "iterations" in flags else {}  # as with --iterations
        settings["search"] = {**no_clock, **search, **flags}
    return settings


def _take(settings: dict[str, Any], table: str, key: str, only_if: Any = lambda value: True) -> Any:
    """Remove from the settings what no scenario file could hold."""
    keys = settings.get(table)
    if not (isinstance(keys, Mapping) and key in keys and only_if(keys[key])):
        return None
    settings[table] = {name: value for name, value in keys.items() if name != key}
    return keys[key]


def read_table(given: Any, key: str) -> Any:
    """Take a path or a frame, and refuse anything else."""
    if isinstance(given, str | os.PathLike):
        return Path(given).expanduser()
    if given is not None:
        from pandas import DataFrame  # slow to import

        if not isinstance(given, DataFrame):
            raise InputError(Message("run.no_table", key=key, type=type(given).__name__))
    return given


def _is_graph(source: object) -> bool:
    return hasattr(source, "edges") and hasattr(source, "graph")
