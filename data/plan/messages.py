"""A plan's messages in plan.json: each field holds its English, and the list `messages` the id and the arguments."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo

from data.i18n.message import Argument, Message
from data.i18n.stored_english import StoredEnglish


def _validate(value: object, info: ValidationInfo) -> Message:
    """The context is what `read_messages` returned."""
    if isinstance(value, Message):
        return value
    if not isinstance(value, str):
        raise ValueError("must be text")
    known: Mapping[str, Message] = info.context or {}
    return known.get(value) or StoredEnglish(value)


def _serialise(message: Message, info: SerializationInfo) -> str:
    """A list given as the context collects the messages for `stored_messages`."""
    if isinstance(info.context, list):
        info.context.append(message)
    return str(message)


Text = Annotated[Message, PlainValidator(_validate), PlainSerializer(_serialise, return_type=str)]

NO_TEXT = StoredEnglish("")


def stored_messages(messages: Iterable[Message]) -> list[dict[str, Any]]:
    return [_stored(message) for message in dict.fromkeys(messages) if getattr(message, "id", "")]


def read_messages(entries: object) -> dict[str, Message]:
    """By their English. What an edit has spoilt is left out, and its field then shows as it stands."""
    messages = map(_restored, entries if isinstance(entries, list) else ())
    return {str(message): message for message in messages if isinstance(message, Message)}


def _stored(value: Argument) -> Any:
    if isinstance(value, Message):
        arguments = {name: _stored(argument) for name, argument in value.arguments.items()}
        return {"text": str(value), "id": value.id, "arguments": arguments}
    if isinstance(value, float) and not abs(value) < float("inf"):
        return str(value)  # JSON has no such number
    return [_stored(item) for item in value] if isinstance(value, list) else value


def _restored(value: Any) -> Any:
    match value:
        case {"text": str(text), "id": str(id), "arguments": dict(arguments)}:
            restored = {name: _restored(argument) for name, argument in arguments.items()}
            return Message.restored(text, id, restored) if id else StoredEnglish(text)
        case list():
            return [_restored(item) for item in value]
    return value
