"""Road distances between Changchun's 1,409 communities, beside scipy and networkx on the same graph.

Then the same for many more, generated along the city's roads. Run as `python -m benchmarks.matrices`.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from benchmarks.processes import peak_gb
from data.datasets import changchun
from data.i18n.message import verbatim
from data.scenario.builtin import BUILTIN
from geo.area import Box
from geo.network import Points, Waypoint
from geo.roads.kerb import Kerb
from geo.roads.network import RoadNetwork, Task
from geo.roads.roadmap import Indices, RoadMap

SCENARIO = BUILTIN["changchun-city"]


class Timing(NamedTuple):
    km: NDArray[Any]
    seconds: float
    cpu_seconds: float


def timed(measure: Callable[[], NDArray[Any]], scale: float = 1.0) -> Timing:
    started, cpu_started = time.perf_counter(), time.process_time()
    km = measure()
    return Timing(km, scale * (time.perf_counter() - started), scale * (time.process_time() - cpu_started))


def time_ours(network: RoadNetwork, points: Points) -> Timing:
    """Distances and travel times. It includes cutting the roads at the stops, and writing the cache."""
    stops = [Waypoint(*point) for point in points.tolist()]
    network.matrices(stops[:2])  # loads the compiled code
    return timed(lambda: network.matrices(stops).distance_km[0])


def graph_with_stops(roads: RoadMap, points: Points) -> tuple["nx.Graph[int]", Indices]:
    """The workbook's roads, which are all two-way, with a node for each point."""
    places = Kerb(roads, np.ones(len(roads.segments), dtype=bool)).nearest(points)
    split = roads.split(places.segment, places.share)
    graph: nx.Graph[int] = nx.empty_graph(len(split.roads.lonlat))
    longest_first = np.sort(split.roads.segments, order="length_m")[::-1]  # of parallel roads, the last one stays
    graph.add_weighted_edges_from(longest_first[["tail", "head", "length_m"]].tolist())
    return graph, split.nodes


def time_peers(roads: RoadMap, points: Points, rows: int) -> dict[str, Timing]:
    """Distances only, on a graph that is ready. The time for the first `rows` is scaled up to all."""
    graph, nodes = graph_with_stops(roads, points)
    sparse, sources, targets = nx.to_scipy_sparse_array(graph), nodes[:rows].tolist(), nodes.tolist()

    def with_networkx() -> NDArray[Any]:
        trees = (nx.single_source_dijkstra_path_length(graph, source) for source in sources)
        return np.array([[metres[target] / 1000 for target in targets] for metres in trees])

    scale = len(nodes) / len(sources)
    return {
        "scipy": timed(lambda: csgraph.dijkstra(sparse, indices=sources)[:, nodes] / 1000, scale),
        "networkx": timed(with_networkx, scale),
    }


def compare(roads: RoadMap, points: Points, rows: int) -> None:
    network = RoadNetwork(roads, Box.around(roads.lonlat), Task(SCENARIO, points), source=verbatim(""))
    points = network.snap(points).points
    ours = time_ours(network, points)
    print(f"\n{len(points):,} × {len(points):,}, peak memory of the process {peak_gb():.2f} GB\n")
    print("| Method | Rows measured | Seconds for all | CPU seconds | Times as long as lrp | Largest difference, m |")
    print("|---|---:|---:|---:|---:|---:|")
    for name, timing in {"lrp": ours, **time_peers(roads, points, rows)}.items():
        difference_m = 0 if timing is ours else 1000 * np.abs(timing.km - ours.km[:rows]).max()
        print(
            f"| {name} | {len(timing.km):,} | {timing.seconds:.2f} | {timing.cpu_seconds:.2f} "
            f"| {timing.seconds / ours.seconds:.1f} | {difference_m:.2f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1409, help="rows of the city's matrix that the peers measure")
    parser.add_argument("--generated", type=int, default=14_000, help="communities to generate, or 0 for none")
    options = parser.parse_args()

    tables = changchun.road_tables(offline=False)
    roads = RoadMap.of_plain_roads(tables.lonlat, tables.ends, tables.length_m)
    communities = changchun.read_communities(0.4, offline=False, whole_city=True).communities
    with tempfile.TemporaryDirectory() as empty_cache:
        os.environ["LRP_CACHE_DIR"] = empty_cache
        compare(roads, np.array([(community.lon, community.lat) for community in communities]), options.rows)
        if options.generated:
            random = np.random.default_rng(1)
            segments = random.integers(len(roads.segments), size=options.generated)
            points = roads.plane.to_degrees(roads.xy_along(segments, random.random(options.generated)))
            compare(roads, points, min(options.rows, 100))


if __name__ == "__main__":
    main()
