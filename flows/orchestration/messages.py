"""What the commands would print, in the words of Prefect's logs and states."""

import functools
import logging
from collections.abc import Callable
from typing import Any, ParamSpec

from prefect import get_run_logger
from prefect.client.schemas.objects import State
from prefect.states import Failed

from data.errors import LrpError
from data.runtime.logs import messages_to

Parameters = ParamSpec("Parameters")


def reporting_to_prefect(function: Callable[Parameters, State[Any]]) -> Callable[Parameters, State[Any]]:
    """Put a flow's messages into its run's log. End as Failed with the cause and remedy, in place of a traceback."""

    @functools.wraps(function)
    def wrapper(*args: Parameters.args, **kwargs: Parameters.kwargs) -> State[Any]:
        try:
            with messages_to(_RunLog(), alone=True):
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
