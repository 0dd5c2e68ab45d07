"""A mixed-integer program, written in blocks of numpy arrays and solved by HiGHS."""

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from optimizer import mip
from optimizer.model.budget import Budget
from optimizer.model.problem import Floats, Ints

Term = tuple[ArrayLike, Ints]
"""Coefficients and variables. Their leading axes run over a block's rows, and any others are summed."""


class Answer(NamedTuple):
    values: Floats | None
    bound: float  # infinite if the program is infeasible
    is_final: bool  # optimal or infeasible, not cut short


class Program:
    def __init__(self) -> None:
        self.presolve = True
        self._columns: list[Floats] = []  # cost, lower, upper, whole
        self._limits: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._column_count = self._row_count = 0

    def variables(self, cost: ArrayLike, *, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0, whole: bool = True) -> Ints:
        """A block of the shape of `cost`. A variable of infinite cost is held at zero."""
        costs = np.asarray(cost, dtype=np.float64)
        is_usable = np.isfinite(costs)
        columns = np.broadcast_arrays(np.where(is_usable, costs, 0), lower, np.where(is_usable, upper, 0), whole)
        self._columns.append(np.array(columns, dtype=np.float64).reshape(4, -1))
        self._column_count += costs.size
        return np.arange(self._column_count - costs.size, self._column_count).reshape(costs.shape)

    def require(
        self, shape: tuple[int, ...], terms: Sequence[Term], *, lower: ArrayLike = -math.inf, upper: ArrayLike = 0.0
    ) -> None:
        """A block of rows: `lower` <= the sum of the terms <= `upper`."""
        rows = self._row_count + np.arange(math.prod(shape)).reshape(shape)
        self._row_count += rows.size
        self._limits.append(np.array(np.broadcast_arrays(rows, lower, upper)[1:], dtype=np.float64).reshape(2, -1))
        for coefficients, variables in terms:
            spread = rows.reshape(shape + (1,) * (variables.ndim - len(shape)))
            row, column, value = (array.ravel() for array in np.broadcast_arrays(spread, variables, coefficients))
            self._entries.append((row, column, value))

    def solve(self, budget: Budget, seed: int, start: tuple[Ints, Floats] | None) -> Answer:
        """`start` gives values to some variables. HiGHS completes them."""
        started = time.monotonic()
        highs = self._load()
        mip.set_options(highs, random_seed=seed % 2**31, mip_rel_gap=1e-7, presolve="on" if self.presolve else "off")
        if start:
            highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1])

        def look_up(event: Any) -> None:
            budget.report(min(1.0, (time.monotonic() - started) / max(budget.seconds, 1e-9)))
            event.interrupt(budget.stop.is_set())

        highs.cbMipInterrupt.subscribe(look_up)
        values = mip.run(highs, budget.seconds - (time.monotonic() - started))
        if mip.is_infeasible(highs):
            return Answer(None, math.inf, True)
        bound = highs.getInfo().mip_dual_bound
        return Answer(values, max(0.0, bound) if math.isfinite(bound) else 0.0, mip.is_optimal(highs))

    def _load(self) -> Any:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = csr_matrix((values, (rows, columns)), shape=(self._row_count, self._column_count))
        matrix.eliminate_zeros()
        cost, lower, upper, whole = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._limits)
        return mip.load_program(cost, matrix, (row_lower, row_upper), (lower, upper), whole.astype(bool))
