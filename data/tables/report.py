"""Gathers all that is wrong with a table, so that one round of edits can put it right."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Literal

from data.i18n.message import Message
from data.i18n.phrases import about, lines
from data.tables.advice import advice_lines, merged
from data.tables.findings import Answer, Findings, Question, RowProblem, SectionName, TableError, Understanding
from data.tables.grid import Grid

_MAX_LINES = 200
_MAX_RUNS = 20  # of rows in one line


class Report:
    """Problems and questions stop the run. Notes become the plan's warnings.

    `source` is the file, or what to call a frame. `columns` is what the scenario's `section` names already.
    """

    def __init__(
        self,
        source: Path | Message,
        grid: Grid,
        section: SectionName | Literal["roads"],
        columns: Mapping[str, object] | None = None,
    ) -> None:
        self.path = source if isinstance(source, Path) else None
        self._name = source.name if isinstance(source, Path) else source
        self._where = str(source) if isinstance(source, Path) else source
        if grid.sheet is not None:
            id = "tables.in_layer" if grid.has_geometry else "tables.in_sheet"
            self._where = Message(id, file=self._where, name=grid.sheet)
        self._rows_id = "tables.features" if grid.has_geometry and self.path else "tables.rows"
        self._section, self._columns = section, columns or {}
        self._problems: dict[Message, list[int]] = defaultdict(list)
        self._questions: dict[Message, Question] = {}
        self._asked: set[Message] = set()
        self.notes: list[Message] = []
        self.understanding = Understanding(
            section="communities" if section == "roads" else section,
            source=str(self._name),
            sheet=grid.sheet,
            encoding=grid.encoding,
            is_encoding_guessed=grid.is_encoding_guessed,
        )

    def understand(self, **facts: object) -> None:
        self.understanding = self.understanding.model_copy(update=facts)

    def problem(self, text: Message, *rows: int) -> None:
        """Rows with the same problem share a line. Without rows, it is a problem of the whole table."""
        self._problems[text] += map(int, rows)

    def offer(self, text: Message, answers: Iterable[Answer]) -> None:
        """Offer keys that settle problems which are reported at their rows."""
        self._questions.setdefault(text, Question(text, tuple(map(self._complete, answers))))

    def ask(self, text: Message, answers: Iterable[Answer]) -> None:
        """Ask what only the user can know. The question is a problem until it is answered."""
        self.offer(text, answers)
        self._asked.add(text)

    def note(self, text: Message, *rows: int) -> None:
        self.notes.append(about(self._at(self._name, rows), text))

    def rows(self, numbers: Iterable[int]) -> Message:
        """Such as "rows 2, 5–9"."""
        ordered = sorted(set(map(int, numbers)))
        runs = [[row for _, row in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
        spans = [f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs[:_MAX_RUNS]]
        listed = Message(self._rows_id, n=len(ordered), rows=spans)
        more = sum(map(len, runs[_MAX_RUNS:]))
        return Message("tables.rows_and_more", rows=listed, more=more) if more else listed

    def refusal(self, text: Message, *rows: int) -> TableError:
        """Make the error for a problem after which there is no reading on."""
        self.problem(text, *rows)
        return self.error()

    def raise_problems(self) -> None:
        if self._problems or self._asked:
            raise self.error()

    def error(self) -> TableError:
        problems = sorted(self._problems.items(), key=lambda problem: min(problem[1], default=-1))
        questions = sorted(self._questions.values(), key=lambda question: question.text not in self._asked)
        said = [about(self.rows(rows), text) if rows else text for text, rows in problems[:_MAX_LINES]]
        if rest := [row for _, rows in problems[_MAX_LINES:] for row in rows]:
            said.append(Message("tables.more_problems", rows=self.rows(rest)))
        said += advice_lines(questions, self._section)
        count = sum(len(set(rows)) or 1 for _, rows in problems) + len(self._asked)
        if count > 1:
            heading = Message("tables.problems", file=self._where, count=count)
        else:
            text, rows = problems[0] if problems else (next(iter(self._asked)), [])
            heading = about(self._at(self._where, rows), text)
            said = said[1:] if problems else [line for line in said if line != text]
        message = lines(heading, *(Message("tables.indented", line=line) for line in said))
        by_row = [RowProblem(text, tuple(sorted(set(rows)))) for text, rows in problems]
        return TableError(message, Findings(self.understanding, by_row, questions))

    def _at(self, name: str, rows: Iterable[int]) -> str:
        return Message("tables.at_rows", file=name, rows=self.rows(numbers)) if (numbers := list(rows)) else name

    def _complete(self, answer: Answer) -> Answer:
        """Put the columns that are named already into the answer, but for those that it names anew."""
        if answer.is_whole or not isinstance(new := answer.keys.get("columns"), Mapping):
            return answer
        groups = {_group_of(key) for key in new}
        kept = {key: name for key, name in self._columns.items() if _group_of(key) not in groups or not name}
        return replace(answer, keys=merged({"columns": kept}, answer.keys))


def _group_of(key: str) -> str:
    """Keys of one group are different answers to one question."""
    if key in ("coordinates", "lat_lon", "lon_lat"):
        return "coordinates"
    if key in ("date_dmy", "date_mdy"):
        return "date"
    stem = key.removesuffix("_kg").removesuffix("_t")
    return "demand" if stem in ("population", "households") else stem
