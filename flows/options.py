"""What a run is asked to do: the flags of `lrp plan`, which are also the parameters of the Prefect flow."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, NonNegativeInt, PositiveFloat, PositiveInt

from data.clock import seconds_of
from data.errors import InputError
from data.i18n.message import Message
from data.scenario import Extra, Method, Siting
from data.scenario.outputs import read_extras

When = datetime.date | Literal["today", "tomorrow"]
Extras = tuple[Extra, ...] | Literal["all"]  # "all" that the scenario can have


def read_when(given: object) -> When | None:
    """Read a delivery date as a flag, a flow's parameter or a keyword gives it."""
    if isinstance(given, datetime.date):
        return given.date() if isinstance(given, datetime.datetime) else given
    if given is None:
        return None
    if (text := str(given).strip().lower()) in ("today", "tomorrow"):
        return "today" if text == "today" else "tomorrow"
    try:
        day = datetime.date.fromisoformat(text)
    except ValueError:
        day = datetime.date.min
    if not 1900 < day.year < 9999:
        raise InputError(Message("outages.bad_date", text=repr(given)))
    return day


def read_now(given: object) -> str | None:
    """Read the time of a re-plan within the day, as "HH:MM" or "now"."""
    if given is None:
        return None
    if str(given).strip().lower() == "now":
        return "now"
    try:
        seconds = seconds_of(given.time() if isinstance(given, datetime.datetime) else given, dot_is_colon=True)
    except ValueError:
        raise InputError(Message("noon.bad_time", text=repr(given))) from None
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"


def read_extras_flag(given: object) -> Extras | None:
    """Read the extras as a flag, a flow's parameter or a keyword gives them."""
    if given is None:
        return None
    if str(given[0] if isinstance(given, list | tuple) and len(given) == 1 else given).strip().lower() == "all":
        return "all"
    try:
        return read_extras(given)
    except ValueError:
        raise InputError(Message("extras.bad_flag", text=repr(given))) from None


class Options(BaseModel):
    """What is left out comes from the scenario."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    scenario: str | None = None  # a built-in name or a TOML file
    communities: Path | None = None
    out: Path | None = None  # write straight into this folder...
    plans: Path = Path("plans")  # ...or else into <plans>/<scenario>/<time>/
    method: Method | None = None
    siting: Siting | None = None
    time_limit: PositiveFloat | None = None  # seconds, for all the optimising together
    bound: PositiveFloat | None = None  # seconds after that, for a proven lower bound
    iterations: PositiveInt | None = None
    seed: NonNegativeInt | None = None
    workers: PositiveInt | None = None
    searches: PositiveInt = 1  # independent joint searches, of which the best is kept
    date: Annotated[When | None, BeforeValidator(read_when)] = None  # of the deliveries; by default today
    previous: Path | None = None
    from_latest: bool = False  # without `previous`, follow the scenario's latest plan, if it has one
    due: datetime.datetime | None = None  # when a schedule meant the run to start
    offline: bool = False
    depots: PositiveInt | None = None  # in place of depots.count
    extras: Annotated[Extras | None, BeforeValidator(read_extras_flag)] = None  # in place of outputs.extras
    now: Annotated[str | None, BeforeValidator(read_now)] = None  # re-plan the rest of the day from this time

    @property
    def due_at(self) -> datetime.datetime | None:
        """A run by hand that follows the latest plan stands in for a scheduled one that is due now."""
        return (self.due or datetime.datetime.now(datetime.UTC)) if self.from_latest else None

    @classmethod
    def among(cls, arguments: Mapping[str, object]) -> Self:
        """The options among the arguments of a command or a flow."""
        options = {name: value for name, value in arguments.items() if name in cls.model_fields}
        if isinstance(options.get("depots"), str):  # a sweep's range, which it reads itself
            del options["depots"]
        return cls.model_validate(options)
