"""Lays out a first solution on the plane, and names a depot for each customer who is still to be placed."""

import math

import numpy as np
from scipy.spatial import KDTree

from optimizer.evaluate.tables import Model
from optimizer.model.problem import NONE, Floats
from optimizer.model.solution import Solution
from optimizer.search import params
from optimizer.search.draft import Draft, drawn_kg, to_draft, to_solution
from optimizer.search.overloads import admit, without_overloads
from optimizer.search.province.depots import first_depots
from optimizer.search.province.plane import Plane, nearest, zones
from optimizer.search.province.savings import first_tours


def lay_out(plane: Plane, model: Model, start: Solution | None, rng: np.random.Generator) -> Draft:
    """Return depots and tours within the limits that tours share. A tour may break its own: no way is measured."""
    problem, draft = plane.problem, None
    if start:
        draft = to_draft(problem, model, without_overloads(problem, start))
    if not draft:
        draft = to_draft(problem, model, Solution(first_depots(plane, rng), ()))
    assert draft, "the first depots are those that the problem allows"
    sites, waiting, homes = draft.depots["site"], draft.find_unserved(model), np.full(len(plane.xy), NONE, np.int32)
    if len(waiting):
        homes[waiting] = zones(plane, waiting, sites, _find_room_kg(plane, model, draft))
    if not draft.trucks["size"].any():
        is_pinned = np.maximum(model.customers["pinned_depot"], model.customers["pinned_truck"]) != NONE
        tours = first_tours(plane, sites, np.where(is_pinned, NONE, homes))
        # A fleet that is too small for them runs out everywhere alike, and last for the most urgent.
        urgency = [problem.customers.priority[list(tour.trips[0])].mean() for tour in tours]
        order = np.lexsort((rng.random(len(tours)), np.negative(urgency)))
        depots = to_solution(problem, draft).depots
        draft = to_draft(problem, model, admit(problem, depots, [tours[at] for at in order.tolist()])) or draft
    return draft._replace(zones=homes)


def find_homes(plane: Plane, model: Model, draft: Draft, rng: np.random.Generator) -> Draft:
    """Give a draft `zones` for the most urgent of its unserved."""
    waiting, sites, homes = draft.find_unserved(model), draft.depots["site"], np.full(len(plane.xy), NONE, np.int32)
    if len(waiting):
        most = max((len(plane.xy) - len(waiting)) // 2, params.MOST_REGION)
        waiting = waiting[np.lexsort((rng.random(len(waiting)), model.customers["level"][waiting]))[:most]]
        # By turns a depot with room, the nearest, where others may make room, and any, in case the plane misleads.
        near = nearest(KDTree(plane.site_xy[sites]), plane.xy[waiting], params.NEAR_DEPOTS)[1]
        with_room, draw = zones(plane, waiting, sites, _find_room_kg(plane, model, draft)), rng.random(len(waiting))
        usual = np.where((with_room != NONE) & (draw < 0.5), with_room, near[:, 0])
        nearby = near[np.arange(len(waiting)), rng.integers(near.shape[1], size=len(waiting))]
        strays = rng.integers(len(sites), size=len(waiting)) if math.isinf(plane.reach) else nearby
        homes[waiting] = np.where(draw > 1 - params.STRAY_CHANCE, np.where(draw > 0.9, strays, nearby), usual)
    return draft._replace(zones=homes)


def _find_room_kg(plane: Plane, model: Model, draft: Draft) -> Floats:
    drawn = np.bincount(draft.trucks["depot"], drawn_kg(model, draft)[:, 0], len(draft.depots))
    return np.asarray(np.maximum(plane.site_kg[draft.depots["site"]] / model.rules["wanted_share"][0] - drawn, 0))
