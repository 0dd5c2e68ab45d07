"""`[search]`, `[replan]` and `[[pins]]`: how a plan is looked for."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
)

from data.scenario.section import Section

Method = Literal["joint", "paper", "exact"]
Siting = Literal["weighted", "unweighted", "both"]


class Search(Section):
    method: Method = "joint"
    siting: Siting = "both"
    time_limit_s: PositiveFloat | None = None
    iterations: PositiveInt | None = None
    seed: NonNegativeInt = 1
    workers: PositiveInt | None = None
    allow_unserved: bool = False
    split: Literal["needed", "cheaper", "never"] = "needed"
    shortage: Literal["whole", "fair"] = "whole"
    balance: Annotated[float, Field(ge=0, le=1)] = 0.0  # the share of cost that may go into a shorter longest day


class Replan(Section):
    """How a plan follows the one before it. A penalty left out is derived from that plan's cost."""

    depot_penalty: NonNegativeFloat | None = None
    truck_penalty: NonNegativeFloat | None = None
    depot_move_cost: NonNegativeFloat | None = None  # left out: depots stay
    lost_depots: tuple[str, ...] = ()
    lost_trucks: tuple[str, ...] = ()


class Pin(Section):
    community: str
    depot: str | None = None
    truck: str | None = None
