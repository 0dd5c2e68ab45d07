"""What the optimizer has to say about a problem. It knows no language: the caller words it."""

from typing import Any


class Remark:
    """The id of an entry in the catalogue `optimizer.po`, and its arguments: numbers, remarks, or lists of them."""

    def __init__(self, id: str, /, **arguments: Any) -> None:
        self.id, self.arguments = id, arguments

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Remark) and (self.id, self.arguments) == (other.id, other.arguments)

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"Remark({self.id!r}, **{self.arguments!r})"
