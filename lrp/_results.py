"""What the functions return: a plan, and what the checker found in one."""

import contextlib
import datetime
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from data.errors import LrpError
from data.exports import layers
from data.exports.calendar import list_days, name_columns
from data.plan import Memory, Route, Stage, Street, SupplyRoute
from data.plan.given import Saving
from data.store import StoredPlan, open_plan
from flows.commands.check import Findings, check_stored, loaded_from
from flows.commands.rebuilding import roads_of
from flows.commands.stage import stage_result
from flows.load.inputs import inputs_of
from flows.load.loading import Loaded
from flows.reports.blocks import Items, as_html
from flows.reports.summary import headline, plan_blocks
from flows.result.plan import Result
from flows.result.publishing import publish_into
from lrp._changes import tabulate_changes

if TYPE_CHECKING:
    from folium import Map
    from geopandas import GeoDataFrame
    from pandas import DataFrame

StrPath = str | os.PathLike[str]


class Plan:
    """Depots, and every truck's trips. `lrp.plan` and `lrp.read` make one.

    The frames are in WGS-84, have the keys of plan.json as their columns, and are made anew each time.
    With a horizon, the figures and frames are those of `date`. `days` has every day's, and so does plan.json.
    """

    def __init__(self, stored: StoredPlan, loaded: Loaded, result: Result | None = None) -> None:
        self._stored, self._loaded, self._result, self._plan = stored, loaded, result, stored.plan

    @classmethod
    def _made(cls, result: Result) -> Self:
        name = result.plan.run.created.isoformat(timespec="seconds").replace(":", "")  # as a run's folder is named
        return cls(StoredPlan(result.plan, Path(name)), result.formulation.loaded, result)

    @staticmethod
    def _of(given: "Plan | StrPath", *, offline: bool = False) -> "Plan":
        if isinstance(given, Plan):
            return given
        stored = open_plan(Path(given))
        return Plan(stored, loaded_from(stored, offline=offline))

    @property
    def date(self) -> datetime.date:
        """Of the deliveries."""
        return self._plan.run.day

    @property
    def revision(self) -> int:
        """Among the plans for that date, from 1."""
        return self._plan.run.revision

    @property
    def days(self) -> "list[Plan]":
        """A plan for each day of the horizon, of which this is the first. The later ones are an outlook."""
        horizon, days = self._plan.horizon, [self]
        for day in map(self._plan.on_day, range(2, horizon.days + 1 if horizon else 0)):
            alone = day.model_copy(update={"horizon": None, "day_number": 1, "memory": Memory()})
            inputs = replace(inputs_of(day), attachments=self._loaded.inputs.attachments)
            own = Loaded(self._loaded.scenario, inputs, self._loaded.provenance, day.run.day)
            own = replace(own, graph=self._loaded.graph, offline=self._loaded.offline)
            days.append(Plan(self._stored._replace(plan=alone), own))
        return days

    @property
    def cost(self) -> float:
        """Of the depots, the trucks, their kilometres and their hours. That of a horizon is the sum over `days`."""
        return self._plan.cost

    @property
    def distance_km(self) -> float:
        """Of all trips."""
        return self._plan.distance_km

    @property
    def warnings(self) -> list[str]:
        """What a planner should know before the trucks leave."""
        return [str(warning) for warning in self._plan.warnings]

    @property
    def advice(self) -> list[str]:
        """In a shortage, each change to the scenario that was tried and delivered more."""
        return [str(piece.with_keys) for piece in self._plan.advice]

    @property
    def communities(self) -> "GeoDataFrame":
        """A point for each community as it was read, with its `depot`, `truck` and `delivered_kg`."""
        return layers.communities(self._plan)

    @property
    def calendar(self) -> "DataFrame":
        """With a horizon, a row for each community and day: the `kg` brought, `left_kg` and `lacking_kg`."""
        from pandas import DataFrame

        return DataFrame(list_days(self._plan), columns=name_columns(self._plan))

    @property
    def zones(self) -> "GeoDataFrame":
        """An area for each depot and its communities, with its fleet, load, kilometres and its trips' cost."""
        return layers.zones(self._plan)

    @property
    def depots(self) -> "GeoDataFrame":
        """A point for each depot, where its trucks load."""
        return layers.depots(self._plan)

    @property
    def routes(self) -> "GeoDataFrame":
        """A line for each trip, from the depot along the streets and back."""
        return layers.routes(self._plan.routes, Route)

    @property
    def stops(self) -> "GeoDataFrame":
        """A point for each delivery, with its depot, truck, trip and number, and its community's name."""
        return layers.stops(self._plan)

    @property
    def unserved(self) -> "GeoDataFrame":
        """A point for each community that gets less than it needs, with the kilograms lacking and the reason."""
        return layers.unserved(self._plan)

    @property
    def supply_routes(self) -> "GeoDataFrame":
        """A line for each trip that stocks depots from a hub. Empty without `supply`."""
        return layers.routes(self._plan.supply_routes, SupplyRoute)

    @property
    def stages(self) -> "DataFrame":
        """A row for each method that ran, with its cost. The plan is that of the one that is `chosen`."""
        from pandas import DataFrame  # slow to import

        keys = [key for key in Stage.model_fields if key not in ("zones", "curve")]
        return DataFrame([stage.model_dump(include=set(keys)) for stage in self._plan.stages], columns=keys)

    @property
    def changes(self) -> "DataFrame":
        """What differs from the previous plan, as `lrp.diff` gives it. Empty without `previous`."""
        return tabulate_changes(self._plan, self._plan.changes)

    @property
    def broken_rules(self) -> list[str]:
        """Of routes that `lrp.evaluate` was given. A plan of ours breaks none."""
        return [str(rule.text) for rule in self._plan.given.broken_rules] if self._plan.given else []

    @property
    def savings(self) -> "DataFrame":
        """For such routes, a row for each of a better order, better loads and better depots, with its `saving`."""
        from pandas import DataFrame  # slow to import

        steps = self._plan.given.savings if self._plan.given else []
        return DataFrame(map(dict, steps), columns=list(Saving.model_fields))

    def stage(self, siting: str) -> "Plan":
        """Give the result of the paper's method, EO siting and then BiEO in each zone, as a plan of its own.

        Parameters
        ----------
        siting
            "weighted" or "unweighted".

        Raises
        ------
        InputError
            That stage did not run.
        InfeasibleError
            Its result breaks a rule.
        """
        return self._made(stage_result(self._plan, self._loaded, siting))

    def explore(self, *, tiles: str | None = None, depot: str | int | None = None, m: "Map | None" = None) -> "Map":
        """Draw the plan, or one zone's fleet, on a folium map.

        Parameters
        ----------
        tiles
            The name or URL of online tiles, such as "OpenStreetMap". Without, the plan's own roads are the base map.
        depot
            The id of the depot whose fleet to draw.
        m
            A map of your own to draw on. By default a new one.
        """
        from maps.explore import explore

        return explore(self._plan, self._streets(), tiles=tiles, depot=depot, m=m)

    def write(self, folder: StrPath) -> Path:
        """Write plan.json, the maps, the sheets, the exports and any `extras`, and return the folder.

        Parameters
        ----------
        folder
            It may hold an older plan, which is replaced, and other files, which are kept.

        Raises
        ------
        InfeasibleError
            The plan was read from a folder, and breaks a rule.
        """
        written = publish_into(Path(folder), self._result or self._checked().result())
        if not self._stored.folder.is_absolute():  # the journal lies beside its first folder
            self._stored = self._stored._replace(folder=written.absolute())
        return written

    def __repr__(self) -> str:
        return f"<lrp.Plan {headline(self._plan)}>"

    def _repr_html_(self) -> str:
        warnings = [Items("Warnings", self._plan.warnings)] if self._plan.warnings else []
        return as_html([*plan_blocks(self._plan), *warnings])

    def _checked(self, *, offline: bool = False) -> Findings:
        loaded = replace(self._loaded, offline=offline or self._loaded.offline, previous=None)
        return check_stored(self._stored, loaded)

    def _streets(self) -> list[Street]:
        if self._result:
            return self._result.formulation.network.streets()
        with contextlib.suppress(LrpError):  # the routes can be drawn without them, so they are never downloaded
            return roads_of(self._plan, replace(self._loaded, offline=True)).streets()
        return []


@dataclass(frozen=True)
class Check:
    """What a plan's routes really cost, and each rule that they break. A valid plan has no violations."""

    cost: float
    distance_km: float
    violations: list[str]
