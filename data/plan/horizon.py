"""The days after a plan's own, and each community's store through them. Days count from 1, which is the plan's."""

import datetime
from collections.abc import Container
from typing import Literal

from data.places import Candidate, Community
from data.plan.ground import Closure, Depot, PlannedCommunity
from data.plan.messages import Text
from data.plan.outages import Absence
from data.plan.record import Record
from data.plan.routes import Route
from data.plan.supply import Hub, SupplyRoute

Load = dict[str, float]
"""Kilograms by the good's name, which is empty where the scenario has no goods."""


class Store(Record):
    """The lists at the end have an entry for each day, and follow from the routes."""

    place: Community  # whose demand is one day's use
    stock_kg: Load  # on the first morning
    storage_kg: Load
    min_stock_kg: Load
    closed: list[int] = []  # the days on which no delivery can come
    listed_kg: Load = {}  # the stock as the table gave it. While that stays, the next run works the stock out.
    past_kg: Load = {}  # on the morning before `past`
    past: list[Load] = []  # what the last dates are taken to have brought, which a late report may correct
    past_use: list[Load] = []  # on those dates, since a table's use may change
    morning_counts: dict[datetime.date, float] = {}  # that a plan of their own date began with
    short_days: int = 0  # of the last dates, on which it ran out
    hindrance: Text | None = None  # why an order of its was left out
    brought: list[Load] = []
    left_kg: list[float] = []  # at the day's end
    lacking_kg: list[float] = []


class Runout(Record):
    community: str
    days: list[int]
    kg: float
    reason: Text


class LaterDay(Record):
    """Those keys of a plan in which one day differs from another. In plan.json its routes stand with the plan's."""

    cost: float
    distance_km: float
    depots: list[Depot]
    routes: list[Route] = []
    supply_routes: list[SupplyRoute] = []
    hubs: list[Hub] = []
    communities: list[PlannedCommunity]
    candidates: list[Candidate] | None = None
    warnings: list[Text] = []
    out: list[Absence] = []
    trucks_out: dict[str, str] = {}
    closures: list[Closure] = []


class Horizon(Record):
    stores: list[Store]
    later: list[LaterDay] = []
    runouts: list[Runout] = []
    short_of: Literal["", "stock", "trucks"] = ""
    listed_sites_kg: dict[str, float | None] = {}  # each site's stock as its table gave it

    @property
    def days(self) -> int:
        return 1 + len(self.later)

    def list_resting(self, served: Container[str]) -> list[Community]:
        """List the other communities, with no demand."""
        return [store.place.without_delivery() for store in self.stores if store.place.id not in served]
