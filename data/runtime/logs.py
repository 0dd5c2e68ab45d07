"""Sends what our packages log to whichever shell runs them."""

import contextlib
import logging
from collections.abc import Iterator

_OUR_PACKAGES = ("data", "flows", "geo", "maps", "optimizer")


@contextlib.contextmanager
def messages_to(handler: logging.Handler, *, alone: bool = False) -> Iterator[None]:
    """Hand our packages' messages to `handler`. With `alone`, the root logger does not get them too."""
    with contextlib.ExitStack() as stack:
        for logger in map(logging.getLogger, _OUR_PACKAGES):
            stack.callback(logger.setLevel, logger.level)
            stack.callback(logger.removeHandler, handler)
            stack.callback(setattr, logger, "propagate", logger.propagate)
            logger.propagate = not alone
            logger.setLevel(logging.INFO)
            logger.addHandler(handler)
        yield
