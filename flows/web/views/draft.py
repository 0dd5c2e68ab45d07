"""The draft for the browser. After an edit, only the trucks and communities that differ are sent."""

from collections.abc import Iterator
from typing import Any

from data.errors import InputError
from data.i18n.message import Argument, Message
from data.i18n.phrases import label
from data.plan import Plan
from data.scenario.outages import ids_out
from flows.commands.editing.draft import Draft
from flows.formulate.chosen_sites import placed_candidates
from flows.web.desk import Desk
from flows.web.views import plan as drawn
from flows.web.views.news import has_other_setup
from maps.drawing.polyline import position

Json = dict[str, Any]


def draft_view(desk: Desk, *, since: str | None = None) -> Json | None:
    """`since` is the revision that the tab holds. Call it with the desk's lock."""
    if not desk.editor:
        return None
    editor, (draft, violations) = desk.editor, desk.editor.step.costed
    plan, scenario = draft.plan, draft.scenario
    sent_revision, sent_costing, old, colours = desk.sent or ("", None, plan, {})
    is_same_plan = sent_costing is editor.step.costing
    is_partial = is_same_plan and since == sent_revision and len(old.communities) == len(plan.communities)
    fresh = zip(plan.depots, drawn.depot_colours(plan), strict=True)
    colours = {depot.id: colour for depot, colour in fresh} | (colours if is_same_plan else {})
    desk.sent = (desk.revision, editor.step.costing, plan, colours)

    tours, old_tours = drawn.tours(plan), drawn.tours(old) if is_partial else {}
    old_kg = {each.id: each.demand_kg for each in old.communities} if is_partial else {}
    sites = [*plan.candidates, *placed_candidates(scenario)] if plan.candidates else []
    lacking, warnings = draft.lacking_kg(), [warning for warning in plan.warnings if warning != plan.shortage]
    rationed = {entry.community for entry in plan.unserved if entry.reason.id != "app.left_by_hand"}
    return drawn.surroundings(plan) | {
        "revision": desk.revision,
        "is_partial": is_partial,
        "figures": drawn.figures(plan),
        "first_cost": editor.step.first_cost,
        "depots": drawn.depots(plan, [colours[depot.id] for depot in plan.depots]),
        "truck_ids": tuple(tours),
        "trucks": tuple(drawn.truck(trips) for truck, trips in tours.items() if old_tours.get(truck) != trips),
        "communities": tuple(drawn.community(c) for c in plan.communities if old_kg.get(c.id) != c.demand_kg),
        "lacking": lacking,
        "reasons": {entry.community: entry.reason for entry in plan.unserved},
        "violations": _violations(plan, violations),
        "waiting": tuple(community for community in lacking if community not in rationed),
        "warnings": warnings,
        "new_warnings": [warning for warning in warnings if warning not in editor.step.costing.warnings],
        "types": tuple(
            kind.truck.model_dump(include={"capacity_kg", "max_trips"})
            | {"name": kind.name, "is_one": bool(kind.driver)}
            for kind in draft.kinds
        ),
        "uncollected": tuple(draft.count_uncollected()),
        "sites": tuple({"id": site.id, "name": label(site), "at": position(site.lon, site.lat)} for site in sites),
        "pinned": tuple(pin.community for pin in scenario.pins),
        "new_locks": len(set(scenario.pins) - set(draft.base.pins)),
        "locked_trucks": tuple(draft.locked_trucks),
        "trucks_out": tuple(sorted(ids_out(scenario, draft.day, "truck"))),
        "roadblocks": tuple(block.model_dump() for block in scenario.roads.roadblocks),
        "can_undo": editor.can_undo,
        "can_redo": editor.can_redo,
        "is_saved": draft.is_saved,
        "stored_as": draft.stored_as,
        "follows": draft.follows,
        "is_outdated": _is_outdated(desk, draft),
        "is_held": draft.is_held,
        "day": draft.day,
        "begun": f"{id(editor.step.costing)} {draft.stored_as} {hash(draft.base.model_dump_json())}",
    }


def _violations(plan: Plan, violations: list[Message]) -> list[Json]:
    """Each with the truck, the depot and the community that it is about."""
    ids = {name: each.id for each in plan.communities for name in (each.id, label(each))} if violations else {}
    listed = []
    for violation in violations:
        subjects = dict(_subjects(violation))
        listed.append(subjects | {"text": violation, "community": ids.get(subjects.get("community", ""))})
    return listed


def _subjects(part: Argument) -> Iterator[tuple[str, str]]:
    for name, argument in part.arguments.items() if isinstance(part, Message) else ():
        if isinstance(argument, Message):
            yield from _subjects(argument)
        elif name in ("truck", "depot", "community"):
            yield name, str(argument)


def _is_outdated(desk: Desk, draft: Draft) -> bool:
    try:
        return has_other_setup(draft.plan, draft.base, desk.file.scenario())
    except InputError:
        return False
