"""Makes the most of given tours: fills the room that they have left, evens out shares, and tidies the parts."""

from collections.abc import Iterator

import numpy as np

from optimizer.joint.finish.sketch import NOTHING_KG, Sketch, as_load, goes_short, received
from optimizer.joint.orders.amounts import with_best_loads
from optimizer.joint.orders.policy import Policy
from optimizer.joint.orders.pouring import poured
from optimizer.joint.orders.rations import levelled
from optimizer.joint.orders.spending import Spending
from optimizer.joint.orders.totals import could_supply
from optimizer.problem import Floats


def mended(policy: Policy, sketch: Sketch, spending: Spending, *, may_overrun: bool) -> Iterator[Sketch]:
    """Plans that may be better than `sketch`. With `may_overrun`, orders are filled even after the time is up."""
    problem, order_kg = policy.problem, policy.problem.customers.order_kg

    def settled(plan: Sketch) -> Sketch:
        return policy.lawful(with_best_loads(policy, plan, spending))

    def filled(plan: Sketch, wanted_kg: Floats, crumbs: bool = False) -> Sketch:
        is_over = spending.budget.stop.is_set if may_overrun else spending.is_over
        return poured(policy, plan, wanted_kg, is_over, crumbs=crumbs)

    yield (sketch := settled(policy.lawful(sketch)))
    if not goes_short(problem, sketch.tours).any():
        return
    for wanted_kg in (policy.rations, order_kg) if policy.is_fair else (order_kg,):
        if (fuller := filled(sketch, wanted_kg)) != sketch:
            yield (sketch := settled(fuller))
    if not (is_short := goes_short(problem, sketch.tours)).any():
        return
    fuller = filled(sketch, order_kg, crumbs=True) if could_supply(problem, order_kg) else sketch
    if fuller != sketch and (policy.must_serve or not goes_short(problem, fuller.tours).any()):
        yield settled(fuller)
    got_kg, priority = received(problem, sketch.tours)[0], problem.customers.priority
    is_lower = priority < priority[policy.within_reach(is_short)].max(initial=-np.inf)
    if got_kg[is_lower].any():
        cleared = policy.lawful(_lowered(sketch, got_kg, got_kg * ~is_lower[:, None]))
        fuller = filled(cleared, policy.rations * ~is_lower[:, None])
        if received(problem, fuller.tours)[0].sum() > got_kg[~is_lower].sum() + NOTHING_KG:
            yield (sketch := settled(filled(fuller, policy.rations)))
            got_kg = received(problem, sketch.tours)[0]
    if policy.is_fair:
        even_kg = levelled(problem, got_kg)
        if (even_kg - got_kg > 0.005 * order_kg + NOTHING_KG).any():
            yield settled(filled(_lowered(sketch, got_kg, 0.99 * even_kg), 0.99 * even_kg))


def _lowered(sketch: Sketch, got_kg: Floats, most_kg: Floats) -> Sketch:
    """With the parts of each order scaled down alike."""
    share = np.minimum(most_kg / np.maximum(got_kg, NOTHING_KG), 1.0)
    return sketch.with_tours(
        tour.with_loads(lambda stop: as_load(share[stop.customer] * stop.load)) for tour in sketch.tours
    )
