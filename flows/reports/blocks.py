"""What a command has to say, in a form that suits a terminal, Markdown and a notebook. All of it is plain text."""

import html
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


def as_html(blocks: Iterable[Block]) -> str:
    return "\n".join(map(_html, blocks))


def _html(block: Block) -> str:
    def each(tag: str, texts: Iterable[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    if isinstance(block, Table):
        rows = "".join(f"<tr>{each('td', row)}</tr>" for row in block.rows)
        return f"<table><thead><tr>{each('th', block.headers)}</tr></thead><tbody>{rows}</tbody></table>"
    if isinstance(block, Items):
        return f"{each('b', [block.heading])}<ul>{each('li', block.lines)}</ul>"
    return each("p", [block])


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
