"""What has happened since a plan was made: another table or set-up, and reports of failed deliveries."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from data.errors import InputError
from data.i18n.message import Message
from data.plan import Plan
from data.scenario import Scenario
from data.scenario.outages import outages_on
from data.store.journal import JOURNAL_FILE
from data.store.manifest import digest
from flows.commands.record import failed_in
from flows.web.desk import Desk

Json = dict[str, Any]

_COMPARED: Any = {  # the keys that decide what a plan looks like, but for its tables and its locks
    **dict.fromkeys(("trucks", "day", "traffic", "goods", "uncertainty", "horizon"), True),
    "communities": {"kg_per_person", "people_per_household", "columns", "sheet", "crs", "place", "box", "dataset"},
    "depots": True,
    "roster": {"columns", "sheet", "crs"},
    "supply": {"trucks"},
    "roads": {"source", "matrix", "time_matrix", "prefer", "speed_kmh", "closures", "roadblocks"},
    "search": {"allow_unserved", "split", "shortage", "balance"},
    "replan": {"carry_over"},
}


def news_view(desk: Desk, name: str) -> Json | None:
    """Tell the news of a saved plan, or without a `name` of the draft."""
    if name:
        stored = desk.stored(name)
        plan, settings, failed = stored.plan, stored.plan.settings, failed_in(stored)
    elif desk.editor:
        draft = desk.editor.draft
        plan, settings, failed = draft.plan, draft.base, []
    else:
        return None
    outdated = list(find_outdated(desk, plan, settings))
    return {"day": plan.run.day, "failed": failed, "late": desk.late_reports(plan), "outdated": outdated}


def stamp_facts(desk: Desk) -> str:
    """Give a word that changes whenever there may be news, so that a tab need not ask for them every moment."""
    try:
        names = (JOURNAL_FILE, f"{JOURNAL_FILE}-wal", "history.html")
        return desk.stamp_inputs(*(desk.home / name for name in names))
    except InputError:
        return desk.stamp_inputs()


def find_outdated(desk: Desk, plan: Plan, settings: Scenario) -> Iterator[Message]:
    """Name the tables, and the set-up, if they are no longer what the plan was made from with these `settings`."""
    try:
        current = desk.file.scenario()
    except InputError:  # the forms say what is wrong with it
        return
    others = (current.supply and current.supply.sources, current.roster and current.roster.file)
    for table in (current.communities.file, current.depots.candidates, *others):
        if table and not (table.is_file() and digest(table) in plan.run.input_sha256.values()):
            yield Message("app.table_changed", name=table.name)
    if has_other_setup(plan, settings, current):
        yield Message("app.setup_changed")


def has_other_setup(plan: Plan, settings: Scenario, current: Scenario) -> bool:
    def outline(scenario: Scenario) -> object:
        keys = scenario.model_dump(include=_COMPARED)
        if scenario.depots.guessed_kg and scenario.depots.capacity_kg == scenario.depots.guessed_kg:
            keys["depots"] |= {"capacity_kg": None, "guessed_kg": None}  # which grows with the table
        keys["roads"]["source"] = Path(scenario.roads.source).name
        for table in (keys["roads"], keys["depots"]):  # a plan names its own copies of files
            table |= {key: True for key, own in table.items() if isinstance(own, Path)}
        outages = outages_on(scenario, plan.run.day)
        return keys, sorted((each.kind, each.id if each.kind != "community" else "") for each in outages)

    return outline(settings) != outline(current)
