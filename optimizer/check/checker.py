"""Costs a solution and lists every rule that it breaks.

The checker shares no code with the searches, so that it can catch their mistakes. It takes solutions
broken by hand too: an index out of range is a violation, a trip with no stop is not driven, a truck
with no stop is not sent, and a leg with no way is reported and adds nothing to the totals.
"""

from optimizer.check.limits import change_cost, continuity_violations, depot_loads, depot_violations, tour_violations
from optimizer.check.orders import lacking_kg, order_violations, received, shortfall, unserved_kg
from optimizer.check.supply import check_supply
from optimizer.check.tracing import bad_references, completed, trace, with_legs_at_hand
from optimizer.check.verdict import CheckedTour, Verdict
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution


def check(problem: Problem, solution: Solution) -> Verdict:
    whole = completed(problem, solution)
    problem = with_legs_at_hand(problem, whole)
    tours, got = trace(problem, whole), received(problem, whole)
    loads = depot_loads(problem, solution, tours)
    supplied = check_supply(problem, solution, loads, check)
    if any(supplied.ready_s):  # the loads decide when the goods come, and that decides the timetables
        tours = trace(problem, whole, supplied.ready_s)
    violations = [
        *bad_references(problem, solution),
        *(violation for traced in tours for violation in tour_violations(problem, traced)),
        *order_violations(problem, solution, got),
        *depot_violations(problem, solution, tours, loads),
        *supplied.violations,
        *(continuity_violations(problem.continuity, solution, tours) if problem.continuity else ()),
    ]
    checked = {traced.index: traced.checked for traced in tours}
    sites = [depot.site for depot in solution.depots if 0 <= depot.site < len(problem.sites)]
    lacking = lacking_kg(problem, got)
    return Verdict(
        violations=violations,
        tours=tuple(checked.get(index, CheckedTour((), 0.0)) for index in range(len(solution.tours))),
        opening_cost=float(problem.sites.opening_cost[sites].sum()),
        change_cost=change_cost(problem.continuity, solution, tours) if problem.continuity else 0.0,
        unserved_kg=unserved_kg(problem, lacking),
        lacking_kg=lacking,
        shortfall=shortfall(problem, lacking),
        supply=supplied.tours,
        depot_reserve_kg=tuple(load.reserve_kg for load in loads),
        ready_s=supplied.ready_s,
        counted_depots=len(solution.depots) * problem.wants_fewest_depots,
    )
