"""The annealing loop: shake, ruin, recreate, then accept or roll back."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import entry, kernel, subroutine
from optimizer.joint.core.chance import below, uniform
from optimizer.joint.core.fleet import keeps_site_fleets
from optimizer.joint.core.limits import LIMITS, PerLimit
from optimizer.joint.core.model import Model
from optimizer.joint.core.pricing import is_violation, total_penalty, total_price
from optimizer.joint.core.state import Layout, State
from optimizer.joint.core.tours import measure_all
from optimizer.joint.core.undo import commit, roll_back, save, touch
from optimizer.joint.moves.handover import hand_over
from optimizer.joint.moves.recreate import order_removed, recreate
from optimizer.joint.moves.reroot import reroot, shift_depot
from optimizer.joint.moves.retype import cheapen_types, shake_type
from optimizer.joint.moves.reversal import reverse_between
from optimizer.joint.moves.ruin import retry_unserved, ruin
from optimizer.joint.moves.tails import exchange_tails
from optimizer.joint.moves.transfer import transfer_trip
from optimizer.model.problem import NONE
from optimizer.records import Table, by_reference, record
from optimizer.search import params
from optimizer.search.pool import Pool, collect

MISSING_TOLERANCE_KG = 1e-4

# `strict` makes every limit hard, and leaves out what does not fit. An unserved kilogram has the price
# `kg_price`, but a difference of `decisive_kg` outweighs any cost. `steps_within` counts, for each limit,
# the steps since the last review that kept it.
PACE = record(
    ints="review_every since_review",
    floats="temperature cooling kg_price decisive_kg shift_chance retype_chance tails_chance feasible_share",
    flags="strict fresh",
    steps_within=LIMITS,
)


class Run(NamedTuple):
    """What one annealing run keeps beside its state."""

    accepted: Layout
    best: Layout
    unsaved: NDArray[np.int32]  # trucks that differ between the two
    pace: Table  # one row
    first_penalties: PerLimit  # violations are compared at these


@entry
def take_steps(model: Model, state: State, run: Run, pool: Pool, steps: int) -> None:
    """Anneal for `steps`. A fresh run first places the customers in `state.removed`, in that order."""
    _take_steps(by_reference(model), by_reference(state), by_reference(run), by_reference(pool), steps)


@subroutine
def _take_steps(model: Model, state: State, run: Run, pool: Pool, steps: int) -> None:
    pace, counts, now = run.pace[0], state.counts[0], state.now
    measure_all(model, state)
    trips = 1
    for row in range(counts.trucks):
        trips += now.trucks[row].trips
        if pace.fresh:
            touch(state, row)
    stops_per_trip = max(len(model.customers) / trips, 2.0)

    for step in range(0 if pace.fresh else 1, steps + 1):
        ceiling = total_price(state) - pace.temperature * math.log(uniform(state.dice))
        lacking = _lacks_any(now)
        if not pace.fresh:
            _ruin_somewhere(model, state, run, stops_per_trip, lacking)
        # Recreating stops at the ceiling only where each further customer is sure to add to the price.
        may_fall = lacking or pace.fresh or model.rules[0].has_gaps
        whole = recreate(model, state, math.inf if may_fall else ceiling, pace.fresh, pace.strict)
        if whole and len(model.types) > 1 and not pace.fresh:
            cheapen_types(model, state)
        if pace.fresh or (whole and _accepts(model, state, run, ceiling)):
            commit(state, run.accepted, run.unsaved)
            if pace.fresh or _beats_best(now, run):
                save(state, run.best, run.unsaved)
        else:
            roll_back(model, state, run.accepted)
        pace.fresh = False
        pace.temperature *= pace.cooling
        if not pace.strict:
            _review_penalties(state, run)
        if step % params.POOL_EVERY == 0 and len(pool.keys):
            collect(pool, now, counts.trucks, total_price(state))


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
    if shaken and uniform(dice) < params.NO_RUIN_CHANCE:
        return
    ruin(model, state, centre, stops_per_trip)
    if lacking:
        is_near = uniform(dice) < params.RETRY_NEAR_CHANCE
        retry_unserved(model, state, centre if is_near else below(dice, len(model.customers)))
    if not shaken and len(model.types) > 1 and uniform(dice) < params.EARLY_RETYPE_CHANCE:
        cheapen_types(model, state)
    order_removed(model, state, pace.strict)


@subroutine
def _shake(model: Model, state: State, run: Run, centre: int) -> bool:
    """Perhaps apply one move that changes whole tours."""
    pace, draw = run.pace[0], uniform(state.dice)
    if draw > pace.shift_chance + params.REROOT_CHANCE + pace.retype_chance + pace.tails_chance:
        return False
    rank = int(uniform(state.dice) ** 3 * model.neighbours.shape[1])
    neighbour = int(model.neighbours[centre, rank])
    row, other = int(state.truck_of[centre]), int(state.truck_of[neighbour])
    are_bound = model.rules[0].has_continuity or model.site_fleet.shape[1] > 0
    if draw < pace.shift_chance:
        shift_depot(model, state, centre)
    elif other == NONE:
        return False
    elif are_bound and uniform(state.dice) < params.HANDOVER_CHANCE:
        hand_over(model, state, centre, other)
    elif draw < pace.shift_chance + params.REROOT_CHANCE:
        reroot(model, state, row, other)
    elif draw < pace.shift_chance + params.REROOT_CHANCE + pace.retype_chance:
        shake_type(model, state, row, other)
    elif model.rules[0].reloads and uniform(state.dice) < params.TRANSFER_CHANCE:
        transfer_trip(model, state, centre, other)
    elif row == other:
        reverse_between(model, state, centre, neighbour)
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
def _accepts(model: Model, state: State, run: Run, ceiling: float) -> bool:
    totals, pace = state.now.totals[0], run.pace[0]
    if not (totals.cost < math.inf and keeps_site_fleets(model, state)):
        return False
    if pace.strict and total_penalty(totals, run.first_penalties) > 0:
        return False
    more_kg = _more_missing_kg(state.now, run.accepted)
    if abs(more_kg) >= pace.decisive_kg:
        return more_kg < 0
    # Judged by kilograms alone, a shortage would scatter the zones all over the city for a few grams.
    return bool(total_price(state) + pace.kg_price * more_kg < ceiling)


@kernel
def _beats_best(layout: Layout, run: Run) -> bool:
    """In the order of `Score`, except that leaving nobody out comes first: a strict run breaks no limit anyway."""
    more_kg = _more_missing_kg(layout, run.best)
    if more_kg != 0:
        return more_kg < 0
    violation = total_penalty(layout.totals[0], run.first_penalties)
    best_violation = total_penalty(run.best.totals[0], run.first_penalties)
    if violation != best_violation:
        return violation < best_violation
    return bool(layout.totals[0].cost < run.best.totals[0].cost * (1 - 1e-12))


@kernel
def _review_penalties(state: State, run: Run) -> None:
    """Raise the penalty of a limit that is mostly broken, and lower that of one that is mostly kept."""
    pace = run.pace[0]
    for limit in range(LIMITS):
        pace.steps_within[limit] += not is_violation(state.now.totals[0].violations[limit])
    pace.since_review += 1
    if pace.since_review < pace.review_every:
        return
    is_stuck = total_penalty(run.best.totals[0], run.first_penalties) > 0
    for limit in range(LIMITS):
        shortfall = pace.feasible_share - pace.steps_within[limit] / pace.review_every
        if is_stuck and pace.steps_within[limit] == 0:
            shortfall *= params.URGENCY
        penalty, first = state.penalties[limit] * math.exp(params.PENALTY_STEP * shortfall), run.first_penalties[limit]
        state.penalties[limit] = min(max(penalty, first * params.LEAST_PENALTY), first * params.MOST_PENALTY)
        pace.steps_within[limit] = 0.0
    pace.since_review = 0
