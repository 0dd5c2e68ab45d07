"""A van's plan on real extracts, beside OSRM's routes through the same stops, and the time of a table beside OSRM's.

Run as `python -m benchmarks.osrm_peer --python PYTHON EXTRACT...`, where PYTHON is one with osrm-bindings installed.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lrp
from benchmarks.turn_check import RawRoads
from data.scenario import Scenario
from geo.network import Points, Waypoint
from geo.sources import open_network

VAN = {"name": "van", "capacity_kg": 1000, "cost_per_km": 1}
COLUMNS = (
    "Extract",
    "Trips",
    "km",
    "Banned turns",
    "Turns on main roads",
    "Minor streets, %",
    "Driving minutes",
    "Time ratio",
    "Table, s",
    "Table ratio",
)


def homes(raw: RawRoads, count: int, seed: int) -> Points:
    """Points within some 20 m of residential streets."""
    random = np.random.default_rng(seed)
    nodes = random.choice(raw.nodes_of("residential"), count)
    return np.asarray(random.uniform(-2e-4, 2e-4, (count, 2)) + [raw.places[node] for node in nodes.tolist()])


def planned_trips(extract: Path, points: Points, iterations: int) -> list[dict[str, Any]]:
    lon, lat = points.T
    plan = lrp.plan(
        communities=pd.DataFrame({"id": range(len(points)), "lon": lon, "lat": lat, "demand_kg": 160}),
        depots={"count": 2},
        trucks=[VAN],
        roads={"source": str(extract)},
        search={"iterations": iterations, "workers": 1, "allow_unserved": True},
    )
    with tempfile.TemporaryDirectory() as folder:
        plan.write(Path(folder) / "plan")
        stored = json.loads((Path(folder) / "plan" / "plan.json").read_text(encoding="utf-8"))
    return [
        {
            "stops": [
                route["geometry"][0],
                *([stop["lon"], stop["lat"]] for stop in route["stops"]),
                route["geometry"][-1],
            ],
            "line": route["geometry"],
            "seconds": route["return_s"] - route["departure_s"],
        }
        for route in stored["routes"]
    ]


def timed_table(extract: Path, points: Points) -> tuple[float, list[Waypoint]]:
    """CPU time, with that of building the graph of turns and contracting it, which OSRM does beforehand."""
    scenario = Scenario.model_validate(
        {"name": "table", "communities": {}, "roads": {"source": str(extract)}, "trucks": [VAN]}
    )
    network = open_network(scenario, points, day=date.today(), offline=True)
    stops = [Waypoint(*point) for point in network.snap(points, at_kerb=True).points.tolist()]
    network.matrices(stops[:2])  # loads the compiled code
    started = time.process_time()
    network.matrices(stops)
    return time.process_time() - started, stops


def ask_osrm(python: str, extract: Path, trips: Sequence[dict[str, Any]], table: Sequence[Waypoint]) -> Any:
    request = {
        "extract": str(extract),
        "trips": [trip["stops"] for trip in trips],
        "table": [stop[:2] for stop in table],
    }
    command = [python, "-I", str(Path(__file__).with_name("osrm_worker.py"))]
    return json.loads(
        subprocess.run(command, input=json.dumps(request), stdout=subprocess.PIPE, text=True, check=True).stdout
    )


def figures(raw: RawRoads, trips: Sequence[dict[str, Any]]) -> tuple[float, int, int, float, float]:
    lines = [trip["line"] for trip in trips]
    minor_m, all_m = np.sum([raw.minor_m(line) for line in lines], axis=0)
    turns = sum(map(raw.banned_turns, lines)), sum(map(raw.turns_on_main_roads, lines))
    return all_m / 1000, *turns, 100 * minor_m / all_m, sum(trip["seconds"] for trip in trips) / 60


def compare(extract: Path, options: argparse.Namespace) -> list[str]:
    raw = RawRoads(extract)
    trips = planned_trips(extract, homes(raw, options.communities, options.seed), options.iterations)
    table_s, table = timed_table(extract, homes(raw, options.table, options.seed))
    peer = ask_osrm(options.python, extract, trips, table)
    ours, *theirs = (figures(raw, routes) for routes in (trips, peer["turning"], peer["driving_on"]))
    return [
        extract.name,
        str(len(trips)),
        *(" / ".join(f"{figure:.0f}" for figure in column) for column in zip(ours, *theirs, strict=True)),
        " / ".join(f"{ours[-1] / other[-1]:.2f}" for other in theirs),
        f"{table_s:.2f} / {peer['table_s']:.2f}",
        f"{table_s / peer['table_s']:.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extracts", nargs="+", type=Path)
    parser.add_argument("--python", required=True, help="a Python that can import osrm")
    parser.add_argument("--communities", type=int, default=90)
    parser.add_argument("--table", type=int, default=1400, help="stops in the table")
    parser.add_argument("--iterations", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print("lrp / OSRM free to turn round at any stop / OSRM driving on from each stop\n")
    print("| " + " | ".join(COLUMNS) + " |\n|---|" + "---:|" * (len(COLUMNS) - 1))
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LRP_CACHE_DIR"] = folder
        for extract in options.extracts:  # OSRM writes beside its input
            print("| " + " | ".join(compare(Path(shutil.copy(extract, folder)), options)) + " |", flush=True)


if __name__ == "__main__":
    main()
