"""Among plans of equal cost, chooses the one that a dispatcher would. See docs/shortages.md."""

from optimizer.finish.finishing import finish

__all__ = ["finish"]
