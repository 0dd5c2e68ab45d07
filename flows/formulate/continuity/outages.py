"""The depots, trucks and communities that a day does without, with what the plan before knows of each."""

import datetime
from collections.abc import Collection, Iterator, Sequence

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import listing, sentences
from data.places import Candidate
from data.plan import Absence, Depot, Plan
from data.plan.matching import is_elsewhere
from data.scenario import Outage, Scenario
from data.scenario.checks import suggestion
from data.scenario.outages import has_ended, lasts_all_day, list_outages, outages_on, span_s
from flows.formulate.chosen_sites import placed_candidates
from flows.formulate.fleet import SUPPLY_PREFIX, Kind
from flows.load.loaded import Loaded


def find_absences(loaded: Loaded, known: Plan | None, clashing: Collection[Outage] = ()) -> list[Absence]:
    """List what is out on the loaded day. `known` is a plan that has met these depots and trucks.

    A depot or truck that is out for some hours works as usual, unless its outage is among those `clashing`.
    """
    scenario, day, away = loaded.scenario, loaded.day, {place.id: place.name for place in loaded.away}
    earlier = {absence.key: absence for absence in known.out} if known else {}
    absences = {}
    for outage in outages_on(scenario, day):
        absence = Absence(kind=outage.kind, id=outage.id, start=outage.start, end=outage.end)
        if outage.kind == "depot":
            absence = _describe_depot(absence, loaded, known)
        was_out = known is not None and known.run.day == day and absence.key in earlier
        if outage.kind == "community" and outage.id in away:
            absences[absence.key] = absence.model_copy(update={"name": away[outage.id]})
        elif outage.kind != "community" and (lasts_all_day(scenario, outage, day) or was_out or outage in clashing):
            absences[absence.key] = absence
    return list(absences.values())


def find_clashes(scenario: Scenario, day: datetime.date, plan: Plan) -> list[Outage]:
    """List the day's outages of depots and trucks that fall within one of this plan's trips."""
    if not (outages := outages_on(scenario, day)):
        return []
    busy = [(("truck", trip.truck), trip.sets_out_s, trip.return_s) for trip in plan.routes]
    busy += [(("truck", trip.driver), trip.sets_out_s, trip.return_s) for trip in plan.routes if trip.driver]
    busy += [(("truck", trip.truck), trip.start_s, trip.return_s) for trip in plan.supply_routes]
    busy += [(("depot", trip.depot), trip.start_s, trip.return_s) for trip in plan.routes]
    busy += [(("depot", s.depot), s.arrival_s, s.departure_s) for trip in plan.supply_routes for s in trip.stops]

    def clashes(outage: Outage) -> bool:
        from_s, until_s = span_s(scenario, outage, day)
        return any(key == (outage.kind, outage.id) and from_s <= end and start < until_s for key, start, end in busy)

    return list(filter(clashes, outages))


def known_trucks(plan: Plan | None) -> dict[str, str]:
    """Give the kind of each truck that drives in a plan, or drove before it."""
    if plan is None:
        return {}
    types = plan.memory.idle_trucks | plan.trucks_out | {route.truck: route.kind for route in plan.routes}
    return types | {route.truck: SUPPLY_PREFIX + route.truck_type for route in plan.supply_routes}


def known_depots(plan: Plan | None) -> list[str]:
    """Name the depots that are open in a plan, or were before it."""
    if plan is None:
        return []
    lost = [outage.id for outage in list_outages(plan.settings) if outage.kind == "depot" and not outage.start]
    return list(dict.fromkeys([*(depot.id for depot in plan.depots), *plan.memory.former_depots, *lost]))


def trucks_out(absences: Sequence[Absence], known: Plan | None, kinds: Sequence[Kind]) -> dict[str, str]:
    """Give the kind of each truck that is out, whose count is then one lower. A driver's name stands for the truck."""
    types = known_trucks(known) | {kind.driver.name: kind.name for kind in kinds if kind.driver}
    return {each.id: types[each.id] for each in absences if each.kind == "truck" and each.id in types}


def refuse_unknown_ids(loaded: Loaded) -> None:
    """Refuse an outage that names no depot or truck. One that is yet to come may name those of the first plan."""
    scenario, day, known = loaded.scenario, loaded.day, loaded.known
    sites = [site.id for site in _named_sites(loaded)]
    ids = {"depot": [*known_depots(known), *sites], "truck": list(known_trucks(known))}
    ids["truck"] += [driver.name for driver in loaded.inputs.roster]
    lost_depots = [Outage(depot=depot) for depot in scenario.replan.lost_depots]
    for outage in (*lost_depots, *scenario.outages):
        if outage.kind == "community" or outage.id in ids[outage.kind] or has_ended(scenario, outage, day):
            continue
        will_be_named = not known and (
            outage.kind == "truck" or (outage.id.isdecimal() and not loaded.inputs.candidates)
        )
        if not (will_be_named and (outage in lost_depots or not lasts_all_day(scenario, outage, day))):
            others = Message("outages.known_are", ids=listing(ids[outage.kind])) if ids[outage.kind] else None
            advice = suggestion(outage.id, ids[outage.kind], cutoff=0.9) or others or Message("outages.plan_first")
            raise InputError(Message(f"outages.unknown.{outage.kind}", id=outage.id, advice=advice))


def warn_of_absences(loaded: Loaded, absences: Sequence[Absence], kinds: Sequence[Kind]) -> Iterator[Message]:
    scenario, types = loaded.scenario, trucks_out(absences, loaded.known, kinds)
    unlimited = {kind.name for kind in kinds if kind.truck.count is None}
    named = {*types, *(driver.name for driver in loaded.inputs.roster)}
    for truck in scenario.supply.trucks if scenario.supply else ():
        unlimited |= {SUPPLY_PREFIX + truck.name} if truck.count is None else set()
    for id_, truck_type in types.items():
        replaced = Message("plan.truck_replaced") if truck_type in unlimited else None
        yield sentences(Message("plan.truck_out", truck=id_, type=truck_type), replaced)
    if unknown := [each.id for each in absences if each.kind == "truck" and each.id not in named]:
        yield Message("plan.unknown_lost_trucks", trucks=listing(unknown))
    for each in absences:
        if each.kind == "depot" and each.id not in scenario.replan.lost_depots:
            yield Message("outages.depot_out", depot=each.id)
        if each.kind != "community" and not lasts_all_day(scenario, Outage(start=each.start, end=each.end), loaded.day):
            yield Message("outages.out_all_day", id=each.id)
    if names := [each.name or each.id for each in absences if each.kind == "community"]:
        yield Message("outages.communities_out", names=listing(names))


def _describe_depot(absence: Absence, loaded: Loaded, known: Plan | None) -> Absence:
    """Add its name and its place. Where depots are numbered, a placed site's name means the depot on it."""
    depots: list[Depot] = [*known.depots, *(d for each in known.memory.regular for d in each.depots)] if known else []
    places = [(depot.id, depot.name, depot.position) for depot in depots]
    places += [(each.id, each.name, each.position) for each in known.out if each.position] if known else []
    named = [(site.id, site.name, (site.lon, site.lat)) for site in _named_sites(loaded) if site.id == absence.id]
    if named and not loaded.inputs.candidates:
        named = [place for place in places if not is_elsewhere(place[2], named[0][2])] + named
    if not (found := [place for place in places if place[0] == absence.id] + named):
        return absence
    id_, name, position = found[0]
    lent = next((each.lent for each in known.out if each.key == ("depot", id_)), {}) if known else {}
    return absence.model_copy(update={"id": id_, "name": name, "position": position, "lent": lent})


def _named_sites(loaded: Loaded) -> list[Candidate]:
    return [*(loaded.inputs.candidates or ()), *placed_candidates(loaded.scenario)]
