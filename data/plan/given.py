"""The mark of a plan whose routes were given to us: the rules that they break, and what planning would save."""

from typing import Literal

from data.places import LonLat
from data.plan.messages import NO_TEXT, Text
from data.plan.record import Record


class BrokenRule(Record):
    text: Text
    at: LonLat
    depot: str | None = None  # in whose zone it is broken


class Saving(Record):
    """One step from the given routes to a plan of ours. Without a plan it has no cost, and `note` says why."""

    step: Literal["order", "loads", "depots"]
    cost: float | None = None
    saving: float = 0.0  # against the step before
    distance_km: float | None = None
    trucks: int | None = None
    unserved_kg: float = 0.0
    broken_rules: int = 0
    note: Text = NO_TEXT
    folder: str = ""  # of its plan, within that of the given routes


class Given(Record):
    source: Text  # the table's name
    broken_rules: list[BrokenRule] = []
    savings: list[Saving] = []
