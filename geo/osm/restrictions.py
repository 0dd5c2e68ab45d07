"""Finds the ways and junctions that a restriction relation speaks of."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple

from geo.roads.features import Restriction
from geo.tags import Tags

MAX_VIA_WAYS = 30
MAX_CHAINS = 4  # ways that meet at both ends can be chained in more than one manner


class Relation(NamedTuple):
    members: list[tuple[str, str, int]]  # role, "n" or "w", id
    tags: Tags

    def ids(self, role: str, kind: str) -> list[int]:
        return [ref for *member, ref in self.members if member == [role, kind]]


def restrictions_of(
    relation: Relation,
    ways: Mapping[Hashable, int],
    nodes: Mapping[Hashable, int],
    nodes_of: Callable[[int], set[int]],
) -> Iterator[Restriction]:
    """One restriction for each pair of from and to. `ways` and `nodes` give the numbers of the ids that are roads.

    Members that are missing, or that do not meet, restrict nothing.
    """
    starts, ends = ([ways[ref] for ref in relation.ids(role, "w") if ref in ways] for role in ("from", "to"))
    via_ways, via_nodes = relation.ids("via", "w"), relation.ids("via", "n")
    if len(via_ways) > MAX_VIA_WAYS or not all(ref in ways for ref in via_ways):
        return
    for start, end in product(starts, ends):
        if via_ways:
            chains = _chains([start], [], {ways[ref] for ref in via_ways}, end, nodes_of)
            yield from (Restriction(*chain, relation.tags) for chain in islice(chains, MAX_CHAINS))
            continue
        shared = nodes_of(start) & nodes_of(end)
        junctions = shared & {nodes.get(ref) for ref in via_nodes} if via_nodes else shared
        if len(junctions) == 1:
            yield Restriction([start, end], list(junctions), relation.tags)


def _chains(
    ways: list[int], junctions: list[int], via: set[int], end: int, nodes_of: Callable[[int], set[int]]
) -> Iterator[tuple[list[int], list[int]]]:
    """Every way to go on from `ways` through all of `via`, which may be listed in any order, to `end`."""
    for way in sorted(via) or [end]:
        for node in sorted(nodes_of(ways[-1]) & nodes_of(way) - set(junctions)):
            if via:
                yield from _chains([*ways, way], [*junctions, node], via - {way}, end, nodes_of)
            else:
                yield [*ways, way], [*junctions, node]
