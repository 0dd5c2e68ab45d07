"""A first scenario for a planner's own table: what `lrp init` writes, and what `--communities` alone assumes."""

import json
import math
import os
import re
import shlex
import statistics
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import NamedTuple

from data.china import in_china
from data.errors import InputError
from data.i18n.phrases import counted
from data.places import Community
from data.scenario import Communities, Depots, Scenario, Truck
from data.scenario.builtin import BUILTIN
from data.text import check_file
from flows.load.inputs import read_table_inputs

_FLEETS = (
    (Truck(name="van", capacity_kg=1_000, cost_per_km=10), Truck(name="small van", capacity_kg=400, cost_per_km=6)),
    (Truck(name="truck", capacity_kg=4_000, cost_per_km=40), Truck(name="van", capacity_kg=1_500, cost_per_km=20)),
    (Truck(name="large", capacity_kg=10_000, cost_per_km=100), Truck(name="small", capacity_kg=4_000, cost_per_km=40)),
)
_STOPS_PER_LOAD = 5
_LOADS_PER_DEPOT = 4
_SPARE_CAPACITY = 1.25


class Sizing(NamedTuple):
    depots: Depots
    trucks: tuple[Truck, ...]


_UNSIZED = Sizing(Depots(count=3), _FLEETS[1])


def scenario_for_table(table: Path) -> Scenario:
    """A scenario that can serve the table, and that says in every plan what it assumed."""
    section = Communities(file=table.absolute())
    try:
        depots, trucks = _sized_for(read_table_inputs(table, section).communities)
    except InputError as error:
        if "[communities]" not in str(error) and "scenario" not in str(error):
            raise
        raise InputError(f"{error}\n`lrp init {shlex.quote(str(table))}` writes a scenario to edit.") from error
    fleet = " and ".join(f"{truck.capacity_kg:,.0f} kg at {truck.cost_per_km:g} per km" for truck in trucks)
    note = (
        f"No scenario was given, so this plan assumes {counted(depots.count or 0, 'depot')} of "
        f"{depots.capacity_kg:,.0f} kg, trucks of {fleet}, and {section.kg_per_person:g} kg a person. "
        f"`lrp init {shlex.quote(table.name)}` writes these settings to a file to edit."
    )
    return Scenario(name=_scenario_name(table.stem), note=note, communities=section, depots=depots, trucks=trucks)


def write_starter(table: Path | None, *, place: str | None = None, out: Path | None = None, force: bool = False) -> str:
    """Write a commented scenario file, and return what to tell the user."""
    if table and place:
        raise InputError("Give a table or --place, not both.")
    name = _scenario_name(table.stem if table else place.split(",")[0] if place else "scenario")
    target = out / f"{name}.toml" if out and out.is_dir() else out or Path(f"{name}.toml")
    if table and target.resolve() == table.resolve():
        raise InputError(f"{target} is the table itself. Give the scenario a name of its own, such as {name}.toml.")
    communities, findings = _look_at(table) if table else ([], [])
    if place:
        source = f"place = {_toml(place)}"
    else:
        source = f"file = {_toml(_relative(table, target.parent) if table else 'communities.csv')}"
    if not (table or place):
        findings = [
            "Its `file` must name your table, with the columns id, name, lon, lat, and population or demand_kg."
        ]
    text = _scenario_text(name if table or place else _scenario_name(target.stem), source, communities)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        if isinstance(error, FileExistsError) and target.exists():
            raise InputError(f"{target} exists already. Name another with --out, or replace it with --force.") from None
        raise InputError(f"{target} cannot be written: {error.strerror}.") from error
    next_step = f"Put in your own depots and trucks, then run: lrp plan {shlex.quote(str(target))}"
    return "\n".join([f"Wrote {target}.", *findings, next_step])


def _look_at(table: Path) -> tuple[list[Community], list[str]]:
    """A table that cannot be read yet still gets its file, since the remedy is often a key in it."""
    check_file(table)
    try:
        inputs = read_table_inputs(table, Communities())
    except InputError as error:
        return [], [f"Its depots and trucks are only examples, because the table cannot be read yet.\n{error}"]
    return inputs.communities, [f"It is sized for {_summary(inputs.communities)}.", *inputs.warnings]


def _sized_for(communities: Sequence[Community]) -> Sizing:
    """Trucks that take several stops a load, and depots with a few loads each and room to spare."""
    demands_kg = [community.demand_kg for community in communities]
    total_kg, load_kg = sum(demands_kg), _STOPS_PER_LOAD * statistics.mean(demands_kg)
    trucks = next((fleet for fleet in _FLEETS if fleet[0].capacity_kg >= load_kg), _FLEETS[-1])
    wanted = math.ceil(total_kg / (_LOADS_PER_DEPOT * trucks[0].capacity_kg))
    places = len({(community.lon, community.lat) for community in communities})
    count = max(1, min(wanted, places // _STOPS_PER_LOAD, round(1.5 * math.sqrt(places))))
    # With room for the largest demand on top of an even share, the communities always fit, however they fall.
    capacity_kg = max(_SPARE_CAPACITY * total_kg / count, total_kg / count + max(demands_kg) * (count > 1), 10)
    step_kg = 10 ** (math.floor(math.log10(capacity_kg)) - 1)
    return Sizing(Depots(count=count, capacity_kg=math.ceil(capacity_kg / step_kg) * step_kg), trucks)


def _scenario_text(name: str, source: str, communities: Sequence[Community]) -> str:
    depots, (large, small) = _sized_for(communities) if communities else _UNSIZED
    is_in_china = bool(communities) and in_china(communities[0].lon, communities[0].lat)
    return Template(files(__package__).joinpath("init.toml").read_text(encoding="utf-8")).substitute(
        name=_toml(name),
        sized=f"Sized for {_summary(communities)}. The" if communities else "The",
        source=source,
        crs=_toml("gcj02" if is_in_china else "wgs84"),
        count=depots.count,
        capacity=f"capacity_kg = {depots.capacity_kg:.0f}" if depots.capacity_kg else "# capacity_kg = 28000",
        large=_truck_lines(large),
        small=_truck_lines(small),
    )


def _truck_lines(truck: Truck) -> str:
    return f"name = {_toml(truck.name)}\ncapacity_kg = {truck.capacity_kg:g}\ncost_per_km = {truck.cost_per_km:g}"


def _summary(communities: Sequence[Community]) -> str:
    total_kg = sum(community.demand_kg for community in communities)
    return f"{counted(len(communities), 'community')} and {total_kg:,.0f} kg"


def _scenario_name(stem: str) -> str:
    """Fit for a folder and a deployment, and apart from the built-in scenarios, whose plans it must not join."""
    name = re.sub(r"[^\w-]+", "-", stem).strip("-")[:60] or "scenario"
    return f"my-{name}" if name in BUILTIN else name


def _relative(table: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(table.parent.resolve() / table.name, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return table.absolute().as_posix()


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
