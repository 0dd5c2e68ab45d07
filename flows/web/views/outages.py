"""The scenario's outages, and the depots, trucks and communities from which to choose another."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from data.errors import InputError
from flows.load.day import delivery_day
from flows.load.inputs import read_inputs
from flows.load.loading import load
from flows.load.request import Request
from flows.web.desk import Desk

Json = dict[str, Any]


def outage_choices(desk: Desk) -> Json:
    """List ids with their names, by kind. Depots and trucks get their ids from a plan, so before one there are none."""
    scenario = desk.file.scenario()
    names: dict[str, dict[str, str]] = {"depot": {}, "truck": {}, "community": {}}
    if latest := desk.latest():
        plan = desk.stored(latest).plan
        names["depot"] = {depot.id: depot.name for depot in plan.depots}
        names["truck"] = {route.truck: route.kind for route in plan.routes}
        names["truck"] |= {driver.name: driver.truck_type for driver in plan.roster}
        names["community"] = {community.id: community.name for community in plan.communities}
        for absence in plan.out:
            names[absence.kind].setdefault(absence.id, absence.name)
    renumbered: Mapping[str, str | None] = {}
    with suppress(InputError):  # the first step says what is wrong with the table
        tables = read_inputs(scenario, offline=desk.offline).tables
        # Loading gives the ids that a plan would have. Any date with rows will do, as the others' places are idle.
        loaded = load(Request(scenario, offline=desk.offline, home=desk.home, date=tables[0].day if tables else None))
        places, renumbered = (*loaded.inputs.communities, *loaded.inputs.idle, *loaded.away), loaded.renumbered
        names["community"] = {community.id: community.name for community in places}
    listed = {kind: tuple(own.items()) for kind, own in names.items()}
    return {"today": delivery_day(scenario), "names": listed, "renumbered": dict(renumbered)}
