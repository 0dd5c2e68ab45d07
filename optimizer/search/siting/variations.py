"""Changes to a draft's set of depots: one moves, opens or closes. Annealing then mends the tours."""

import numpy as np

from optimizer.evaluate.prices import VOLUME, WEIGHT
from optimizer.evaluate.tables import Model
from optimizer.model.problem import NONE
from optimizer.search import params
from optimizer.search.draft import DEPOT, Draft, new_depots
from optimizer.search.siting.estimate import cost_per_km, reach_km, usable_kg


def vary_depots(model: Model, draft: Draft, rng: np.random.Generator) -> Draft | None:
    """`draft` with other depots that hold what it delivers and cover as many, or None if none were found."""
    capacity_kg = usable_kg(model)
    needed_kg = min(draft.depots["room_kg"].sum(), capacity_kg[draft.depots["site"]].sum()) * (1 - 1e-9)
    has_free_count, uncovered = model.rules["depot_count"][0] == NONE, _count_uncovered(model, draft)
    for _ in range(params.RESITE_ATTEMPTS):
        changed: Draft | None = draft
        for _ in range(1 if rng.random() > params.SECOND_CHANGE_CHANCE else 2):
            change = _FREE_CHANGES[rng.integers(len(_FREE_CHANGES))] if has_free_count else _move_depot
            changed = changed and change(model, changed, rng)
        holds_enough = changed and capacity_kg[changed.depots["site"]].sum() >= needed_kg
        if changed and holds_enough and changed.sites != draft.sites and _count_uncovered(model, changed) <= uncovered:
            return changed
    return None


def _count_uncovered(model: Model, draft: Draft) -> int:
    """How many customers no depot covers."""
    return int(model.beyond[:, draft.depots["site"]].all(axis=1).sum()) if model.beyond.size else 0


def _move_depot(model: Model, draft: Draft, rng: np.random.Generator) -> Draft | None:
    """A depot moves within its zone, or to wherever it is wanted."""
    movable = np.flatnonzero(draft.depots["movable"] & ~model.sites["required"][draft.depots["site"]])
    if not len(movable):
        return None
    idle = movable[draft.depots["trucks"][movable] == 0]
    depot = int(rng.choice(idle if len(idle) else movable))
    trucks, customers = draft.served()
    own = customers[draft.trucks["depot"][trucks] == depot]
    customer = (
        int(rng.choice(own))
        if len(own) and rng.random() < params.OWN_ZONE_CHANCE
        else _draw_ill_served(model, draft, rng)
    )
    site = _free_site_near(model, draft, customer, rng)
    if site is None:
        return None
    depots = draft.depots.copy()
    depots["site"][depot] = site
    return _drawn_to(model, draft._replace(depots=depots).without(draft.trucks["depot"] == depot), depot)


def _open_depot(model: Model, draft: Draft, rng: np.random.Generator) -> Draft | None:
    site = _free_site_near(model, draft, _draw_ill_served(model, draft, rng), rng)
    if site is None:
        return None
    depots = np.concatenate([draft.depots, new_depots([site])], dtype=DEPOT)
    return _drawn_to(model, Draft(depots, draft.trucks, draft.stops), len(draft.depots))


def _close_depot(model: Model, draft: Draft, rng: np.random.Generator) -> Draft | None:
    depots = draft.depots
    closable = np.flatnonzero(
        depots["movable"] & (depots["existing"] == NONE) & ~model.sites["required"][depots["site"]]
    )
    if len(depots) == 1 or not len(closable):
        return None
    depot = min(rng.choice(closable, 2), key=lambda drawn: depots["kg"][drawn])
    rest = draft.without(draft.trucks["depot"] == depot)
    rest.trucks["depot"] -= rest.trucks["depot"] > depot
    return rest._replace(depots=np.delete(depots, depot))


_FREE_CHANGES = (_move_depot, _move_depot, _move_depot, _open_depot, _close_depot)


def _draw_ill_served(model: Model, draft: Draft, rng: np.random.Generator) -> int:
    """A customer that is unserved or on a tour that another depot may mend, or one drawn by its cost to reach."""
    trucks, customers = draft.served()
    is_ill_served = np.ones(len(model.customers), bool)
    is_ill_served[customers] = np.delete(draft.trucks["violations"], [WEIGHT, VOLUME], axis=1)[trucks].any(axis=1)
    if is_ill_served.any() and rng.random() < params.ILL_SERVED_CHANCE:
        return int(rng.choice(np.flatnonzero(is_ill_served)))
    km = reach_km(model, draft.depots["site"], slice(None)).min(axis=0)
    pull = cost_per_km(model).astype(np.float64) * (km + km.mean()) + 1e-12
    return int(rng.choice(len(pull), p=pull / pull.sum()))


def _free_site_near(model: Model, draft: Draft, customer: int, rng: np.random.Generator) -> int | None:
    taken = draft.sites
    near = [site for site in model.near_sites[model.customers["node"][customer]].tolist() if site not in taken]
    return near[int(rng.random() ** 4 * len(near))] if near else None


def _drawn_to(model: Model, draft: Draft, depot: int) -> Draft:
    """Without the trucks whose customers lie nearer to `depot` than to their own, on the whole."""
    trucks, customers = draft.served()
    km = reach_km(model, draft.depots["site"], customers)
    saved_km = km[draft.trucks["depot"][trucks], np.arange(len(customers))] - km[depot]
    return draft.without(np.bincount(trucks, saved_km, len(draft.trucks)) > 0)
