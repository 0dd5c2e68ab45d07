"""The linear program over trips and open depots, solved by HiGHS.

Columns and rows are both vectors over the same features: a site's share of each order, its trips of each type,
its being open, and the arcs between customers. A coefficient is their product. Every row is a lower limit.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix, vstack

from optimizer import mip
from optimizer.bounds.cuts import trips_needed, violated_sets
from optimizer.bounds.pricing import Trip
from optimizer.bounds.relaxation import Relaxation
from optimizer.model.budget import Clock
from optimizer.model.problem import Floats, Ints

Vector = Sequence[tuple[ArrayLike, ArrayLike]]
"""Groups of features, each with its coefficients."""

MOST_COLUMNS = 3000
NEW_CUTS = 30
NEW_LINKS = 150
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4


class Optimum(NamedTuple):
    cost: float
    features: Floats
    duals: Floats


class Master:
    def __init__(self, relaxed: Relaxation, ceiling: float) -> None:
        """`ceiling` is the cost of some solution. A row may be missed at that price."""
        self.relaxed, self._ceiling = relaxed, ceiling
        types, sites, size = relaxed.out.shape
        ends = np.cumsum([sites, sites * size, sites * types, size * size])
        self.opened, shares, trips, arcs = np.split(np.arange(ends[-1]), ends[:-1])
        self.shares, self.trips, self.arcs = shares.reshape(sites, -1), trips.reshape(sites, -1), arcs.reshape(size, -1)
        self._width = int(ends[-1])
        self.rows, self.limits = csr_matrix((0, self._width)), np.zeros(0)
        self._columns = self._matrix([[(site, 1.0)] for site in self.opened])
        self._highs = mip.new_program(presolve="off")
        self._add_columns(relaxed.opening_cost, csr_matrix((sites, 0)))
        self._add_rows(self._first_rows())

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Set how far each site is open at least and at most."""
        self._highs.changeColsBounds(len(lower), self.opened.astype(np.int32), lower.tolist(), upper.tolist())
        self._highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)

    def solve(self, clock: Clock) -> Optimum | None:
        highs = self._highs
        mip.run(highs, highs.getRunTime() + clock.seconds_left())
        if not mip.is_optimal(highs):
            return None
        highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        solution = highs.getSolution()
        duals, features = np.maximum(0.0, solution.row_dual), self._columns.T @ np.array(solution.col_value)
        optimum = Optimum(highs.getObjectiveValue(), features, duals)
        if self._columns.shape[0] > MOST_COLUMNS + len(self.limits):
            self._drop_dearest(np.array(solution.col_dual))
        return optimum

    def add_trips(self, trips: Iterable[tuple[int, Trip]], duals: Floats | None = None) -> int:
        """Add those that would lower the cost at these duals, or all. Returns how many."""
        relaxed, costs = self.relaxed, []
        vectors: list[Vector] = []
        for site, (kind, customers, shares) in trips:
            stops = np.array(customers)
            legs = stops[:-1], stops[1:]
            vectors.append([(self.shares[site, stops], shares), (self.trips[site, kind], 1.0), (self.arcs[legs], 1.0)])
            ends = relaxed.out[kind, site, stops[0]] + relaxed.back[kind, site, stops[-1]]
            costs.append(ends + relaxed.arcs[kind][legs].sum())
        if not vectors:
            return 0
        columns, cost = self._matrix(vectors), np.array(costs)
        is_wanted = cost < (math.inf if duals is None else columns @ (self.rows.T @ duals) - 1e-8 * self._ceiling)
        columns = columns[is_wanted]
        self._add_columns(cost[is_wanted], (self.rows @ columns.T).T.tocsr())
        self._columns = vstack([self._columns, columns], format="csr")
        return int(is_wanted.sum())

    def add_links(self, features: Floats) -> int:
        """Add violated rows that let a site serve no more of an order than it is open. Returns how many."""
        excess = features[self.shares] - features[self.opened][:, None]
        worst = np.argsort(-excess, axis=None)[: min(NEW_LINKS, (excess > 1e-3).sum())]
        pairs = zip(*np.unravel_index(worst, excess.shape), strict=True)
        return self._add_rows([([(self.opened[site], 1.0), (self.shares[site, at], -1.0)], 0.0) for site, at in pairs])

    def add_cuts(self, features: Floats) -> int:
        """Add violated capacity cuts. They count visits, which a share of a split order does not."""
        relaxed, truck_kg = self.relaxed, self.relaxed.truck_kg.max()
        if relaxed.may_split:
            return 0
        sets = violated_sets(features[self.arcs], features[self.shares].sum(axis=0), relaxed.kg, truck_kg, NEW_CUTS)
        return self._add_rows([self._cut(members) for members in sets])

    def _cut(self, members: Ints) -> tuple[Vector, float]:
        entering = [(self.shares[:, members], 1.0), (self.arcs[np.ix_(members, members)], -1.0)]
        return entering, float(trips_needed(self.relaxed.kg[members].sum(), self.relaxed.truck_kg.max()))

    def _first_rows(self) -> list[tuple[Vector, float]]:
        relaxed, trucks, truck_kg = self.relaxed, 1 / self.relaxed.trips_per_truck, self.relaxed.truck_kg.max()
        rows: list[tuple[Vector, float]] = [([(shares, 1.0)], 1.0) for shares in self.shares.T]
        rows += [([(self.opened, 1.0)], relaxed.fewest_depots), ([(self.opened, -1.0)], -relaxed.most_depots)]
        if not relaxed.may_split:
            rows.append(([(self.trips, 1.0)], float(trips_needed(relaxed.kg.sum(), truck_kg))))
        for kind in np.flatnonzero(np.isfinite(relaxed.fleet)):
            rows.append(([(self.trips[:, kind], -trucks[kind])], -relaxed.fleet[kind]))
        for site, trips in enumerate(self.trips):
            limits = [
                (self.shares[site], relaxed.kg / truck_kg, relaxed.site_kg[site] / truck_kg),
                (trips, 1.0, relaxed.site_trips[site]),
                (trips, trucks, relaxed.site_trucks[site]),
                *zip(trips, trucks, relaxed.site_fleet[site], strict=True),
            ]
            rows += [([(site, most), (used, -each)], 0.0) for used, each, most in limits if most < math.inf]
        return rows

    def _add_rows(self, new: Sequence[tuple[Vector, float]]) -> int:
        if not new:
            return 0
        rows, limits = self._matrix([vector for vector, _ in new]), np.array([limit for _, limit in new], float)
        entries = (self._columns @ rows.T).T.tocsr()
        upper = np.full(len(new), math.inf)
        self._highs.addRows(len(new), limits, upper, entries.nnz, entries.indptr, entries.indices, entries.data)
        self._highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        missable = len(self.limits) + np.flatnonzero(limits > 0)
        self.rows, self.limits = vstack([self.rows, rows], format="csr"), np.append(self.limits, limits)
        count = len(missable)
        slacks = csr_matrix((np.ones(count), missable, np.arange(count + 1)), (count, len(self.limits)))
        self._add_columns(np.full(count, self._ceiling), slacks)
        self._columns = vstack([self._columns, csr_matrix((count, self._width))], format="csr")
        return len(new)

    def _add_columns(self, costs: Floats, entries: csr_matrix) -> None:
        lower, upper = np.zeros(len(costs)), np.full(len(costs), math.inf)
        matrix = entries.nnz, entries.indptr, entries.indices, entries.data
        self._highs.addCols(len(costs), np.asarray(costs, np.float64), lower, upper, *matrix)

    def _drop_dearest(self, reduced_costs: Floats) -> None:
        is_trip = np.diff(self._columns.indptr) > 1
        is_dropped = is_trip & (reduced_costs > max(np.median(reduced_costs[is_trip]), 1e-6 * self._ceiling))
        self._highs.deleteCols(int(is_dropped.sum()), np.flatnonzero(is_dropped).astype(np.int32))
        self._columns = self._columns[~is_dropped]

    def _matrix(self, vectors: Sequence[Vector]) -> csr_matrix:
        groups = [(np.ravel(features), amounts) for vector in vectors for features, amounts in vector]
        ends = np.cumsum([0, *(sum(np.size(features) for features, _ in vector) for vector in vectors)])
        amounts = np.concatenate([np.full(len(features), amounts, float) for features, amounts in groups])
        return csr_matrix((amounts, np.concatenate([each for each, _ in groups]), ends), (len(vectors), self._width))
