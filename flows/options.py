"""What a run is asked to do: the flags of `lrp plan`, which are also the parameters of the Prefect flow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveFloat, PositiveInt

from data.scenario import Method, Siting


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
    previous: Path | None = None
    from_latest: bool = False  # without `previous`, follow the scenario's latest plan, if it has one
    offline: bool = False

    @classmethod
    def among(cls, arguments: Mapping[str, object]) -> Self:
        """The options among the arguments of a command or a flow."""
        return cls.model_validate({name: value for name, value in arguments.items() if name in cls.model_fields})
