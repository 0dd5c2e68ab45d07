"""Sets up HiGHS for the linear and mixed-integer programs of the searches, the bounds and the exact method."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from optimizer.model.problem import Floats


def new_program(**options: Any) -> highspy.Highs:
    """Return an empty program that prints nothing."""
    highs = highspy.Highs()
    highs.silent()
    set_options(highs, **options)
    return highs


def load_program(
    costs: Floats,
    matrix: csr_matrix,
    rows: tuple[ArrayLike, ArrayLike],
    columns: tuple[ArrayLike, ArrayLike] = (0.0, 1.0),
    is_whole: ArrayLike = False,
    **options: Any,
) -> highspy.Highs:
    """Return the program that minimises `costs`, where `rows` and `columns` each give lower and upper bounds."""
    highs, (height, width) = new_program(**options), matrix.shape
    highs.addVars(width, *(np.full(width, bound, float) for bound in columns))
    highs.changeColsCost(width, np.arange(width, dtype=np.int32), np.array(costs, float))
    if np.any(is_whole):
        highs.changeColsIntegrality(width, np.arange(width, dtype=np.int32), np.full(width, is_whole, np.uint8))
    lower, upper = (np.full(height, bound, float) for bound in rows)
    highs.addRows(height, lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def run(highs: highspy.Highs, seconds: float) -> Floats | None:
    """Solve for at most so long, and return the best values of the columns if any keep every bound."""
    set_options(highs, time_limit=max(seconds, 0.0))
    highs.run()
    is_found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if is_found else None


def is_optimal(highs: highspy.Highs) -> bool:
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def is_infeasible(highs: highspy.Highs) -> bool:
    return highs.getModelStatus() in (
        highspy.HighsModelStatus.kInfeasible,
        highspy.HighsModelStatus.kUnboundedOrInfeasible,
    )
