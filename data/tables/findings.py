"""What was understood of a table, and what only its user can settle, as data for plan.json and for any shell."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import Thing, counted, kilograms, sentences
from data.tables.grid import listed

SectionName = Literal["communities", "depots", "supply", "roster"]
_PLACES: dict[SectionName, Thing] = {"communities": "community", "roster": "driver"}


class ColumnFinding(BaseModel):
    """One column of the user's table."""

    model_config = ConfigDict(frozen=True)

    header: str
    position: int = 0
    letter: str = ""  # as a spreadsheet shows it; empty for a layer's geometry
    samples: list[str] = Field([], exclude=True)  # not stored, as they may be personal
    key: str | None = None  # what it became, as a key of `columns`; None if it is not read
    unit: str = ""  # such as "t" or "1,000"
    is_unused_weight: bool = False
    is_carried: bool = False  # not read, but passed on to the exports


class Understanding(BaseModel):
    """How one table was read."""

    model_config = ConfigDict(frozen=True)

    section: SectionName
    source: str  # the file's name
    sheet: str | None = None
    encoding: str | None = None
    is_encoding_guessed: bool = False
    decimal: str | None = None  # if some number depended on it
    crs: str = "wgs84"
    columns: list[ColumnFinding] = []
    rows: int = 0
    places: int = 0
    total_kg: float | None = None  # the demand, or the capacity if every site has one
    day: date | None = Field(None, exclude=True)  # that it was read for, if its rows or its sheets have dates
    dates: list[date] = Field([], exclude=True)  # all that they have

    def heading(self) -> Message:
        """Such as "homes.csv (utf-8): 12 rows, 11 communities, 4,200 kg."."""
        encoding = self.encoding
        details = [
            self.sheet and Message("tables.read_sheet", sheet=self.sheet),
            Message("tables.read_guessed", encoding=encoding) if self.is_encoding_guessed else encoding,
            self.decimal == "," and Message("tables.read_decimal_comma"),
            self.crs,
        ]
        counts = [
            counted(self.rows, "row"),
            counted(self.places, _PLACES.get(self.section, "site")),
            self.total_kg is not None and kilograms(round(self.total_kg, 1)),
        ]
        return Message("tables.read", source=self.source, details=filter(None, details), counts=filter(None, counts))

    def details(self) -> list[Message]:
        """Which column became what, and what became of the others."""
        used: dict[str, list[Message]] = {}
        for column in self.columns:
            if column.key:
                id = "tables.read_header_in" if column.unit else "tables.read_header"
                title = column.header or column.letter
                header = Message(id, header=title, unit=column.unit) if title else Message("tables.the_geometry")
                used.setdefault(column.key, []).append(header)
        pairs = [Message("tables.read_column", key=key, headers=headers) for key, headers in used.items()]
        rest = [column for column in self.columns if not column.key and (column.header or column.is_carried)]
        weights = [f'"{column.header}"' for column in rest if column.is_unused_weight]
        carried, unused = (
            listed(each.header or each.letter for each in rest if not each.is_unused_weight and each.is_carried == flag)
            for flag in (True, False)
        )
        said = [
            Message("tables.read_columns", columns=pairs) if pairs else None,
            Message("tables.read_unused", headers=weights) if weights else None,
            Message("columns.carried", headers=carried) if carried else None,
            Message("columns.unused", headers=unused) if unused else None,
        ]
        return list(filter(None, said))

    def summary(self) -> Message:
        """The heading and the details as one paragraph."""
        return sentences(self.heading(), *self.details())


@dataclass(frozen=True)
class Answer:
    """`keys` go into the table's section of the scenario. Its `columns` include those that are there already.

    An answer without keys is something to do to the table itself.
    """

    label: Message
    keys: Mapping[str, object]
    to_fill_in: str | None = None  # a key whose value in `keys` is only an example
    is_whole: bool = False  # its `columns` are all that are to stay


@dataclass(frozen=True)
class Question:
    text: Message
    answers: tuple[Answer, ...]


@dataclass(frozen=True)
class RowProblem:
    text: Message
    rows: tuple[int, ...] = ()  # none for a problem of the whole table


@dataclass(frozen=True)
class Findings:
    """Why a table cannot be planned yet."""

    understanding: Understanding  # as far as the reading got
    problems: list[RowProblem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


class TableError(InputError):
    """A table was opened and is refused. The message words the findings."""

    def __init__(self, message: Message, findings: Findings | None = None) -> None:
        super().__init__(message)
        self.findings = findings
