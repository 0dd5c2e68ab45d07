"""Read a table of communities, sites or drivers, from a file or a frame, and bring its points to WGS-84."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Generic

import numpy as np

from data.china import in_china
from data.clock import seconds_of
from data.i18n.message import Message
from data.places import Candidate, Community, Driver
from data.plan import Plan
from data.scenario import Communities, Good, Roads, Scenario, Truck
from data.tables.files.formats import TableSource
from data.tables.findings import SectionName, Understanding
from data.tables.keys import Schema
from data.tables.places.communities import read_communities
from data.tables.places.reading import Place, Reading
from data.tables.places.roster import read_roster
from data.tables.places.sites import read_candidates
from geo.datums import Datum
from geo.network import points_of
from geo.planar import STORED_DECIMALS

__all__ = [
    "LoadedTable",
    "TableSource",
    "load_communities",
    "load_roster",
    "locate_sites",
    "read_hubs",
    "read_sites",
]

_ANY_GAP_KM = 20_000.0
_HUB_GAP_KM = 500.0  # goods often come from another city


@dataclass(frozen=True)
class LoadedTable(Generic[Place]):
    """The places of a sound table, in WGS-84."""

    places: list[Place]
    understanding: Understanding
    warnings: list[Message]
    path: Path | None  # None for a frame
    idle: list[Place] = field(default_factory=list)  # that need nothing on the day
    source: TableSource | None = None  # to read it for another day


def load_communities(
    source: TableSource,
    section: Communities,
    goods: Sequence[Good] = (),
    trucks: Sequence[Truck] = (),
    day: date | None = None,
    previous: Plan | None = None,
    start_s: int = 8 * 3600,
    roads: Roads | None = None,
    *,
    has_horizon: bool = False,
) -> LoadedTable[Community]:
    """Read and locate the communities of `day`, or else of the heaviest date.

    Raises one `InputError` for all that is wrong with the table.
    """
    from flows.load.corrections import check_correction  # scipy takes a while to load

    reading = read_communities(source, section, goods, trucks, day, start_s, roads, has_horizon=has_horizon)
    check_correction(reading, section, previous)
    table = _located(reading, max_gap_km=section.max_gap_km)
    return replace(table, idle=_located_idle(reading, table.places) if reading.idle else [], source=source)


def _located_idle(reading: Reading[Community], others: Sequence[Community]) -> list[Community]:
    """No truck goes to these today, so one without a readable position is put amid the others and not refused."""
    points = Datum(reading.axes.crs or "wgs84").to_wgs84(points_of(reading.idle))
    points[~np.isfinite(points).all(axis=1)] = points_of(others).mean(axis=0)
    pairs = zip(reading.idle, points.round(STORED_DECIMALS).tolist(), strict=True)
    return [replace(place, lon=lon, lat=lat) for place, (lon, lat) in pairs]


def read_sites(source: TableSource, scenario: Scenario) -> Reading[Candidate]:
    """Read the candidate sites, for `locate_sites`."""
    sites = read_candidates(source, scenario.depots, _schema_of(scenario, "depots"))
    return _in_system_of(scenario.communities, sites)


def read_hubs(source: TableSource, scenario: Scenario) -> Reading[Candidate]:
    """Read the hubs of `[supply]`, for `locate_sites`."""
    assert scenario.supply
    hubs = read_candidates(source, scenario.supply, _schema_of(scenario, "supply"))
    return _in_system_of(scenario.communities, hubs)


def load_roster(
    source: TableSource, scenario: Scenario, near: Sequence[Community] = ()
) -> tuple[list[Driver], LoadedTable[Candidate]]:
    """Read the drivers, and the table of their homes, which must lie `near` the communities."""
    assert scenario.roster
    drivers, reading = read_roster(source, scenario.roster, _schema_of(scenario, "roster"))
    report = reading.report
    if reading.places:
        homes = locate_sites(_in_system_of(scenario.communities, reading), scenario, near)
    else:
        report.raise_problems()
        homes = LoadedTable([], report.understanding, report.notes, report.path)
    points = {home.row: (home.lon, home.lat) for home in homes.places}
    homes = replace(
        homes, understanding=homes.understanding.model_copy(update={"places": len(drivers), "total_kg": None})
    )
    return [replace(driver, home=points.get(driver.row)) for driver in drivers], homes


def _schema_of(scenario: Scenario, section: SectionName) -> Schema:
    start_s, has_horizon = seconds_of(scenario.day.start), bool(scenario.horizon)
    return Schema(section, scenario.goods, scenario.trucks, start_s, scenario.roads, has_horizon)


def locate_sites(
    sites: Reading[Candidate], scenario: Scenario, near: Sequence[Community] = ()
) -> LoadedTable[Candidate]:
    """Locate sites or hubs, which must lie `near` the communities. Raises for all that is wrong with the table.

    Call it without communities to find the table's own problems before the communities are fetched, and then again.
    """
    gap_km = max(scenario.communities.max_gap_km, _HUB_GAP_KM if sites.report.understanding.section == "supply" else 0)
    return _located(sites, max_gap_km=gap_km if near else _ANY_GAP_KM, near=near)


def _in_system_of(communities: Communities, sites: Reading[Candidate]) -> Reading[Candidate]:
    """Sites that name no system have the communities', unless one table is in degrees and the other is not."""
    crs = communities.crs
    are_degrees = sum(abs(site.lon) <= 360 for site in sites.places) > len(sites.places) / 2
    if sites.axes.crs or not crs or not (communities.is_local_grid or Datum(crs).is_degrees == are_degrees):
        return sites
    if crs != "wgs84":
        sites.report.note(Message("tables.crs_of_communities", crs=crs, section=sites.report.understanding.section))
    scale = communities.grid_scale
    places = [replace(site, lon=site.lon * scale, lat=site.lat * scale) for site in sites.places]
    return replace(sites, places=places, axes=replace(sites.axes, crs=crs))


def _located(reading: Reading[Place], *, max_gap_km: float, near: Sequence[Community] = ()) -> LoadedTable[Place]:
    from geo.positions import locate  # scipy takes a while to load

    report, crs = reading.report, reading.axes.crs
    points = locate(reading, max_gap_km=max_gap_km, near=points_of(near) if near else None).round(STORED_DECIMALS)
    report.raise_problems()
    pairs = zip(reading.places, points.tolist(), strict=True)
    places = [replace(place, lon=lon, lat=lat) for place, (lon, lat) in pairs if not math.isnan(lon)]
    weights = [place.demand_kg if isinstance(place, Community) else place.capacity_kg for place in places]
    total_kg = None if None in weights else round(sum(filter(None, weights)), 3)
    system = Datum(crs or "wgs84")
    report.understand(crs=system.name, places=len(places), total_kg=total_kg)
    section = report.understanding.section
    if crs is None and in_china(*np.nanmedian(points, axis=0)):
        report.note(Message("tables.china_without_crs", section=section))
    if system.is_local and section == "communities":
        report.note(Message("tables.local_grid"))
    return LoadedTable(places, report.understanding, list(dict.fromkeys(report.notes)), report.path)
