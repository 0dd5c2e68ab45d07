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
    """Within the block the first Ctrl-C sets the event, and the second raises `KeyboardInterrupt` as usual.

    Leaving the block sets it too, so that no search outlives a run that has failed or been cancelled.
    """
    stop, usual = Stop(), signal.getsignal(signal.SIGINT)
    is_ours = threading.current_thread() is threading.main_thread() and usual is signal.default_int_handler

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        stop.set()
        log.warning("Stopping with the best plan so far. Press Ctrl-C again to leave without it.")

    if is_ours:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        stop.set()
        if is_ours:
            signal.signal(signal.SIGINT, usual)
