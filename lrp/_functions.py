"""`plan`, `road_graph`, `distances`, `read`, `check` and `record`."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from data.errors import InputError
from data.i18n.message import Message
from data.store import open_plan
from flows.cancellation import cancelling
from flows.commands.record import record as record_tables
from flows.pipeline import run
from flows.result.extras import PlacesOnRoads
from lrp._keywords import load_keywords, read_table
from lrp._results import Check, Plan, StrPath

if TYPE_CHECKING:
    from networkx import MultiDiGraph
    from pandas import DataFrame

Keys = Mapping[str, Any]


def plan(
    scenario: StrPath | None = None,
    *,
    communities: "DataFrame | StrPath | Keys | None" = None,
    depots: int | Keys | None = None,
    trucks: Sequence[Keys] | None = None,
    roads: Keys | None = None,
    search: Keys | None = None,
    previous: Plan | StrPath | None = None,
    date: datetime.date | str | None = None,
    extras: Sequence[str] | str | None = None,
    now: datetime.time | str | None = None,
    offline: bool = False,
    **tables: Any,
) -> Plan:
    """Site depots and route trucks. The plan has passed the checker, and nothing is written.

    Each keyword is the scenario's table of that name, and is validated as in a scenario file. Its keys go before
    those of `scenario`. A list, such as `trucks`, replaces the scenario's.

    Parameters
    ----------
    scenario
        A built-in scenario's name, or a TOML file. Without one, the settings are those of `previous`. Without that,
        or any `depots` and `trucks`, these are sized for the communities.
    communities
        A DataFrame, a GeoDataFrame in any CRS, or the path of a table. Or the keys of `[communities]`, whose `file`
        may be a frame.
    depots
        How many, or the keys of `[depots]`. `candidates` may be a frame.
    trucks
        The keys of each `[[trucks]]`.
    roads
        The keys of `[roads]`. `source` may be an osmnx graph, and `matrix` and `time_matrix` frames.
    search
        The keys of `[search]`.
    previous
        A plan to stay close to, or its folder.
    date
        The delivery date, also as "2027-03-01" or "tomorrow". By default today.
    extras
        What `write` adds to the folder: any of "roads", "distances" and "layers", or "all".
    now
        Re-plan the rest of the day of `previous` from this time, such as "10:30", or from "now".
    offline
        Open no connection that leaves this machine.
    **tables
        Any other table or key of a scenario, such as `day`, `goods` or `name`. `sources` of `supply` and `file` of
        `roster` may be frames. Also the flags that override `[search]`, such as `method`, `time_limit` and `seed`.

    Raises
    ------
    InputError
        A table or a key is wrong. The message names the row or key, and the remedy.
    InfeasibleError
        No plan meets the limits, or the search found none.
    UnavailableError
        The roads or a data set cannot be had.
    """
    tables |= {"communities": communities, "depots": depots, "trucks": trucks, "roads": roads, "search": search}
    loaded = load_keywords(scenario, previous=previous, date=date, extras=extras, now=now, offline=offline, **tables)
    with cancelling() as cancellation:
        return Plan._made(run(loaded, cancellation))


def road_graph(scenario: StrPath | None = None, *, truck_type: str | None = None, **keywords: Any) -> "MultiDiGraph":
    """Build the graph of the roads that the trucks may drive on the delivery date, as osmnx makes graphs.

    The node at which trucks stop for a community has its id as `community`. No search is run.

    Parameters
    ----------
    scenario, **keywords
        As for `lrp.plan`.
    truck_type
        The name of the type whose roads are wanted. By default those that any type may drive.

    Raises
    ------
    InputError
        The scenario measures on straight lines or a matrix, or the graph would not fit the memory.
    """
    return PlacesOnRoads.before_search(load_keywords(scenario, **keywords)).build_graph(truck_type)


def distances(
    scenario: StrPath | None = None, *, minutes: bool = False, truck_type: str | None = None, **keywords: Any
) -> "DataFrame":
    """Measure d_ij: the kilometres from each row's community to each column's, by id. No search is run.

    It is infinite where there is no way. Candidate sites and hubs, if there are any, follow the communities.

    Parameters
    ----------
    scenario, **keywords
        As for `lrp.plan`.
    minutes
        Give the driving times of the same ways.
    truck_type
        The name of the type whose ways are wanted. By default the shortest that any type takes.
    """
    from pandas import DataFrame, Index  # slow to import

    ids, km, seconds = PlacesOnRoads.before_search(load_keywords(scenario, **keywords)).measure(truck_type)
    values = seconds.astype(float) / 60 if minutes else km.astype(float)
    return DataFrame(values, index=Index(ids), columns=Index(ids, name="minutes" if minutes else "km"))


def read(path: StrPath, *, offline: bool = False) -> Plan:
    """Open a stored plan.

    Parameters
    ----------
    path
        A plan's folder or its plan.json. A scenario's folder, such as `plans/demo`, means its latest plan.
    offline
        Open no connection that leaves this machine, should the plan's roads be needed.
    """
    return Plan._of(path, offline=offline)


def check(plan: Plan | StrPath, *, offline: bool = False) -> Check:
    """Cost a plan anew on the roads, and list every rule that it breaks.

    Parameters
    ----------
    plan
        A plan, or its folder. Its plan.json may have been edited by hand.
    offline
        Open no connection that leaves this machine.
    """
    findings = Plan._of(plan)._checked(offline=offline)
    return Check(findings.cost, findings.distance_km, [str(each) for each in findings.violations])


def record(plan: Plan | StrPath, *tables: "DataFrame | StrPath") -> int:
    """Put what was delivered, failed or counted on a plan's date into the journal, and return the number of reports.

    Parameters
    ----------
    plan
        A plan that was read or written, or its folder. The journal lies beside that folder.
    *tables
        Frames or files with the column `community`, and any of `status`, `kg`, `<good>_kg`, `pickup_kg`, `time`,
        `truck` and `stock_kg`.

    Raises
    ------
    InputError
        A table is wrong. The message names the row and the remedy, and nothing is recorded.
    """
    stored = plan._stored if isinstance(plan, Plan) else open_plan(Path(plan))
    if not stored.folder.is_absolute():
        raise InputError(Message("journal.not_written"))
    return len(record_tables(stored, [read_table(table, "tables") for table in tables if table is not None]).reports)
