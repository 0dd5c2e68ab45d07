"""Long work reports here. Whoever runs it decides how that is shown."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Advance = Callable[[float], None]
"""Takes the share of the work done so far, from 0 to 1. Any thread may call it."""

Display = Callable[[str], AbstractContextManager[Advance]]

_displays: list[Display] = []


@contextmanager
def shown_by(display: Display) -> Iterator[None]:
    """Send the progress of all work in this process to `display`."""
    _displays.append(display)
    try:
        yield
    finally:
        _displays.remove(display)


@contextmanager
def track(label: str) -> Iterator[Advance]:
    """Announce a piece of long work."""
    if not _displays:
        yield lambda share: None
        return
    with _displays[-1](label) as advance:
        yield advance
