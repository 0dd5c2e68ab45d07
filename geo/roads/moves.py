"""The graph that is searched: the states that a truck can be in, and its moves between them.

A state is the arc that the truck has just driven, so that a move can be a turn. Part of the way through a restriction
of several ways, it also holds how the truck came. On roads without classes and restrictions, a state is just a node.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from geo.planar import Floats
from geo.roads.bans import Arcs, banned_sequences
from geo.roads.profile import Profile
from geo.roads.roadmap import Indices, Mask, RoadMap
from geo.roads.turning import Turns, turns_of

NO_ARC = -1


class Moves(NamedTuple):
    node: Indices  # of each state
    arc: Indices  # of each state: the one that led there, or NO_ARC
    ends: Indices  # (move, 2): the states before and after
    driven: Indices  # the arc of each move
    weights: Floats  # (move, 3): cost, metres and seconds
    is_last_resort: Mask
    after_stop: Indices  # for each arc, the state of a truck that stopped there: bound by all restrictions through it


def moves_of(roads: RoadMap, profile: Profile, *, keeps_left: bool) -> Moves:
    tail, head, weights = roads.ends.ravel(), roads.ends[:, ::-1].ravel(), profile.arc_weights(roads)
    if not profile.knows_turns:
        arcs, nodes = np.flatnonzero(profile.access(roads)), np.arange(len(roads.lonlat))
        ends = np.column_stack([tail[arcs], head[arcs]])
        return Moves(nodes, np.full(len(nodes), NO_ARC), ends, arcs, weights[arcs], np.zeros(len(arcs), bool), head)

    turns = turns_of(roads, profile, keeps_left=keeps_left)
    states = _States(len(tail), banned_sequences(roads, profile))
    ends, turn = states.moves(turns)
    arc, driven = np.concatenate([np.arange(len(tail)), np.array(states.arcs, np.intp)]), turns.after[turn]
    weights = turns.weights[turn] + weights[driven]
    return Moves(head[arc], arc, ends, driven, weights, turns.is_last_resort[turn], states.after_stop)


class _States:
    """An arc's plain state has its number. Each further state is a set of banned sequences that were begun."""

    def __init__(self, arc_count: int, banned: set[Arcs]) -> None:
        self.arcs: list[int] = []  # of the further states
        self._count, self._banned = arc_count, banned
        self._beginnings = {arcs[:length] for arcs in banned for length in range(2, len(arcs))}
        self._numbers: dict[frozenset[Arcs], int] = {}
        self._waiting = [(arc, arc, frozenset[Arcs]()) for arc in sorted({arcs[0] for arcs in banned})]

        through = defaultdict(set)
        for arcs in self._beginnings:
            through[arcs[-1]].add(arcs)
        self._is_special = np.zeros(arc_count, bool)
        self._is_special[[arc for arc, _, _ in self._waiting]] = True
        self.after_stop = np.arange(arc_count)
        for arc in sorted(through):
            self.after_stop[arc] = self._state(arc, frozenset(through[arc]))

    def moves(self, turns: Turns) -> tuple[Indices, Indices]:
        """The states before and after each lawful move, and the position of its turn."""
        found = []
        while self._waiting:
            state, arc, begun = self._waiting.pop()
            for turn in range(*np.searchsorted(turns.before, [arc, arc + 1])):
                onward = int(turns.after[turn])
                driven = {(*arcs, onward) for arcs in (*begun, (arc,))}
                if driven.isdisjoint(self._banned):
                    found.append((state, self._state(onward, frozenset(driven & self._beginnings)), turn))
        plain = np.flatnonzero(~self._is_special[turns.before])
        rows = np.vstack(
            [np.column_stack([turns.before[plain], turns.after[plain], plain]), np.array(found, np.intp).reshape(-1, 3)]
        )
        return rows[:, :2], rows[:, 2]

    def _state(self, arc: int, begun: frozenset[Arcs]) -> int:
        if not begun:
            return arc
        if begun not in self._numbers:
            self._numbers[begun] = self._count + len(self.arcs)
            self.arcs.append(arc)
            self._waiting.append((self._numbers[begun], arc, begun))
        return self._numbers[begun]
