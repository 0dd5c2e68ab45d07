"""Refuses a problem that arithmetic proves to have no plan, with the numbers."""

import math
from collections.abc import Sequence

from data.errors import InfeasibleError
from data.i18n.message import Message
from data.i18n.phrases import about, bullets, label, listing
from data.places import Community
from data.scenario import Scenario
from flows.formulate.remarks import worded
from optimizer.check import Proof, prove_infeasible
from optimizer.model.problem import NONE, Problem


def refuse_impossible(problem: Problem, customers: Sequence[Community], scenario: Scenario) -> None:
    if proofs := prove_infeasible(problem):
        facts = (_with_names(proof, customers, scenario) for proof in proofs)
        raise InfeasibleError(bullets(Message("plan.impossible"), facts, about_existing_depots(problem)))


def about_existing_depots(problem: Problem) -> Message | None:
    continuity = problem.continuity
    if continuity and math.isinf(continuity.move_cost) and (continuity.previous_depot >= 0).any():
        return Message("plan.depots_stay")
    return None


def proof_text(proof: Proof, scenario: Scenario) -> Message:
    """The optimizer knows a good only by its position."""
    text = worded(proof.remark)
    return text if proof.good == NONE else about(scenario.goods[proof.good].name, text)


def _with_names(proof: Proof, customers: Sequence[Community], scenario: Scenario) -> Message:
    concerned, text = [customers[customer] for customer in proof.customers], proof_text(proof, scenario)
    if proof.skills:
        text = about(listing(need for community in concerned for need in community.needs), text)
    return Message("plan.concerning", proof=text, names=listing(map(label, concerned), None)) if concerned else text
