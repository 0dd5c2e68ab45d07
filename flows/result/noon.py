"""The revision that a re-plan within the day makes: its whole day, who goes short and why, and whom to call."""

from collections import Counter
from collections.abc import Iterator, Sequence

from data.i18n.formats import clock
from data.i18n.message import Message
from data.i18n.phrases import counted, label, listing
from data.plan import Call, Plan, Route, Stage, Stop, Unserved
from data.plan.changes import compare
from data.plan.pace import propose_stop_time
from data.plan.progress import Progress
from data.plan.renaming import rename_communities
from flows.formulate.formulation import Formulation
from flows.formulate.noon.past import Past
from flows.result.diagnostics import method_warnings, nothing_found
from flows.result.ids import assign_ids, natural_order
from flows.result.plan import Result, assemble, describe_run
from flows.result.trips import DECIMALS
from flows.solve.attempts import Optimised
from optimizer.check import Verdict

NOTABLE_SHIFT_S = 300.0  # of the start of a truck that has yet to set out
_SAME_KG = 0.5
_SAME_KM = 0.02


def build_revision(formulation: Formulation, optimised: Optimised) -> Result:
    best, past, previous = optimised.best, formulation.past, formulation.loaded.previous
    assert past and previous
    if not (best and best.solution and best.verdict):
        raise nothing_found(formulation, optimised, [])
    unserved = [*formulation.cut_off, *_left_out(formulation, best.verdict)]
    plan = assemble(
        formulation,
        best.solution,
        best.verdict,
        assign_ids(formulation, best.solution),
        stages=[],
        run=describe_run(formulation, optimised),
        unserved=unserved,
        warnings=[*_tell_past(past), *method_warnings(formulation, optimised, best)],
    )
    stage = Stage(
        method=best.method,
        cost=plan.cost,
        distance_km=plan.distance_km,
        trucks=len({route.truck for route in plan.routes}),
        seconds=round(best.seconds, 3),
        chosen=True,
        cut_short=best.cut_short,
        unserved_kg=round(sum(entry.kg for entry in unserved), DECIMALS),
    )
    as_stored = rename_communities(previous.plan, formulation.loaded.former_ids)
    changes = compare(as_stored, plan, previous=previous.name, change_cost=best.verdict.change_cost)
    calls = [*_list_calls(past, plan), *_list_supply_calls(previous.plan, plan, past.now_s)]
    keys = {"calls": calls, "trucks_changed": [call.truck for call in calls if call.truck in past.trucks]}
    warnings = [*plan.warnings, *_warn_of_commutes(past, plan)]
    warnings += filter(None, [propose_stop_time(plan.routes, plan.settings)])
    update = {"stages": [stage], "changes": changes.model_copy(update=keys), "warnings": warnings}
    return Result(plan.model_copy(update=update), formulation)


def _left_out(formulation: Formulation, verdict: Verdict) -> Iterator[Unserved]:
    problem = formulation.problem
    spare_kg = problem.sites.capacity_kg.sum()
    if problem.sites.stock_kg.size:
        spare_kg = min(spare_kg, problem.sites.stock_kg.sum())
    spare_kg -= sum(trip.load_kg for tour in verdict.tours for trip in tour.trips if not trip.aboard_kg)
    for at, lacking_kg in sorted(verdict.lacking_kg.items()):
        if formulation.customers[at].demand_kg:
            is_closed = problem.customers.close_s[at] < problem.sites.open_s.min()
            reason = (
                "noon.window_closed"
                if is_closed
                else "noon.no_stock"
                if spare_kg < sum(lacking_kg)
                else "noon.no_truck"
            )
            kg = round(sum(lacking_kg), DECIMALS)
            yield Unserved(community=formulation.customers[at].id, kg=kg, reason=Message(reason))


def _tell_past(past: Past) -> Iterator[Message]:
    """Say what was assumed, and which goods are lost."""
    assumed = Counter(id_ for id_, each in past.trucks.items() for stop in each.past_stops if stop.status == "assumed")
    if assumed:
        stops, trucks = counted(assumed.total(), "stop"), listing(sorted(assumed, key=natural_order))
        yield Message("noon.assumed", stops=stops, time=clock(past.now_s), trucks=trucks)
    for id_, each in past.trucks.items():
        if each.driven and (trip := each.driven[-1]).broke_down_s and each.phase == "done":
            yield Message("noon.broke_down", truck=id_, time=clock(trip.broke_down_s), kg=sum(trip.surplus_kg.values()))


def _warn_of_commutes(past: Past, plan: Plan) -> Iterator[Message]:
    """A way from or to home that has begun is not measured again, whatever has closed since."""
    ways = ((route.truck, way) for route in past.plan.routes for way in (route.from_home, route.to_home) if way)
    trucks = [truck for truck, way in ways if way.start_s < past.now_s < way.end_s]
    if trucks and plan.closures != past.plan.closures:
        yield Message("noon.commuting", trucks=listing(trucks))


def _list_calls(past: Past, plan: Plan) -> Iterator[Call]:
    names = {community.id: label(community) for community in (*past.plan.communities, *plan.communities)}
    phones = {driver.name: driver.phone for driver in plan.roster if plan.run.day.weekday() in driver.weekdays}
    by_truck: dict[str, list[Route]] = {id_: [] for id_ in past.trucks}
    for route in plan.routes:
        by_truck.setdefault(route.truck, []).append(route)
    for id_ in sorted(by_truck, key=natural_order):
        progress, trips = past.trucks.get(id_), by_truck[id_]
        if progress and progress.phase == "done":  # its day is over, or it has broken down
            continue
        has_other_roads = plan.closures != past.plan.closures
        if orders := list(_instruct(progress, trips, names, has_other_roads=has_other_roads)):
            driver = (trips[0] if trips or not progress else progress.first).driver
            yield Call(truck=id_, driver=driver, phone=phones.get(driver or "", ""), orders=orders)


def _list_supply_calls(previous: Plan, plan: Plan, now_s: float) -> Iterator[Call]:
    out, trucks = {each.id for each in plan.out if each.kind == "truck"}, [*previous.supply_routes, *plan.supply_routes]
    for id_ in sorted({route.truck for route in trucks} - out, key=natural_order):
        old, new = ([route for route in each.supply_routes if route.truck == id_] for each in (previous, plan))
        orders = [
            Message(
                "noon.call.supply",
                time=clock(route.start_s),
                kg=route.load_kg,
                hub=route.source,
                depots=[stop.depot for stop in route.stops],
            )
            for route in new
            if route.start_s >= now_s
        ]
        if [route for route in old if route.start_s < now_s] != [route for route in new if route.start_s < now_s]:
            orders.insert(0, Message("noon.call.way"))
        if old != new:
            yield Call(truck=id_, orders=orders or [Message("noon.call.stay")])


def _instruct(
    progress: Progress | None, trips: Sequence[Route], names: dict[str, str], *, has_other_roads: bool
) -> Iterator[Message]:
    """Tell one driver what differs from the sheet in hand."""
    planned, begun = (progress.ahead, len(progress.driven)) if progress else ([], 0)
    ahead = [route for route in trips if any(not stop.status for stop in route.stops)]
    old, new = ([stop for route in each for stop in route.stops if not stop.status] for each in (planned, ahead))
    old_kg, new_kg = _sum_kg(old), _sum_kg(new)
    if not trips:
        yield Message("noon.call.stay")
        return
    if not begun and (not planned or abs(trips[0].sets_out_s - planned[0].sets_out_s) > NOTABLE_SHIFT_S):
        yield Message("noon.call.start", time=clock(trips[0].sets_out_s))
    if progress and (base := (trips[-1].return_depot or trips[-1].depot)) != progress.base:
        yield Message("noon.call.depot", depot=base)
    if dropped := [names[id_] for id_ in old_kg if id_ not in new_kg]:
        yield Message("noon.call.drop", communities=listing(dropped, None))
    amounts = [
        Message("journal.amount", community=names[id_], kg=kg) if kg else names[id_]
        for id_, kg in new_kg.items()
        if id_ not in old_kg or abs(kg - old_kg[id_]) > _SAME_KG
    ]
    if amounts:
        yield Message("noon.call.serve", stops=listing(amounts, None))
    old_trips, new_trips = (
        [own for route in each if (own := [s.community for s in route.stops if not s.status and s.community in new_kg])]
        for each in (planned, ahead)
    )
    if old_trips != new_trips:
        for route in ahead:
            order = [names[stop.community] for stop in route.stops if not stop.status]
            if progress and progress.phase == "on_trip" and route.trip == begun:
                yield Message("noon.call.order", stops=order)
            else:
                loading = {"time": clock(route.start_s), "kg": route.load_kg, "depot": route.depot}
                yield Message("noon.call.load", stops=order, **loading)
    elif has_other_roads and _has_other_way(planned, trips, old, new):
        yield Message("noon.call.way")


def _sum_kg(stops: Sequence[Stop]) -> dict[str, float]:
    kg = dict.fromkeys((stop.community for stop in stops), 0.0)
    for stop in stops:
        kg[stop.community] += stop.kg
    return kg


def _has_other_way(planned: Sequence[Route], trips: Sequence[Route], old: Sequence[Stop], new: Sequence[Stop]) -> bool:
    legs = zip(old, new, strict=False)
    if any(a.streets != b.streets or abs(a.distance_km - b.distance_km) > _SAME_KM for a, b in legs):
        return True
    returns = zip(reversed(planned), reversed(trips), strict=False)
    return any(
        a.return_streets != b.return_streets or abs(a.distance_km - b.distance_km) > _SAME_KM for a, b in returns
    )
