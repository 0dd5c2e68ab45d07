"""Lets Ctrl-C end a search early without losing its result."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)


class Stop(threading.Event):
    """An event that can be sent along with a step. On another machine it is never set."""

    def __reduce__(self) -> tuple[type["Stop"], tuple[()]]:
        return Stop, ()


@contextmanager
def stop_on_interrupt() -> Iterator[Stop]:
    """Within the block the first Ctrl-C sets the event, and the second raises `KeyboardInterrupt` as usual."""
    stop, usual = Stop(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or usual is not signal.default_int_handler:
        yield stop
        return

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        stop.set()
        log.warning("Stopping with the best plan so far. Press Ctrl-C again to leave without it.")

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
