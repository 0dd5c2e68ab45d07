"""Sites depots, loads trucks and routes them in one search. See docs/search.md."""

from optimizer.joint.compilation import is_compiled, warm_up
from optimizer.joint.search import default_seconds, search

__all__ = ["default_seconds", "is_compiled", "search", "warm_up"]
