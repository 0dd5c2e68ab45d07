"""Commands as a user would type them on this machine."""

import os
import shlex
import subprocess


def command_line(*words: object) -> str:
    """The words as one line to paste. Windows' shells know only double quotes."""
    texts = [str(word) for word in words]
    if os.name != "nt":
        return shlex.join(texts)
    return " ".join(f'"{text}"' if _needs_quotes(text) else subprocess.list2cmdline([text]) for text in texts)


def _needs_quotes(text: str) -> bool:
    """cmd and PowerShell act on these signs, which `list2cmdline` leaves bare."""
    return " " not in text and any(sign in text for sign in "&()^;,'|<>{}")
