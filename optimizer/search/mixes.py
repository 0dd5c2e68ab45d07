"""Other mixes of truck types for a solution.

Full trucks change their mix only through many dearer solutions, as when five large ones give way to seven small
ones. So a run is held to the new mix, and its penalties mend the loads.
"""

import numpy as np
from numpy.typing import NDArray

from optimizer.evaluate.tables import Model
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.draft import Draft
from optimizer.search.ways import round_trip_km

Mix = NDArray[np.int64]
"""Trucks of each type."""


def other_mix(model: Model, draft: Draft, rng: np.random.Generator) -> Mix | None:
    """A mix that holds the load and may cost less, if weight is what limits the trucks of `draft`."""
    types, trucks, rules = model.types, draft.trucks, model.rules[0]
    if len(types) == 1 or rules["has_continuity"] or rules["reloads"] or not draft.score.is_whole:
        return None
    if (types["start"] != NONE).any():  # then a type's cost depends on where it is used
        return None
    own, capacity_kg = np.bincount(trucks["type"], minlength=len(types)), types["capacity_kg"]
    if len(trucks) < params.FEWEST_MIXED or trucks["kg"].sum() < params.FULL_SHARE * own @ capacity_kg:
        return None
    wanted_kg = trucks["kg"].sum() * (1 + np.exp(rng.uniform(*np.log(params.MIX_SPARE_SHARES))))
    mixes = _near(own, capacity_kg, wanted_kg, rng)
    most_trucks = model.sites["max_trucks"][draft.depots["site"]].sum()
    is_lawful = ((mixes >= 0) & (mixes <= types["count"])).all(axis=1) & (mixes.sum(axis=1) <= most_trucks)
    mixes = mixes[is_lawful & (mixes != own).any(axis=1)]
    if not len(mixes):
        return None
    costs = (mixes - own) @ (_truck_costs(model, draft) * rng.normal(1, params.MIX_NOISE, len(types)))
    best: Mix = mixes[costs.argmin()]
    return best if costs.min() < params.MIX_MARGIN * trucks["cost"].mean() else None


def held_to(model: Model, draft: Draft, mix: Mix, rng: np.random.Generator) -> tuple[Model, Draft]:
    """The model with no more trucks than `mix`, and the draft without those too many, which lie near each other."""
    types = model.types.copy()
    types["count"] = mix
    nodes = model.customers["node"][draft.stops[np.arange(len(draft.trucks)), draft.trucks["size"] // 2]]
    farthest_first = np.argsort(-round_trip_km(model, rng.choice(nodes, 1), nodes)[0])
    is_dropped = np.zeros(len(nodes), bool)
    for truck_type, count in enumerate(mix.tolist()):
        is_dropped[farthest_first[draft.trucks["type"][farthest_first] == truck_type][count:]] = True
    return model._replace(types=types), draft.without(is_dropped)


def _near(own: Mix, capacity_kg: NDArray[np.float64], wanted_kg: float, rng: np.random.Generator) -> Mix:
    """Mixes in which two types change at random, and a third has just enough trucks for the rest."""
    rows = np.arange(params.MIXES_TRIED)
    mixes, (first, second, last) = np.tile(own, (len(rows), 1)), rng.integers(len(own), size=(3, len(rows)))
    for changed in (first, second):
        mixes[rows, changed] += rng.integers(-params.MIX_REACH, params.MIX_REACH + 1, len(rows))
    mixes[rows, last] += np.ceil((wanted_kg - mixes @ capacity_kg) / capacity_kg[last]).astype(np.int64)
    return mixes


def _truck_costs(model: Model, draft: Draft) -> NDArray[np.float64]:
    """Of a full truck of each type: the mean way out and back, and detours and hours in proportion to its load."""
    (serving, customers), trucks, types = draft.served(), draft.trucks, model.types
    depots, nodes = model.sites["node"][draft.depots["site"]], model.customers["node"][customers]
    ways_km = round_trip_km(model, depots, nodes)[trucks["depot"][serving], np.arange(len(nodes))]
    way_km = np.average(ways_km, weights=model.customers["kg"][customers])
    share = types["capacity_kg"] / trucks["kg"].sum()
    km = way_km + share * max(trucks["km"].sum() - len(trucks) * way_km, 0.0)
    hours = trucks["shift_s"].sum() / 3600 * km / max(trucks["km"].sum(), 1e-9)
    return np.asarray(types["fixed_cost"] + types["cost_per_km"] * km + types["cost_per_hour"] * hours)
