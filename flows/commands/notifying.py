"""Sends a text to apprise addresses. An address may hold a secret, so no message ever repeats one."""

import contextlib
import logging
import os
import re
from collections.abc import Iterator, Sequence

from data.i18n.message import Message
from data.runtime.environment import is_loopback, is_offline

log = logging.getLogger(__name__)

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_GOES_TO_ITS_HOST = re.compile(r"(json|xml|form)s?://")  # most other services have a server of their own
_TALKATIVE = ("apprise", "urllib3", "urllib3.connectionpool")


def notify(addresses: Sequence[str], title: str, body: str, *, is_failure: bool, offline: bool = False) -> None:
    """`${NAME}` in an address stands for that environment variable. What cannot be sent is a warning."""
    for number, given in enumerate(addresses, start=1):
        unset = [name for name in _VARIABLE.findall(given) if not os.environ.get(name)]
        address = _VARIABLE.sub(lambda variable: os.environ.get(variable[1], ""), given).strip()
        if unset:
            log.warning(Message("mornings.variable_unset", number=number, variable=unset[0]))
        elif is_offline(offline) and not (_GOES_TO_ITS_HOST.match(address) and is_loopback(address)):
            log.warning(Message("mornings.not_sent_offline", number=number))
        elif problem := _send(address, title, body, is_failure):
            log.warning(Message(f"mornings.not_sent.{problem}", number=number))


def _send(address: str, title: str, body: str, is_failure: bool) -> str | None:
    import apprise  # slow to import

    kind = apprise.NotifyType.FAILURE if is_failure else apprise.NotifyType.SUCCESS
    with _silenced(), contextlib.suppress(Exception):  # whose text might hold the address
        sender = apprise.Apprise()
        if not sender.add(apprise.Apprise.instantiate(address) or []) or not len(sender):
            return "unknown"
        if sender.notify(body, title, notify_type=kind, body_format=apprise.NotifyFormat.TEXT):
            return None
    return "refused"


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for logger in map(logging.getLogger, _TALKATIVE):
            stack.callback(setattr, logger, "disabled", logger.disabled)
            logger.disabled = True
        yield
