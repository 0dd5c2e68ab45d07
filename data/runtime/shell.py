"""Commands as a user would type them on this machine."""

import os
import shlex
import subprocess

_IS_WINDOWS = os.name == "nt"


def command_line(*words: object) -> str:
    """The words as one line to paste. Windows' shells know only double quotes."""
    texts = [str(word) for word in words]
    if not _IS_WINDOWS:
        return shlex.join(texts)
    return " ".join(f'"{text}"' if _needs_quotes(text) else subprocess.list2cmdline([text]) for text in texts)


def with_variable(name: str, value: str, command: str) -> str:
    """`command` with an environment variable set for it alone. On Windows it works in cmd and in PowerShell."""
    return f'cmd /c "set {name}={value}&& {command}"' if _IS_WINDOWS else f"{name}={shlex.quote(value)} {command}"


def _needs_quotes(text: str) -> bool:
    """cmd and PowerShell act on these signs, which `list2cmdline` leaves bare."""
    return " " not in text and any(sign in text for sign in "&()^;,'|<>{}")
