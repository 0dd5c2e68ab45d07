"""What the commands would print, in the words of Prefect's logs and states."""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec

from prefect import get_run_logger
from prefect.client.schemas.objects import State
from prefect.states import Failed

from data.errors import LrpError

Parameters = ParamSpec("Parameters")


def reporting_to_prefect(function: Callable[Parameters, State[Any]]) -> Callable[Parameters, State[Any]]:
    """Put a flow's messages into its run's log. End as Failed with the cause and remedy, in place of a traceback."""

    @functools.wraps(function)
    def wrapper(*args: Parameters.args, **kwargs: Parameters.kwargs) -> State[Any]:
        try:
            with _logging_to_run():
                return function(*args, **kwargs)
        except LrpError as error:
            return Failed(message=str(error), data=error)

    return wrapper


class _RunLog(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._log = get_run_logger()

    def emit(self, record: logging.LogRecord) -> None:
        self._log.log(record.levelno, "%s", record.getMessage())


@contextlib.contextmanager
def _logging_to_run() -> Iterator[None]:
    handler = _RunLog()
    with contextlib.ExitStack() as stack:
        for logger in map(logging.getLogger, ("data", "flows", "geo", "maps", "optimizer")):
            stack.callback(logger.setLevel, logger.level)
            stack.callback(logger.removeHandler, handler)
            stack.callback(setattr, logger, "propagate", logger.propagate)
            logger.setLevel(logging.INFO)
            logger.addHandler(handler)
            logger.propagate = False  # Prefect prints the root logger's messages too
        yield
