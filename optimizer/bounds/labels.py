"""Finds the cheapest ng-routes (Baldacci, Mingozzi and Roberti, 2011) by labelling, over all arcs.

An ng-route may come back to a customer, but only after a stop that does not have it among its neighbours. Every
real trip is one. A label is a route so far. It remembers the neighbours of its last stop that it may not visit, and
in the lowest bit whether it has delivered a part of an order.
"""

import math
from typing import NamedTuple

import numpy as np

from optimizer.bounds.memory import Memory
from optimizer.compiled import entry
from optimizer.model.problem import NONE, Floats, Ints

GAVE_PART = 1


class Offers(NamedTuple):
    """The ways to serve a customer. Weights are whole units, at least one."""

    customer: Ints
    weight: Ints
    share: Floats
    mark: Ints  # GAVE_PART or 0


class Labels(NamedTuple):
    cost: Floats
    customer: Ints
    memory: Ints
    offer: Ints
    parent: Ints


def room_for(count: int) -> Labels:
    return Labels(np.empty(count), *np.empty((4, count), np.int64))


@entry
def extend(
    into: Floats,
    start: Floats,
    gains: Floats,
    offers: Offers,
    memory: Memory,
    rest: Floats,
    labels: Labels,
    lowest: Floats,
    lowest_label: Ints,
) -> bool:
    """Make every label that no lighter one dominates, by rising weight. False if `labels` has too little room.

    `into[j, i]` is the cost from i to j. `rest[w, j]` is at most the cost from arriving at j to the end, within
    weight w: a label is dropped unless it can end below 0. `lowest[w, j]` becomes the lowest cost of a label at j
    that weighs at most w, and `lowest_label` that label where it weighs just w.
    """
    capacity, size, states = len(lowest) - 1, len(start), 2 << memory.neighbours.shape[1]
    best = np.empty((size, states))  # of the labels so far that remember no more than this
    found, parents, touched = np.empty(states), np.empty(states, np.int64), np.empty(states + 1, np.int64)
    first = np.empty(capacity + 2, np.int64)  # label of each weight
    for customer in range(size):
        lowest[0, customer] = math.inf
        for state in range(states):
            best[customer, state] = found[state] = math.inf
    count = first[0] = first[1] = 0
    for weight in range(1, capacity + 1):
        for customer in range(size):
            lowest[weight, customer] = lowest[weight - 1, customer]
        for offer in range(len(gains)):
            customer, before, mark = offers.customer[offer], weight - offers.weight[offer], offers.mark[offer]
            if before < 0 or gains[offer] == -math.inf:
                continue
            limit, waiting = min(best[customer, mark] + gains[offer], -rest[capacity - before, customer]), 0
            if before == 0 and start[customer] < limit:
                found[mark], parents[mark], touched[0], waiting = start[customer] - gains[offer], NONE, mark, 1
            for label in range(np.uint64(first[before]), np.uint64(first[before + 1])):
                cost = labels.cost[label] + into[customer, np.uint64(labels.customer[label])]
                if cost >= limit:
                    continue
                last, held = labels.customer[label], labels.memory[label]
                if held & (memory.bit[last, customer] | mark):
                    continue
                state, cost = (held & GAVE_PART) | mark | memory.bit[customer, last], cost - gains[offer]
                if cost >= best[customer, state]:
                    continue
                for rank in range(memory.neighbours.shape[1]):
                    state |= memory.bit[customer, memory.neighbours[last, rank]] * ((held >> (rank + 1)) & 1)
                if cost < best[customer, state] and cost < found[state]:
                    touched[waiting] = state
                    waiting += found[state] == math.inf
                    found[state], parents[state] = cost, label
            while waiting:  # the cheapest first, as it may dominate the others
                pick = 0
                for other in range(1, waiting):
                    if found[touched[other]] < found[touched[pick]]:
                        pick = other
                state, waiting = touched[pick], waiting - 1
                cost, found[state], touched[pick] = found[state], math.inf, touched[waiting]
                if cost >= best[customer, state]:
                    continue
                if count == len(labels.cost):
                    return False
                labels.cost[count], labels.customer[count], labels.memory[count] = cost, customer, state
                labels.offer[count], labels.parent[count] = offer, parents[state]
                if cost < lowest[weight, customer]:
                    lowest[weight, customer], lowest_label[weight, customer] = cost, count
                count, wider = count + 1, state
                while wider < states:
                    best[customer, wider] = min(best[customer, wider], cost)
                    wider = (wider + 1) | state
        first[weight + 1] = count
    return True
