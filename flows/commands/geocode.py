"""`lrp init --geocode`: a copy of a table of addresses with their positions, for the user to review.

Only sure matches go into `lon` and `lat`. The reader refuses a row without them, so no doubtful match is planned on.
"""

import csv
import io
from collections import Counter
from pathlib import Path
from typing import Literal, NamedTuple

from data.errors import InputError, UnavailableError
from data.i18n.message import Message
from data.i18n.phrases import lines
from data.runtime.environment import is_offline
from data.tables.grid import inert
from geo.geocoding.lookup import Matches, find
from geo.geocoding.matching import Address
from geo.planar import STORED_DECIMALS

REVIEW_COLUMNS = ("match_quality", "match_found", "match_note", "match_lon", "match_lat", "match_link")

Quality = Literal["exact", "doubtful", "none", "given"]

_POSITION_TITLES = (("lon", "lng", "long", "longitude", "经度"), ("lat", "latitude", "纬度"))


class AddressTable(NamedTuple):
    path: Path
    header: list[str]
    rows: list[list[str]]  # as wide as the header
    address_columns: list[int]  # every part of the address, in the table's order
    name_column: int | None = None


class Geocoded(NamedTuple):
    path: Path
    summary: Message
    found: int  # rows that have a position
    doubtful: int


class _Result(NamedTuple):
    quality: Quality
    position: list[str | float]
    review: list[str | float]


def geocode_table(
    table: AddressTable,
    *,
    out: Path,
    extract: Path | None = None,
    near: str | None = None,
    offline: bool = False,
    force: bool = False,
    accept_doubtful: bool = False,
) -> Geocoded:
    """Look the table's addresses up, and write it with their positions in WGS-84.

    `out` is the file to write, or the folder for `<table>-geocoded.csv`. `near` names the town of all addresses. Rows
    that have a longitude and a latitude keep them.
    """
    target = out / f"{table.path.stem}-geocoded.csv" if out.is_dir() or not out.suffix else out
    if target.exists() and (not force or target.resolve() == table.path.resolve()):
        raise InputError(Message("geocoding.exists", path=target))
    if not table.address_columns and table.name_column is None:
        raise InputError(Message("geocoding.no_addresses", path=table.path))

    position_columns = _position_columns(table.header)
    given = [[row[column].strip() for column in position_columns] for row in table.rows]
    addresses = [
        None if cells and all(cells) else _address(table, row) for row, cells in zip(table.rows, given, strict=True)
    ]
    matches = find([*filter(None, addresses)], extract=extract, near=near or "", offline=is_offline(offline))
    if matches.failure and not matches.by_address and not extract:
        raise UnavailableError(Message("geocoding.unavailable", failure=matches.failure))
    results = [
        _result(address, matches, accept_doubtful) if address else _Result("given", [*cells], [])
        for address, cells in zip(addresses, given, strict=True)
    ]
    _write(target, table, position_columns, results)

    counts = Counter(result.quality for result in results)
    summary = lines(
        Message(
            "geocoding.wrote", path=target, exact=counts["exact"], doubtful=counts["doubtful"], none=counts["none"]
        ),
        Message("geocoding.given", n=counts["given"]) if counts["given"] else None,
        matches.failure and Message("geocoding.not_all_asked", failure=matches.failure, n=len(matches.not_asked)),
        Message("geocoding.accepted") if counts["doubtful"] and accept_doubtful else None,
        Message("geocoding.review_rows") if not all(result.position for result in results) else None,
        Message("geocoding.credit"),
    )
    return Geocoded(target, summary, sum(bool(result.position) for result in results), counts["doubtful"])


def _position_columns(header: list[str]) -> list[int]:
    """The columns of longitude and latitude, if the table has both."""
    titles = [title.strip().casefold() for title in header]
    columns = [[titles.index(name) for name in names if name in titles] for names in _POSITION_TITLES]
    return [found[0] for found in columns] if all(columns) else []


def _address(table: AddressTable, row: list[str]) -> Address:
    parts = [cell for column in table.address_columns if (cell := " ".join(row[column].split()))]
    return Address(", ".join(parts), "" if table.name_column is None else row[table.name_column].strip())


def _result(address: Address, matches: Matches, accept_doubtful: bool) -> _Result:
    match = matches.by_address.get(address)
    if match is None:
        is_open = address in matches.not_asked
        return _Result("none", [], ["", Message("geocoding.not_asked") if is_open else Message("geocoding.not_found")])
    lon, lat = round(match.entry.lon, STORED_DECIMALS), round(match.entry.lat, STORED_DECIMALS)
    link = f"https://www.openstreetmap.org/?mlat={lat}&mlon={lon}#map=18/{lat}/{lon}"
    if not match.doubt:
        return _Result("exact", [lon, lat], [match.entry.label, "", "", "", link])
    return _Result("doubtful", [lon, lat] if accept_doubtful else [], [match.entry.label, match.doubt, lon, lat, link])


def _write(target: Path, table: AddressTable, position_columns: list[int], results: list[_Result]) -> None:
    """With a byte-order mark, for Excel."""
    kept = [at for at, title in enumerate(table.header) if at not in position_columns and title not in REVIEW_COLUMNS]
    records: list[list[str | float]] = [[*(table.header[at] for at in kept), "lon", "lat", *REVIEW_COLUMNS]]
    for row, result in zip(table.rows, results, strict=True):
        record = [*(row[at] for at in kept), *(result.position or ["", ""]), result.quality, *result.review]
        records.append([*record, *[""] * (len(records[0]) - len(record))])
    text = io.StringIO()
    csv.writer(text).writerows([inert(cell) for cell in record] for record in records)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(text.getvalue().encode("utf-8-sig"))
    except OSError as error:
        raise InputError(Message("geocoding.unwritable", path=target, reason=error.strerror)) from error
