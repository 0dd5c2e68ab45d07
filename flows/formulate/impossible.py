"""Refuses a problem that arithmetic proves to have no plan, with the numbers and the remedies."""

import math
from collections.abc import Sequence
from dataclasses import replace

from data.errors import InfeasibleError
from data.i18n.message import Message
from data.i18n.phrases import bullets, label, listing
from data.places import Community
from data.scenario import Scenario
from flows.formulate.problem import lacking_skills
from flows.formulate.remarks import worded
from optimizer.check import Proof, prove_infeasible
from optimizer.problem import Problem


def refuse_impossible(problem: Problem, customers: Sequence[Community], scenario: Scenario) -> None:
    if proofs := prove_infeasible(problem):
        could_serve_some = not prove_infeasible(replace(problem, allow_unserved=True))
        raise InfeasibleError(
            bullets(
                Message("plan.impossible"),
                (_with_names(proof, customers) for proof in proofs),
                _about_unknown_skills(customers, scenario),
                about_existing_depots(problem),
                Message("plan.allow_unserved") if could_serve_some else None,
            )
        )


def about_existing_depots(problem: Problem) -> Message | None:
    continuity = problem.continuity
    if continuity and math.isinf(continuity.move_cost) and (continuity.previous_depot >= 0).any():
        return Message("plan.depots_stay")
    return None


def _about_unknown_skills(customers: Sequence[Community], scenario: Scenario) -> Message | None:
    """The optimizer knows skills only as bits."""
    skills = [skill for truck in scenario.trucks for skill in truck.skills]
    unknown = [need for community in customers for need in lacking_skills(community, skills)]
    return Message("plan.unknown_skills", skills=listing(unknown)) if unknown else None


def _with_names(proof: Proof, customers: Sequence[Community]) -> Message:
    names = listing((label(customers[customer]) for customer in proof.customers), limit=None)
    return Message("plan.concerning", proof=worded(proof.remark), names=names) if names else worded(proof.remark)
