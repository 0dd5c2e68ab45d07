"""Road distances on demand for many stops, on a made-up grid with turns: python -m benchmarks.on_demand

A grid is the hardest case for a contraction hierarchy. Every eighth street is a main road, and a tenth are one-way.
"""

import argparse
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.spatial import KDTree

from benchmarks.processes import peak_gb
from data.i18n.message import verbatim
from data.scenario import Scenario
from geo.area import Box
from geo.network import Waypoint
from geo.osm.builder import RoadBuilder
from geo.planar import Plane
from geo.roads.network import RoadNetwork, Task
from geo.roads.roadmap import RoadMap

PLANE = Plane(10.0, 50.0)
BLOCK_M = 200.0
STOPS_PER_BLOCK = 2.5
SCENARIO = {"name": "grid", "communities": {}, "trucks": [{"name": "van", "capacity_kg": 1000, "cost_per_km": 1}]}


def grid(side: int, random: np.random.Generator) -> RoadMap:
    xy = BLOCK_M * (np.indices((side, side)).T + random.uniform(-0.2, 0.2, (side, side, 2)))
    lonlat, builder = PLANE.to_degrees(xy).round(7), RoadBuilder()
    for line in range(side):
        highway = "primary" if line % 32 == 0 else "secondary" if line % 8 == 0 else "residential"
        for nodes in ([(line, at) for at in range(side)], [(at, line) for at in range(side)]):
            oneway = random.choice(["yes", "-1"]) if line % 8 and random.random() < 0.1 else "no"
            builder.add([(node, tuple(lonlat[node])) for node in nodes], {"highway": highway, "oneway": oneway})
    return builder.finish({})


@contextmanager
def timed(step: str) -> Iterator[None]:
    started = time.process_time()
    yield
    print(f"| {step} | {time.process_time() - started:.2f} | {peak_gb():.2f} |", flush=True)


def measure(count: int) -> None:
    random, side = np.random.default_rng(1), math.isqrt(int(count / STOPS_PER_BLOCK))
    roads, xy = grid(side, random), random.uniform(0, BLOCK_M * (side - 1), (count, 2))
    points, tree, task = PLANE.to_degrees(xy), KDTree(xy), Scenario.model_validate(SCENARIO)
    print(f"\n| {count:,} stops, {side**2:,} junctions | CPU seconds | Peak GB |\n|---|---:|---:|")
    with timed("Choosing stops"):
        network = RoadNetwork(roads, Box.around(roads.lonlat), Task(task, points), source=verbatim("grid"))
        stops = [Waypoint(*point) for point in network.snap(points, at_kerb=True).points.tolist()]
    with timed("Preparing"):
        distances = network.distances(stops)
    with timed("10 blocks of 500 neighbours and 20 far stops"):
        for near in np.array(tree.query(xy[:10], k=500)[1]):
            block = np.append(near, random.integers(count, size=20))
            distances.block(block, block)
    with timed("A block of 1,000 stops from all over"):
        distances.block(np.arange(1000), np.arange(1000))
    neighbours = np.array(tree.query(xy[:10_000], k=11)[1])[:, 1:]
    with timed("10,000 stops to their 10 nearest"):
        distances.pairs(np.repeat(np.arange(len(neighbours)), 10), neighbours.ravel())
    with timed("Drawing 10,000 legs"):
        network.legs([(stops[start], stops[end]) for start, end in enumerate(neighbours[:, -1].tolist())], 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[10_000, 100_000], help="of stops")
    for count in parser.parse_args().counts:
        measure(count)


if __name__ == "__main__":
    main()
