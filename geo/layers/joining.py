"""Joins drawn lines into a network: where they meet, nearly meet or cross on one level, but not over a bridge.

First a vertex is put wherever a line crosses another or ends beside one. Then the vertices of one spot become one
node, unless roads on different levels both pass through that spot. All coordinates are metres.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geo.planar import Floats

SAME_SPOT_M = 0.05
LOOSE_END_REACH_M = 2.0  # a line that ends in the open is joined to the lines so near
JOINED_END_REACH_M = 0.5  # and one that already meets another, to those so near
STRAIGHT_ON_COSINE = -0.7  # two lines that leave a spot more than 135° apart are one road that passes through

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Lines(NamedTuple):
    xy: Floats  # the vertices of all lines, end to end, and none twice in a row
    line: Indices  # of each vertex
    level: Indices  # of each line: 0 on the ground
    is_motorway: Mask  # of each line: no road crosses it at grade
    may_cross: Mask  # of each line: whether crossing another such line makes a junction
    end_levels: Indices | None = None  # (lines, 2), if stated: then only ends on one level meet

    @property
    def segments(self) -> Indices:
        """The first vertex of each segment."""
        return np.flatnonzero(self.line[:-1] == self.line[1:])

    @property
    def is_first(self) -> Mask:
        return np.asarray(np.diff(self.line, prepend=-1) != 0)

    @property
    def is_last(self) -> Mask:
        return np.asarray(np.diff(self.line, append=-1) != 0)


class Joined(NamedTuple):
    node: Indices  # of each vertex, old and new, line by line
    line: Indices  # of each vertex
    xy: Floats  # of each node
    drawn_junctions: int  # the spots where lines shared a vertex as they were drawn
    bare_crossings: int  # the crossings on one level at which they shared none


def join(lines: Lines, *, at_bare_crossings: bool = True) -> Joined:
    """Give the vertices of the lines their nodes.

    A place on a line is written as one number: the index of a vertex, plus the share of the way to the next.
    """
    tree = shapely.STRtree(shapely.linestrings(lines.xy[np.column_stack([lines.segments, lines.segments + 1])]))
    shared = KDTree(lines.xy).query_pairs(SAME_SPOT_M, output_type="ndarray")
    is_loose = lines.is_first | lines.is_last
    is_loose[shared.ravel()] = False
    crossings, near_ends = _crossings(lines, tree), _near_ends(lines, tree, is_loose)
    links = np.vstack([shared, near_ends, *([crossings] if at_bare_crossings else [])])

    places = np.union1d(np.arange(len(lines.xy)), links).astype(np.float64)
    vertex = places.astype(np.intp)
    cut = lines._replace(xy=_position(lines, places), line=lines.line[vertex])
    # Three lines through one spot were each cut twice, a hair apart.
    pairs = np.vstack([np.searchsorted(places, links), KDTree(cut.xy).query_pairs(SAME_SPOT_M, output_type="ndarray")])
    spot = _groups(pairs, len(places))
    node = np.unique(np.column_stack([spot, _storeys(cut, spot)]), axis=0, return_inverse=True)[1].ravel()

    # A loose end moves to the line that it is joined to, and never that line to it.
    order = np.argsort(is_loose[vertex] & (places == vertex), kind="stable")
    xy = cut.xy[order[np.unique(node[order], return_index=True)[1]]]
    drawn = np.bincount(_groups(shared, len(lines.xy))) > 1
    return Joined(node, cut.line, xy, int(drawn.sum()), len(crossings))


def _crossings(lines: Lines, tree: shapely.STRtree) -> Floats:
    """Pairs of places where lines on one level cross or touch without sharing a vertex."""
    segments = lines.segments
    a, b = segments[tree.query(tree.geometries)]
    line_a, line_b = lines.line[a], lines.line[b]
    wanted = (a + 1 < b) & lines.may_cross[line_a] & lines.may_cross[line_b]
    wanted &= lines.level[line_a] == lines.level[line_b]
    a, b = a[wanted], b[wanted]
    along_a, along_b, apart = lines.xy[a + 1] - lines.xy[a], lines.xy[b + 1] - lines.xy[b], lines.xy[b] - lines.xy[a]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.column_stack([_cross(apart, along_b), _cross(apart, along_a)]) / _cross(along_a, along_b)[:, None]
    do_cross = (np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=1)
    places = _places(lines, np.column_stack([a, b])[do_cross], shares[do_cross])
    is_at_an_end = (places % 1 == 0) & (lines.is_first | lines.is_last)[places.astype(np.intp)]
    is_bare = (places % 1 != 0).any(axis=1) & ~is_at_an_end.any(axis=1)
    return np.unique(places[is_bare], axis=0)


def _near_ends(lines: Lines, tree: shapely.STRtree, is_loose: Mask) -> Floats:
    """Pairs of the end of a line and the nearest place on each line that is within its reach."""
    is_end = lines.is_first | lines.is_last
    ends = np.flatnonzero(is_end)
    reach_m = np.where(is_loose, LOOSE_END_REACH_M, JOINED_END_REACH_M)
    found, segment = tree.query(shapely.points(lines.xy[ends]), "dwithin", reach_m[ends])
    end, start = ends[found], lines.segments[segment]
    along, apart = lines.xy[start + 1] - lines.xy[start], lines.xy[end] - lines.xy[start]
    place = _places(lines, start, (apart * along).sum(axis=1) / (along**2).sum(axis=1))
    to_end = np.zeros(len(end), dtype=bool)
    for vertex in (start, start + 1):  # the other line's own end goes before a place just short of it
        is_near = is_end[vertex] & (np.linalg.norm(lines.xy[vertex] - lines.xy[end], axis=1) <= reach_m[end])
        place, to_end = np.where(is_near, vertex, place), to_end | is_near

    walked_m = np.append(0, np.linalg.norm(np.diff(lines.xy, axis=0), axis=1).cumsum())
    along_m = np.abs(np.interp(place, np.arange(len(walked_m)), walked_m) - walked_m[end])
    own, other = lines.line[end], lines.line[start]
    wanted = (own != other) | (along_m > 3 * LOOSE_END_REACH_M)  # a loop may end on its own line
    # A bridge may land on the middle of a street, but a street that ends under a bridge does not climb it.
    wanted &= to_end | (lines.level[own] == lines.level[other]) | (lines.level[other] == 0)
    end, other, place, to_end = end[wanted], other[wanted], place[wanted], to_end[wanted]
    order = np.lexsort([np.linalg.norm(_position(lines, place) - lines.xy[end], axis=1), ~to_end])
    nearest = order[np.unique(np.column_stack([end, other])[order], axis=0, return_index=True)[1]]
    return np.column_stack([end, place])[nearest]


def _storeys(lines: Lines, spot: Indices) -> Indices:
    """For each vertex a number that keeps it apart from the roads above and below it at its spot."""
    is_first, is_last = lines.is_first, lines.is_last
    if lines.end_levels is not None:
        start, end = lines.end_levels[lines.line].T
        between = np.where(np.abs(start) < np.abs(end), start, end)
        return np.asarray(np.select([is_first, is_last], [start, end], between))

    deck = (2 * lines.level + lines.is_motorway)[lines.line]
    is_mixed = np.bincount(np.unique(np.column_stack([spot, deck]), axis=0)[:, 0]) > 1
    at_spot: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for vertex in np.flatnonzero(is_mixed[spot]).tolist():
        at_spot[spot[vertex]][deck[vertex]].append(vertex)

    def passes_through(vertices: list[int]) -> bool:
        # Ramps lead both on and off a motorway at one spot, and that is no road across it.
        vertices = [v for v in vertices if deck[v] or lines.may_cross[lines.line[v]]]
        arms = [(v, step) for v in vertices for step in (1, -1) if not (is_last if step > 0 else is_first)[v]]
        away = np.array([_heading(lines, spot, *arm) for arm in arms]).reshape(-1, 2)
        is_inner = any(not (is_first[v] or is_last[v]) for v in vertices) and np.count_nonzero(away.any(axis=1)) > 1
        return bool(is_inner or (away @ away.T < STRAIGHT_ON_COSINE).any())

    storeys = np.zeros(len(spot), dtype=np.intp)
    for decks in at_spot.values():
        passing = [number for number, vertices in decks.items() if passes_through(vertices)]
        for number, vertices in decks.items() if len(passing) > 1 else ():
            storeys[vertices] = min(passing, key=lambda other: abs(other - number))
    return storeys


def _heading(lines: Lines, spot: Indices, vertex: int, step: int) -> Floats:
    """The unit vector along which a line leaves a spot. Zero if it goes no further than the spot."""
    if spot[vertex + step] == spot[vertex]:
        return np.zeros(2)
    away = lines.xy[vertex + step] - lines.xy[vertex]
    return np.asarray(away / np.linalg.norm(away))


def _places(lines: Lines, start: Indices, share: Floats) -> Floats:
    """The places a share of the way along segments. One that is hardly off a vertex is that vertex."""
    slack = SAME_SPOT_M / np.linalg.norm(lines.xy[start + 1] - lines.xy[start], axis=-1)
    return np.asarray(start + np.where(np.minimum(share, 1 - share) < slack, share > 0.5, share))


def _position(lines: Lines, places: Floats) -> Floats:
    return np.column_stack([np.interp(places, np.arange(len(lines.xy)), axis) for axis in lines.xy.T])


def _groups(pairs: Indices, count: int) -> Indices:
    graph = coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.intp)


def _cross(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
