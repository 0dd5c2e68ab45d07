"""The search of a problem that is too large for dense matrices. See docs/search.md."""

from optimizer.joint.large.driver import Spread, search
from optimizer.joint.large.plainly import is_plain
from optimizer.joint.large.support import unsupported

__all__ = ["Spread", "is_plain", "search", "unsupported"]
