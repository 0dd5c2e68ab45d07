"""When two costs that searches have found cannot be told apart."""

LEAST_NOISE = 0.005
"""As a share of the cost. A few searches that agree may still all miss the best by so much."""


def is_tie(cost: float, other: float, noise: float) -> bool:
    return abs(cost - other) <= max(noise, LEAST_NOISE * min(abs(cost), abs(other)))
