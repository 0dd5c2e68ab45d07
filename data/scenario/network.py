"""`[supply]` and `[uncertainty]`: where the depots' goods come from, and how well the demand is known."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from data.scenario.fleet import Truck
from data.scenario.section import Section
from data.scenario.tables import TableSection


class Supply(TableSection):
    sources: Path  # a table of hubs
    trucks: tuple[Truck, ...] = Field(min_length=1)


class Uncertainty(Section):
    """Each demand is triangular. With neither `confidence` nor `credibility`, only `lrp stress` uses that."""

    spread: Annotated[float, Field(ge=0, le=1)] | None = None  # for communities without their own low and high
    confidence: Annotated[float, Field(ge=0.5, lt=1)] | None = None
    credibility: Annotated[float, Field(ge=0.5, le=1)] | None = None
