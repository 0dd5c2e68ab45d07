"""A proven lower bound on a problem's cost. `bound.py` says what is proven, and in which steps."""

from optimizer.bounds.bound import Bound, is_compiled, lower_bound, warm_up

__all__ = ["Bound", "is_compiled", "lower_bound", "warm_up"]
