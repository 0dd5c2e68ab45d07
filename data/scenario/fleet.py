"""`[depots]`, `[[trucks]]`, `[roster]`, `[day]` and `[[traffic]]`: what the planner has to work with."""

import datetime
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
)

from data.clock import DAY_S, seconds_of, span_of, weekdays_of
from data.i18n.message import Message
from data.scenario.section import Section
from data.scenario.tables import TableSection


def _time_of_day(given: object) -> datetime.time:
    try:
        seconds = seconds_of(given)
    except ValueError:
        seconds = DAY_S
    if seconds >= DAY_S:
        raise ValueError(Message("scenario.must_be.time"))
    return (datetime.datetime.min + datetime.timedelta(seconds=seconds)).time()


def _span(given: str) -> str:
    try:
        span_of(given)
    except ValueError:
        raise ValueError(Message("times.must_be_span")) from None
    return given


def _closed_span(given: str) -> str:
    if None in span_of(_span(given)):
        raise ValueError(Message("times.must_be_span"))
    return given


def _weekdays(given: object) -> str:
    text = "; ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    try:
        weekdays_of(text)
    except ValueError:
        raise ValueError(Message("fleet.must_be_weekdays")) from None
    return text


def _home(given: object) -> tuple[float, float]:
    """Read [lon, lat], also as a form sends it."""
    parts = given.replace(",", " ").split() if isinstance(given, str) else given
    with suppress(TypeError, ValueError):
        lon, lat = map(float, parts if isinstance(parts, list | tuple) else [])
        if abs(lon) <= 180 and abs(lat) <= 90:
            return lon, lat
    raise ValueError(Message("fleet.must_be_home"))


Hours = Annotated[str, AfterValidator(_span)]
EndsAt = Literal["depot", "last_stop", "home"]


class Spot(Section):
    lon: Annotated[float, Field(ge=-180, le=180)]
    lat: Annotated[float, Field(ge=-90, le=90)]


class PlacedSite(Spot):
    """One more site for a depot, beside the candidates or beside all the places on the roads."""

    name: str = ""
    required: bool = True


class ForbiddenArea(Spot):
    """A circle in which no depot may stand."""

    radius_m: PositiveFloat = 300.0


class Depots(TableSection):
    count: PositiveInt | None = None
    capacity_kg: PositiveFloat | None = None
    guessed_kg: PositiveFloat | None = None  # while `capacity_kg` equals it, that is a guess, and grows with the table
    max_trucks: PositiveInt | None = None
    opening_cost: NonNegativeFloat = 0.0
    candidates: Path | None = None
    placed: tuple[PlacedSite, ...] = ()
    forbidden: tuple[ForbiddenArea, ...] = ()
    max_km: PositiveFloat | None = None  # by road, from a community's depot to it
    max_minutes: PositiveFloat | None = None
    hours: Hours | None = None  # when trucks may load, and must be back
    docks: PositiveInt | None = None  # how many trucks load at once


class Truck(Section):
    name: str
    capacity_kg: PositiveFloat
    cost_per_km: NonNegativeFloat
    fixed_cost: NonNegativeFloat = 0.0
    count: NonNegativeInt | None = None
    max_trips: PositiveInt = 1
    shift_hours: PositiveFloat | None = None
    gross_weight_t: PositiveFloat | None = None
    height_m: PositiveFloat | None = None
    width_m: PositiveFloat | None = None
    length_m: PositiveFloat | None = None
    off_road: bool = False  # may use any track
    max_km: PositiveFloat | None = None  # in a day
    cost_per_hour: NonNegativeFloat = 0.0  # for the whole shift, waiting included
    capacity_m3: PositiveFloat | None = None
    skills: tuple[str, ...] = ()
    home: Annotated[tuple[float, float], BeforeValidator(_home)] | None = None  # it sets out from there, empty
    ends_at: EndsAt = "depot"
    hours: Hours | None = None
    max_stops: PositiveInt | None = None  # in a day


class Roster(TableSection):
    """A table with a row for each truck that has a named driver. The types that it names have no other trucks."""

    file: Path


class Good(Section):
    """One of several goods. The column `<name>_kg` gives a community's demand for it, and a site's stock."""

    name: str
    kg_per_person: PositiveFloat | None = None  # for rows that give a population and no demand
    m3_per_t: PositiveFloat | None = None
    shelf_life_days: PositiveInt | None = None  # in a horizon; the day of its delivery counts


class Day(Section):
    start: Annotated[datetime.time, BeforeValidator(_time_of_day)] = datetime.time(8)
    loading_min: NonNegativeFloat = 0.0  # before every trip
    stop_min: NonNegativeFloat = 0.0  # once for communities at one point
    unloading_min_per_t: NonNegativeFloat = 0.0
    break_min: PositiveFloat | None = None
    break_after_hours: PositiveFloat | None = None  # the longest stretch of work
    break_between: Annotated[str, AfterValidator(_closed_span)] | None = None  # in which a break must begin
    pickups: Literal["mixed", "after_deliveries"] = "mixed"
    late_cost_per_min: NonNegativeFloat | None = None  # with either of these, windows may be missed
    max_late_min: NonNegativeFloat | None = None


class Traffic(Section):
    """In these hours trucks make a share of their speed. Where entries overlap, the slowest holds."""

    hours: Hours
    speed_factor: Annotated[float, Field(ge=0.05, le=3)]
    weekdays: Annotated[str, BeforeValidator(_weekdays)] | None = None  # on which the hours begin
