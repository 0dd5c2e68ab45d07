"""Several days of one problem. Days count from 0, and a delivery comes before its day's use."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from optimizer.model.columns import DEFAULT, Flags, Floats, fill_columns
from optimizer.model.problem import Problem
from optimizer.model.solution import Solution

DAYS_BEYOND = 7
"""A last delivery may last so far past the horizon."""

Pattern = tuple[int, ...]
"""The days of a customer's visits, in order."""


@dataclass(frozen=True, eq=False)
class Stores:
    """What each customer uses and holds, with shape (customer, good). The oldest goods are used first."""

    use_kg: Floats  # in a day
    stock_kg: Floats  # at first
    storage_kg: Floats  # the most after a delivery
    least_kg: Floats  # at a day's end
    shelf_days: Floats  # (good,): within so many days it must be used, that of its delivery included
    takes: Flags  # (customer, day): whether a delivery may come, also on the `DAYS_BEYOND`


@dataclass(frozen=True, eq=False)
class Horizon:
    """Choose on which days each customer is visited, and with how much. All of the problem's sites are depots.

    Without `stores`, every customer has `patterns`, and each visit brings its order.
    """

    problem: Problem
    is_open: Flags  # (day, site)
    trucks: Floats  # (day, truck type): how many there are
    stores: Stores | None = None
    patterns: Mapping[int, tuple[Pattern, ...]] = field(default_factory=dict)  # a customer gets one of its own
    waits_for_visit: Flags = DEFAULT  # its stock is not known, and lasts until its pattern begins
    supply_kg: Floats = DEFAULT  # (day,): the most that all depots have had by that day
    holding_cost: Floats = DEFAULT  # per kilogram at a day's end, beyond what it costs in a depot
    short_days: Floats = DEFAULT  # that a customer went without before; they count towards fair shares
    visit_cost: Floats | None = None  # (customer, day): below 0 on a day that was announced
    goes_on: bool = False  # then what is left in the stores at the end spares later deliveries
    ends_stocked: Flags = DEFAULT  # it must then last for one more day

    def __post_init__(self) -> None:
        fill_columns(self, len(self.problem.customers), waits_for_visit=False, holding_cost=0.0, short_days=0.0)
        fill_columns(self, len(self.problem.customers), ends_stocked=False)
        fill_columns(self, self.days, supply_kg=float("inf"))
        if self.stores is None and len(self.patterns) < len(self.problem.customers):
            raise ValueError("a customer needs a store or patterns")

    @property
    def days(self) -> int:
        return len(self.is_open)


@dataclass(frozen=True, eq=False)
class Calendar:
    """The deliveries, with shape (customer, day, good), and for each day trips that could make them."""

    brought_kg: Floats
    trips: tuple[Solution, ...]
