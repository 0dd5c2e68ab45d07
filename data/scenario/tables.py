"""`[communities]`, and the keys that say how to read a planner's table."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PositiveFloat,
    model_validator,
)

from data.datasets.dataset import Dataset
from data.datasets.registry import DATASETS, DatasetName
from data.i18n.message import Message
from data.scenario.section import Section

LOCAL_GRIDS = {"local-km": 1.0, "local-m": 0.001}
"""Systems of plane coordinates that lie nowhere on Earth, with the kilometres in their unit."""


def _crs_name(given: str) -> str:
    """Bring a system to one spelling: wgs84, gcj02, bd09, local-km, local-m or EPSG:nnnn."""
    name = re.sub(r"[\s:_-]", "", given).lower().replace("local", "local-")
    name = {"epsg4326": "wgs84", "4326": "wgs84", "bd09ll": "bd09"}.get(name, name)
    if code := re.fullmatch(r"(?:epsg)?([0-9]{4,6})", name):
        return f"EPSG:{code[1]}"
    if name not in ("wgs84", "gcj02", "bd09", *LOCAL_GRIDS):
        raise ValueError(Message("tables.crs_must_be"))
    return name


class TableSection(Section):
    """How to read the section's table, where the file does not say so itself."""

    sheet: str | None = None
    columns: dict[str, str | tuple[str, ...]] = Field(default_factory=dict)  # several are added up; "" is none
    unread: tuple[str, ...] = ()  # columns that are neither read, nor carried along, nor asked about
    crs: Annotated[str, AfterValidator(_crs_name)] | None = None
    grid_unit_m: PositiveFloat | None = None  # the metres in one unit of a local grid
    decimal: Literal[".", ","] | None = None
    times: Literal["clock", "minutes", "seconds", "minutes_after_start", "seconds_after_start"] | None = None  # of 540
    encoding: str | None = None
    skip_no_position: bool = False
    skip_misplaced: bool = False  # points that are swapped, out of range or far from the rest

    @model_validator(mode="after")
    def _refuse_unit_without_grid(self) -> Self:
        if self.grid_unit_m and not self.is_local_grid:
            raise ValueError(Message("columns.unit_without_grid"))
        return self

    @property
    def grid_scale(self) -> float:
        """The factor that brings x and y to the unit of `crs`."""
        return self.grid_unit_m / 1000 / LOCAL_GRIDS[self.crs] if self.grid_unit_m and self.crs else 1.0

    @property
    def named_columns(self) -> dict[str, list[str]]:
        """The headers under each key of `columns`."""
        listed = {key: [names] if isinstance(names, str) else names for key, names in self.columns.items()}
        return {key: [name for name in names if name] for key, names in listed.items()}

    @property
    def is_local_grid(self) -> bool:
        return self.crs in LOCAL_GRIDS


class Communities(TableSection):
    """One of `file`, `place`, `box` or `dataset` says where the communities come from."""

    file: Path | None = None
    place: str | None = None
    box: tuple[float, float, float, float] | None = None  # west, south, east, north
    dataset: DatasetName | None = None
    growth: Annotated[float, Field(gt=0, le=1000)] = 1.0  # multiplies every demand
    kg_per_person: PositiveFloat = 0.4
    people_per_household: PositiveFloat | None = None
    kg_per_household: PositiveFloat | None = None
    kg_per_unit: PositiveFloat | None = None  # for a demand in boxes, litres or the like
    skip_no_demand: bool = False
    skip_pickups: bool = False
    repeated: Literal["add", "first", "last", "apart"] | None = None  # what to do with several rows of one community
    max_gap_km: PositiveFloat = 50.0  # a point further than this from the rest is taken for a mistake
    seen_at: tuple[tuple[float, float], ...] = ()  # x and y in the table for which `crs` or the position was chosen

    @property
    def published(self) -> Dataset | None:
        """The data set that `dataset` names."""
        return DATASETS[self.dataset] if self.dataset else None
