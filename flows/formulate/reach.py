"""Which types of truck can get to a community and back."""

from collections.abc import Sequence

import numpy as np

from optimizer.model.problem import Flags, Floats, Ints, TruckType

_ROWS_AT_ONCE = 64


def reach_from_sites(distance_km: Floats, fleet: Sequence[TruckType], stops: Ints, sites: Ints) -> Flags:
    """Shape (stop, type): whether there is a way from one of `sites` and back, if need be by way of other stops."""
    reached = np.column_stack([_led_to(km, stops, sites) & _led_to(km.T, stops, sites) for km in distance_km])
    return reached[:, [truck.profile for truck in fleet]]


def _led_to(km: Floats, stops: Ints, sites: Ints) -> Flags:
    """The stops that a chain of finite distances leads to from a site. A user's matrix may have gaps."""
    is_reached, waiting = np.zeros(len(stops), dtype=bool), sites
    while len(waiting) and len(others := np.flatnonzero(~is_reached)):
        found = others[np.isfinite(km[np.ix_(waiting[:_ROWS_AT_ONCE], stops[others])]).any(axis=0)]
        is_reached[found], waiting = True, np.concatenate([waiting[_ROWS_AT_ONCE:], stops[found]])
    return is_reached
