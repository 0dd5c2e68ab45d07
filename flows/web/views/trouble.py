"""An error as the browser shows it: its message, and the fields of the forms that would help."""

from collections.abc import Iterator

from data.errors import LrpError, UnavailableError
from data.i18n.message import Argument, Message
from data.scenario.toml_text import Location
from data.scenario.validation import ScenarioError
from data.tables.findings import TableError

ANY = "*"  # in place of a position: each type of truck

_ROADS = ("roads", "source")
_IDS_BY_FIELD: dict[Location, tuple[str, ...]] = {
    ("depots", "count"): (
        *("optimizer.add_depots", "optimizer.add_some_depots", "optimizer.too_few_sites"),
        *("optimizer.too_many_required", "optimizer.leave_count_out", "plan.found_nothing", "plan.exact_proves"),
    ),
    ("depots", "candidates"): (
        *("optimizer.add_candidates", "optimizer.raise_capacities", "optimizer.raise_stock"),
        *("optimizer.raise_site_trucks", "optimizer.no_truck_at_sites", "roads.sites_out_of_reach"),
        *("optimizer.add_nearer_site", "app.all_sites_forbidden"),
    ),
    ("trucks", ANY, "count"): ("optimizer.no_truck", "optimizer.raise_count", "optimizer.raise_several"),
    ("trucks", ANY, "skills"): ("optimizer.no_skill",),
    ("trucks", ANY, "max_km"): ("optimizer.too_far",),
    ("trucks", ANY, "shift_hours"): ("optimizer.too_long", "optimizer.raise_shift"),
    ("depots", "max_km"): ("optimizer.raise_both_limits",),
    ("depots", "max_minutes"): ("optimizer.raise_both_limits",),
    ("day", "start"): ("optimizer.too_late", "optimizer.close_later"),
    ("search", "split"): ("optimizer.allow_split",),
    ("search", "allow_unserved"): ("plan.allow_unserved", "plan.plan_for_the_others"),
    ("search", "method"): ("plan.exact_cannot", "plan.use_joint"),
    ("replan", "depot_move_cost"): ("plan.depots_stay",),
    ("pins",): (
        *("plan.pin_to_unknown_depot", "plan.pin_of_unknown_community"),
        *("optimizer.pinned_to_depot", "optimizer.pinned_to_truck"),
    ),
    ("roads", "max_walk_m"): ("roads.communities_out_of_reach",),
    _ROADS: ("roads.file.no_roads",),
}
_OF_DEPOTS = ("capacity_kg", "max_trucks", "max_km", "max_minutes", "count")


def trouble(error: LrpError) -> dict[str, object]:
    """`fields` pairs a key with what to say beside it. All goes by the ids of messages, never by their words."""
    if isinstance(error, ScenarioError):
        fields = list(error.findings)
    elif isinstance(error, UnavailableError):
        fields = [(_ROADS, Message("app.other_roads"))]
    else:
        fields = list(_helpful(error.message, error.message))
    findings = error.findings if isinstance(error, TableError) else None
    return {
        "message": error.message,
        "fields": [{"key": location, "text": text} for location, text in dict.fromkeys(fields)],
        "is_of_table": bool(findings and findings.understanding.section == "communities"),
    }


def _helpful(part: Argument, reason: Message) -> Iterator[tuple[Location, Message]]:
    """Beside a remedy's field stands the whole proof that it belongs to."""
    if isinstance(part, list):
        for item in part:
            yield from _helpful(item, reason)
    elif isinstance(part, Message) and part.id != "optimizer.of_supply":  # whose trucks have no form
        reason = reason if reason.id == "optimizer.proof" else part
        yield from ((location, reason) for location in _fields_of(part))
        yield from _helpful(list(part.arguments.values()), reason)


def _fields_of(message: Message) -> list[Location]:
    if message.id in ("optimizer.raise_to", "optimizer.raise_to_or_less", "optimizer.raise_for_a_truck"):
        key = str(message.arguments["key"]).rpartition(".")[2]
        is_of_depots = message.id != "optimizer.raise_for_a_truck" and key in _OF_DEPOTS
        return [("depots", key) if is_of_depots else ("trucks", ANY, key)]
    return [location for location, ids in _IDS_BY_FIELD.items() if message.id in ids]
