"""Takes the changes in a horizon's table into a re-plan within its first day. The later days stay as they are."""

from dataclasses import replace

import numpy as np

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan.horizon import Load, Store
from data.plan.missed import NO_KG
from data.plan.outcomes import demand_of
from data.scenario import Scenario
from flows.horizon.stores import list_stores, order_for
from flows.load.day import without_communities_out
from flows.load.loaded import Loaded
from flows.result.stores import as_array, as_load, build_stores
from optimizer.horizon.rationing import count_room_kg, find_next_chances
from optimizer.model.horizon import DAYS_BEYOND


def with_changed_table(loaded: Loaded) -> Loaded:
    """Give the orders and the stores for the table as it is now. Where a row is the same, so is its order."""
    if not ((horizon := loaded.horizon) and loaded.table):
        return loaded
    known, planned = {each.place.id: each for each in horizon.stores}, {c.id: c for c in loaded.inputs.communities}
    stores, orders, changed = [], [], []
    for store in list_stores(replace(loaded, before=None), horizon.days):  # whose stock is then this morning's
        old, order = known.pop(store.place.id, None), planned.get(store.place.id)
        if not old or _list_amounts(store) != _list_amounts(old):
            changed.append(store.place)
            load = _choose_load(store, old, demand_of(order) if order else {}, loaded.scenario, horizon.days)
            is_due = load or (store.place.has_pickup and not store.place.demand_kg and 1 not in store.closed)
            order = order_for(store.place, load) if is_due else None
        else:
            order = order if store.place == old.place else order and order_for(store.place, demand_of(order))
            store = old.model_copy(update={"place": store.place})
        stores.append(store)
        orders += [order] if order else []
    if [store.place for store in stores] == [store.place for store in horizon.stores] and not changed:
        return loaded
    horizon, changed = horizon.model_copy(update={"stores": stores}), [*changed, *(s.place for s in known.values())]
    told = [Message("noon.only_today", communities=listing(map(label, changed)))] if changed else []
    resting = horizon.list_resting({order.id for order in orders})
    inputs = replace(loaded.inputs, communities=orders, resting=resting, warnings=[*loaded.inputs.warnings, *told])
    loaded = replace(loaded, inputs=inputs, horizon=horizon)
    return without_communities_out(loaded) if orders else loaded


def _list_amounts(store: Store) -> list[Load]:
    return [demand_of(store.place), store.listed_kg, store.storage_kg, store.min_stock_kg]


def _choose_load(store: Store, old: Store | None, planned: Load, scenario: Scenario, days: int) -> Load:
    """Give what lasts until its next planned delivery, or without one to the end, as far as it has room.

    One that was to get nothing today waits if it can, since tomorrow's run plans for it. What a planned load
    was to leave over, it still does.
    """
    stores = build_stores([store], scenario, days + DAYS_BEYOND)
    (use_kg,), (spare_kg,) = stores.use_kg, stores.stock_kg - stores.least_kg
    wait = min(int(find_next_chances(stores.takes)[0, 0]), days)
    if not planned and (not stores.takes[0, 0] or (spare_kg > wait * use_kg - NO_KG).all()):
        return {}
    lasts = next((day for day, load in enumerate(old.brought) if day and load), days) if old else days
    kg = lasts * use_kg - spare_kg
    if old and planned:
        planned_kg, old_use_kg, old_kg = as_array([planned, demand_of(old.place), old.stock_kg], scenario)
        kg = np.maximum(kg, planned_kg + lasts * (use_kg - old_use_kg) + old_kg - stores.stock_kg[0])
    return as_load(np.minimum(kg, (count_room_kg(stores) - stores.stock_kg)[0]), scenario)
