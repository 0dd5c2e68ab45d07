"""The places that a planner's tables describe."""

import math
from dataclasses import dataclass, field, replace
from typing import Annotated, Self

from pydantic import Field

LonLat = tuple[float, float]
"""WGS-84 degrees, longitude first."""

METRES_PER_DEGREE = 111_195.0  # of latitude


@dataclass(frozen=True, slots=True)
class Keeping:
    """What a table says of a community's store. Amounts are by the good's name, or under "" for all together."""

    stock_kg: dict[str, float] = field(default_factory=dict)
    storage_kg: dict[str, float] = field(default_factory=dict)
    min_stock_kg: dict[str, float] = field(default_factory=dict)
    visits: int | None = None
    weekdays: tuple[int, ...] = tuple(range(7))  # from 0 for Monday


@dataclass(frozen=True, slots=True)
class Community:
    """A place to be fed. Times are seconds after midnight. A higher priority is served first."""

    id: str
    name: str
    lon: float
    lat: float
    demand_kg: float
    population: float | None = None
    open_s: float | None = None
    close_s: float | None = None
    priority: float = 0.0
    row: Annotated[int | None, Field(exclude=True)] = None  # in the user's file, for messages; not stored
    volume_m3: float | None = None
    service_min: float | None = None  # in place of day.stop_min
    needs: tuple[str, ...] = ()  # skills that its truck must have
    windows: tuple[tuple[float | None, float | None], ...] = ()  # if several: in order, from open_s to close_s
    goods_kg: dict[str, float] = field(default_factory=dict, hash=False)  # by the good's name; adds up to demand_kg
    has_own_id: bool = True  # not so if the table has no ids, and the id is made from the row
    demand_low_kg: float | None = None  # the least and the most that an uncertain demand may be
    demand_high_kg: float | None = None
    address: str = ""
    phone: str = ""
    notes: str = ""
    other_columns: dict[str, str] = field(default_factory=dict, hash=False)  # the user's unread cells, by header
    pickup_kg: float = 0.0  # to be collected, and brought to the depot
    pickup_m3: float = 0.0
    keeping: Annotated[Keeping | None, Field(exclude=True)] = field(default=None, compare=False)  # for a horizon

    @property
    def has_pickup(self) -> bool:
        return bool(self.pickup_kg or self.pickup_m3)

    def without_delivery(self) -> Self:
        return replace(self, demand_kg=0.0, goods_kg={}, volume_m3=None, demand_low_kg=None, demand_high_kg=None)

    def grown(self, factor: float) -> Self:
        """Multiply the demand, with its goods, its volume and its range."""
        keys = ("demand_kg", "volume_m3", "demand_low_kg", "demand_high_kg")
        amounts = {key: round(factor * own, 6) for key in keys if (own := getattr(self, key))}
        return replace(self, **amounts, goods_kg={good: round(factor * kg, 6) for good, kg in self.goods_kg.items()})

    def without_details(self) -> "Community":
        """Leave out what is only carried along for people to read, and has no bearing on a plan."""
        return replace(self, address="", phone="", notes="", other_columns={})


@dataclass(frozen=True, slots=True)
class Candidate:
    """A place where a depot may open. What is None comes from the scenario's `[depots]`."""

    id: str
    name: str
    lon: float
    lat: float
    capacity_kg: float | None = None
    opening_cost: float | None = None
    required: bool = False
    row: int | None = None
    max_trucks: int | None = None
    trucks: dict[str, int] = field(default_factory=dict, hash=False)  # the most of each type, by its name
    goods_kg: dict[str, float] = field(default_factory=dict, hash=False)  # the stock of each good; no entry, no limit
    has_own_id: bool = True
    open_s: float | None = None  # its hours, in seconds after midnight
    close_s: float | None = None
    docks: int | None = None
    stock_kg: float | None = None  # of a horizon: on hand in the morning
    inflow_kg: float | None = None  # and what comes each day before the trucks load

    @property
    def has_stock(self) -> bool:
        return self.stock_kg is not None or self.inflow_kg is not None

    @property
    def supply_kg(self) -> float:
        """The most that its stock lets it hand out today."""
        return (self.stock_kg or 0.0) + (self.inflow_kg or 0.0) if self.has_stock else math.inf


@dataclass(frozen=True, slots=True)
class Driver:
    """A row of the roster. Without a home or hours, those of the truck's type hold."""

    name: str
    truck_type: str
    depot: str | None = None  # the only one from which the truck works
    home: LonLat | None = None
    open_s: float | None = None  # the hours, in seconds after midnight
    close_s: float | None = None
    weekdays: tuple[int, ...] = tuple(range(7))  # from 0 for Monday
    phone: str = ""
    row: int | None = field(default=None, compare=False)
