"""Makes a draft the scenario's latest plan, and says what its scenario must remember for the next."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from data.errors import InputError
from data.plan.changes import compare
from data.scenario import Scenario, Section
from data.scenario.editing import Change
from data.store import read_plan
from flows.commands.check import check_loaded
from flows.commands.editing.draft import NO_KG, Draft
from flows.result.plan import Result


def checked_result(draft: Draft, home: Path, latest: Path | None) -> Result:
    """The plan to publish, checked on roads that are read anew. Raises `InfeasibleError` if it breaks a rule."""
    draft = draft.with_plan(communities=[each for each in draft.plan.communities if each.demand_kg > NO_KG])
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
        if draft.stored_as:
            known = {community.id for community in result.plan.communities}
            keys["failed"] = [id_ for id_ in read_plan(home / draft.stored_as).failed if id_ in known]
    return replace(result, plan=result.plan.model_copy(update=keys))


def lasting_changes(draft: Draft, current: Scenario) -> Iterator[Change]:
    """The draft's roadblocks, trucks out and locks, as changes to the scenario as it stands now.

    Only what the edits added or removed is touched, so that what was written into the file meanwhile stays.
    """
    base, own = draft.base, draft.scenario
    blocks = _merged(base.roads.roadblocks, own.roads.roadblocks, current.roads.roadblocks)
    lost = _merged(base.replan.lost_trucks, own.replan.lost_trucks, current.replan.lost_trucks)
    pins = _merged(base.pins, own.pins, current.pins)
    pins = list({pin.community: pin for pin in pins if pin.truck not in lost}.values())
    for location, new, old in (
        (("roads", "roadblocks"), blocks, current.roads.roadblocks),
        (("replan", "lost_trucks"), lost, current.replan.lost_trucks),
        (("pins",), pins, current.pins),
    ):
        if new != list(old):
            yield (
                location,
                [each.model_dump(exclude_defaults=True) if isinstance(each, Section) else each for each in new],
            )


def _merged(base: Sequence[Any], own: Sequence[Any], current: Sequence[Any]) -> list[Any]:
    kept = [entry for entry in current if entry in own or entry not in base]
    return kept + [entry for entry in own if entry not in base and entry not in kept]
