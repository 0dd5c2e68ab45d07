"""Says why there is no plan, or why a plan leaves communities out."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from data.errors import InfeasibleError
from data.i18n.formats import number
from data.i18n.phrases import bullets, counted, label, listing
from data.plan import Unserved
from flows.formulate.problem import Model
from flows.solve.attempts import Optimised
from optimizer import paper
from optimizer.check.proofs import prove_infeasible, unservable
from optimizer.solution import Solution

ALLOW_UNSERVED = "To serve as much as possible instead, set allow_unserved = true under [search]."
_NO_ROOM = "the search found no truck with the room and the time for it"


def refuse_impossible(model: Model) -> None:
    """Raise `InfeasibleError` if arithmetic proves that there is no plan."""
    if proofs := prove_infeasible(model.problem):
        lines = [proof.text + _concerning(model, proof.customers) for proof in proofs]
        could_serve_some = not prove_infeasible(replace(model.problem, allow_unserved=True))
        remedies = [_about_standing_depots(model), ALLOW_UNSERVED if could_serve_some else ""]
        raise InfeasibleError(bullets("No plan is possible:", lines, "\n".join(filter(None, remedies))))


def nothing_found(model: Model, optimised: Optimised, faults: Iterable[str]) -> InfeasibleError:
    """For a run whose every stage failed. `faults` says what was wrong with each."""
    if optimised.interrupted:
        return InfeasibleError("The search was stopped before it had found a feasible plan.")
    if any(attempt.bound == math.inf for attempt in optimised.attempts):
        return InfeasibleError(
            "No plan is possible: the exact model proves that the deliveries do not fit the depots and trucks. "
            "Add a depot or a truck, or raise a capacity_kg."
        )
    if model.scenario.search.method == "paper":
        ignored = listing(paper.ignored_constraints(model.problem))
        cause = f" It cannot honour {ignored}." if ignored else ""
        heading = f"The paper's method found no feasible plan, though one may exist.{cause}"
        return InfeasibleError(bullets(heading, faults, "Use --method joint, the default."))
    limit_s, steps = optimised.time_limit_s, model.scenario.search.iterations
    limits = [f"{number(limit_s, 2)} s" if limit_s else "", counted(steps, "iteration") if steps else ""]
    effort = " or ".join(filter(None, limits))
    lines = [
        f"The search found no feasible plan in {effort}. That does not prove that there is none.",
        "Give it a longer --time-limit, or add room: depots, trucks, trips, longer shifts or wider windows.",
        _about_standing_depots(model),
        "" if model.problem.allow_unserved else ALLOW_UNSERVED,
    ]
    return InfeasibleError("\n".join(filter(None, lines)))


def left_out(model: Model, solution: Solution) -> list[Unserved]:
    """One entry for each community that gets less than it needs."""
    if not solution.unserved:
        return []
    hopeless = unservable(model.problem)
    lone_reasons = set(hopeless.values())
    proofs = prove_infeasible(replace(model.problem, allow_unserved=False))
    shortages = [proof for proof in proofs if proof.text not in lone_reasons]
    customers_of = defaultdict(list)
    for customer in sorted(solution.unserved):
        customers_of[model.deliveries[customer].community.id].append(customer)

    def reason(customer: int) -> str:
        concerning = (proof.text for proof in shortages if not proof.customers or customer in proof.customers)
        return hopeless.get(customer) or next((f"shortage: {text}" for text in concerning), _NO_ROOM)

    return [
        Unserved(
            community=community, kg=round(sum(model.deliveries[at].kg for at in parts), 6), reason=reason(parts[0])
        )
        for community, parts in customers_of.items()
    ]


def _concerning(model: Model, customers: Iterable[int]) -> str:
    names = listing((label(model.deliveries[customer].community) for customer in customers), limit=None)
    return f". This concerns {names}" if names else ""


def _about_standing_depots(model: Model) -> str:
    ties = model.problem.continuity
    if ties and math.isinf(ties.move_penalty) and (ties.home_depot >= 0).any():
        return "The depots stay where the previous plan had them, unless replan.depot_move_cost lets them move."
    return ""
