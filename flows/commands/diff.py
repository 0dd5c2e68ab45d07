"""`lrp diff`: what changed between two stored plans."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from data.errors import LrpError
from data.i18n.message import Message
from data.plan import Changes, Plan
from data.plan.changes import compare
from data.store import StoredPlan
from data.store.manifest import is_as_written
from data.store.plan_file import PLAN_FILE
from flows.reports.blocks import Block
from flows.reports.summary import change_blocks


class Difference(NamedTuple):
    """The way to `plan` from an earlier one. The warnings concern plans that were edited by hand."""

    plan: Plan
    changes: Changes
    warnings: list[Message]

    def blocks(self) -> Iterator[Block]:
        return change_blocks(self.plan, self.changes)

    def as_dict(self) -> dict[str, Any]:
        figures = {"new_cost": self.plan.cost, "new_distance_km": self.plan.distance_km}
        return self.changes.model_dump(mode="json", exclude={"penalty"}) | figures


def diff_plans(old: StoredPlan, new: StoredPlan, *, offline: bool = False) -> Difference:
    """Compare two plans. One that may have been edited by hand is first costed anew on its roads."""
    (before, old_warnings), (after, new_warnings) = (recost(stored, offline) for stored in (old, new))
    return Difference(after, compare(before, after, previous=old.name), [*old_warnings, *new_warnings])


def recost(stored: StoredPlan, offline: bool) -> tuple[Plan, list[Message]]:
    """Give a plan that was edited by hand its true figures, with warnings that say so."""
    if is_as_written(stored.folder, PLAN_FILE):
        return stored.plan, []
    from flows.commands.check import check_loaded, loaded_from  # the roads take a while to load

    try:
        findings = check_loaded(stored.plan, loaded_from(stored, offline=offline), stored.name)
    except LrpError as error:
        return stored.plan, [Message("account.not_recosted", name=stored.name, reason=error.message)]
    broken = len(findings.violations)
    warnings = [Message("account.breaks_rules", name=stored.name, n=broken)] if broken else []
    if not findings.is_stale:
        return stored.plan, warnings
    figures = {"cost": findings.cost, "distance_km": findings.distance_km}
    return stored.plan.model_copy(update=figures), [Message("account.recosted", name=stored.name), *warnings]
