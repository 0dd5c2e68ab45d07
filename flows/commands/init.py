"""A first scenario for a planner's own table: what `lrp init` writes, and what `--communities` alone assumes."""

import json
import os
import shlex
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from string import Template

from data.china import in_china
from data.errors import InputError
from data.i18n.phrases import counted
from data.places import Community
from data.scenario import Communities, Scenario, Truck
from data.text import check_file
from flows.load.sizing import assumed_scenario, load_without_scenario, scenario_name, sized_for
from flows.load.tables import load_communities


def scenario_for_table(table: Path) -> Scenario:
    """A scenario that can serve the table, and that says in every plan what it assumed."""
    return assumed_scenario(load_without_scenario(table))


def write_starter(
    table: Path | None,
    *,
    place: str | None = None,
    out: Path | None = None,
    force: bool = False,
    geocode: bool = False,
    roads: Path | None = None,
    ask: object = None,
) -> str:
    """Write a commented scenario file, and return what to tell the user."""
    if table and place:
        raise InputError("Give a table or --place, not both.")
    name = scenario_name(table.stem if table else place.split(",")[0] if place else "scenario")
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
    text = _scenario_text(name if table or place else scenario_name(target.stem), source, communities)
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
        inputs = load_communities(table, Communities())
    except InputError as error:
        return [], [f"Its depots and trucks are only examples, because the table cannot be read yet.\n{error}"]
    return inputs.places, [f"It is sized for {_summary(inputs.places)}.", *inputs.warnings]


def _scenario_text(name: str, source: str, communities: Sequence[Community]) -> str:
    depots, (large, small) = sized_for(communities)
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


def _relative(table: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(table.parent.resolve() / table.name, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return table.absolute().as_posix()


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
