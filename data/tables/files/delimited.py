"""CSV and its kin, whatever separates the cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from data.errors import InputError
from data.tables.grid import Grid, Row, has_content
from data.text import Text

_SEPARATORS = ",;\t|，；"
_NUMBER = re.compile(r"\s*[-+]?\d+([.,]\d+){0,2}\s*")
_SAMPLE_CHARACTERS = 100_000


def read_delimited(text: Text, path: Path) -> Grid:
    declared = re.match(r'"?sep=(.)"?[ ,;]*\n', text.content, re.IGNORECASE)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(text.content, mark))
    rows = islice(_rows(text.content, separator, path), 1 if declared else 0, None)
    return Grid(rows, separator=separator, guessed_encoding=text.guessed_encoding)


def _fit(content: str, separator: str) -> tuple[int, int]:
    """The right separator leaves the most numbers standing alone, and failing that splits the most lines."""
    lines = content[:_SAMPLE_CHARACTERS].split("\n")[:200]
    rows = [cells for line in lines if len(cells := next(csv.reader([line], delimiter=separator), [])) > 1]
    return sum(bool(_NUMBER.fullmatch(cell)) for cells in rows for cell in cells), len(rows)


def _rows(content: str, separator: str, path: Path) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", content))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(_holds_rows(cell, separator) for cell in cells):
                raise _open_quote(path, number)
            if has_content(cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:  # a cell beyond the module's size limit
        raise _open_quote(path, number) from error


def _holds_rows(cell: str, separator: str) -> bool:
    """Whether a cell of several lines has swallowed the numbers of the table."""
    return "\n" in cell and any(
        sum(bool(_NUMBER.fullmatch(part)) for part in line.split(separator)) >= 3 for line in cell.split("\n")
    )


def _open_quote(path: Path, number: int) -> InputError:
    return InputError(f'{path}, row {number}: a quotation mark (") opens a cell and is not closed. Close or remove it.')
