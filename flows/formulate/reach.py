"""Which types of truck can get to a community and back."""

from collections.abc import Sequence

import numpy as np

from optimizer.problem import Flags, Floats, Ints, TruckType

_HUBS_TRIED = 16


def reach_from_sites(distance_km: Floats, fleet: Sequence[TruckType], stops: Ints, sites: Ints) -> Flags:
    """Shape (stop, type): whether there is a way from one of `sites` and back to it."""
    reached = np.zeros((len(stops), len(distance_km)), dtype=bool)
    for site in sites:
        reached |= _round_trips(distance_km, site, stops)
        if reached.all():
            break
    return reached[:, [truck.profile for truck in fleet]]


def reach_from_anywhere(distance_km: Floats, fleet: Sequence[TruckType], stops: Ints) -> Flags:
    """The same where a depot may open at any stop.

    A heavy truck could then serve a stop behind a weak bridge from a depot right there, but nobody should rely
    on it. So a type counts if it comes from the bulk of the stops, and all count if none does.
    """
    hubs = stops[np.linspace(0, len(stops) - 1, _HUBS_TRIED).astype(int)]
    from_hubs = np.array([_round_trips(distance_km, hub, stops) for hub in hubs])
    best_hub = from_hubs.sum(axis=1).argmax(axis=0)
    reached = np.column_stack([from_hubs[best_hub[truck.profile], :, truck.profile] for truck in fleet])
    return np.asarray(reached | ~reached.any(axis=1, keepdims=True))


def _round_trips(distance_km: Floats, origin: int, stops: Ints) -> Flags:
    """Shape (stop, profile)."""
    return np.asarray(np.isfinite(distance_km[:, origin, stops] + distance_km[:, stops, origin]).T)
