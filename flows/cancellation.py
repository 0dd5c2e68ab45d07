"""Lets a search end early without losing its result."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger(__name__)


class Cancellation(threading.Event):
    """An event that can be sent along with a step. On another machine it is never set."""

    has_result = False  # once a search has begun, stopping it leaves something to keep

    def __reduce__(self) -> tuple[type["Cancellation"], tuple[()]]:
        return Cancellation, ()


@contextmanager
def cancelling() -> Iterator[Cancellation]:
    """An event that is set on leaving the block, so that no search outlives a run that has failed."""
    cancellation = Cancellation()
    try:
        yield cancellation
    finally:
        cancellation.set()


@contextmanager
def cancelling_on_interrupt(*, has_result: bool = False) -> Iterator[Cancellation]:
    """The same, and Ctrl-C sets it. Before there is a result, and the second time, Ctrl-C raises as usual."""
    usual = signal.getsignal(signal.SIGINT)
    is_ours = threading.current_thread() is threading.main_thread() and usual is signal.default_int_handler

    def interrupt(*_: object) -> None:
        if not cancellation.has_result:
            raise KeyboardInterrupt
        signal.signal(signal.SIGINT, usual)
        cancellation.set()
        log.warning("Stopping with the best plan so far. Press Ctrl-C again to leave without it.")

    with cancelling() as cancellation:
        cancellation.has_result = has_result
        if is_ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield cancellation
        finally:
            if is_ours:
                signal.signal(signal.SIGINT, usual)


def stop_on_interrupt():  # type: ignore[no-untyped-def]
    return cancelling_on_interrupt(has_result=True)
