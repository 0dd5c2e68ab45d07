"""The base of every table of a scenario."""

import re
from typing import Any

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationInfo,
    field_validator,
)

from data.i18n.message import Message

_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_doubtful_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        """Pydantic would take true for 1, and "10.000" for 10."""
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError(Message("scenario.not_a_flag"))
        if isinstance(value, str) and str(info.field_name).endswith(("_kg", "cost")) and _GROUPED.fullmatch(value):
            raise ValueError(Message("scenario.ambiguous_number"))
        return value
