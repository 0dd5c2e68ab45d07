"""Follows the customers' stores through the days, and finds the deliveries that they cannot take."""

from typing import Literal, NamedTuple

import numpy as np

from optimizer.model.horizon import Stores
from optimizer.model.problem import Floats

SLACK_KG = 0.01


class StoreFault(NamedTuple):
    rule: Literal["storage", "shelf_life", "closed"]
    customer: int
    day: int
    good: int
    kg: float  # too much


class Levels(NamedTuple):
    """The arrays have shape (customer, day, good). Use that a store cannot meet is lost, and not made up for."""

    left_kg: Floats  # at the day's end
    lacking_kg: Floats
    faults: list[StoreFault]


def follow_stores(stores: Stores, brought_kg: Floats) -> Levels:
    left_kg, lacking_kg, faults = np.zeros(brought_kg.shape), np.zeros(brought_kg.shape), []
    held_kg = stores.stock_kg
    fresh_kg = np.where(stores.use_kg > 0, stores.shelf_days, 0.0) * stores.use_kg
    for day in range(brought_kg.shape[1]):
        held_kg = held_kg + (kg := brought_kg[:, day])
        limits: dict[Literal["storage", "shelf_life", "closed"], Floats] = {
            "storage": stores.storage_kg,
            "shelf_life": np.where(np.isfinite(stores.shelf_days), fresh_kg, np.inf),
            "closed": np.where(stores.takes[:, day, None], np.inf, np.zeros_like(kg)),
        }
        for rule, most_kg in limits.items():
            excess_kg = np.minimum(held_kg - most_kg, kg)
            found = np.argwhere(excess_kg > SLACK_KG).tolist()
            faults += [StoreFault(rule, at, day, good, float(excess_kg[at, good])) for at, good in found]
        lacking_kg[:, day] = np.where(stores.use_kg - held_kg > SLACK_KG, stores.use_kg - held_kg, 0.0)
        left_kg[:, day] = held_kg = np.maximum(held_kg - stores.use_kg, 0.0)
    return Levels(left_kg, lacking_kg, faults)
