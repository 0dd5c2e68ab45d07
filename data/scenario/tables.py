"""`[communities]`, and the keys that say how to read a planner's table."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    Field,
    PositiveFloat,
)

from data.datasets.registry import DATASETS, Dataset, DatasetName
from data.scenario.section import Section


def _crs_name(given: str) -> str:
    """One spelling for each system: wgs84, gcj02, bd09 or EPSG:nnnn."""
    name = re.sub(r"[\s:_-]", "", given).lower()
    name = {"epsg4326": "wgs84", "4326": "wgs84", "bd09ll": "bd09"}.get(name, name)
    if code := re.fullmatch(r"(?:epsg)?([0-9]{4,6})", name):
        return f"EPSG:{code[1]}"
    if name not in ("wgs84", "gcj02", "bd09"):
        raise ValueError('must be "wgs84" (GPS), "gcj02" (Amap, Tencent), "bd09" (Baidu) or a code like "EPSG:32651"')
    return name


class TableSection(Section):
    """How to read the section's table, where the file does not say so itself."""

    sheet: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    crs: Annotated[str, AfterValidator(_crs_name)] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class Communities(TableSection):
    """One of `file`, `place`, `box` or `dataset` says where the communities come from."""

    file: Path | None = None
    place: str | None = None
    box: tuple[float, float, float, float] | None = None  # west, south, east, north
    dataset: DatasetName | None = None
    kg_per_person: PositiveFloat = 0.4
    max_gap_km: PositiveFloat = 50.0  # a point further than this from the rest is taken for a mistake

    @property
    def published(self) -> Dataset | None:
        """The data set that `dataset` names."""
        return DATASETS[self.dataset] if self.dataset else None
