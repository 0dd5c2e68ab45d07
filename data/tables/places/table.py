"""A table of places: the right sheet, its columns, and its records."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from data.errors import InputError
from data.i18n.message import Message
from data.limits import MAX_ROWS
from data.scenario import TableSection
from data.tables.columns.headers import Match, match, words_of
from data.tables.columns.layout import Column, Header, Kind, find_header, unknown_names
from data.tables.files.formats import TableSource, read_grids, sheet_names
from data.tables.files.frames import grid_of_frame
from data.tables.grid import Cell, Grid, Row, has_content, id_of, is_blank, listed, plain, quoted, text_of
from data.tables.places.body import records
from data.tables.report import Report

_OPTIONAL_FIELDS = ("open", "close", "window", "priority", "required")


@dataclass(frozen=True)
class Table:
    kind: Kind
    section: TableSection
    grid: Grid
    titles: list[str]
    columns: dict[str, Column]
    rows: list[Row]
    report: Report

    def cells(self, field: str) -> list[Cell]:
        """One for each row, and all empty if the table has no such column."""
        column = self.columns.get(field)
        return [row.at(column.position) if column else "" for row in self.rows]

    def filled(self, field: str) -> Iterator[tuple[int, Cell]]:
        """The cells that hold something, each with its position among the rows."""
        return ((index, cell) for index, cell in enumerate(self.cells(field)) if not is_blank(cell))

    def complain(self, index: int, field: str, complaint: str) -> None:
        cell = self.rows[index].at(self.columns[field].position)
        shown = f" {quoted(cell)}" if text_of(cell) else ""
        self.report.problem(f"{self.columns[field].header}{shown} {complaint}", self.rows[index].number)

    def how_to_name(self, key: str, header: str = "its header") -> str:
        return f'columns = {{ {key} = "{header}" }} under [{self.kind.section}] in the scenario'

    def ids_and_names(self) -> list[tuple[str, str]]:
        """Without an id column, names serve as ids if they can, since they outlast a re-sorted table."""
        names = [text_of(cell) for cell in self.cells("name")]
        if "id" not in self.columns:
            are_ids = all(names) and len(set(names)) == len(names)
            ids = names if are_ids else [str(count) for count in range(1, len(names) + 1)]
        else:
            ids = [id_of(cell) for cell in self.cells("id")]
            first_rows: dict[str, int] = {}
            for index, (place, row) in enumerate(zip(ids, self.rows, strict=True)):
                if not place:
                    self.complain(index, "id", "is missing.")
                elif (first := first_rows.setdefault(place, row.number)) != row.number:
                    self.complain(index, "id", f"is a duplicate of {self.report.rows([first])}. Give each its own.")
        return [(place, name or place) for place, name in zip(ids, names, strict=True)]


def read_table(source: TableSource, kind: Kind, section: TableSection) -> Table:
    path = source if isinstance(source, Path) else Path(Message(f"tables.frame_{kind.section}"))
    is_file = isinstance(source, Path)
    grids = read_grids(path, sheet=section.sheet, encoding=section.encoding) if is_file else [grid_of_frame(source)]
    grid, header = _choose_sheet(path, grids, kind, section)
    report = Report(path, grid)
    report.path = path if is_file else None
    report.understanding = report.understanding.model_copy(update={"section": kind.section})
    if complaints := unknown_names(header, kind, section):
        raise report.refusal("\n  ".join(complaints))
    columns = {field: rivals[0] for field, rivals in header.rivals.items()}
    table = Table(kind, section, grid, header.titles, columns, [], report)
    _refuse_rivals(table, header)
    if not header.has_position:
        missing = [field for field in ("lon", "lat") if field not in columns]
        raise report.refusal(
            f"no column holds the {' and '.join({'lon': 'longitude', 'lat': 'latitude'}[field] for field in missing)}. "
            f"Its headers are {listed(header.titles)}. The table needs a header row with lon and lat, or write "
            f"{table.how_to_name(missing[0])}."
        )
    for field in _OPTIONAL_FIELDS:
        if field in columns and columns[field].match == Match.PARTIAL:
            title = columns.pop(field).header
            report.note(f"the column {quoted(title)} is not read. To use it, write {table.how_to_name(field, title)}.")
    for row in header.body if grid.has_geometry else records(header.body, columns, kind, report):
        if grid.separator and has_content(row.cells[header.width :]):
            complaint = f"has more cells than the header. Put quotes around a cell that holds {grid.separator!r}."
            report.problem(complaint, row.number)
        else:
            table.rows.append(row)
    if not table.rows:
        raise report.refusal(f"there are no {kind.things} below the header.")
    _note_encoding(table)
    return table


def _choose_sheet(path: Path, grids: list[Grid], kind: Kind, section: TableSection) -> tuple[Grid, Header]:
    sheets = []
    for grid in grids:
        if rows := list(islice(grid.rows, MAX_ROWS + 1)):
            sheets.append((grid, find_header(rows, kind, section, has_geometry=grid.has_geometry), len(rows)))
    if not sheets:
        raise InputError(f"{path} is empty.")
    best_fit = max(_fit(header, kind) for _, header, _ in sheets)
    best = [sheet for sheet in sheets if _fit(sheet[1], kind) == best_fit]
    if len(best) > 1 and best_fit[0]:
        grids = [grid for grid, _, _ in best]
        raise InputError(
            f"{path} has several sheets that could hold the {kind.things}: {sheet_names(grids)}. "
            f"Write sheet = {quoted(grids[0].sheet)}, or another, under [{kind.section}] in the scenario."
        )
    grid, header, size = max(best, key=lambda sheet: len(sheet[1].rivals))
    if size > MAX_ROWS:
        raise InputError(f"{path} has more than {MAX_ROWS:,} rows, which is the limit. Plan the region in parts.")
    return grid, header


def _fit(header: Header, kind: Kind) -> tuple[bool, bool, bool]:
    """One workbook often holds both the communities and the sites. Only the communities have a demand."""
    titles = [words_of(title) for title in header.titles]
    has_demand = any(match(words, field) == Match.CLEAR for words in titles for field in ("population", "demand"))
    is_of_kind = any(field in header.rivals for field in kind.amounts) if "demand" in kind.amounts else not has_demand
    return header.has_position and bool(header.body), is_of_kind, has_demand == ("demand" in kind.amounts)


def _refuse_rivals(table: Table, header: Header) -> None:
    """Two columns that fit one field equally well, and differ. Any id or name will do."""
    demand = table.columns.get("demand")
    for field, rivals in header.rivals.items():
        is_spare = field == "population" and demand and demand.match == Match.CLEAR
        is_unread = field in _OPTIONAL_FIELDS and rivals[0].match == Match.PARTIAL
        is_outranked = field == "demand" and rivals[0].match < Match.CLEAR and "population" in table.columns
        if field in ("id", "name") or is_unread or len(rivals) == 1:
            continue
        if is_spare or is_outranked:
            del table.columns[field]
        elif len({(c.factor, *(plain(row.at(c.position)) for row in header.body)) for c in rivals}) > 1:
            table.report.problem(
                f"{listed([column.header for column in rivals])} could each be the {field.replace('_', ' ')}. "
                f"Keep one, or write {table.how_to_name(field, rivals[0].header)}."
            )


def _note_encoding(table: Table) -> None:
    """Headers that were understood prove a guess. Otherwise the user is shown a name to judge it by."""
    names = (text_of(cell) for field in ("name", "id") for cell in table.cells(field))
    example = next((name for name in names if not name.isascii()), None)
    is_proven = any(not column.header.isascii() for column in table.columns.values())
    if table.grid.guessed_encoding and example and not is_proven:
        table.report.note(
            f"read as {table.grid.guessed_encoding}. If {quoted(example)} is garbled, save the file as UTF-8, "
            f"or set encoding under [{table.kind.section}]."
        )
