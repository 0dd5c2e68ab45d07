"""What a command has to say, in a form that suits both a terminal and Markdown. All of it is plain text."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple


class Table(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Collection[int] = ()  # the columns that are aligned to the right


class Items(NamedTuple):
    heading: str
    lines: Sequence[str]


Block = str | Table | Items


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_markdown, blocks))


def _markdown(block: Block) -> str:
    if isinstance(block, Table):
        rule = ["---:" if column in block.numbers else "---" for column in range(len(block.headers))]
        headers, *rows = ([_escaped(cell) for cell in row] for row in (block.headers, *block.rows))
        return "\n".join(f"| {' | '.join(row)} |" for row in (headers, rule, *rows))
    if isinstance(block, Items):
        return f"**{_escaped(block.heading)}**\n\n" + "\n".join(f"- {_escaped(line)}" for line in block.lines)
    return _escaped(block)


def _escaped(text: str) -> str:
    text = " ".join(text.split()).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|^[#>]|^[+-](?= )", r"\\\g<0>", text)
