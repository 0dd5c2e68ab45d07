"""Holds the router to a plain search over turns, on small random towns."""

import heapq
import pickle
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from benchmarks.turn_check import RawRoads
from data.scenario import Roads
from geo.osm.builder import RoadBuilder
from geo.osm.restrictions import Relation
from geo.planar import great_circle_m
from geo.roads.hierarchy import Hierarchy
from geo.roads.moves import NO_ARC
from geo.roads.profile import Profile
from geo.roads.routing import Router
from geo.roads.turning import turns_of
from geo.tags.vehicle import Kind, Vehicle
from tests.geo.towns import LORRY, VAN, Town, degrees, survey

SIDE = 3
GRID = list(nx.grid_2d_graph(SIDE, SIDE).edges)


def random_town(random):
    """Each street is one way of one segment. A restriction is a random walk of two to four of them."""
    spots = {
        node: tuple(degrees(100 * np.array(node) + random.uniform(-30, 30, 2))[0])
        for node in product(range(SIDE), repeat=2)
    }
    streets, builder, relations, rules = [ends for ends in GRID if random.random() < 0.9], RoadBuilder(), [], []
    for number, ends in enumerate(streets):
        tags = {
            "highway": random.choice(["primary", "tertiary", "residential"]),
            "oneway": random.choice(["no", "no", "no", "yes", "-1"]),
        }
        builder.add([(node, spots[node]) for node in ends], tags, way_id=number)
    arcs = [ends[::step] for ends in streets for step in (1, -1)]
    for _ in range(random.integers(7)):
        walk = [int(random.integers(len(arcs)))]
        for _ in range(random.integers(1, 4)):
            seen = {node for arc in walk for node in arcs[arc]}
            onward = [arc for arc, (tail, head) in enumerate(arcs) if tail == arcs[walk[-1]][1] and head not in seen]
            walk += [int(random.choice(onward))] if onward else []
        if len(walk) > 1:
            via = [("via", "w", arc // 2) for arc in random.permutation(walk[1:-1]).tolist()] or [
                ("via", "n", arcs[walk[0]][1])
            ]
            verb = random.choice(["no", "only"])
            members = [("from", "w", walk[0] // 2), *via, ("to", "w", walk[-1] // 2)]
            relations.append(Relation(members, {"restriction": f"{verb}_turn"}))
            rules.append((verb, tuple(walk)))
    return builder.finish({}, relations), rules


def breaks_a_rule(driven, rules):
    """Whether the last of the arcs does."""
    for verb, walk in rules:
        if verb == "no" and driven[-len(walk) :] == walk:
            return True
        if verb == "only" and any(
            driven[-n - 1 : -1] == walk[:n] and driven[-1] != walk[n] for n in range(1, len(walk))
        ):
            return True
    return False


def plain_search(roads, profile, rules, start):
    """The metres and seconds to each node. A state is simply the last three arcs."""
    arcs, turns, ends = profile.arc_weights(roads), turns_of(roads, profile, keeps_left=False), roads.ends.ravel()
    queue = [(*arcs[arc], (arc,)) for arc in np.flatnonzero(profile.access(roads)).tolist() if ends[arc] == start]
    heapq.heapify(queue)
    found, seen = {start: (0, 0)}, set()
    while queue:
        *totals, driven = heapq.heappop(queue)
        if driven not in seen:
            seen.add(driven)
            found.setdefault(ends[driven[-1] ^ 1], totals[1:])
            for turn in np.flatnonzero(turns.before == driven[-1]):
                if not breaks_a_rule(onward := (*driven, int(turns.after[turn])), rules):
                    heapq.heappush(queue, (*(totals + turns.weights[turn] + arcs[onward[-1]]), onward[-3:]))
    return [found.get(node, (np.inf, np.inf)) for node in range(len(roads.lonlat))]


@given(st.integers(0, 10**6), st.sampled_from(["main", "shortest"]), st.sampled_from([0.0, 16.0]))
def test_tables_and_legs_are_those_of_a_plain_search_over_turns(seed, prefer, length_m):
    roads, rules = random_town(np.random.default_rng(seed))
    profile = Profile(roads, Vehicle(Kind.LIGHT, length_m=length_m), Roads(prefer=prefer))
    nodes = np.arange(len(roads.lonlat))
    router, (km, seconds) = (
        Router(roads, profile, nodes, np.full(len(nodes), NO_ARC)),
        np.empty((2, len(nodes), len(nodes)), np.float32),
    )

    list(router.fill(km, seconds))

    expected = np.array([plain_search(roads, profile, rules, start) for start in nodes.tolist()])
    assert np.stack([1000 * km, seconds], axis=2) == approx(expected, rel=1e-5)
    pairs = np.argwhere(np.isfinite(km))
    lines = [np.array(leg.geometry) for leg in router.legs(pairs)]
    assert [great_circle_m(line[:-1], line[1:]).sum() / 1000 for line in lines] == approx(km[tuple(pairs.T)], abs=1e-4)


@given(st.integers(0, 10**6), st.sampled_from([0, 40, 1000]))
def test_however_far_a_graph_is_contracted_its_paths_are_the_cheapest(seed, searches):
    random = np.random.default_rng(seed)
    ends, cost = random.integers(40, size=(120, 2)), random.integers(0, 9, 120).astype(float)
    graph = nx.empty_graph(40, nx.MultiDiGraph)
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), cost, strict=True))
    expected, vertices = nx.floyd_warshall_numpy(graph), np.arange(40)
    hierarchy = Hierarchy(40, ends, np.column_stack([cost] * 3), searches=searches)
    km, seconds = np.empty((2, 40, 40), np.float32)

    list(hierarchy.fill(vertices, vertices, km, seconds))

    assert (seconds == expected).all()
    list(hierarchy.fill(vertices, vertices, km, seconds, backwards=True))
    assert (seconds == expected.T).all()
    sources, targets = (random.integers(random.choice([2, 40]), size=30) for _ in range(2))
    assert (hierarchy.pairs(sources, targets)[1] == expected[sources, targets]).all()
    for source, target, path in zip(sources, targets, hierarchy.paths(sources, targets), strict=True):
        if np.isfinite(expected[source, target]):
            assert cost[path].sum() == expected[source, target]
            assert [source, *ends[path, 1]] == [*ends[path, 0], target]


@pytest.mark.parametrize("seed", range(6))
def test_no_sequence_of_stops_leads_to_a_banned_turn_or_a_turn_on_a_main_road(tmp_path, seed):
    random, town, grid = np.random.default_rng(seed), Town(), nx.grid_2d_graph(4, 4)
    streets = {str(ends): [(150 * x, 150 * y) for x, y in ends] for ends in grid.edges}
    for name, ends in streets.items():
        town.road(*ends, name=name, highway=random.choice(["primary", "residential"]))
    for _ in range(12):
        walk = [tuple(random.integers(4, size=2).tolist())]
        for _ in range(random.integers(2, 4)):
            onward = [node for node in grid[walk[-1]] if node not in walk]
            walk.append(onward[random.integers(len(onward))])
        first, *via, last = (str(tuple(sorted(ends))) for ends in pairwise(walk))
        town.restrict(first, *via or [(150 * walk[1][0], 150 * walk[1][1])], last, restriction="no_turn")
    found, raw = (
        survey(town.save(tmp_path), *random.uniform(0, 450, (25, 2)), trucks=(VAN, LORRY | {"length_m": 12})),
        RawRoads(tmp_path / "town.osm"),
    )

    for profile in found.network.truck_profiles:
        line = [point for leg in found.network.legs(list(pairwise(found.stops)), profile) for point in leg.geometry]
        assert (raw.banned_turns(line), raw.turns_on_main_roads(line)) == (0, 0)
        driven_km = great_circle_m(np.array(line[:-1]), np.array(line[1:])).sum() / 1000
        assert driven_km == approx(found.km[profile].diagonal(1).sum(), abs=0.005)


@pytest.mark.parametrize("source", ["roads", "straight"])
def test_distances_on_demand_are_those_of_the_matrices(tmp_path, source):
    random, town = np.random.default_rng(1), Town()
    for ends in nx.grid_2d_graph(6, 6).edges:
        tags = {"highway": random.choice(["primary", "residential"]), "maxweight": random.choice(["5", "40", "40"])}
        town.road(*((150 * x, 150 * y) for x, y in ends), **tags)
    found = survey(
        town.save(tmp_path) if source == "roads" else source, *random.uniform(0, 750, (40, 2)), trucks=(VAN, LORRY)
    )
    whole, distances = (
        found.network.matrices(found.stops),
        pickle.loads(pickle.dumps(found.network.distances(found.stops))),
    )
    origins, targets = random.integers(40, size=(2, 25))

    assert distances.shape == whole.distance_km.shape
    assert np.array(distances.block(origins, targets[:7])) == approx(np.array(whole)[:, :, origins][..., targets[:7]])
    assert np.array(distances.block(origins, targets)) == approx(np.array(whole)[:, :, origins][..., targets])
    assert np.array(distances.pairs(origins, targets)) == approx(np.array(whole)[:, :, origins, targets])
