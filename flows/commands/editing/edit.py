"""What all edits have in common."""

from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from pydantic import BaseModel, ConfigDict, Field

from data.i18n.message import Message
from data.plan import Unserved
from flows.commands.editing.draft import Draft

if TYPE_CHECKING:
    from flows.commands.editing.costing import Costing

Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]


class Edit(BaseModel):
    """One correction. It may break rules, which the checker then lists. Only what makes no sense is refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @abstractmethod
    def change(self, draft: Draft, costing: "Costing") -> Draft:
        """The draft with other decisions. Its figures are stale until it is costed."""

    def applied_to(self, draft: Draft, costing: "Costing") -> Draft:
        return replace(with_unserved_listed(self.change(draft, costing)), is_edited=True)


def with_unserved_listed(draft: Draft) -> Draft:
    """Where the scenario allows a shortage, list what each community now lacks. A known reason is kept."""
    if not draft.scenario.search.allow_unserved:
        return draft
    reasons, by_hand = {entry.community: entry.reason for entry in draft.plan.unserved}, Message("app.left_by_hand")
    lacking = draft.lacking_kg().items()
    return draft.with_plan(unserved=[Unserved(community=c, kg=kg, reason=reasons.get(c, by_hand)) for c, kg in lacking])
