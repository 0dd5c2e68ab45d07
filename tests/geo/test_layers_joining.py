"""The joining of lines, held to plain geometry."""

from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geo.layers.joining import LOOSE_END_REACH_M, Lines, join

# On so coarse a grid, lines often share vertices, end on each other and overlap, but never just nearly meet.
POINTS = st.tuples(st.integers(0, 5), st.integers(0, 5)).map(lambda xy: (xy[0] * 100.0, xy[1] * 100.0))
DRAWINGS = st.lists(st.lists(POINTS, min_size=2, max_size=4, unique=True), min_size=1, max_size=6)
CLOSE_POINTS = st.tuples(st.integers(0, 2000), st.integers(0, 2000)).map(lambda cm: (cm[0] / 100, cm[1] / 100))


def nodes_by_line(drawing, levels=None):
    level = np.array(levels or [0] * len(drawing))
    line = np.repeat(np.arange(len(drawing)), [len(points) for points in drawing])
    joined = join(Lines(np.concatenate(drawing).astype(float), line, level, np.zeros(len(level), bool), level == 0))
    return [joined.node[joined.line == number].tolist() for number in range(len(drawing))], joined.xy


def meet(drawing, a, b, levels=None):
    nodes, _ = nodes_by_line(drawing, levels)
    return not set(nodes[a]).isdisjoint(nodes[b])


@settings(max_examples=150)
@given(DRAWINGS)
def test_lines_on_the_ground_share_a_node_exactly_if_they_meet(drawing):
    nodes, xy = nodes_by_line(drawing)
    shapes = [shapely.LineString(points) for points in drawing]
    for a, b in combinations(range(len(drawing)), 2):
        assert set(nodes[a]).isdisjoint(nodes[b]) == shapes[a].disjoint(shapes[b])
    for shape, path in zip(shapes, nodes, strict=True):
        assert shapely.LineString(xy[path]).length == pytest.approx(shape.length, abs=0.2)


@settings(max_examples=100)
@given(st.lists(st.lists(CLOSE_POINTS, min_size=2, max_size=3, unique=True), min_size=2, max_size=3))
def test_an_end_within_reach_is_joined_and_lines_further_apart_are_not(drawing):
    nodes, _ = nodes_by_line(drawing[:2])
    a, b = (shapely.LineString(points) for points in drawing[:2])
    ends_m = min(shapely.Point(end).distance(b) for end in (drawing[0][0], drawing[0][-1]))
    if a.intersects(b) or ends_m < 0.49:
        assert not set(nodes[0]).isdisjoint(nodes[1])
    elif a.distance(b) > LOOSE_END_REACH_M:
        assert set(nodes[0]).isdisjoint(nodes[1])


@given(DRAWINGS, st.lists(st.integers(0, 5), min_size=2, max_size=2), st.booleans())
def test_a_bridge_over_a_town_meets_none_of_its_streets(drawing, rows, is_cut):
    """Not even where a program cut it into pieces at a street's vertex."""
    streets = [[(-300.0, y), *((x, y) for x in range(0, 600, 100)), (800.0, y)] for y in range(0, 600, 100)]
    bridge = [(100.0 * rows[0], -200.0), (100.0 * rows[0], 100.0 * rows[1]), (100.0 * rows[0], 700.0)]
    pieces = [bridge[:2], bridge[1:]] if is_cut else [bridge]
    nodes, _ = nodes_by_line([*pieces, *streets, *drawing], [1] * len(pieces) + [0] * (6 + len(drawing)))
    assert set().union(*nodes[: len(pieces)]).isdisjoint(set().union(*nodes[len(pieces) :]))
    assert nodes[0][-1] == nodes[len(pieces) - 1][0] or not is_cut


@pytest.mark.parametrize(("gap_m", "is_joined"), [(-1.5, True), (0, True), (0.3, True), (1.9, True), (2.1, False)])
@pytest.mark.parametrize("x", [50, 100])
def test_a_street_that_falls_short_or_overshoots(gap_m, is_joined, x):
    nodes, xy = nodes_by_line([[(0, 0), (100, 0)], [(x, 80), (x, gap_m)]])
    assert (nodes[1][-1] in nodes[0]) == is_joined
    assert np.abs(xy[nodes[0], 1]).max() < 1e-6  # the main road keeps its course


def test_a_bridge_lands_on_a_street_but_a_street_does_not_climb_a_bridge():
    drawing = [[(0, 0), (100, 0)], [(50, 80), (50, 1)]]
    assert meet(drawing, 0, 1, levels=[0, 1]) and not meet(drawing, 0, 1, levels=[1, 0])


def test_two_carriageways_of_a_bridge_may_end_at_one_junction():
    assert meet([[(0, 0), (50, 0), (100, 0)], [(45, 80), (50, 0)], [(50, 0), (55, 80)]], 0, 1, levels=[0, 1, 1])


def test_a_loop_that_nearly_closes_is_closed():
    (nodes,), _ = nodes_by_line([[(0, 0), (200, 0), (200, 50), (100, 50), (100, 1)]])
    assert nodes[-1] == nodes[1]
