"""The optimizer's remarks as messages."""

from data.i18n.message import Message
from data.i18n.stored_english import StoredEnglish
from optimizer.remark import Remark


def worded(remark: Remark) -> Message:
    if isinstance(remark, str):  # INTERIM
        return StoredEnglish(remark)
    return Message(remark.id, **{name: _argument(value) for name, value in remark.arguments.items()})


def _argument(value: object) -> object:
    if isinstance(value, Remark):
        return worded(value)
    return [_argument(item) for item in value] if isinstance(value, list | tuple) else value


from optimizer.check import Proof  # noqa: E402  INTERIM

if "remark" not in Proof.__dataclass_fields__:
    Proof.remark = property(lambda proof: proof.text)  # type: ignore[attr-defined]
