"""The checker's violations in a planner's words. Each rule has an entry `violation.<rule>`, which picks its facts."""

from collections.abc import Sequence

from data.clock import HOUR_S
from data.i18n.catalogue import entries
from data.i18n.formats import clock
from data.i18n.message import Message
from data.i18n.phrases import label, listing, sentences
from flows.formulate.fleet import lacking_skills
from flows.formulate.formulation import Formulation
from flows.formulate.problem import day_start_s
from flows.result.ids import Ids
from optimizer.check import Rule, Violation
from optimizer.model.problem import NONE

_WITH_RESERVE = (Rule.TRIP_CAPACITY, Rule.TRIP_VOLUME, Rule.DEPOT_CAPACITY, Rule.DEPOT_STOCK)


def describe(violation: Violation, formulation: Formulation, ids: Ids) -> Message:
    rule = violation.rule
    is_about_orders = violation.in_supply and violation.customer != NONE and rule != Rule.NO_WAY
    if is_about_orders or f"violation.{rule}" not in entries("violation", "en"):  # only a faulty search breaks these
        return Message("violation.other", rule=rule.replace("_", " "))
    subjects = _supply_subjects if violation.in_supply else _subjects
    facts = subjects(violation, formulation, ids) | {"n": violation.value, "limit": violation.limit}
    start_s = day_start_s(formulation.scenario)
    match rule:
        case Rule.LATE | Rule.LATE_RETURN | Rule.HOURS:
            facts["minutes"] = (violation.value - violation.limit) / 60
            facts |= {"time": clock(start_s + violation.value), "limit": clock(start_s + violation.limit)}
            if rule == Rule.LATE and formulation.problem.customers.due_s.size and not violation.in_supply:
                return Message("violation.too_late", **facts)
        case Rule.SHIFT:
            facts |= {"n": violation.value / HOUR_S, "limit": violation.limit / HOUR_S}
        case Rule.SKILLS:
            skills = formulation.kinds[violation.truck_type].truck.skills
            facts["skills"] = listing(lacking_skills(formulation.customers[violation.customer], skills))
        case Rule.COVERAGE_TIME:
            facts |= {"n": violation.value / 60, "limit": violation.limit / 60}
        case Rule.NO_WAY if violation.customer == NONE:
            return Message("violation.no_way_back", trip=facts["trip"])
        case Rule.NO_WAY | Rule.DEPOT_CAPACITY if violation.in_supply:
            return Message(f"violation.supply.{rule}", **facts)
        case _ if rule in _WITH_RESERVE and formulation.problem.uncertainty and not violation.in_supply:
            return sentences(Message(f"violation.{rule}", **facts), Message("violation.with_reserve"))
    return Message(f"violation.{rule}", **facts)


def _subjects(violation: Violation, formulation: Formulation, ids: Ids) -> dict[str, object]:
    """The names of whatever the violation points at."""
    scenario, subjects = formulation.scenario, dict[str, object]()
    if violation.customer != NONE:
        subjects["community"] = label(formulation.customers[violation.customer])
    if violation.depot != NONE:
        subjects["depot"] = ids.depots[violation.depot]
    if violation.truck_type != NONE:
        subjects["type"] = formulation.kinds[violation.truck_type].name
    if violation.good != NONE:
        subjects["good"] = scenario.goods[violation.good].name
    return subjects | _truck_and_trip(violation, ids.trucks)


def _supply_subjects(violation: Violation, formulation: Formulation, ids: Ids) -> dict[str, object]:
    """In the first tier, a violation's depot is a hub, and its customer a depot."""
    supply, subjects = formulation.scenario.supply, dict[str, object]()
    if violation.customer != NONE:
        subjects["depot"] = ids.depots[violation.customer]
    if violation.depot != NONE:
        subjects["hub"] = formulation.hubs[violation.depot].id
    if supply and violation.truck_type != NONE:
        subjects["type"] = supply.trucks[violation.truck_type].name
    return subjects | _truck_and_trip(violation, ids.supply_trucks)


def _truck_and_trip(violation: Violation, trucks: Sequence[str]) -> dict[str, object]:
    if violation.tour == NONE:
        return {}
    truck = trucks[violation.tour]
    if violation.trip > 0:
        return {"truck": truck, "trip": Message("violation.trip", number=violation.trip + 1, truck=truck)}
    return {"truck": truck, "trip": Message("violation.truck", truck=truck)}
