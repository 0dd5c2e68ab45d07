"""Says why a run found no plan, why a plan leaves communities short, and what its method could not do."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from data.errors import InfeasibleError
from data.i18n.message import Message
from data.i18n.phrases import about, bullets, counted, either, label, lines, listing, sentences
from data.plan import Stage, Unserved
from flows.formulate.formulation import Formulation
from flows.formulate.impossible import about_existing_depots, proof_text
from flows.formulate.remarks import worded
from flows.result.trips import DECIMALS
from flows.solve.attempts import Attempt, Optimised
from optimizer import solve
from optimizer.check import Verdict, prove_infeasible, unservable

MOST_REASONS = 12
MOST_CAUSES = 3
EXPLAINED_SHARE = 0.5  # of a shortage: a proof of less is true, but not its cause


def nothing_found(formulation: Formulation, optimised: Optimised, stages: Sequence[Stage]) -> InfeasibleError:
    """For a run whose every stage failed."""
    problem = formulation.problem
    if optimised.interrupted:
        return InfeasibleError(Message("plan.stopped_too_soon"))
    if any(attempt.bound == math.inf for attempt in optimised.attempts):
        is_proof = problem.split == "never"  # the model takes the orders as they were cut
        return InfeasibleError(Message("plan.exact_proves" if is_proof else "plan.exact_proves_for_cut"))
    if formulation.scenario.search.method == "paper":
        ignored = _ignored_by_paper(formulation)
        heading = sentences(Message("plan.paper_found_nothing"), ignored and Message("plan.ignores", limits=ignored))
        faults = (Message(f"plan.siting.{stage.siting}", note=stage.note) for stage in stages)
        return InfeasibleError(bullets(heading, faults, Message("plan.use_joint")))
    limit_s, steps = optimised.time_limit_s, formulation.scenario.search.iterations
    limits = [limit_s and Message("plan.seconds", s=limit_s), steps and counted(steps, "iteration")]
    return InfeasibleError(
        lines(
            Message("plan.found_nothing", effort=either(limit for limit in limits if isinstance(limit, Message))),
            Message("search.needs_time") if optimised.is_starved else None,
            about_existing_depots(problem),
        )
    )


def nothing_delivered(formulation: Formulation, optimised: Optimised, verdict: Verdict) -> InfeasibleError:
    """For a run whose best solution leaves everyone out."""
    if optimised.interrupted:
        return InfeasibleError(Message("plan.stopped_too_soon"))
    names = {community.id: label(community) for community in formulation.communities}
    concerned = defaultdict(list)
    for entry in (*formulation.cut_off, *left_out(formulation, verdict)):
        concerned[entry.reason].append(names[entry.community])
    reasons = [about(listing(whom), reason) for reason, whom in concerned.items()][:MOST_REASONS]
    if len(unservable(formulation.problem)) == len(formulation.customers):
        return InfeasibleError(bullets(Message("search.nothing_deliverable"), reasons))
    advice = Message("plan.use_joint") if formulation.scenario.search.method == "paper" else None
    starved = Message("search.needs_time") if optimised.is_starved else None
    return InfeasibleError(bullets(Message("search.nothing_delivered"), reasons, advice, starved))


def left_out(formulation: Formulation, verdict: Verdict) -> list[Unserved]:
    """One entry for each community that gets less than it needs."""
    if not verdict.lacking_kg:
        return []
    hopeless = unservable(formulation.problem)
    lone_reasons = set(hopeless.values())
    proofs = prove_infeasible(replace(formulation.problem, allow_unserved=False))
    short = [at for at in verdict.lacking_kg if at not in hopeless]
    # Whole orders seldom fill the trucks, so up to one order more may lack than a proof shows.
    unexplained_kg = sum(sum(verdict.lacking_kg[at]) for at in short)
    unexplained_kg -= formulation.problem.customers.demand_kg[short].max(initial=0.0)
    shortages = {
        Message("plan.shortage", proof=proof_text(proof, formulation.scenario)): set(proof.customers)
        for proof in proofs
        if proof.remark not in lone_reasons and (proof.lacking_kg or math.inf) >= EXPLAINED_SHARE * unexplained_kg
    }

    def reason(customer: int) -> Message:
        if customer in hopeless:
            return worded(hopeless[customer])
        concerning = (text for text, customers in shortages.items() if not customers or customer in customers)
        return next(concerning, None) or Message("plan.no_room")

    return [
        Unserved(community=formulation.customers[at].id, kg=round(sum(lacking_kg), DECIMALS), reason=reason(at))
        for at, lacking_kg in sorted(verdict.lacking_kg.items())
        if formulation.customers[at].demand_kg  # what is not collected has a warning of its own
    ]


def warn_of_shortage(unserved: Sequence[Unserved], limits: Message | None = None) -> Message:
    """Say how much lacks, and the weightiest reasons. `limits` are those that trials found to bind."""
    kg_by_reason = Counter[Message]()
    for entry in unserved:
        kg_by_reason.update({entry.reason: entry.kg})
    reasons = [reason for reason, _ in kg_by_reason.most_common(MOST_CAUSES)]
    facts = [reason.arguments["proof"] if reason.id == "plan.shortage" else reason for reason in reasons]
    causes = [*facts, *([limits] if limits and limits not in reasons else ())]
    kg, communities = round(kg_by_reason.total(), DECIMALS), counted(len(unserved), "community")
    return Message("advice.shortage", kg=kg, communities=communities, causes=causes)


def method_warnings(formulation: Formulation, optimised: Optimised, best: Attempt) -> list[Message]:
    method, warnings = formulation.scenario.search.method, [worded(remark) for remark in best.remarks]
    if optimised.is_starved and formulation.loaded.is_step:
        warnings.append(Message("search.needs_time"))
    elif optimised.is_starved:
        limit_s = optimised.time_limit_s or 0.0
        seconds = max(solve.default_seconds(formulation.problem), math.ceil(4 * limit_s))
        warnings.append(Message("search.starved", limit=limit_s, seconds=seconds))
    if method == "paper" and (ignored := _ignored_by_paper(formulation)):
        warnings.append(Message("plan.paper_ignores", limits=ignored))
    if method == "exact" and not formulation.loaded.inputs.candidates:
        warnings.append(Message("plan.exact_sites"))
    return warnings


def _ignored_by_paper(formulation: Formulation) -> Message:
    return listing(map(worded, solve.unsupported(formulation.problem, "paper")))
