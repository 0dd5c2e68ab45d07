"""Read a table of communities or of candidate sites, from a file or a frame, and bring its points to WGS-84."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic

import numpy as np

from data.china import in_china
from data.i18n.message import Message
from data.places import Candidate, Community
from data.scenario import Communities, Good, Scenario
from data.tables.files.formats import TableSource
from data.tables.findings import Understanding
from data.tables.places.communities import Place, Reading, read_candidates, read_communities
from geo.datums import Datum
from geo.network import points_of
from geo.planar import STORED_DECIMALS

__all__ = ["LoadedTable", "TableSource", "load_communities", "locate_sites", "read_sites"]

_ANY_GAP_KM = 20_000.0


@dataclass(frozen=True)
class LoadedTable(Generic[Place]):
    """The places of a sound table, in WGS-84."""

    places: list[Place]
    understanding: Understanding
    warnings: list[Message]
    path: Path | None  # None for a frame


def load_communities(source: TableSource, section: Communities, goods: Sequence[Good] = ()) -> LoadedTable[Community]:
    """Read and locate the communities. Raises one `InputError` for all that is wrong with the table."""
    return _located(read_communities(source, section, goods), max_gap_km=section.max_gap_km)


def read_sites(source: TableSource, scenario: Scenario) -> Reading[Candidate]:
    """Read the candidate sites, for `locate_sites`.

    Sites that name no system have the communities', unless one table is in degrees and the other is not.
    """
    sites = read_candidates(source, scenario.depots, scenario.goods, [truck.name for truck in scenario.trucks])
    crs = scenario.communities.crs
    are_degrees = sum(abs(site.lon) <= 360 for site in sites.places) > len(sites.places) / 2
    if sites.crs or not crs or Datum(crs).is_degrees != are_degrees:
        return sites
    if crs != "wgs84":
        sites.report.note(Message("tables.crs_of_communities", crs=crs))
    return replace(sites, crs=crs)


def locate_sites(
    sites: Reading[Candidate], scenario: Scenario, near: Sequence[Community] = ()
) -> LoadedTable[Candidate]:
    """Locate the sites, which must lie `near` the communities. Raises for all that is wrong with the table.

    Call it without communities to find the sites' own problems before the communities are fetched, and then again.
    """
    return _located(sites, max_gap_km=scenario.communities.max_gap_km if near else _ANY_GAP_KM, near=near)


def _located(reading: Reading[Place], *, max_gap_km: float, near: Sequence[Community] = ()) -> LoadedTable[Place]:
    from geo.positions import locate  # scipy takes a while to load

    places, report = reading.places, reading.report
    points = locate(
        points_of(places),
        [place.row or 0 for place in places],
        Datum(reading.crs or "wgs84"),
        report,
        max_gap_km=max_gap_km,
        near=points_of(near) if near else None,
    ).round(STORED_DECIMALS)
    report.raise_problems()
    understanding = report.understanding.model_copy(update={"crs": reading.crs or "wgs84"})
    if reading.crs is None and in_china(*np.median(points, axis=0)):
        report.note(Message("tables.china_without_crs", section=understanding.section))
    located = [replace(place, lon=lon, lat=lat) for place, (lon, lat) in zip(places, points.tolist(), strict=True)]
    return LoadedTable(located, understanding, list(dict.fromkeys(report.notes)), report.path)
