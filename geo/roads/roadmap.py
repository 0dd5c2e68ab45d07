"""Roads as arrays: the one form that every source is brought into."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import shapely
from numpy.typing import NDArray

from data.plan import Street
from geo.area import Box
from geo.cache import Arrays
from geo.network import Points
from geo.planar import Floats, Plane
from geo.roads.rules import Rules, Vehicle

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

SEGMENT = np.dtype(
    [
        ("tail", "i4"),
        ("head", "i4"),
        ("length_m", "f8"),
        ("two_way", "?"),  # otherwise it is driven from tail to head
        ("street", "i4"),
        *zip(Rules._fields, ("u1", "u1", "f8", "f8", "f4", "?", "u1"), strict=True),
    ]
)
NAME_SEPARATOR = "\n"


@dataclass(frozen=True, eq=False)
class RoadMap:
    """Straight segments between nodes. A node is a junction, a dead end or a bend."""

    lonlat: Points
    segments: NDArray[np.void]  # of SEGMENT
    names: list[str]  # by `street`: the name to show, then any others, joined by NAME_SEPARATOR

    @classmethod
    def of_plain_roads(cls, lonlat: Points, ends: NDArray[np.integer], length_m: Floats) -> Self:
        """Two-way roads of which only the length is known."""
        segments = np.full(len(ends), np.array((0, 0, 0.0, True, 0, *Rules()), dtype=SEGMENT))
        segments["tail"], segments["head"] = ends.T
        segments["length_m"] = length_m
        return cls(lonlat, segments, [""])

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(arrays["lonlat"], arrays["segments"], arrays["names"].tobytes().decode().split("\0"))

    def to_arrays(self) -> Arrays:
        names = np.frombuffer("\0".join(self.names).encode(errors="replace"), dtype=np.uint8)
        return {"lonlat": self.lonlat, "segments": self.segments, "names": names}

    @property
    def has_roads(self) -> bool:
        return bool(len(self.segments))

    @cached_property
    def ends(self) -> Indices:
        """Shape (segments, 2): tail and head."""
        return np.column_stack([self.segments["tail"], self.segments["head"]]).astype(np.intp)

    @cached_property
    def plane(self) -> Plane:
        return Plane.around(self.lonlat)

    @cached_property
    def xy(self) -> Floats:
        """The nodes on `plane`, where segments are straight."""
        return self.plane.to_metres(self.lonlat)

    def street_name(self, street: int) -> str:
        return self.names[street].partition(NAME_SEPARATOR)[0]

    def degrees(self, among: Mask) -> Indices:
        """How many of the segments `among` end at each node."""
        return np.bincount(self.ends[among].ravel(), minlength=len(self.lonlat))

    def open_to(self, vehicle: Vehicle) -> Mask:
        segments = self.segments
        fits = (segments["max_weight_t"] >= vehicle.weight_t) & (segments["max_height_m"] >= vehicle.height_m)
        return np.asarray(fits & (segments["allowed"] & vehicle.kind.value > 0))

    def through_for(self, vehicle: Vehicle) -> Mask:
        return np.asarray(self.open_to(vehicle) & (self.segments["through"] & vehicle.kind.value > 0))

    def xy_along(self, segment: Indices, share: Floats) -> Floats:
        """The points that lie a share of the way from tail to head."""
        tail, head = self.xy[self.ends[segment].T]
        return np.asarray(tail + share[:, None] * (head - tail))

    def share_nearest(self, segment: Indices, xy: Floats) -> Floats:
        """How far along each segment its nearest point to `xy` lies."""
        tail, head = self.xy[self.ends[segment].T]
        squared_length = np.maximum(((head - tail) ** 2).sum(axis=1), 1e-12)
        return np.asarray(np.clip(((xy - tail) * (head - tail)).sum(axis=1) / squared_length, 0, 1))

    def share_of(self, metres: float) -> Floats:
        """The share of each segment that so many metres make up. It may be above 1."""
        tail, head = self.xy[self.ends.T]
        return np.asarray(metres / np.maximum(np.linalg.norm(head - tail, axis=1), 1e-6))

    def within(self, box: Box) -> "RoadMap":
        """The segments with an end in the box."""
        kept = box.holds(self.lonlat)[self.ends].any(axis=1)
        nodes, ends = np.unique(self.ends[kept], return_inverse=True)
        segments = self.segments[kept]
        segments["tail"], segments["head"] = ends.reshape(-1, 2).T
        return RoadMap(self.lonlat[nodes], segments, self.names)

    def split(self, segment: Indices, share: Floats) -> "Split":
        """The same roads with a node at each of these places. Nodes keep their numbers."""
        inner = (share > 0) & (share < 1)
        cuts, cut_of = np.unique(np.column_stack([segment, share])[inner], axis=0, return_inverse=True)
        cut_segment, cut_share = cuts[:, 0].astype(np.intp), cuts[:, 1]
        new_nodes = len(self.lonlat) + np.arange(len(cuts))
        nodes = self.ends[segment, (share >= 1).astype(np.intp)]
        nodes[inner] = new_nodes[cut_of]

        # A piece begins at every tail and at every cut, and ends where the next of its segment begins.
        parent = np.concatenate([np.arange(len(self.segments)), cut_segment])
        order = np.argsort(parent, kind="stable")
        parent = parent[order]
        begin = np.concatenate([np.zeros(len(self.segments)), cut_share])[order]
        is_last = np.append(parent[1:] != parent[:-1], True)
        end = np.where(is_last, 1.0, np.roll(begin, -1))
        pieces = self.segments[parent]
        pieces["tail"] = np.concatenate([self.segments["tail"], new_nodes])[order]
        pieces["head"] = np.where(is_last, pieces["head"], np.roll(pieces["tail"], -1))
        pieces["length_m"] *= end - begin
        lonlat = np.vstack([self.lonlat, self.plane.to_degrees(self.xy_along(cut_segment, cut_share))])
        return Split(replace(self, lonlat=lonlat, segments=pieces), nodes, parent, (begin + end) / 2)

    def streets(self) -> list[Street]:
        """The segments of one name and rank, joined into lines."""
        kinds, kind_of = np.unique(self.segments[["rank", "street"]], return_inverse=True)
        order = np.argsort(kind_of, kind="stable")
        lines = shapely.multilinestrings(shapely.linestrings(self.lonlat[self.ends[order]]), indices=kind_of[order])
        return [
            Street([(lon, lat) for lon, lat in shapely.get_coordinates(line).tolist()], rank, self.street_name(street))
            for (rank, street), merged in zip(kinds.tolist(), shapely.line_merge(lines), strict=True)
            for line in shapely.get_parts(merged)
        ]


class Split(NamedTuple):
    roads: RoadMap
    nodes: Indices  # for each place
    parent: Indices  # for each new segment, the one that it is a piece of
    middle: Floats  # and the share of that one at which its middle lies
