"""The annealing loop: shake, ruin, recreate, then keep the step or undo it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import entry, kernel, subroutine
from optimizer.evaluate.loads import TOLERANCE
from optimizer.evaluate.prices import LIMITS, PerLimit
from optimizer.evaluate.tables import Model
from optimizer.model.problem import NONE
from optimizer.records import Table, by_reference, record
from optimizer.search import params
from optimizer.search.depots import keeps_site_fleets
from optimizer.search.docks import forget_queues, measure_queues
from optimizer.search.moves import cheapen_types, cross, hand_over, reroot, shake_type, shift_depot, transfer_trip
from optimizer.search.pool import Pool, collect
from optimizer.search.ruin_recreate import order_removed, recreate, retry_unserved, ruin
from optimizer.search.segments import has_segments, keep_segments
from optimizer.search.state import (
    State,
    Totals,
    below,
    copy_totals,
    count_touched,
    end_step,
    is_violation,
    start_of,
    total_penalty,
    total_price,
    uniform,
)
from optimizer.search.tours import lay_all

MISSING_TOLERANCE_KG = 1e-4

# `strict` makes every limit hard, and leaves out what does not fit. An unserved kilogram has the price
# `kg_price`, but a difference of `decisive_kg` outweighs any cost. `steps_within` counts, for each limit,
# the steps since the last review that kept it, and `feasible_share` is the share that should.
PACE = record(
    ints="review_every since_review unsaved",
    floats="temperature cooling kg_price decisive_kg shift_chance retype_chance tails_chance crossings feasible_share",
    flags="strict fresh",
    steps_within=LIMITS,
)


class Best(NamedTuple):
    """The best solution of a run. Only the trucks that have changed since are copied to it."""

    depots: Table
    trucks: Table
    following: NDArray[np.uint32]  # the next link of each
    totals: Totals
    unsaved: NDArray[np.uint32]  # those trucks
    is_unsaved: NDArray[np.bool_]


class Run(NamedTuple):
    """What one annealing run keeps beside its state."""

    first_stops: NDArray[np.int32]
    best: Best
    pace: Table  # one row
    first_penalties: PerLimit  # violations are compared at these


@entry
def take_steps(model: Model, state: State, run: Run, pool: Pool, steps: int) -> None:
    """Anneal for `steps`. A fresh run first places the customers in `state.removed`, in that order."""
    _take_steps(by_reference(model), by_reference(state), by_reference(run), by_reference(pool), steps)


@subroutine
def _take_steps(model: Model, state: State, run: Run, pool: Pool, steps: int) -> None:
    pace, counts = run.pace[0], state.counts[0]
    lay_all(model, state, run.first_stops, pace.fresh)
    trips = trucks = 0
    for row in range(counts.trucks):
        trips, trucks = trips + state.trucks[row].trips, trucks + (state.trucks[row].size > 0)
    stops_per_trip = max(len(model.customers) / (trips + 1), 2.0)
    # A larger move takes as long as its tours, so long tours get fewer.
    shaking = min(params.LONG_TRIP * trucks / len(model.customers), 1.0) if trucks else 1.0
    has_queues = model.rules[0].has_queues
    if not pace.fresh:
        if has_queues:
            measure_queues(model, state, pace.strict)
        _keep_step(model, state, run)

    for step in range(0 if pace.fresh else 1, steps + 1):
        price = total_price(state)
        ceiling, lacking = price - pace.temperature * math.log(uniform(state.dice)), _lacks_any(state.totals)
        whole = pace.fresh or _ruin_somewhere(model, state, run, stops_per_trip, shaking, ceiling, lacking)
        if has_queues:
            forget_queues(state)
        # Recreating stops at the ceiling only where each further customer is sure to add to the price.
        may_fall = lacking or pace.fresh or model.rules[0].has_gaps
        reserved = params.RESERVED_HOPS * min(model.rules[0].hop_cost, pace.temperature / params.COLD)
        whole = whole and recreate(model, state, math.inf if may_fall else ceiling, reserved, pace.fresh, pace.strict)
        if whole and len(model.types) > 1 and not pace.fresh:
            cheapen_types(model, state)
        if has_queues and (pace.fresh or whole):
            measure_queues(model, state, pace.strict)
        if pace.fresh or (whole and _accepts(model, state, run, ceiling) and _has_changed(model, state, price)):
            _keep_step(model, state, run)
            if pace.fresh or _beats_best(state.totals, run):
                _save(model, state, run)
        else:
            end_step(state, False)
        pace.fresh = False
        pace.temperature *= pace.cooling
        if not pace.strict:
            _review_penalties(state, run)
        if step % params.POOL_EVERY == 0 and len(pool.keys):
            collect(model, state, pool, total_price(state))


@kernel
def _lacks_any(totals: Totals) -> bool:
    lacking = False
    for missing_kg in totals.missing_kg:
        lacking |= missing_kg > MISSING_TOLERANCE_KG
    return lacking


@kernel
def _ruin_somewhere(
    model: Model, state: State, run: Run, stops_per_trip: float, shaking: float, ceiling: float, lacking: bool
) -> bool:
    """Remove customers around a random one, at times after a larger move there. Tell whether the step may go on."""
    pace, dice = run.pace[0], state.dice
    centre = below(dice, len(model.customers))
    shaken = state.links[centre].truck != NONE and _shake(model, state, run, centre, uniform(dice) / shaking)
    is_done = shaken and uniform(dice) < params.NO_RUIN_CHANCE
    for _ in range(0 if shaken else int(pace.crossings + uniform(dice))):
        centre = below(dice, len(model.customers))
        neighbour = model.neighbours[centre, below(dice, model.rules[0].near_customers)]
        most_added = ceiling - total_price(state) + params.CROSSING_HOPS * model.rules[0].hop_cost * uniform(dice)
        if min(state.links[centre].truck, state.links[neighbour].truck) != NONE and cross(
            model, state, centre, neighbour, most_added
        ):
            shaken, is_done = True, total_price(state) < ceiling
            break
    if is_done or not state.totals.sums[0].cost < math.inf:
        return bool(state.totals.sums[0].cost < math.inf)
    ruin(model, state, centre, stops_per_trip)
    if lacking:
        is_near = uniform(dice) < params.RETRY_NEAR_CHANCE
        retry_unserved(model, state, centre if is_near else below(dice, len(model.customers)))
    if not shaken and len(model.types) > 1 and uniform(dice) < params.EARLY_RETYPE_CHANCE:
        cheapen_types(model, state)
    order_removed(model, state, pace.strict)
    return True


@subroutine
def _shake(model: Model, state: State, run: Run, centre: int, draw: float) -> bool:
    """Apply the larger move that `draw` picks, if any."""
    pace = run.pace[0]
    if draw > pace.shift_chance + params.REROOT_CHANCE + pace.retype_chance + pace.tails_chance:
        return False
    rank = int(uniform(state.dice) ** 3 * model.neighbours.shape[1])
    neighbour = int(model.neighbours[centre, rank])
    row, other = int(state.links[centre].truck), int(state.links[neighbour].truck)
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
    else:
        cross(model, state, centre, neighbour, math.inf)
    return count_touched(state) > 0


@kernel
def _more_missing_kg(totals: Totals, than: Totals) -> float:
    """The difference in unserved kilograms at the highest priority that has one."""
    for level in range(len(totals.missing_kg)):
        difference_kg = totals.missing_kg[level] - than.missing_kg[level]
        if abs(difference_kg) > MISSING_TOLERANCE_KG:
            return float(difference_kg)
    return 0.0


@kernel
def _accepts(model: Model, state: State, run: Run, ceiling: float) -> bool:
    totals, pace = state.totals.sums[0], run.pace[0]
    if not (totals.cost < math.inf and keeps_site_fleets(model, state)):
        return False
    if pace.strict and total_penalty(totals, run.first_penalties) > 0:
        return False
    more_kg = _more_missing_kg(state.totals, state.before)
    if abs(more_kg) >= pace.decisive_kg:
        return more_kg < 0
    # Judged by kilograms alone, a shortage would scatter the zones all over the city for a few grams.
    return bool(total_price(state) + pace.kg_price * more_kg < ceiling)


@kernel
def _beats_best(totals: Totals, run: Run) -> bool:
    """In the order of `Score`, except that leaving nobody out comes first: a strict run breaks no limit anyway."""
    more_kg = _more_missing_kg(totals, run.best.totals)
    if more_kg != 0:
        return more_kg < 0
    violation = total_penalty(totals.sums[0], run.first_penalties)
    best_violation = total_penalty(run.best.totals.sums[0], run.first_penalties)
    if violation != best_violation:
        return violation < best_violation
    return bool(totals.sums[0].cost < run.best.totals.sums[0].cost * (1 - 1e-12))


@kernel
def _review_penalties(state: State, run: Run) -> None:
    """Raise the penalty of a limit that is mostly broken, and lower that of one that is mostly kept."""
    pace = run.pace[0]
    for limit in range(LIMITS):
        pace.steps_within[limit] += not is_violation(state.totals.sums[0].violations[limit])
    pace.since_review += 1
    if pace.since_review < pace.review_every:
        return
    is_stuck = total_penalty(run.best.totals.sums[0], run.first_penalties) > 0
    for limit in range(LIMITS):
        shortfall = pace.feasible_share - pace.steps_within[limit] / pace.review_every
        if is_stuck and pace.steps_within[limit] == 0:
            shortfall *= params.URGENCY
        penalty, first = state.penalties[limit] * math.exp(params.PENALTY_STEP * shortfall), run.first_penalties[limit]
        state.penalties[limit] = min(max(penalty, first * params.LEAST_PENALTY), first * params.MOST_PENALTY)
        pace.steps_within[limit] = 0.0
    pace.since_review = 0


@kernel
def _has_changed(model: Model, state: State, price: float) -> bool:
    """Tell whether a step is worth keeping. Many put everything back, and keeping segments takes a walk."""
    if not has_segments(model) or abs(total_price(state) - price) > TOLERANCE:
        return True
    for at in range(state.link_log.size[0]):
        link, old = state.links[state.link_log.rows[at]], state.link_log.copies[at]
        if link.next != old.next or link.truck != old.truck or link.node != old.node:
            return True
    return bool(state.fleet_log.size[0])


@subroutine
def _keep_step(model: Model, state: State, run: Run) -> None:
    for index in range(count_touched(state)):
        row = state.truck_log.rows[index]
        if has_segments(model):
            keep_segments(model, state, row)
        if not run.best.is_unsaved[row]:
            run.best.is_unsaved[row], run.best.unsaved[run.pace[0].unsaved] = True, row
            run.pace[0].unsaved += 1
    end_step(state, True)


@kernel
def _save(model: Model, state: State, run: Run) -> None:
    best = run.best
    for index in range(run.pace[0].unsaved):
        row = best.unsaved[index]
        best.trucks[row], best.is_unsaved[row], at = state.trucks[row], False, start_of(model, row)
        for _ in range(state.trucks[row].size):
            best.following[at], at = state.links[at].next, state.links[at].next
    for depot in range(len(best.depots)):
        best.depots[depot] = state.depots[depot]
    copy_totals(state.totals, best.totals)
    run.pace[0].unsaved = 0
