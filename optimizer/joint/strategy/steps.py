"""The annealing loop: shake, ruin, recreate, then accept or roll back."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import entry, kernel
from optimizer.joint.core.chance import below, uniform
from optimizer.joint.core.model import Model, Table, record
from optimizer.joint.core.state import Layout, State
from optimizer.joint.core.tours import breach, fines, priced, take_stock
from optimizer.joint.core.undo import commit, roll_back, save, touch
from optimizer.joint.moves.handover import hand_over
from optimizer.joint.moves.recreate import order_removed, recreate
from optimizer.joint.moves.reroot import reroot, shift_depot
from optimizer.joint.moves.retype import cheapen_types, shake_type
from optimizer.joint.moves.ruin import retry_unserved, ruin
from optimizer.joint.moves.tails import exchange_tails
from optimizer.joint.strategy.pool import Pool, collect
from optimizer.problem import NONE

POOL_EVERY = 25
REROOT_CHANCE = 0.03
TAILS_CHANCE = 0.03
HANDOVER_CHANCE = 0.6
"""In a re-plan, the share of the moves of whole trucks that hand a day over."""

FEASIBLE_SHARE = 0.4
"""Prices are steered so that this share of the steps keeps each limit."""

PRICE_STEP = 0.2
URGENCY = 4.0
"""How much faster prices rise while a run has met no solution within the limits."""

MISSING_TOLERANCE_KG = 1e-4

# `strict` makes every limit hard, and leaves out what does not fit.
PACE = record(
    ints="review_every since_review within_truck within_depot within_time",
    floats="temperature cooling kg_price shift_chance retype_chance",
    flags="strict fresh",
)


class Run(NamedTuple):
    """What one annealing run keeps beside its state."""

    accepted: Layout
    best: Layout
    unsaved: NDArray[np.int32]  # trucks that differ between the two
    pace: Table  # one row
    base_prices: Table  # one row: prices start here, and violations are compared at these


@entry
def take_steps(model: Model, state: State, run: Run, pool: Pool, steps: int) -> None:
    """Anneal for `steps`. A fresh run first places the customers in `state.removed`, in that order."""
    pace, counts, now = run.pace[0], state.counts[0], state.now
    take_stock(model, state)
    trips = 1
    for row in range(counts.trucks):
        trips += now.trucks[row].trips
        if pace.fresh:
            touch(state, row)
    stops_per_trip = max(len(model.customers) / trips, 2.0)

    for step in range(0 if pace.fresh else 1, steps + 1):
        ceiling = priced(now.totals[0], state.prices[0]) - pace.temperature * math.log(uniform(state.dice))
        lacking = _lacks_any(now)
        if not pace.fresh:
            _ruin_somewhere(model, state, run, stops_per_trip, lacking)
        whole = recreate(model, state, math.inf if lacking or pace.fresh else ceiling, pace.fresh)
        if whole and len(model.types) > 1 and not pace.fresh:
            cheapen_types(model, state)
        if pace.fresh or (whole and _accepts(state, run, ceiling)):
            commit(state, run.accepted, run.unsaved)
            if pace.fresh or _beats_best(now, run):
                save(state, run.best, run.unsaved)
        else:
            roll_back(model, state, run.accepted)
        pace.fresh = False
        pace.temperature *= pace.cooling
        if not pace.strict:
            _review_prices(state, run)
        if step % POOL_EVERY == 0 and len(pool.keys):
            collect(pool, now, counts.trucks, priced(now.totals[0], state.prices[0]))


@kernel
def _lacks_any(layout: Layout) -> bool:
    lacking = False
    for missing_kg in layout.missing_kg:
        lacking |= missing_kg > MISSING_TOLERANCE_KG
    return lacking


@kernel
def _ruin_somewhere(model: Model, state: State, run: Run, stops_per_trip: float, lacking: bool) -> None:
    """Remove customers around one drawn at random, now and then after a larger move there."""
    pace, dice = run.pace[0], state.dice
    centre = below(dice, len(model.customers))
    shaken = state.truck_of[centre] != NONE and _shake(model, state, run, centre)
    if shaken and uniform(dice) < 0.3:
        return
    ruin(model, state, centre, stops_per_trip)
    if lacking:
        retry_unserved(model, state, centre if uniform(dice) < 0.8 else below(dice, len(model.customers)))
    if not shaken and len(model.types) > 1 and uniform(dice) < 0.5:
        cheapen_types(model, state)
    order_removed(model, state, pace.strict)


@kernel
def _shake(model: Model, state: State, run: Run, centre: int) -> bool:
    """Perhaps apply one move that changes whole trucks."""
    pace, draw = run.pace[0], uniform(state.dice)
    if draw > pace.shift_chance + REROOT_CHANCE + pace.retype_chance + TAILS_CHANCE:
        return False
    rank = int(uniform(state.dice) ** 3 * model.neighbours.shape[1])
    neighbour = int(model.neighbours[centre, rank])
    row, other = int(state.truck_of[centre]), int(state.truck_of[neighbour])
    if draw < pace.shift_chance:
        shift_depot(model, state, centre)
    elif other == NONE:
        return False
    elif model.rules[0].anchored and uniform(state.dice) < HANDOVER_CHANCE:
        hand_over(model, state, centre, other)
    elif draw < pace.shift_chance + REROOT_CHANCE:
        reroot(model, state, row, other)
    elif draw < pace.shift_chance + REROOT_CHANCE + pace.retype_chance:
        shake_type(model, state, row, other)
    else:
        exchange_tails(model, state, centre, neighbour)
    return bool(state.counts[0].touched > 0)


@kernel
def _more_missing_kg(layout: Layout, than: Layout) -> float:
    """The difference in unserved kilograms at the highest priority that has one."""
    for level in range(len(layout.missing_kg)):
        difference_kg = layout.missing_kg[level] - than.missing_kg[level]
        if abs(difference_kg) > MISSING_TOLERANCE_KG:
            return float(difference_kg)
    return 0.0


@kernel
def _accepts(state: State, run: Run, ceiling: float) -> bool:
    totals, pace = state.now.totals[0], run.pace[0]
    if not totals.cost < math.inf or (pace.strict and fines(totals, state.prices[0]) > 0):
        return False
    # Judged by kilograms alone, a shortage would scatter the zones all over the city for a few grams.
    more_kg = _more_missing_kg(state.now, run.accepted)
    return bool(priced(totals, state.prices[0]) + (pace.kg_price * more_kg if more_kg else 0.0) < ceiling)


@kernel
def _beats_best(layout: Layout, run: Run) -> bool:
    """In the order of `Score`, except that leaving nobody out comes first: a strict run breaks no limit anyway."""
    more_kg = _more_missing_kg(layout, run.best)
    if more_kg != 0:
        return more_kg < 0
    violation = fines(layout.totals[0], run.base_prices[0])
    best_violation = fines(run.best.totals[0], run.base_prices[0])
    if violation != best_violation:
        return violation < best_violation
    return bool(layout.totals[0].cost < run.best.totals[0].cost * (1 - 1e-12))


@kernel
def _review_prices(state: State, run: Run) -> None:
    """Raise the price of a limit that is mostly broken, and lower that of one that is mostly kept."""
    pace, totals, prices, base = run.pace[0], state.now.totals[0], state.prices[0], run.base_prices[0]
    pace.within_truck += breach(totals.truck_excess_kg) == 0
    pace.within_depot += breach(totals.depot_excess_kg) == 0
    pace.within_time += breach(totals.late_s) == 0
    pace.since_review += 1
    if pace.since_review < pace.review_every:
        return
    prices.truck_excess_kg = _reviewed(prices.truck_excess_kg, base.truck_excess_kg, pace.within_truck, run)
    prices.depot_excess_kg = _reviewed(prices.depot_excess_kg, base.depot_excess_kg, pace.within_depot, run)
    prices.late_s = _reviewed(prices.late_s, base.late_s, pace.within_time, run)
    pace.since_review = pace.within_truck = pace.within_depot = pace.within_time = 0


@kernel
def _reviewed(price: float, base: float, steps_within: int, run: Run) -> float:
    shortfall = FEASIBLE_SHARE - steps_within / run.pace[0].review_every
    if steps_within == 0 and fines(run.best.totals[0], run.base_prices[0]) > 0:
        shortfall *= URGENCY
    return float(min(max(price * math.exp(PRICE_STEP * shortfall), base / 100), base * 1e6))
