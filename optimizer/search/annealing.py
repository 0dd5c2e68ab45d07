"""One annealing run, from a draft to the best draft that it met."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optimizer.check import TOLERANCE_KG
from optimizer.evaluate.loads import TOLERANCE
from optimizer.evaluate.prices import HARD, WEIGHT
from optimizer.evaluate.tables import DEPOT_VISIT, Model
from optimizer.model.budget import Clock, Limit
from optimizer.model.problem import NONE, Problem
from optimizer.model.solution import Solution
from optimizer.search import params
from optimizer.search.draft import (
    Draft,
    Score,
    as_stops,
    drawn_kg,
    reserve_factors,
    sum_by,
    to_solution,
    ungroup,
    without_idle_depots,
)
from optimizer.search.mixes import Mix, held_to, other_mix
from optimizer.search.pool import Pool, new_pool
from optimizer.search.state import State, Totals, first_penalties, new_state, new_totals
from optimizer.search.steps import MISSING_TOLERANCE_KG, PACE, Best, Run, take_steps
from optimizer.search.tours import LEAST_WEIGHT_KG
from optimizer.supply import add_supply

EVERY_S = 1.0


NO_POOL = new_pool(0, 0)


@dataclass(frozen=True)
class Schedule:
    """A run cools from `hot` to `cold`, both in hops. A `strict` one breaks no limit, and may leave customers out."""

    hot: float
    strict: bool = False
    cold: float = params.COLD
    forgets_at: float = math.inf  # the share of the run from which its best counts, if another run will cool on
    is_hard: bool = False  # then the limits have their highest penalty from the start, and keep it
    mix: Mix | None = None  # the most trucks of each type, in place of the fleet's

    @classmethod
    def drawn(cls, rng: np.random.Generator, strict: bool, best: Score | None) -> "Schedule":
        """A first temperature at random, since nothing tells beforehand how much a solution needs to change.

        While the `best` so far breaks a limit, some runs are strict, as no penalty deters a very small violation.
        """
        is_stuck = best is not None and best.violation > 0
        hot = params.HEAT_SPREAD ** rng.uniform(-1, 1)
        return cls(hot, strict or (is_stuck and rng.random() < params.STRICT_CHANCE))

    def with_other_mix(self, model: Model, draft: Draft, chance: float, rng: np.random.Generator) -> "Schedule":
        """By `chance` with another mix of trucks than `draft` has."""
        if self.strict or len(model.types) == 1 or rng.random() > chance:
            return self
        mix = other_mix(model, draft, rng)
        return self if mix is None else replace(self, mix=mix, is_hard=False)


class Listener:
    """Calls `found` with ever better feasible solutions, at most once in `EVERY_S`. Runs on any thread may offer."""

    def __init__(self, problem: Problem, model: Model, found: Callable[[Solution], None]) -> None:
        self._problem, self._model, self._found = problem, model, found
        self._best_score = Score(math.inf, (), math.inf)
        self._untold: Draft | None = None
        self._due = time.monotonic()
        self._lock = threading.Lock()

    def offer(self, score: Score, draft: Callable[[], Draft], *, is_final: bool) -> None:
        """Take note of a run's best. Before the run's end, its `draft` is made only if it can be told at once."""
        with self._lock:
            is_due = time.monotonic() >= self._due
            if (is_due or is_final) and score.violation == 0 and score < self._best_score:
                self._best_score, self._untold = score, draft()
            if is_due and self._untold:
                told, self._untold = without_idle_depots(self._model, self._untold, even_free_ones=True), None
                self._found(add_supply(self._problem, to_solution(self._problem, told)))
                self._due = time.monotonic() + EVERY_S


def anneal(
    model: Model,
    draft: Draft,
    schedule: Schedule,
    limit: Limit,
    rng: np.random.Generator,
    pool: Pool = NO_POOL,
    listener: Listener | None = None,
) -> Draft:
    """Place what `draft` leaves out, then improve it until `limit`."""
    draft = _within_limits(draft) if schedule.strict else draft
    if schedule.mix is not None:
        model, draft = held_to(model, draft, schedule.mix, rng)
    state = new_state(model, draft, rng)
    run = _new_run(model, state, draft, schedule, limit.steps)
    state.penalties[:] = HARD if schedule.strict else run.first_penalties
    if schedule.is_hard and not schedule.strict:
        state.penalties[:] *= params.MOST_PENALTY
        run.pace["feasible_share"] = 1.0
    _list_unplaced(model, state, draft, schedule.strict, rng)
    hop_cost, cooled = model.rules["hop_cost"][0], schedule.cold / schedule.hot
    run.pace["cooling"] = cooled ** (1 / max(limit.steps, 1))
    # The price of an unserved kilogram rises from call to call, so a strict run needs a few of them.
    per_call = min(params.STEPS_PER_CALL, max(limit.steps / 8, 1)) if schedule.strict else params.STEPS_PER_CALL
    started, done, forgets_at = limit.clock.elapsed_s, 0, schedule.forgets_at
    while True:
        steps = math.ceil(min(per_call, limit.steps - done)) if not limit.is_over() else 0
        share = limit.share_done(started, done)
        run.pace["temperature"] = schedule.hot * cooled**share * hop_cost
        if schedule.strict:
            _price_unserved(model, run, share)
        if share >= forgets_at and steps:
            run.best.totals.sums["cost"] = forgets_at = math.inf
        take_steps(model, state, run, pool, steps)
        done += steps
        limit.clock.count(steps)
        is_final = done >= limit.steps or limit.is_over()
        if listener:
            listener.offer(_score(model, run.best.totals), lambda: _best_draft(model, run), is_final=is_final)
        if is_final:
            return _best_draft(model, run)


def complete(model: Model, draft: Draft, strict: bool, clock: Clock, rng: np.random.Generator) -> Draft:
    """`draft` with its score, and with those placed whom it leaves out."""
    return anneal(model, draft, Schedule(params.COLD, strict), clock.limit(0), rng)


def _within_limits(draft: Draft) -> Draft:
    """Without the tours that broke a limit when last measured, or leave from a depot that did."""
    is_broken = draft.trucks["breaks_limit"] | (draft.depots["excess_kg"] > 0)[draft.trucks["depot"]]
    return draft.without(is_broken) if is_broken.any() else draft


def _list_unplaced(model: Model, state: State, draft: Draft, by_priority: bool, rng: np.random.Generator) -> None:
    """Pinned customers first, while their trucks have room, then those with needs, then the heavy before the light."""
    positions = draft.find_unserved(model)
    customers = model.customers[positions]
    weight = customers["kg"] * rng.uniform(0.5, 1.5, len(positions))
    able_types = (customers["needs"][:, None] & ~model.types["skills"] == 0).sum(axis=1)
    pins = (-customers["pinned_depot"], -customers["pinned_truck"])
    order = np.lexsort((-weight, able_types, *pins, customers["level"] * by_priority))
    state.removed[: len(order)] = positions[order]
    state.counts["removed"] = len(order)


def _new_run(model: Model, state: State, draft: Draft, schedule: Schedule, steps: float) -> Run:
    pace = np.zeros(1, PACE)
    pace["fresh"], pace["strict"], pace["decisive_kg"] = True, schedule.strict, MISSING_TOLERANCE_KG
    pace["review_every"] = min(max(steps / params.REVIEWS, params.FEWEST_REVIEWED_STEPS), params.MOST_REVIEWED_STEPS)
    # Sites on a short list lie too far apart for one step to bridge; the race tries those.
    shifts = len(model.sites) > params.SHORT_LIST and draft.depots["movable"].any()
    is_small = model.rules["is_small"][0]
    pace["shift_chance"] = (params.SMALL_SHIFT_CHANCE if is_small else params.SHIFT_CHANCE) if shifts else 0.0
    pace["retype_chance"] = params.RETYPE_CHANCE if len(model.types) > 1 else 0.0
    pace["tails_chance"] = params.TAILS_CHANCE
    pace["feasible_share"] = params.SMALL_FEASIBLE_SHARE if is_small else params.FEASIBLE_SHARE
    if len(draft.trucks):
        crossings = len(model.customers) / len(draft.trucks) / params.STOPS_PER_CROSSING
        pace["crossings"] = min(max(crossings, params.FEWEST_CROSSINGS), params.MOST_CROSSINGS)
    rows, following = len(state.trucks), np.zeros(len(state.links), np.uint32)
    best = Best(
        state.depots.copy(),
        state.trucks.copy(),
        following,
        new_totals(model),
        np.zeros(rows, np.uint32),
        np.zeros(rows, bool),
    )
    return Run(np.require(draft.stops, np.int32, ["C", "W"]), best, pace, first_penalties(model))


def _price_unserved(model: Model, run: Run, share_done: float) -> None:
    hops = params.FIRST_UNSERVED_HOPS * (params.LAST_UNSERVED_HOPS / params.FIRST_UNSERVED_HOPS) ** share_done
    run.pace["kg_price"] = hops / params.PENALTY_HOPS * run.first_penalties[WEIGHT]
    decisive_kg = max(model.customers["kg"].min(), 1e-3) - MISSING_TOLERANCE_KG
    run.pace["decisive_kg"] = decisive_kg if share_done >= 1 - params.DECISIVE_SHARE else math.inf


def _best_draft(model: Model, run: Run) -> Draft:
    trucks, following, customers = run.best.trucks, run.best.following.tolist(), len(model.customers)
    kept, tours = np.flatnonzero((trucks["size"] > 0) | (trucks["existing"] != NONE)), []
    for row, size in zip(kept.tolist(), trucks["size"][kept].tolist(), strict=True):
        at = customers + 2 * row
        tours.append([DEPOT_VISIT] * bool(size) + [at := following[at] for _ in range(size - 1)])
    stops = as_stops(tours)
    stops[stops >= customers] = DEPOT_VISIT
    return without_idle_depots(
        model, Draft(ungroup(run.best.depots), trucks[kept], stops, _score(model, run.best.totals))
    )


def _score(model: Model, totals: Totals) -> Score:
    sums, missing_kg, penalties = totals.sums[0], totals.missing_kg, first_penalties(model)
    missing_kg = np.where(missing_kg > MISSING_TOLERANCE_KG, missing_kg.round(3), 0.0)
    if not math.isfinite(sums["cost"]):
        return Score(math.inf, tuple(missing_kg.tolist()), math.inf)
    violation = float(np.where(sums["violations"] >= TOLERANCE / 2, sums["violations"], 0) @ penalties)
    if not model.rules["allow_unserved"][0]:
        violation += float(missing_kg.sum() * penalties[WEIGHT])
    return Score(violation, tuple(missing_kg.tolist()), float(sums["cost"]))


def add_up(model: Model, draft: Draft) -> Draft:
    """Score a draft without any matrix, from its trucks as their regions have measured them."""
    depots, trucks, totals = draft.depots.copy(), draft.trucks, new_totals(model)
    sites, kg = model.sites[depots["site"]], sum_by(trucks["depot"], drawn_kg(model, draft), len(depots))
    depots["kg"], depots["trucks"] = kg[:, 0], np.bincount(trucks["depot"], trucks["size"] > 0, len(depots))
    if model.loads["high_kg"].any():
        kg *= reserve_factors(model, draft, trucks["depot"], len(depots))[:, None]
    excess_kg = kg - np.column_stack([sites["capacity_kg"], model.stock_kg[depots["site"]]])
    depots["room_kg"], depots["excess_kg"] = kg[:, 0], excess_kg.sum(axis=1, where=excess_kg > TOLERANCE_KG / 2)
    moved = np.count_nonzero((depots["previous_site"] != NONE) & (depots["previous_site"] != depots["site"]))
    moving = moved * model.rules["move_cost"][0] if moved else 0.0
    totals.sums["cost"] = trucks["cost"].sum() + sites["opening_cost"].sum() + moving
    totals.sums["violations"] = np.append(trucks["violations"].sum(axis=0), depots["excess_kg"].sum())
    unserved = model.customers[draft.find_unserved(model)]
    np.add.at(totals.missing_kg, unserved["level"], np.maximum(unserved["kg"], LEAST_WEIGHT_KG))
    return Draft(depots, trucks, draft.stops, _score(model, totals))


class Annealer:
    """Anneals drafts of one model, and tells a listener of them. Threads may share it."""

    def __init__(self, problem: Problem, model: Model, listener: Listener | None = None) -> None:
        self.problem, self.model, self.listener = problem, model, listener

    def run(
        self, draft: Draft, schedule: Schedule, limit: Limit, rng: np.random.Generator, pool: Pool = NO_POOL
    ) -> Draft:
        """Place what `draft` leaves out, then improve it until `limit`."""
        return anneal(self.model, draft, schedule, limit, rng, pool, self.listener)

    def complete(self, draft: Draft, strict: bool, clock: Clock, rng: np.random.Generator) -> Draft:
        """`draft` with its score, and with those placed whom it leaves out."""
        if self.problem.is_dense:
            return self.run(draft, Schedule(params.COLD, strict), clock.limit(0), rng)
        scored = add_up(self.model, draft)  # where only regions can place anyone
        if self.listener:
            self.listener.offer(scored.score, lambda: scored, is_final=True)
        return scored

    def model_around(self, draft: Draft, *, keeps_supply: bool) -> Model:
        """The model for regions or for recombining, near `draft`. If it `keeps_supply`, the supply tours stay valid."""
        return self.model

    def is_sure_of(self, draft: Draft) -> bool:
        """Tell whether one run shows what a set of depots is worth, where `draft` is the best so far."""
        return True
