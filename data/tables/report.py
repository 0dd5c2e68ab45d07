"""Gathers all that is wrong with a table, so that one round of edits can put it right."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from data.errors import InputError
from data.tables.findings import Understanding
from data.tables.grid import Grid, quoted

_MAX_LINES = 200


class Report:
    """Problems stop the run. Notes become the plan's warnings."""

    def __init__(self, path: Path, grid: Grid) -> None:
        sheet = "" if grid.sheet is None else f", {'layer' if grid.has_geometry else 'sheet'} {quoted(grid.sheet)}"
        self._where, self._short = f"{path}{sheet}", path.name
        self._noun = "feature" if grid.has_geometry else "row"
        self._problems: dict[str, list[int]] = defaultdict(list)
        self.notes: list[str] = []
        self.path: Path | None = path
        self.understanding = Understanding(section="communities", source=path.name)

    def problem(self, text: str, *rows: int) -> None:
        """Rows with the same problem share a line. Without rows, it is a problem of the whole table."""
        self._problems[text] += rows

    def note(self, text: str, *rows: int) -> None:
        self.notes.append(f"{self._short}{', ' + self.rows(rows) if rows else ''}: {text}")

    def rows(self, numbers: Iterable[int]) -> str:
        """Such as "rows 2, 5–9"."""
        ordered = sorted(set(numbers))
        runs = [[row for _, row in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
        listed = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
        return f"{self._noun}{'s' if len(ordered) > 1 else ''} {listed}"

    def refusal(self, text: str, *rows: int) -> InputError:
        """For a problem after which there is no reading on."""
        self.problem(text, *rows)
        return self._error()

    def raise_problems(self) -> None:
        if self._problems:
            raise self._error()

    def _error(self) -> InputError:
        problems = sorted(self._problems.items(), key=lambda problem: min(problem[1], default=0))
        lines = [f"{self.rows(rows)}: {text}" if rows else text for text, rows in problems[:_MAX_LINES]]
        if rest := [row for _, rows in problems[_MAX_LINES:] for row in rows]:
            lines.append(f"and more in {self.rows(rest)}.")
        count = sum(len(set(rows)) or 1 for _, rows in problems)
        if count == 1:
            return InputError(f"{self._where}{',' if problems[0][1] else ':'} {lines[0]}")
        return InputError("\n  ".join([f"{self._where} has {count:,} problems:", *lines]))
