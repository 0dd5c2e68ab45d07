"""Colours that stay distinct with any common colour blindness."""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

# Okabe and Ito's palette, less the yellow that vanishes on a light map, and with two of Paul Tol's "muted" colours.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#332288", "#e69f00", "#56b4e9", "#882255")
INK = "#14283c"  # of hubs and their trips
RED = "#b3261e"  # of what is closed or not served


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def spread_colours(xy: NDArray[np.float64]) -> list[str]:
    """A colour for each point. Once all are in use, each point takes the one that is farthest from it."""
    distance_to_colour = np.full((len(xy), len(COLOURS)), np.inf)
    colours = []
    for point, distances in zip(xy, distance_to_colour, strict=True):
        farthest = int(distances.argmax())
        colours.append(COLOURS[farthest])
        distance_to_colour[:, farthest] = np.minimum(distance_to_colour[:, farthest], np.hypot(*(xy - point).T))
    return colours


def matching_colours(xy: NDArray[np.float64], known_xy: NDArray[np.float64], known: list[str]) -> list[str]:
    """Colours for a second layout. While no colour repeats, each point takes that of its counterpart in the first."""
    if not len(xy) == len(known_xy) <= len(COLOURS):
        return spread_colours(xy)
    # With so few, to try every pairing is quicker than to import scipy.optimize.
    pairings = np.array(list(permutations(range(len(xy)))), dtype=np.intp)
    distances = np.linalg.norm(xy[:, None] - known_xy, axis=2)
    counterparts = pairings[distances[np.arange(len(xy)), pairings].sum(axis=1).argmin()]
    return [known[counterpart] for counterpart in counterparts]
