"""Answers one request with OSRM's car profile, as JSON. It runs under a Python that has osrm-bindings, and no lrp."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import osrm


def prepared(extract: Path) -> Any:
    def run(*command: str | Path) -> None:
        subprocess.run([sys.executable, "-m", "osrm", *command, "--threads", "1"], check=True, capture_output=True)

    run("extract", "-p", Path(osrm.__file__).parent / "share" / "profiles" / "car.lua", extract)
    data = next(extract.parent.glob(extract.name.split(".")[0] + "*.osrm.ebg")).with_suffix("")
    run("contract", data)
    return osrm.OSRM(algorithm="CH", storage_config=str(data), use_shared_memory=False)


def route(engine: Any, stops: list[list[float]], *, drives_on: bool) -> dict[str, Any]:
    points = [(lon, lat) for lon, lat in stops]
    request = osrm.RouteParameters(
        coordinates=points, geometries="geojson", overview="full", continue_straight=drives_on
    )
    found = engine.Route(request)["routes"][0]
    return {"seconds": found["duration"], "line": [list(point) for point in found["geometry"]["coordinates"]]}


def table_seconds(engine: Any, stops: list[list[float]]) -> float:
    points = [(lon, lat) for lon, lat in stops]
    request = osrm.TableParameters(coordinates=points, annotations=["duration", "distance"], generate_hints=False)
    started = time.process_time()
    engine.Table(request)
    return time.process_time() - started


def main() -> None:
    request = json.load(sys.stdin)
    engine = prepared(Path(request["extract"]))
    answer = {
        "turning": [route(engine, stops, drives_on=False) for stops in request["trips"]],
        "driving_on": [route(engine, stops, drives_on=True) for stops in request["trips"]],
        "table_s": table_seconds(engine, request["table"]),
    }
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
