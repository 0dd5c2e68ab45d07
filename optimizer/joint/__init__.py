"""Sites depots, loads trucks and routes them in one search. See docs/search.md."""

from optimizer.joint.compilation import is_compiled, warm_up
from optimizer.joint.search import default_seconds, may_be_plain, search

__all__ = ["default_seconds", "is_compiled", "may_be_plain", "search", "warm_up"]
