"""One annealing run, from a draft to the best draft that it met."""

import math
import time
from dataclasses import dataclass

import numpy as np

from optimizer.joint.core.effort import Effort, Limit
from optimizer.joint.core.model import SHORT_LIST, Model, Table
from optimizer.joint.core.state import TOLERANCE, TOTALS, Draft, Score, State, at_rest, new_layout, new_state
from optimizer.joint.strategy.pool import Pool, new_pool
from optimizer.joint.strategy.steps import MISSING_TOLERANCE_KG, PACE, Run, take_steps

STEPS_PER_CALL = 2000
HARD_PRICE = 1e30
FINE_HOPS = 5.0
SHIFT_CHANCE = 0.04
RETYPE_CHANCE = 0.05
COLD = 0.02
FIRST_UNSERVED_HOPS, LAST_UNSERVED_HOPS = 100.0, 20_000.0
"""What leaving out an average demand costs a strict run, at its start and at its end."""
NO_POOL = new_pool(0, 0)


@dataclass(frozen=True)
class Schedule:
    """A run cools from `hot` to `COLD`, both multiples of the cost of a hop between neighbours."""

    hot: float
    strict: bool = False

    @classmethod
    def drawn(cls, rng: np.random.Generator, strict: bool, best: Score | None) -> "Schedule":
        """Some solutions need polishing and others melting, and nothing tells beforehand which.

        While the `best` so far breaks a limit, half the runs are strict: a hair too much is cheap at any price.
        """
        is_stuck = best is not None and best.violation > 0
        return cls(3.0 ** rng.uniform(-1, 1), strict or (is_stuck and rng.random() < 0.5))


def anneal(
    model: Model, draft: Draft, schedule: Schedule, limit: Limit, rng: np.random.Generator, pool: Pool = NO_POOL
) -> Draft:
    """Place what `draft` leaves out, then improve it until `limit`."""
    draft = _within_limits(model, draft) if schedule.strict else draft
    state = new_state(model, draft, rng)
    _list_unplaced(model, state, draft, schedule.strict, rng)
    run = _new_run(model, state, draft, schedule, limit.steps)
    hop_cost, mean_kg = model.rules["hop_cost"][0], model.customers["demand_kg"].mean()
    started, done = time.monotonic(), 0
    while True:
        steps = int(min(STEPS_PER_CALL, limit.steps - done)) if not limit.is_over() else 0
        share = limit.share_done(started, done)
        run.pace["temperature"] = schedule.hot * (COLD / schedule.hot) ** share * hop_cost
        run.pace["cooling"] = (COLD / schedule.hot) ** (1 / max(limit.steps, 1))
        hops = FIRST_UNSERVED_HOPS * (LAST_UNSERVED_HOPS / FIRST_UNSERVED_HOPS) ** share
        run.pace["kg_price"] = hops * hop_cost / max(mean_kg, 1e-3) if schedule.strict else math.inf
        take_steps(model, state, run, pool, steps)
        done += steps
        limit.effort.count(steps)
        if done >= limit.steps or limit.is_over():
            return at_rest(run.best, _score(model, run))


def completed(model: Model, draft: Draft, strict: bool, effort: Effort, rng: np.random.Generator) -> Draft:
    """`draft` with its score, and with those placed whom it leaves out."""
    return anneal(model, draft, Schedule(COLD, strict), effort.limit(0), rng)


def _within_limits(model: Model, draft: Draft) -> Draft:
    """Without the trucks that broke a limit when last measured, or leave from a depot that does."""
    trucks, capacity_kg = draft.trucks, model.sites["capacity_kg"][draft.depots["site"]]
    load_kg = np.bincount(trucks["depot"], trucks["load_kg"] * (trucks["size"] > 0), len(draft.depots))
    is_overdrawn = load_kg > capacity_kg + TOLERANCE
    is_broken = (trucks["excess_kg"] > 0) | (trucks["late_s"] > 0) | is_overdrawn[trucks["depot"]]
    return draft.without(is_broken) if is_broken.any() else draft


def _list_unplaced(model: Model, state: State, draft: Draft, by_priority: bool, rng: np.random.Generator) -> None:
    """Pinned customers first, while their trucks have room; then the heavy before the light, roughly."""
    unplaced = np.ones(len(model.customers), bool)
    unplaced[draft.served()[1]] = False
    positions = np.flatnonzero(unplaced)
    customers = model.customers[positions]
    weight = customers["demand_kg"] * rng.uniform(0.5, 1.5, len(positions))
    order = np.lexsort(
        (-weight, -customers["pinned_depot"], -customers["pinned_truck"], customers["level"] * by_priority)
    )
    state.removed[: len(order)] = positions[order]
    state.counts["removed"] = len(order)


def _new_run(model: Model, state: State, draft: Draft, schedule: Schedule, steps: float) -> Run:
    base_prices = _base_prices(model)
    state.prices[:] = HARD_PRICE if schedule.strict else base_prices
    pace = np.zeros(1, PACE)
    pace["fresh"], pace["strict"] = True, schedule.strict
    pace["review_every"] = np.clip(steps / 50, 5, 100)
    # Sites on a short list lie too far apart for one step to bridge; the race tries those.
    shifts = len(model.sites) > SHORT_LIST and draft.depots["movable"].any()
    pace["shift_chance"] = SHIFT_CHANCE if shifts else 0.0
    pace["retype_chance"] = RETYPE_CHANCE if len(model.types) > 1 else 0.0
    unsaved = np.zeros(len(state.now.trucks), np.int32)
    return Run(new_layout(model, draft), new_layout(model, draft), unsaved, pace, base_prices)


def _base_prices(model: Model) -> Table:
    """An average demand too many, or ten minutes too late, costs a few hops."""
    hop_cost = model.rules["hop_cost"][0]
    prices = np.zeros(1, TOTALS)
    per_kg = FINE_HOPS * hop_cost / max(model.customers["demand_kg"].mean(), 1e-3)
    prices["truck_excess_kg"] = prices["depot_excess_kg"] = per_kg
    prices["late_s"] = FINE_HOPS * hop_cost / 600
    return prices


def _score(model: Model, run: Run) -> Score:
    totals, prices = run.best.totals[0], run.base_prices[0]
    limits = ("truck_excess_kg", "depot_excess_kg", "late_s")
    violation = sum(float(totals[name] * prices[name]) for name in limits if totals[name] >= TOLERANCE / 2)
    missing_kg = np.where(run.best.missing_kg > MISSING_TOLERANCE_KG, run.best.missing_kg.round(3), 0.0)
    if not math.isfinite(totals["cost"]):
        return Score(math.inf, tuple(missing_kg.tolist()), math.inf)
    if not model.rules["allow_unserved"][0]:
        violation += float(missing_kg.sum() * prices["truck_excess_kg"])
    return Score(violation, tuple(missing_kg.tolist()), float(totals["cost"]))
