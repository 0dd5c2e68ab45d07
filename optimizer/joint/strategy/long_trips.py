"""Hands long trips to `optimizer.plain`, whose steps do not grow with a trip's length.

The trucks of one depot and one type are a plain problem of their own. The joint steps move customers between
such groups.
"""

import numpy as np

from optimizer.joint.core.model import Model
from optimizer.model.budget import Clock, Limit
from optimizer.plain import Annealing
from optimizer.search import params
from optimizer.search.annealing import Schedule, complete
from optimizer.search.draft import DEPOT_VISIT, Draft, joined


def has_long_trips(model: Model, draft: Draft) -> bool:
    """Whether the trips are long, and only their loads limit them."""
    rules = model.rules[0]
    is_plain = not (rules["detailed"] or rules["has_continuity"]) and draft.score.is_whole
    return bool(is_plain and len(model.customers) >= params.LONG_TRIP * len(draft.trucks))


def annealed_in_groups(model: Model, draft: Draft, share: float, clock: Clock, rng: np.random.Generator) -> Draft:
    """The better of `draft` and what this `share` of the budget makes of it."""
    schedule = Schedule.drawn(rng, False, None)
    groups, lots = draft.trucks["depot"] * len(model.types) + draft.trucks["type"], []
    for group in np.unique(groups):
        trucks, stops = draft.trucks[groups == group], draft.stops[groups == group]
        customers, truck_type = stops[stops != DEPOT_VISIT], model.types[trucks["type"][0]]
        depot = model.sites["node"][draft.depots["site"][trucks["depot"][0]]]
        nodes = np.append(model.customers["node"][customers], depot)
        run = Annealing(
            km=model.km_from[truck_type["profile"]][np.ix_(nodes, nodes)],
            xy=None,
            kg=model.customers["kg"][customers],
            stops=(trucks["size"] - 2).tolist(),
            capacity_kg=truck_type["capacity_kg"],
            trip_km=truck_type["fixed_cost"] / truck_type["cost_per_km"],
            seed=int(rng.integers(2**62)),
        )
        cool(run, schedule, clock.limit_of(share * len(customers) / len(model.customers)))
        trips = run.trips()
        trucks, stops = trucks[: len(trips)], np.full((len(trips), max(map(len, trips)) + 2), DEPOT_VISIT, np.int32)
        for row, trip in enumerate(trips):
            trucks["size"][row], stops[row, 1 : len(trip) + 1] = len(trip) + 2, customers[trip]
        lots.append((trucks, stops))
    found = complete(model, joined(draft.depots, lots), False, clock, rng)
    return min(draft, found, key=lambda each: each.score)


def cool(run: Annealing, schedule: Schedule, limit: Limit) -> None:
    started, done = limit.clock.elapsed_s, 0
    while done < limit.steps and not limit.is_over():
        steps = int(min(params.STEPS_PER_CALL, limit.steps - done))
        run.run(steps, schedule.hot * (schedule.cold / schedule.hot) ** limit.share_done(started, done))
        limit.clock.count(steps)
        done += steps
