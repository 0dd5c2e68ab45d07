"""Read tables as a run does, from text in a test."""

import pytest

from data.errors import InputError
from data.scenario import Scenario
from flows.load.inputs import read_inputs

TRUCKS = [{"name": "truck", "capacity_kg": 15_000, "cost_per_km": 10}]


def scenario_of(table, depots=None, rest=None, **communities):
    return Scenario(
        name="test",
        communities={"file": table, **communities},
        roads={"source": "straight"},
        depots=depots or {"count": 2},
        **{"trucks": TRUCKS} | (rest or {}),
    )


def saved(folder, text, name="t.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def read(folder, text, **communities):
    return read_inputs(scenario_of(saved(folder, text), **communities), offline=True)


def refusal(folder, text, **communities):
    with pytest.raises(InputError) as error:
        read(folder, text, **communities)
    return str(error.value)


def total_kg(folder, text, **communities):
    return round(sum(community.demand_kg for community in read(folder, text, **communities).communities), 3)


def with_column(header, *cells, separator=","):
    """A sound table of communities in Austria, with these further cells in its rows."""
    rows = [separator.join([f"c{at}", f"15.6{at:02}1", "48.4101", cell]) for at, cell in enumerate(cells)]
    return "\n".join([separator.join(["id", "lon", "lat", header]), *rows])
