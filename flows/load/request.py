"""What a run is asked to plan, whichever shell asks."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from data.scenario import Outputs, Scenario
from data.scenario.validation import validate_scenario
from data.store import StoredPlan, holds_plan, open_plan
from flows.load.tables import TableSource
from flows.options import Extras, Options, When

FRAME = Path("(data frame)")
"""In a scenario, in place of the file of a table that came from memory. The plan holds that table's places."""

GRAPH = Path("inputs/roads.graphml")
"""In a scenario, in place of the road file of a graph that came from memory. The plan's folder holds it there."""

_SOURCES = {"file", "place", "box", "dataset"}  # the keys of [communities] of which one is given


@dataclass(frozen=True, eq=False)
class Request:
    """Without a `scenario`, the settings are those of `previous`, else sized for the communities, else the default."""

    scenario: str | Scenario | None = None  # a built-in name, a TOML file, or one that has been read
    settings: Mapping[str, Any] = field(default_factory=dict)  # tables and keys that go before the scenario's
    flags: Mapping[str, Any] = field(default_factory=dict)  # keys of [search] that are known to be valid
    communities: TableSource | None = None  # in place of the scenario's
    sites: TableSource | None = None
    graph: Any = None  # of osmnx, in place of roads.source
    previous: StoredPlan | None = None
    previous_settings: Scenario | None = None  # with the paths of its files, if `previous` has no folder
    offline: bool = False
    hubs: TableSource | None = None  # in place of supply.sources
    date: When | None = None
    due: datetime.datetime | None = None  # of a scheduled run
    from_latest: bool = False  # follow the plan that suits the date: one beside `previous`, or else in `out` or `home`
    plans: Path = Path("plans")
    home: Path | None = None  # of the scenario's plans and its journal; by default <plans>/<scenario>
    out: Path | None = None
    journals: tuple[Path, ...] = ()  # besides those that lie beside these plans
    depot_count: int | None = None  # in place of depots.count
    extras: Extras | None = None  # in place of outputs.extras
    roster: TableSource | None = None  # in place of roster.file
    now: str | None = None  # as `read_now` gives it
    scenario_file: Path | None = None  # of a `scenario` that has been read

    @classmethod
    def of(cls, options: Options) -> Self:
        flags = options.model_dump(include={"method", "siting", "iterations", "seed", "workers"}, exclude_none=True)
        if options.time_limit or options.iterations:  # iterations alone switch the clock off, so that the run repeats
            flags["time_limit_s"] = options.time_limit
        if options.bound:
            flags["bound_s"] = options.bound
        previous = open_plan(options.previous) if options.previous else None
        from_latest = means_latest(options.previous) if options.previous else options.from_latest or bool(options.now)
        places = options.model_dump(include={"communities", "offline", "date", "plans", "out", "extras", "now"})
        places["depot_count"] = options.depots
        return cls(
            options.scenario, {}, flags, previous=previous, from_latest=from_latest, due=options.due_at, **places
        )

    def applied_to(self, base: Scenario | None) -> Scenario:
        """The scenario with all that is asked here. Raises `InputError` for what a scenario file could not hold."""
        scenario = base if base and not self.settings else self._validated(base)
        changes: dict[str, dict[str, Any]] = {"search": dict(self.flags)}
        if self.communities is not None:
            changes["communities"] = {"file": _file_of(self.communities), "place": None, "box": None}
        if self.sites is not None:
            changes["depots"] = {"candidates": _file_of(self.sites)}
        if self.hubs is not None and scenario.supply:
            changes["supply"] = {"sources": _file_of(self.hubs)}
        if self.roster is not None and scenario.roster:
            changes["roster"] = {"file": _file_of(self.roster)}
        if self.graph is not None:
            changes["roads"] = {"source": GRAPH.as_posix()}
        if self.depot_count is not None:
            changes["depots"] = changes.get("depots", {}) | {"count": self.depot_count}
        tables = {name: getattr(scenario, name).model_copy(update=keys) for name, keys in changes.items()}
        scenario = scenario.model_copy(update=tables)
        if self.extras is None:
            return scenario
        extras = scenario.possible_extras if self.extras == "all" else self.extras
        return scenario.model_copy(update={"outputs": Outputs(extras=extras)})

    def _validated(self, base: Scenario | None) -> Scenario:
        content: dict[str, Any] = base.model_dump(exclude_defaults=True) if base else {"name": "scenario"}
        for name, given in self.settings.items():
            own = content.get(name)
            if name == "communities" and isinstance(given, Mapping) and own and given.keys() & _SOURCES:
                own = {key: value for key, value in own.items() if key not in _SOURCES}
            content[name] = {**own, **given} if isinstance(own, dict) and isinstance(given, Mapping) else given
        if self.sites is not None:
            content["depots"] = {**content.get("depots", {}), "candidates": FRAME}
        if self.depot_count is not None:
            content["depots"] = {**content.get("depots", {}), "count": self.depot_count}
        if self.hubs is not None:
            content["supply"] = {**(content.get("supply") or {}), "sources": FRAME}
        if self.roster is not None:
            content["roster"] = {**(content.get("roster") or {}), "file": FRAME}
        scenario = validate_scenario(content, folder=Path.cwd(), origin="lrp.plan()")
        if base and "note" not in self.settings:  # it may be a message, which validation makes a plain string
            return scenario.model_copy(update={"note": base.note})
        return scenario


def means_latest(path: Path) -> bool:
    """Tell whether a path that is given as a plan is a scenario's folder."""
    return path.expanduser().is_dir() and not holds_plan(path)


def is_frame(file: Path | None) -> bool:
    return file is not None and file.name == FRAME.name


def _file_of(source: TableSource) -> Path:
    return source.expanduser().absolute() if isinstance(source, Path) else FRAME
