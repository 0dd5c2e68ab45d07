"""Makes a draft a plan that can be published."""

import contextlib
import math
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.plan import StageZone
from data.plan.changes import compare
from data.store import read_plan
from flows.commands.check import check_loaded
from flows.commands.editing.draft import NO_KG, Draft
from flows.result.plan import Result


def checked_result(draft: Draft, latest: Path | None) -> Result:
    """The plan to publish, checked on roads that are read anew. Raises `InfeasibleError` if it breaks a rule."""
    draft = _without_those_left_out(draft)
    if draft.is_edited:
        draft = draft.with_plan(cost=math.inf)  # a stale cost is what makes the check record the plan as edited
    result = check_loaded(draft.plan, draft.loaded, draft.scenario.name).result()
    if not (draft.is_edited or draft.stored_as):
        return replace(result, plan=draft.plan)  # as the search made it
    created = datetime.now(UTC).astimezone().replace(microsecond=0)
    keys: dict[str, Any] = {"run": result.plan.run.model_copy(update={"created": created}), "changes": None}
    with contextlib.suppress(InputError):  # an earlier plan may have been deleted or damaged
        if latest:
            keys["changes"] = compare(read_plan(latest), result.plan, previous=latest.name)
    return replace(result, plan=result.plan.model_copy(update=keys))


def _without_those_left_out(draft: Draft) -> Draft:
    """A community whose demand was set to nothing is no part of this plan, nor of its stages' layouts."""
    communities = [each for each in draft.plan.communities if each.demand_kg > NO_KG or each.has_pickup]
    if not (left_out := [each for each in draft.plan.communities if each.demand_kg <= NO_KG and not each.has_pickup]):
        return draft
    known = {community.id for community in communities}

    def trimmed(zone: StageZone) -> StageZone:
        trips = ([id_ for id_ in trip if id_ in known] for trip in zone.trips)
        return zone.model_copy(update={"trips": [trip for trip in trips if trip]})

    stages = [stage.model_copy(update={"zones": list(map(trimmed, stage.zones))}) for stage in draft.plan.stages]
    warning = Message("app.left_out", communities=listing(map(label, left_out)))
    waiting = {"planned_on": None, "owed": None}  # what it missed before is then left to the next date
    missed = [
        each.model_copy(update=waiting) if each.planned_on == draft.day and each.community not in known else each
        for each in draft.plan.missed
    ]
    draft = replace(draft, loaded=replace(draft.loaded, missed=tuple(missed)))
    draft = draft.with_plan(missed=missed, failed=[id_ for id_ in draft.plan.failed if id_ in known])
    return draft.with_plan(communities=communities, stages=stages, warnings=[*draft.plan.warnings, warning])
