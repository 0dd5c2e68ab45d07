"""Put a table's questions to the user, in a terminal."""

import sys
from collections.abc import Callable
from dataclasses import replace

from data.i18n.message import Message
from data.tables.findings import Answer, Question


def asker() -> Callable[[Question], Answer | None] | None:
    """Return `ask`, or None where nobody is there to answer."""
    return ask if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty() else None


def ask(question: Question) -> Answer | None:
    """Show the numbered answers and return the chosen one. An empty line leaves the question open."""
    choices = {str(number): answer for number, answer in enumerate(question.answers, 1)}
    shown = "".join(f"  {number}. {answer.label}\n" for number, answer in choices.items())
    sys.stdout.write(f"\n{question.text}\n{shown}")
    while typed := _typed(Message("init.choose", most=len(choices))):
        if answer := choices.get(typed.rstrip(".")):
            return _filled_in(answer, answer.to_fill_in) if answer.to_fill_in else answer
    return None


def _filled_in(answer: Answer, key: str) -> Answer | None:
    example = answer.keys[key]
    while typed := _typed(Message("init.fill_in", key=key, example=example)):
        try:
            value = typed.strip("\"'") if isinstance(example, str) else float(typed.replace(",", "."))
        except ValueError:
            continue
        return replace(answer, keys={**answer.keys, key: value}, to_fill_in=None)
    return None


def _typed(prompt: Message) -> str:
    try:
        return input(f"{prompt} ").strip()
    except EOFError:
        return ""
