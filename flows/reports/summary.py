"""A plan, and what changed since another, in a few lines and tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from data.exports.dispatch import Dispatch
from data.exports.tours import Zone
from data.i18n.formats import amount, clock, number, percent, signed
from data.i18n.message import Message
from data.i18n.phrases import counted, kilograms, label, lines, listing, sentences
from data.plan import Call, Changes, Plan, Stage
from data.plan.account import read_account
from data.plan.advice import list_advice
from data.plan.differences import delivered_kg
from flows.reports.blocks import Block, Items, Table, as_markdown

MOST_ROWS = 50


def markdown(plan: Plan, folder: Path) -> str:
    warnings = [Items("Warnings", others)] if (others := other_warnings(plan)) else []
    return as_markdown([*plan_blocks(plan), *warnings, maps_line(folder)])


def changes_markdown(plan: Plan) -> str:
    return as_markdown(change_blocks(plan, plan.changes) if plan.changes else ["This plan followed no other."])


def maps_line(folder: Path) -> str:
    return f"Maps: {folder / 'index.html'}"


def headline(plan: Plan) -> Message:
    return Message(
        "plan.headline",
        scenario=plan.scenario,
        cost=amount(plan.cost),
        distance=Message(f"plan.distance.{distance_unit(plan)}", distance=plan.distance_km),
        kg=kilograms(sum(route.load_kg for route in plan.routes)),
        communities=counted(len({stop.community for route in plan.routes for stop in route.stops}), "community"),
        depots=counted(len(plan.depots), "depot"),
        trucks=counted(len({route.truck for route in plan.routes}), "truck"),
    )


def dated_headline(plan: Plan) -> Message:
    return sentences(Message("account.dated", day=plan.run.day, revision=plan.run.revision), headline(plan))


def shortage_with_advice(plan: Plan) -> Message | None:
    """What a plan that falls short says first."""
    return plan.shortage and lines(plan.shortage, list_advice(plan.advice) if plan.advice else None)


def other_warnings(plan: Plan) -> list[Message]:
    return [warning for warning in plan.warnings if warning is not plan.shortage]


def plan_blocks(plan: Plan) -> Iterator[Block]:
    dispatch, unit = Dispatch(plan), distance_unit(plan)
    if shortage := shortage_with_advice(plan):
        yield shortage
    yield dated_headline(plan)
    if collected_kg := dispatch.totals.pickup_kg:
        yield f"The trucks collect {kilograms(collected_kg)}."
    if plan.run.interrupted:
        yield "The search was stopped early. This is the best plan that it had found."
    headers = ["Depot", "Communities", "Trucks", "Load kg", unit, "Cost", "Back by"]
    yield Table(headers, [_zone_row(zone, plan.cost) for zone in dispatch.zones[:MOST_ROWS]], {1, 3, 4, 5})
    if len(plan.depots) > MOST_ROWS:
        yield f"The map shows the other depots too: {len(plan.depots):,} in all."
    if plan.supply_routes:
        yield _supply(plan, unit)
    rows = [_stage_row(stage, plan.cost) for stage in plan.stages]
    if rows:
        yield Table(["Method", "Cost", unit, "Trucks", "Seconds", "Note"], rows, {1, 2, 3, 4})
    if plan.horizon:
        rows = [_day_row(plan.on_day(day)) for day in range(1, plan.horizon.days + 1)]
        yield Table(["Date", "Communities", "Trucks", "Load kg", unit, "Cost"], rows, range(1, 6))
    if plan.unserved:
        yield _unserved(plan, dispatch)
    if plan.run.now_s is not None and plan.changes:
        yield (
            Items("Whom to call", list(map(_call, plan.changes.calls)))
            if plan.changes.calls
            else "Nobody needs a call."
        )
    yield f"Roads: {plan.sources.get('roads', 'unknown')}"
    if times := plan.sources.get("times"):
        yield f"Times: {times}"


def _day_row(day: Plan) -> list[str]:
    counts = len(day.communities), len({route.truck for route in day.routes})
    return [
        str(day.run.day),
        *map(str, counts),
        number(delivered_kg(day), 0),
        amount(day.distance_km),
        amount(day.cost),
    ]


def change_blocks(plan: Plan, changes: Changes, *, list_moves: bool = True) -> Iterator[Block]:
    """The way to `plan` from the one that `changes` describes."""
    figures = {
        "Cost": (changes.old_cost, plan.cost),
        f"Distance, {distance_unit(plan)}": (changes.old_distance_km, plan.distance_km),
        "Delivered, kg": (changes.old_load_kg, delivered_kg(plan)),
    }
    rows = [[name, amount(old), amount(new), signed(new - old)] for name, (old, new) in figures.items()]
    yield Table([f"Since {changes.previous}", "Before", "Now", "Change"], rows, {1, 2, 3})
    yield Items("What changed", read_account(plan, changes))
    if changes.moves and list_moves:
        names = {community.id: label(community) for community in plan.communities}
        rows = [
            [names.get(move.community, move.community), move.old_depot, move.old_truck, move.new_depot, move.new_truck]
            for move in changes.moves
        ]
        yield Table(["Community", "From depot", "From truck", "To depot", "To truck"], rows)


def instance_blocks(solution: Mapping[str, Any]) -> Iterator[Block]:
    """For the solution of a benchmark instance."""
    rows = [
        [str(route["depot"]), str(route["truck_type"]), " ".join(map(str, route["customers"]))]
        for route in solution["routes"]
    ]
    if days := [str(route["day"]) for route in solution["routes"] if "day" in route]:
        yield Table(["Day", "Customers"], [[day, row[-1]] for day, row in zip(days, rows, strict=True)], {0})
    else:
        yield Table(["Depot", "Truck type", "Customers"], rows, {0, 1})
    yield f"Cost: {number(solution['cost'], 2)}"


def distance_unit(plan: Plan) -> str:
    dataset = plan.settings.communities.published
    return "units" if dataset and dataset.plane else "km"


def _call(call: Call) -> str:
    return f"{', '.join(filter(None, [call.truck, call.driver, call.phone]))}: {' '.join(call.orders)}"


def _cost_cell(cost: float, plan_cost: float) -> str:
    """With the same decimals all down a column."""
    return f"{cost:,.{0 if plan_cost >= 1000 else 2}f}"


def _zone_row(zone: Zone, plan_cost: float) -> list[str]:
    fleet, totals = Counter(tour.truck_type.name for tour in zone.tours), zone.totals
    return [
        label(zone.depot),
        f"{totals.communities:,}",
        ", ".join(f"{count} {truck_type}" for truck_type, count in fleet.items()) or "none",
        number(totals.load_kg, 0),
        f"{totals.distance_km:,.1f}",
        _cost_cell(totals.cost, plan_cost),
        clock(max(tour.return_s for tour in zone.tours)) if zone.tours else "",
    ]


def _supply(plan: Plan, unit: str) -> Table:
    rows = []
    for hub in plan.hubs:
        routes = [route for route in plan.supply_routes if route.source == hub.id]
        depots = listing(stop.depot for route in routes for stop in route.stops)
        km, cost = sum(route.distance_km for route in routes), sum(route.cost for route in routes)
        rows.append(
            [label(hub), depots, f"{len(routes):,}", number(hub.load_kg, 0), f"{km:,.1f}", _cost_cell(cost, plan.cost)]
        )
    return Table(["Hub", "Depots", "Trips", "Load kg", unit, "Cost"], rows, {2, 3, 4, 5})


def _stage_row(stage: Stage, plan_cost: float) -> list[str]:
    name, seconds = ", ".join(filter(None, [stage.method, stage.siting])), f"{stage.seconds:.1f}"
    name += " (EO + BiEO DACA)" if stage.method == "paper" else ""
    if stage.cost is None:
        return [name, "not valid", "", "", seconds, stage.note]
    notes = ["This plan." if stage.chosen else "", stage.note]
    if plan_cost and not (stage.chosen or stage.unserved_kg) and stage.cost > 1.0005 * plan_cost:
        notes.append(f"{percent(stage.cost / plan_cost - 1, 1)} dearer.")
    if stage.cut_short:
        notes.append("Cut short: with more time it may cost less.")
    if stage.bound is not None and stage.gap is not None:
        notes.append(f"Bound {_cost_cell(stage.bound, plan_cost)}, gap {percent(stage.gap, 2)}.")
    distance, trucks = f"{stage.distance_km or 0:,.1f}", f"{stage.trucks or 0:,}"
    return [name, _cost_cell(stage.cost, plan_cost), distance, trucks, seconds, " ".join(filter(None, notes))]


def _unserved(plan: Plan, dispatch: Dispatch) -> Items:
    """A line for each reason, with all whom it concerns."""
    names = defaultdict(list)
    for entry in plan.unserved:
        names[entry.reason].append(f"{label(dispatch.communities[entry.community])}, {kilograms(entry.kg)}")
    missing = kilograms(sum(entry.kg for entry in plan.unserved))
    heading = f"Not served, {missing} for {counted(len(plan.unserved), 'community')}"
    return Items(heading, [f"{'; '.join(whom)}. {reason[:1].upper()}{reason[1:]}." for reason, whom in names.items()])
