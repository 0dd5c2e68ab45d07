"""A linear or mixed-integer program for HiGHS, with objectives that are minimised one after another."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from optimizer import mip
from optimizer.model.budget import Clock

Terms = Sequence[tuple[int, float]]
"""Columns with their coefficients."""


class Linear:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._bounds: list[tuple[float, float]] = []
        self._whole: list[int] = []
        self._rows: list[tuple[dict[int, float], float, float]] = []
        self._row_count = 0
        self.values: list[float] = []
        self.start: dict[int, float] = {}  # of the integer columns
        self.is_optimal = True
        options = {"mip_rel_gap": 1e-7, "mip_pscost_minreliable": 0}
        # On programs this small, restarts and the larger heuristics cost more than they find.
        options |= {"mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False, "mip_pool_soft_limit": 10}
        options |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
        self._highs = mip.new_program(**options)

    @property
    def is_mixed(self) -> bool:
        return bool(self._whole)

    def column(self, low: float = 0.0, high: float = math.inf, *, whole: bool = False) -> int:
        self._bounds.append((low, high))
        if whole and low < high:
            self._whole.append(len(self._bounds) - 1)
        return len(self._bounds) - 1

    def row(self, terms: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf) -> int:
        """A row without a finite bound is left out."""
        if math.isinf(low) and math.isinf(high):
            return -1
        self._rows.append((_sum_terms(terms), low, high))
        self._row_count += 1
        return self._row_count - 1

    def limit_nodes(self, count: int) -> None:
        """Unlike a time limit, this keeps a search repeatable."""
        self._highs.setOptionValue("mip_max_nodes", count)

    def drop_row(self, row: int) -> None:
        self._highs.changeRowBounds(row, -math.inf, math.inf)

    def duals(self) -> list[float]:
        return list(self._highs.getSolution().row_dual)

    def value(self, terms: Terms) -> float:
        return math.fsum(self.values[column] * factor for column, factor in terms)

    def minimise(self, terms: Terms, *, within: float = 1e-7) -> bool:
        """Whether a solution was found. If not, `values` stay those of the objective before."""
        if self._clock.is_over():
            self.is_optimal = False
            return False
        highs, costs = self._highs, np.zeros(len(self._bounds))
        self._hand_over()
        for column, factor in terms:
            costs[column] += factor
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        if self.is_mixed and self.start:
            highs.setSolution(len(self.start), np.array(list(self.start), np.int32), np.array([*self.start.values()]))
        mip.set_options(highs, mip_abs_gap=within)
        values = mip.run(highs, self._clock.seconds_left() + (0 if self.is_mixed else highs.getRunTime()))
        self.is_optimal &= mip.is_optimal(highs)
        if values is None:
            return False
        self.values = values.tolist()
        self.start = {column: float(round(self.values[column])) for column in self._whole}
        return True

    def settle(self, terms: Terms) -> None:
        """Minimise an objective that is never negative, and hold it there from now on."""
        is_least = len(self.values) == len(self._bounds) and self.value(terms) < 1e-9
        if terms and (is_least or self.minimise(terms, within=2e-4)):
            self.row(terms, high=self.value(terms) + (1e-5 if self.is_mixed else 1e-7))

    def _hand_over(self) -> None:
        highs, known = self._highs, self._highs.getNumCol()
        if new := self._bounds[known:]:
            highs.addVars(len(new), *np.array(new, float).T.copy())
            whole = np.array([column for column in self._whole if column >= known], np.int32)
            highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        if self._rows:
            terms, lows, highs_of_rows = zip(*self._rows, strict=True)
            starts = np.cumsum([0, *map(len, terms)], dtype=np.int32)
            columns = np.array([column for row in terms for column in row], np.int32)
            factors = np.array([factor for row in terms for factor in row.values()], float)
            highs.addRows(
                len(terms), np.array(lows), np.array(highs_of_rows), len(columns), starts[:-1], columns, factors
            )
            self._rows = []


def scale(terms: Iterable[tuple[int, float]], factor: float) -> list[tuple[int, float]]:
    return [(column, factor * own) for column, own in terms]


def _sum_terms(terms: Iterable[tuple[int, float]]) -> dict[int, float]:
    summed: dict[int, float] = defaultdict(float)
    for column, factor in terms:
        summed[column] += factor
    return summed
