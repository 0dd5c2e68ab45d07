"""What a study recommends, and what it assumes, in a director's words."""

from collections.abc import Iterator, Sequence

from data.i18n.formats import amount, percent
from data.i18n.message import Message
from data.i18n.phrases import counted, either, kilograms
from data.plan import Plan
from data.plan.stress import list_worst
from data.plan.study import Study, StudyOption
from data.plan.ties import LEAST_NOISE, is_tie
from flows.reports.summary import distance_unit
from flows.solve.comparing import SEEDS


def choose(options: Sequence[StudyOption]) -> int | None:
    """Of the numbers that tie at the least growth, choose the fewest of those that deliver most as demand grows."""
    counts = [option for option in options if option.kind == "count"]

    def shortfall(depots: int) -> tuple[float, ...]:
        own = [option for option in counts if option.depots == depots]
        return sum(option.cost is None for option in own), round(sum(option.unserved_kg for option in own)), depots

    return min(
        (each.depots for each in counts if each.is_tied and each.growth == counts[0].growth),
        key=shortfall,
        default=None,
    )


def recommend(study: Study) -> list[Message]:
    """Say what to do, why, and what may come of it."""
    choice = study.choice
    assert choice
    return [_tell_choice(study, choice), _tell_reason(study, choice), _tell_growth(study) or _tell_loss(study, choice)]


def weigh(kg: float) -> Message:
    return Message("study.tonnes", t=kg / 1000) if kg >= 1000 else kilograms(kg)


def _tell_choice(study: Study, choice: StudyOption) -> Message:
    facts, today = (
        {"depots": counted(choice.depots, "depot"), "cost": amount(choice.cost or 0)},
        study.find("given", choice.growth),
    )
    if choice.unserved_kg:
        return Message("study.choice.short", kg=weigh(choice.unserved_kg), **facts)
    if not (today and today.cost and choice.cost):
        return Message("study.choice.plain", **facts)
    facts |= {"share": percent(abs(choice.cost / today.cost - 1)), "today": amount(today.cost)}
    if is_tie(choice.cost, today.cost, choice.noise):
        return Message("study.choice.as_today", **facts)
    if choice.cost < today.cost:
        return Message("study.choice.saves", **facts)
    return Message("study.choice.mends" if today.broken_rules or today.unserved_kg else "study.choice.dearer", **facts)


def _tell_reason(study: Study, choice: StudyOption) -> Message:
    if study.tie:
        reason = "study.reason.fewest" if choice.depots == min(study.tie) else "study.reason.for_growth"
        return Message(reason, tie=either(map(str, study.tie)), depots=choice.depots)
    others = [each for each in study.options if (each.kind, each.growth) == ("count", choice.growth) and each != choice]
    rivals = [each for each in others if each.cost is not None and each.unserved_kg <= choice.unserved_kg + 0.1]
    if not (rival := min(rivals, key=lambda each: each.cost or 0, default=None)):
        return Message("study.reason.delivers" if others else "study.reason.alone")
    more = (rival.cost or 0) - (choice.cost or 0)
    facts = {
        "depots": counted(rival.depots, "depot"),
        "more": amount(more),
        "share": percent(more / (choice.cost or 1), 1),
    }
    if rival.depots < choice.depots and not study.has_depot_costs:
        return Message("study.reason.unless_rent", each=amount(more / (choice.depots - rival.depots)), **facts)
    return Message("study.reason.next", **facts)


def _tell_growth(study: Study) -> Message | None:
    growth = study.growths[-1]
    if not (kept := study.find("kept", growth)):
        return None
    tied = [each for each in study.options if (each.kind, each.growth) == ("count", growth) and each.is_tied]
    best = next((each for each in tied if each.depots == kept.depots), tied[0] if tied else None)
    facts = {"growth": percent(growth / study.growths[0] - 1), "cost": amount(kept.cost or 0)}
    if kept.cost is None or kept.unserved_kg > (best.unserved_kg if best else 0) + 0.1:
        able = [
            each.depots
            for each in study.options
            if (each.kind, each.growth) == ("count", growth) and each.cost is not None and not each.unserved_kg
        ]
        remedy = (
            Message("study.growth.needs", depots=counted(min(able), "depot")) if able else Message("study.growth.none")
        )
        if kept.cost is None:
            return Message("study.growth.fails", remedy=remedy, **facts)
        return Message("study.growth.short", kg=weigh(kept.unserved_kg), remedy=remedy, **facts)
    if not (best and best.cost) or kept.cost < best.cost or is_tie(kept.cost, best.cost, max(kept.noise, best.noise)):
        return Message("study.growth.holds", **facts)
    return Message("study.growth.dearer", share=percent(kept.cost / best.cost - 1, 1), **facts)


def _tell_loss(study: Study, choice: StudyOption) -> Message:
    tied, names = list_worst(study.losses), {site.id: site.name for site in choice.sites}
    if not tied or tied[0].extra_cost is None:
        return Message("study.loss.all" if tied else "study.loss.untried")
    where = (
        Message("study.loss.any")
        if len(tied) > 2
        else Message("study.loss.one", sites=either(names[each.depot] for each in tied))
    )
    if tied[0].unserved_kg:
        return Message("study.loss.short", depot=where, kg=weigh(tied[0].unserved_kg))
    return (
        Message("study.loss.cost", cost=amount(tied[0].extra_cost))
        if tied[0].extra_cost
        else Message("study.loss.none")
    )


def list_assumptions(plan: Plan, growths: Sequence[float]) -> Iterator[Message]:
    """`plan` is one of the least growth."""
    scenario, demand_kg = plan.settings, sum(each.demand_kg for each in plan.communities)
    places = counted(len(plan.communities), "community")
    yield Message("study.assumes.demand", kg=weigh(demand_kg), communities=places, day=plan.run.day)
    if scenario.horizon:
        yield Message("study.assumes.daily")
    if growths[1:]:
        yield Message("study.assumes.growth")
    unit = Message(f"pages.{'km' if distance_unit(plan) == 'km' else 'own_units'}")
    for truck in scenario.trucks:
        rates = [Message("study.assumes.per_km", cost=truck.cost_per_km, unit=unit)]
        rates += [Message("study.assumes.per_day", cost=truck.fixed_cost)] if truck.fixed_cost else []
        rates += [Message("study.assumes.per_hour", cost=truck.cost_per_hour)] if truck.cost_per_hour else []
        yield Message("study.assumes.truck", name=truck.name, kg=weigh(truck.capacity_kg), rates=rates)
    yield (
        Message("study.assumes.candidates", n=len(plan.candidates))
        if plan.candidates
        else Message("study.assumes.anywhere")
    )
    if scenario.depots.capacity_kg:
        yield Message("study.assumes.capacity", kg=weigh(scenario.depots.capacity_kg))
    if scenario.depots.max_trucks:
        yield Message("study.assumes.max_trucks", trucks=counted(scenario.depots.max_trucks, "truck"))
    costs = [depot.opening_cost for depot in plan.depots]
    yield (
        Message("study.assumes.rent", cost=amount(sum(costs) / len(costs)))
        if any(costs)
        else Message("study.assumes.no_rent")
    )
    yield Message("study.assumes.supply" if scenario.supply else "study.assumes.no_supply")
    day = scenario.day
    yield Message("study.assumes.times", loading=day.loading_min, stop=day.stop_min, per_t=day.unloading_min_per_t)
    yield Message("study.assumes.noise", n=SEEDS + 1, share=percent(LEAST_NOISE, 1))
    for kind in ("communities", "roads"):
        yield Message(f"study.assumes.{kind}", source=plan.sources.get(kind, ""))
