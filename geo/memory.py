"""Refuses matrices that would not fit, since a process that fills its memory is killed without a word."""

from data.errors import InputError
from data.i18n.message import Message
from data.runtime.memory import available_bytes

BYTES_PER_PAIR = 12  # a distance, a time, and the search's own copy of the distance
MEMORY_SHARE = 0.8


def require_room_for_matrices(profiles: int, places: int) -> None:
    needed, available = BYTES_PER_PAIR * profiles * places**2, available_bytes()
    if needed > MEMORY_SHARE * available:
        raise InputError(
            Message("roads.no_memory", places=places, needed_gb=needed / 2**30, available_gb=available / 2**30)
        )
