"""Keeps renamed fields alive until their users have moved."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, TypeVar

T = TypeVar("T")


def old_names(**renamed: str) -> Callable[[type[T]], type[T]]:
    def decorate(cls: Any) -> Any:
        init = cls.__init__

        def initialise(self: Any, *args: Any, **given: Any) -> None:
            init(self, *args, **{renamed.get(name, name): value for name, value in sorted(given.items(), key=is_old)})

        def is_old(item: tuple[str, Any]) -> bool:
            return item[0] in renamed

        cls.__init__ = initialise
        for old, new in renamed.items():
            setattr(cls, old, property(attrgetter(new)))
        return cls

    return decorate
