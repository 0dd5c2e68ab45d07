"""Changchun's communities and roads, from the workbook of a 2022 modelling contest.

Its x and y are scaled degrees. The junctions are OpenStreetMap nodes in WGS-84; the communities are in GCJ-02.
"""

import hashlib
import os
import re
from pathlib import Path
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike, NDArray
from python_calamine import CalamineError, CalamineWorkbook

from data.china import gcj02_to_wgs84
from data.datasets.dataset import PublishedCommunities, RoadTables
from data.errors import UnavailableError
from data.i18n.message import Message
from data.places import Community
from data.runtime.environment import cache_dir, data_dir, is_offline

FILE_NAME = "changchun-2022.xlsx"
SHA256 = "e48fb4bdf39653a71ce91f0700f1a6e9d884384262567d777412c0cf3150144e"

_PUBLISHED_NAME = "附件3：长春市9个区交通网络数据和主要小区相关数据.xlsx"
_REPOSITORY, _COMMIT = "xuliji/2022H", "b6b675afefd67d4d2b942a7b39b6f0aea4050d9d"
# GitHub's own host is often blocked in mainland China. jsDelivr serves the same commit through three networks.
URLS = (
    f"https://raw.githubusercontent.com/{_REPOSITORY}/{_COMMIT}/{quote(_PUBLISHED_NAME)}",
    *(
        f"https://{network}.jsdelivr.net/gh/{_REPOSITORY}@{_COMMIT}/{quote(_PUBLISHED_NAME)}"
        for network in ("cdn", "fastly", "gcore")
    ),
)
_JUNCTIONS, _ROADS, _COMMUNITIES = "交通路口节点数据", "交通路口路线数据", "各区主要小区数据"
_HI_TECH_ZONE = "长春新区(高新)"
_ORIGIN_DEGREES = np.array([125.1, 43.75])
_DEGREES_PER_UNIT = np.array([0.004, 0.003])


class WorkbookUnavailableError(UnavailableError):
    """The workbook is neither on disk nor downloadable."""


def workbook_path(*, offline: bool) -> Path:
    """The workbook in `LRP_DATA_DIR`, else in the cache, else downloaded from `LRP_CHANGCHUN_URL` or its publisher."""
    folder = data_dir()
    for name in (FILE_NAME, _PUBLISHED_NAME):
        if folder and (folder / name).is_file():
            return folder / name
    cached = cache_dir() / FILE_NAME
    if cached.is_file() and is_published_copy(cached):
        return cached

    named = os.environ.get("LRP_CHANGCHUN_URL", "").strip()
    urls = re.split(r"[\s,]+(?=https?://)", named) if named else list(URLS)
    if is_offline(offline):
        raise _unavailable(Message("datasets.offline"), urls, cached)
    from data.datasets.download import download  # pooch is slow to import, and needed once

    try:
        download(urls, cached, SHA256)
    except UnavailableError as error:
        raise _unavailable(error.message, urls, cached) from error
    return cached


def is_published_copy(path: Path) -> bool:
    return hashlib.sha256(path.read_bytes()).hexdigest() == SHA256


def read_communities(
    kg_per_person: float, *, offline: bool, whole_city: bool = False, as_published: bool = False
) -> PublishedCommunities:
    """Read the hi-tech zone's communities, or the city's. `as_published` leaves them in GCJ-02, as the paper did."""
    path = workbook_path(offline=offline)
    numbers, districts = _read_sheet(path, _COMMUNITIES, numeric_columns=6)
    if not whole_city:
        numbers = numbers[[district == _HI_TECH_ZONE for district in districts]]
    points = _degrees(numbers[:, 4:6])
    if not as_published:
        points = gcj02_to_wgs84(points)
    communities = [
        Community(f"{number:.0f}", f"{number:.0f}", lon, lat, round(people * kg_per_person, 6), people)
        for (number, people), (lon, lat) in zip(numbers[:, [0, 3]].tolist(), points.tolist(), strict=True)
    ]
    warnings = [] if is_published_copy(path) else [Message("datasets.workbook_differs", path=path)]
    return PublishedCommunities(communities, Message("datasets.changchun_credit"), path, warnings)


def road_tables(*, offline: bool) -> RoadTables:
    path = workbook_path(offline=offline)
    junctions, _ = _read_sheet(path, _JUNCTIONS, numeric_columns=3)
    roads, _ = _read_sheet(path, _ROADS, numeric_columns=4)
    junctions = junctions[np.argsort(junctions[:, 0])]
    ids, end_ids = junctions[:, 0].astype(np.int64), roads[:, 1:3].astype(np.int64)
    if not np.isin(end_ids, ids).all():
        raise _damaged(path, Message("datasets.unknown_junction"))
    return RoadTables(ids, _degrees(junctions[:, 1:3]), np.searchsorted(ids, end_ids), roads[:, 3])


def workbook_xy(lonlat: ArrayLike) -> NDArray[np.float64]:
    """Degrees in the workbook's own units, in which the paper measures distance."""
    return np.asarray((np.asarray(lonlat) - _ORIGIN_DEGREES) / _DEGREES_PER_UNIT, dtype=np.float64)


def _degrees(xy: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(_ORIGIN_DEGREES + _DEGREES_PER_UNIT * xy, dtype=np.float64)


def _read_sheet(path: Path, sheet: str, *, numeric_columns: int) -> tuple[NDArray[np.float64], list[object]]:
    """The leading columns as numbers, and the last column as it is."""
    try:
        with CalamineWorkbook.from_path(path) as workbook:
            rows = workbook.get_sheet_by_name(sheet).to_python()[1:]
        numbers = np.array([row[:numeric_columns] for row in rows], dtype=np.float64)
        return numbers.reshape(len(rows), numeric_columns), [row[-1] for row in rows]
    except (CalamineError, OSError, TypeError, ValueError) as error:
        raise _damaged(path, Message("datasets.bad_sheet", sheet=sheet, error=error)) from error


def _unavailable(reason: Message, urls: list[str], cached: Path) -> WorkbookUnavailableError:
    if folder := data_dir():
        place = Message("datasets.in_data_dir", path=folder / FILE_NAME)
    else:
        place = Message("datasets.in_cache", path=cached)
    return WorkbookUnavailableError(
        Message("datasets.workbook_missing", name=FILE_NAME, reason=reason, urls=urls[:2], place=place)
    )


def _damaged(path: Path, reason: Message) -> WorkbookUnavailableError:
    return WorkbookUnavailableError(Message("datasets.not_the_workbook", path=path, reason=reason, url=URLS[0]))
