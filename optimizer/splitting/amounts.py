"""The best loads for given tours: the least shortfall, even shares, as few parts as will do, and no crumbs."""

from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.finish.sequence import ROUNDING
from optimizer.model.budget import Clock
from optimizer.model.loaded import NOTHING_KG, LoadedSolution, LoadedTour, Stop, as_load, goes_short, received, trip_kg
from optimizer.model.problem import Flags, Floats
from optimizer.splitting.candidates import variants
from optimizer.splitting.filling import fill_orders
from optimizer.splitting.linear import scale
from optimizer.splitting.loads import could_supply
from optimizer.splitting.policy import Policy
from optimizer.splitting.program import Program, settle_shortfall
from optimizer.splitting.shares import level_shares

STOPS_AT_ONCE = 600


def improve_loads(policy: Policy, plan: LoadedSolution, clock: Clock, *, may_overrun: bool) -> Iterator[LoadedSolution]:
    """Plans that may be better than `plan`. With `may_overrun`, orders are filled even after the time is up."""
    problem, order_kg = policy.problem, policy.problem.customers.order_kg

    def settle(plan: LoadedSolution) -> LoadedSolution:
        return policy.lawful(with_best_loads(policy, plan, clock))

    def fill(plan: LoadedSolution, wanted_kg: Floats, crumbs: bool = False) -> LoadedSolution:
        is_over = clock.budget.stop.is_set if may_overrun else clock.is_over
        return fill_orders(policy, plan, wanted_kg, is_over, crumbs=crumbs)

    yield (plan := settle(policy.lawful(plan)))
    if not goes_short(problem, plan.tours).any():
        return
    for wanted_kg in (policy.shares_kg, order_kg) if policy.is_fair else (order_kg,):
        if (fuller := fill(plan, wanted_kg)) != plan:
            yield (plan := settle(fuller))
    if not (is_short := goes_short(problem, plan.tours)).any():
        return
    fuller = fill(plan, order_kg, crumbs=True) if could_supply(problem, order_kg) else plan
    if fuller != plan and (policy.must_serve or not goes_short(problem, fuller.tours).any()):
        yield settle(fuller)
    got_kg, priority = received(problem, plan.tours)[0], problem.customers.priority
    is_lower = priority < priority[policy.within_reach(is_short)].max(initial=-np.inf)
    if got_kg[is_lower].any():
        cleared = policy.lawful(_lower(plan, got_kg, got_kg * ~is_lower[:, None]))
        fuller = fill(cleared, policy.shares_kg * ~is_lower[:, None])
        if received(problem, fuller.tours)[0].sum() > got_kg[~is_lower].sum() + NOTHING_KG:
            yield (plan := settle(fill(fuller, policy.shares_kg)))
            got_kg = received(problem, plan.tours)[0]
    if policy.is_fair:
        even_kg = level_shares(problem, got_kg)
        if (even_kg - got_kg > 0.005 * order_kg + NOTHING_KG).any():
            yield settle(fill(_lower(plan, got_kg, 0.99 * even_kg), 0.99 * even_kg))


def _lower(plan: LoadedSolution, got_kg: Floats, most_kg: Floats) -> LoadedSolution:
    """With the parts of each order scaled down alike."""
    share = np.minimum(most_kg / np.maximum(got_kg, NOTHING_KG), 1.0)
    return plan.with_tours(
        tour.with_loads(lambda stop: as_load(share[stop.customer] * stop.load)) for tour in plan.tours
    )


def with_best_loads(policy: Policy, plan: LoadedSolution, clock: Clock) -> LoadedSolution:
    """A stop that is not needed is left to bring nothing. A large plan is taken a few tours at a time."""
    problem, tours = policy.problem, list(plan.tours)
    is_short, stops = goes_short(problem, tours), received(problem, tours)[1]
    is_open = (stops > 1) | (is_short & (stops > 0))
    if is_open.any() and is_short.any():
        # Those who have their whole order may have to give some of it up.
        is_open |= (stops > 0) & policy.may_get_part
    waiting = list(_batches(tours, is_open))
    while waiting and not clock.is_over():
        batch, later = waiting.pop(), [index for rest in waiting for index in rest]
        orders = {stop.customer for index in batch for stop in tours[index].stops() if is_open[stop.customer]}
        others = [tour for index, tour in enumerate(tours) if index not in batch]
        program = Program(policy, plan, others, orders, clock)
        stock_kg = _stock_for(policy, tours, batch, later) if policy.is_fair and later else None
        for index, tour in zip(
            batch, _solve_loads(program, plan, [tours[index] for index in batch], stock_kg), strict=True
        ):
            tours[index] = tour
    return plan.with_tours(tours)


def _solve_loads(
    program: Program, plan: LoadedSolution, tours: list[LoadedTour], stock_kg: dict[int, float] | None
) -> Sequence[LoadedTour]:
    policy, linear = program.policy, program.linear
    program.add_depots(plan.depots, are_given=True)
    for tour in tours:
        if not (candidates := variants(policy, tour, program.orders)):
            return tours
        program.add_tour(candidates[0], is_given=True)
    program.close(stock_kg)
    settle_shortfall(program)
    if any(candidate.timings for candidate, _, _ in program.tours):
        linear.settle(program.cost)
    stops = received(policy.problem, plan.tours)[1]
    parts = [
        (stop, goods, _is_on_the_way(policy, tour, stop))
        for tour, (_, _, loads) in zip(tours, program.tours, strict=True)
        for stop, goods in zip(tour.stops(), loads, strict=True)
        if stops[stop.customer] > 1
    ]
    # A kilogram weighs more in a small part, so small parts are emptied into large ones.
    weights = [
        policy.crumb_kg[stop.customer] / (sum(stop.load) + 1e-3) + 1e-5 * place
        for place, (stop, _, _) in enumerate(parts)
    ]
    emptying = [term for (_, goods, _), weight in zip(parts, weights, strict=True) for term in scale(goods, weight)]
    if parts and linear.minimise(emptying):
        deficits = []
        for stop, goods, is_on_the_way in parts:
            if linear.value(goods) <= NOTHING_KG and not is_on_the_way:
                linear.row(goods, high=linear.value(goods))
            else:
                deficits.append((linear.column(), 1.0))
                linear.row([*goods, deficits[-1]], low=policy.crumb_kg[stop.customer])
        linear.settle(deficits)
        linear.minimise(emptying)
    solved = program.plan().tours[len(program.others) :] if linear.values else tours
    return solved if all(map(policy.pricer.price, solved)) else tours


def _is_on_the_way(policy: Policy, tour: LoadedTour, stop: Stop) -> bool:
    """In a planner's own matrix, the way past a stop can be the shorter one, or the only one."""
    now, without = (policy.pricer.price(each) for each in (tour, tour.without(lambda other: other is stop)))
    return bool(now and (not without or without.km > now.km * (1 + ROUNDING)))


def _batches(tours: Sequence[LoadedTour], is_open: Flags) -> Iterator[list[int]]:
    """The tours with open stops, depot by depot, with those that share an order next to each other."""
    calls = [
        (index, stop.customer) for index, tour in enumerate(tours) for stop in tour.stops() if is_open[stop.customer]
    ]
    if not calls:
        return
    from scipy.sparse import coo_array, csgraph  # slow to import, and most runs do without

    indices, orders = np.array(calls).T
    size = len(tours) + len(is_open)
    group = csgraph.connected_components(
        coo_array((np.ones(len(calls)), (indices, len(tours) + orders)), (size, size)), False
    )[1]
    site_of = {group[index]: tours[index].depot.site for index in indices.tolist()}
    counts, batch = np.bincount(indices), []
    for index in sorted(set(indices.tolist()), key=lambda index: (site_of[group[index]], group[index], index)):
        batch.append(index)
        if counts[batch].sum() >= STOPS_AT_ONCE:
            yield batch
            batch = []
    if batch:
        yield batch


def _stock_for(policy: Policy, tours: Sequence[LoadedTour], batch: list[int], later: list[int]) -> dict[int, float]:
    """What a batch may hand out at each site: what it does now, and its share of what is left."""
    own_kg, later_kg = np.zeros((2, len(policy.problem.sites)))
    for kg, indices in ((own_kg, batch), (later_kg, later)):
        for index in indices:
            kg[tours[index].depot.site] += sum(map(trip_kg, tours[index].trips))
    left_kg = policy.spare(LoadedSolution((), tuple(tours)), tours).site_kg
    return {
        site: own_kg[site] * (1 + max(left_kg[site], 0) / (own_kg[site] + later_kg[site]))
        for site in np.flatnonzero(own_kg).tolist()
    }
