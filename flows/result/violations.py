"""The checker's violations in a planner's words. Each rule has an entry `violation.<rule>`, which picks its facts."""

from data.clock import HOUR_S
from data.i18n.catalogue import entries
from data.i18n.formats import clock
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from flows.formulate.formulation import Formulation
from flows.formulate.problem import day_start_s, lacking_skills
from flows.result.ids import Ids
from optimizer.check import Rule, Violation
from optimizer.problem import NONE


def describe(violation: Violation, formulation: Formulation, ids: Ids) -> Message:
    rule = violation.rule
    if f"violation.{rule}" not in entries("violation", "en"):  # only a fault in a search could break the others
        return Message("violation.other", rule=rule.replace("_", " "))
    facts = _subjects(violation, formulation, ids) | {"n": violation.value, "limit": violation.limit}
    start_s, scenario = day_start_s(formulation.scenario), formulation.scenario
    match rule:
        case Rule.LATE:
            facts["minutes"] = (violation.value - violation.limit) / 60
            facts |= {"time": clock(start_s + violation.value), "limit": clock(start_s + violation.limit)}
        case Rule.SHIFT:
            facts |= {"n": violation.value / HOUR_S, "limit": violation.limit / HOUR_S}
        case Rule.SKILLS:
            skills = scenario.trucks[violation.truck_type].skills
            facts["skills"] = listing(lacking_skills(formulation.customers[violation.customer], skills))
        case Rule.NO_WAY if violation.customer == NONE:
            return Message("violation.no_way_back", trip=facts["trip"])
    return Message(f"violation.{rule}", **facts)


def _subjects(violation: Violation, formulation: Formulation, ids: Ids) -> dict[str, object]:
    """The names of whatever the violation points at."""
    scenario, subjects = formulation.scenario, dict[str, object]()
    if violation.customer != NONE:
        subjects["community"] = label(formulation.customers[violation.customer])
    if violation.depot != NONE:
        subjects["depot"] = ids.depots[violation.depot]
    if violation.truck_type != NONE:
        subjects["type"] = scenario.trucks[violation.truck_type].name
    if violation.good != NONE:
        subjects["good"] = scenario.goods[violation.good].name
    if violation.tour != NONE:
        truck = subjects["truck"] = ids.trucks[violation.tour]
        later_trip = violation.trip > 0 and Message("violation.trip", number=violation.trip + 1, truck=truck)
        subjects["trip"] = later_trip or Message("violation.truck", truck=truck)
    return subjects
