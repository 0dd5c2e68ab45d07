"""The optimizer's remarks as messages."""

from data.i18n.message import Message
from optimizer.model.remark import Remark


def worded(remark: Remark) -> Message:
    return Message(remark.id, **{name: _argument(value) for name, value in remark.arguments.items()})


def _argument(value: object) -> object:
    if isinstance(value, Remark):
        return worded(value)
    return [_argument(item) for item in value] if isinstance(value, list | tuple) else value
