"""Shows reports on standard output, and messages and progress on standard error. Users' text stays text."""

import contextlib
import io
import logging
import re
import sys
from collections.abc import Iterable, Iterator

import rich.box
import rich.table
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from data.runtime.logs import messages_to
from data.runtime.progress import Advance, Display, shown_by
from flows.reports.blocks import Block, Items, Table

_PIPE_WIDTH = 160
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

_errors = Console(stderr=True)


def say(message: str, style: str = "") -> None:
    _errors.print(_plain(message, style), soft_wrap=True)


def warn(message: str) -> None:
    say(f"Warning: {message}", "yellow")


def show(blocks: Iterable[Block]) -> None:
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH)
    for position, block in enumerate(blocks):
        if position:
            console.print()
        if isinstance(block, Table):
            console.print(_table(block))
        elif isinstance(block, Items):
            lines = "".join(f"\n  - {line}" for line in block.lines)
            console.print(_plain(f"{block.heading}:", "bold") + _plain(lines, "not bold"), soft_wrap=True)
        else:
            console.print(_plain(block), soft_wrap=True)


def show_markdown(text: str) -> None:
    from rich.markdown import Markdown

    Console().print(Markdown(text))


@contextlib.contextmanager
def reporting() -> Iterator[None]:
    """Show the messages and the progress of whatever runs in the block."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console without Chinese must not lose the plan's summary
    with messages_to(_Messages()), shown_by(_bars() if _errors.is_interactive else _lines()):
        yield


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), "yellow" if record.levelno >= logging.WARNING else "")


def _plain(text: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", text), style)


def _table(table: Table) -> rich.table.Table:
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, header in enumerate(table.headers):
        is_number = column in table.numbers
        drawn.add_column(_plain(header), justify="right" if is_number else "left", no_wrap=is_number, overflow="fold")
    for row in table.rows:
        drawn.add_row(*map(_plain, row))
    return drawn


def _bars() -> Display:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bars = Progress(*columns, console=_errors, transient=True, refresh_per_second=4, redirect_stdout=False)

    @contextlib.contextmanager
    def display(label: str) -> Iterator[Advance]:
        task = bars.add_task(_plain(label).plain, total=None)
        bars.start()
        try:
            yield lambda share: bars.update(task, total=1.0, completed=share)
        finally:
            bars.remove_task(task)
            if not bars.tasks:
                bars.stop()

    return display


def _lines() -> Display:
    """For a log file: one line as each kind of work begins."""
    seen = set()

    @contextlib.contextmanager
    def display(label: str) -> Iterator[Advance]:
        if label not in seen:
            seen.add(label)
            say(f"{label}...")
        yield lambda share: None

    return display
