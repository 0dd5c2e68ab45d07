"""The places that a planner's tables describe."""

from dataclasses import dataclass

LonLat = tuple[float, float]
"""WGS-84 degrees, longitude first."""

METRES_PER_DEGREE = 111_195.0  # of latitude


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
    row: int | None = None  # in the user's file, for messages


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
