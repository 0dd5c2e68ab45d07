"""The paper's problem as a mixed-integer linear program, solved by HiGHS. For small problems."""

from optimizer.exact.solver import ExactResult, solve_exact, unsupported

__all__ = ["ExactResult", "solve_exact", "unsupported"]
