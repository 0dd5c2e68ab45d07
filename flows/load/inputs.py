"""The first step of a run: the scenario's communities and candidate sites, wherever they come from."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from data.china import in_china
from data.errors import InputError
from data.places import Candidate, Community
from data.scenario import Communities, Scenario
from data.tables.grid import inert
from data.tables.places import Place, Reading, read_candidates, read_communities
from geo.area import Box
from geo.datums import Datum
from geo.network import points_of
from geo.planar import STORED_DECIMALS

ESTIMATES_FILE = Path("estimated-communities.csv")

_ANY_GAP_KM = 20_000.0


@dataclass(frozen=True)
class Inputs:
    communities: list[Community]
    source: str  # of the communities, with its credit
    candidates: list[Candidate] | None = None
    warnings: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # that were read
    attachments: dict[Path, bytes] = field(default_factory=dict)  # for the plan's folder, by path within it


def read_inputs(scenario: Scenario, *, offline: bool) -> Inputs:
    """Raises one `InputError` for all that is wrong in both tables, before anything is downloaded."""
    wanted, sites_file = scenario.communities, scenario.depots.candidates
    inputs, sites, errors = None, None, []
    try:
        inputs = read_table_inputs(wanted.file, wanted) if wanted.file else None
    except InputError as error:
        errors.append(str(error))
    try:
        if sites_file:
            sites = _in_system_of(wanted, read_candidates(sites_file, scenario.depots))
        if sites and not inputs:  # alone for now: the communities are wrong, or have yet to be fetched
            _located(sites, "depots", max_gap_km=_ANY_GAP_KM)
    except InputError as error:
        errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))

    inputs = inputs or _without_table(scenario, offline=offline)
    if sites and sites_file:
        candidates = _located(sites, "depots", max_gap_km=wanted.max_gap_km, near=inputs.communities)
        warnings = [*inputs.warnings, *dict.fromkeys(sites.report.notes)]
        inputs = replace(inputs, candidates=candidates, warnings=warnings, files=[*inputs.files, sites_file])
    return replace(inputs, warnings=[scenario.note, *inputs.warnings]) if scenario.note else inputs


def read_table_inputs(path: Path, section: Communities) -> Inputs:
    reading = read_communities(path, section)
    communities = _located(reading, "communities", max_gap_km=section.max_gap_km)
    return Inputs(communities, path.name, warnings=reading.report.notes, files=[path])


def with_table(scenario: Scenario, table: Path) -> Scenario:
    """The scenario with other communities. Its ways of reading a table, such as `crs`, hold for this one too."""
    section = scenario.communities.model_copy(update={"file": table.absolute(), "place": None, "box": None})
    region = section.published and Box(*section.published.region)  # its roads serve only its own city
    if region and not region.holds(points_of(read_table_inputs(table, section).communities)).all():
        section = section.model_copy(update={"dataset": None})
    return scenario.model_copy(update={"communities": section})


def _located(
    reading: Reading[Place], section: str, *, max_gap_km: float, near: Sequence[Community] = ()
) -> list[Place]:
    """The places in WGS-84. Raises for every problem of the table."""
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
    if reading.crs is None and in_china(*np.median(points, axis=0)):
        report.note(
            "the points are in China and no crs is given, so they are taken as WGS-84 (GPS). Coordinates from Amap or "
            f'Baidu are shifted by hundreds of metres: write crs = "gcj02" (Amap, Tencent), "bd09" (Baidu) or "wgs84" '
            f"under [{section}] in the scenario."
        )
    return [replace(place, lon=lon, lat=lat) for place, (lon, lat) in zip(places, points.tolist(), strict=True)]


def _in_system_of(communities: Communities, sites: Reading[Candidate]) -> Reading[Candidate]:
    """Sites that name no system have the communities', unless one table is in degrees and the other is not."""
    are_degrees = sum(abs(site.lon) <= 360 for site in sites.places) > len(sites.places) / 2
    if sites.crs or not communities.crs or Datum(communities.crs).is_degrees != are_degrees:
        return sites
    if communities.crs != "wgs84":
        sites.report.note(f"read as {communities.crs}, like the communities. If that is wrong, set depots.crs.")
    return replace(sites, crs=communities.crs)


def _without_table(scenario: Scenario, *, offline: bool) -> Inputs:
    wanted = scenario.communities
    if wanted.published and wanted.published.communities:
        table = wanted.published.communities(wanted.kg_per_person, offline=offline)
        return Inputs(table.communities, table.credit, warnings=list(table.warnings), files=[table.path])
    if not (wanted.dataset or wanted.place or wanted.box):
        raise InputError(
            f'The scenario {scenario.name} has no communities. Write file = "communities.csv" or place = "Krems, '
            'Austria" under [communities], or give --communities FILE.'
        )
    from geo.osm.estimate import estimate

    communities, warnings = estimate(scenario, offline=offline)
    warning = (
        "The communities and their residents are estimates from OpenStreetMap's buildings, not counts. "
        f"Copy {ESTIMATES_FILE} from the plan's folder, correct it, and plan this scenario again with --communities."
    )
    source = "Estimated from buildings and residential areas, © OpenStreetMap contributors (ODbL)"
    attachments = {ESTIMATES_FILE: _as_csv(communities)}
    return Inputs(communities, source, warnings=[warning, *warnings], attachments=attachments)


def _as_csv(communities: Sequence[Community]) -> bytes:
    """With a byte-order mark, for Excel."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["id", "name", "lon", "lat", "population"])
    for community in communities:
        writer.writerow(
            [community.id, inert(community.name.strip()), community.lon, community.lat, community.population]
        )
    return text.getvalue().encode("utf-8-sig")
