"""Which types of truck can get to a community and back."""

from collections.abc import Sequence

import numpy as np

from optimizer.problem import Flags, Floats, Ints, TruckType

_HUBS_TRIED = 16
_ROWS_AT_ONCE = 64


def reach_from_sites(distance_km: Floats, fleet: Sequence[TruckType], stops: Ints, sites: Ints) -> Flags:
    """Shape (stop, type): whether there is a way from one of `sites` and back, if need be by way of other stops."""
    reached = np.column_stack([_led_to(km, stops, sites) & _led_to(km.T, stops, sites) for km in distance_km])
    return reached[:, [truck.profile for truck in fleet]]


def reach_from_anywhere(distance_km: Floats, fleet: Sequence[TruckType], stops: Ints) -> Flags:
    """Which types reach each stop where a depot may open at any.

    A heavy truck could then serve a stop behind a weak bridge from a depot right there, but nobody should rely
    on it. So a type counts if it comes from the bulk of the stops, and all count if none does.
    """
    hubs = stops[np.linspace(0, len(stops) - 1, _HUBS_TRIED).astype(int)]
    from_hubs = np.array([_round_trips(distance_km, hub, stops) for hub in hubs])
    best_hub = from_hubs.sum(axis=1).argmax(axis=0)
    reached = np.column_stack([from_hubs[best_hub[truck.profile], :, truck.profile] for truck in fleet])
    return np.asarray(reached | ~reached.any(axis=1, keepdims=True))


def _led_to(km: Floats, stops: Ints, sites: Ints) -> Flags:
    """The stops that a chain of finite distances leads to from a site. A user's matrix may have gaps."""
    is_reached, waiting = np.zeros(len(stops), dtype=bool), sites
    while len(waiting) and len(others := np.flatnonzero(~is_reached)):
        found = others[np.isfinite(km[np.ix_(waiting[:_ROWS_AT_ONCE], stops[others])]).any(axis=0)]
        is_reached[found], waiting = True, np.concatenate([waiting[_ROWS_AT_ONCE:], stops[found]])
    return is_reached


def _round_trips(distance_km: Floats, origin: int, stops: Ints) -> Flags:
    """Shape (stop, profile)."""
    return np.asarray(np.isfinite(distance_km[:, origin, stops] + distance_km[:, stops, origin]).T)
