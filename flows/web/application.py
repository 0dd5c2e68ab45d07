"""The routes of the app, behind its guard, and how it answers an error."""

import logging
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.responses import Response
from starlette.types import ASGIApp

from data.errors import LrpError
from data.i18n.message import Message
from data.i18n.phrases import sentences
from data.store import LatestChangedError
from flows.web.api import drafts, files, plans, scenarios, studies, uploads
from flows.web.api.common import language_of, reply
from flows.web.desk import LateFailuresError, UnsavedError
from flows.web.folder import OutsideError
from flows.web.guards import Guard
from flows.web.office import Office
from flows.web.scenario_file import StaleError
from flows.web.views.trouble import trouble

log = logging.getLogger(__name__)

_STATUS: dict[type[Exception], int] = {
    StaleError: 409,
    LatestChangedError: 409,
    UnsavedError: 409,
    LateFailuresError: 409,
    OutsideError: 403,
    uploads.TooLargeError: 413,
}
_QUESTIONS = {"is_overtaken": LatestChangedError, "is_unsaved": UnsavedError, "has_late_failures": LateFailuresError}


def make_application(office: Office, *, token: str, port: int) -> ASGIApp:
    application = FastAPI(openapi_url=None)
    application.state.office = office
    for module in (scenarios, uploads, drafts, plans, studies, files):
        application.include_router(module.router)
    for kind in (LrpError, RequestValidationError, Exception):
        application.add_exception_handler(kind, _answer)
    return Guard(application, token=token, port=port)


def _answer(request: Request, error: Exception) -> Response:
    status = _STATUS.get(type(error), 422)
    if isinstance(error, RequestValidationError):
        error = LrpError(sentences(*map(_complaint, error.errors())))
    elif not isinstance(error, LrpError):
        status, error = 500, LrpError(Message("app.crashed", error=repr(error)))
    body = trouble(error) | {flag: isinstance(error, kind) for flag, kind in _QUESTIONS.items()}
    return reply(body, language_of(request), status)


def _complaint(fault: Mapping[str, Any]) -> Message:
    """Say in the user's language what pydantic found wrong with a value of a request."""
    key, bounds = fault["loc"][-1], fault.get("ctx", {})
    for kind in ("le", "ge", "gt"):
        if kind in bounds:
            return Message(f"app.bad_value.{kind}", key=key, bound=bounds[kind])
    return Message("app.bad_value.other", key=key)
