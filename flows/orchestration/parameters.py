"""What the form of a deployment says about each parameter. Prefect reads that from a flow's docstring."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_MEANINGS = {
    "scenario": "A TOML file, or changchun, changchun-paper, changchun-city or demo.",
    "depots": "How many depots to open. Left out, the scenario decides.",
    "date": "The delivery date, as 2027-03-01, today or tomorrow. Left out, it is today, or with from_latest what the "
    "schedule's plan_for says.",
    "now": "Re-plan the rest of the day from this time, as 10:30, or from now. It goes on from previous, or else from "
    "the latest plan.",
    "extras": "More files to write: any of roads,distances,layers (the road graph as GraphML, d_ij as CSV, a "
    "GeoPackage), or all, or none. Left out, the scenario decides.",
    "communities": "A table of communities, to plan in place of the scenario's.",
    "routes": "A table of today's routes, with the columns depot, truck and community.",
    "plan": "A plan's folder, or a scenario's folder in plans/ for its latest plan.",
    "out": "Write straight into this folder. Artifacts link only to what lies in plans/.",
    "method": "joint (the default) runs EO siting and BiEO routing, then improves depots and routes together. paper "
    "stops after BiEO. exact is for small problems.",
    "siting": "Whether EO siting weights each community by its demand. Left out, both are run.",
    "time_limit": "Seconds for all the optimising together. Left out, it grows with the number of communities.",
    "iterations": "End each search after this many steps, not by the clock. Such a run is repeatable.",
    "seed": "The seed of every random choice.",
    "workers": "Threads on this machine. Left out, one for each core.",
    "searches": "Independent joint searches, of which the best is kept.",
    "bound": "Seconds after the search for a proven lower bound on the cost.",
    "previous": "The folder of a plan to stay close to.",
    "from_latest": "Stay close to the scenario's latest plan. A scheduled run always does.",
    "offline": "Open no connection that leaves the machine.",
    "dask": "The address of a Dask scheduler to send independent work to, as tcp://HOST:8786.",
    "folder": "The folder that holds plans/, and that other paths are relative to.",
}


def explained(**own: str) -> Callable[[Function], Function]:
    """Add every parameter to a flow's docstring, with its usual meaning unless `own` gives another."""

    def explain(function: Function) -> Function:
        meanings = _MEANINGS | own
        lines = [f"    {name}: {meanings[name]}" for name in inspect.signature(function).parameters]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Args:", *lines])
        return function

    return explain
