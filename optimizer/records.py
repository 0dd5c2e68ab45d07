"""The form in which kernels hold their data: tables of records, in named tuples that travel as one pointer.

numba passes a tuple by value, and every array in it as seven or more arguments. For `Model` and `State` that
is hundreds of arguments a call, which makes kernels slow to compile and dear to call.
"""

from typing import Any, Protocol, TypeVar, cast

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model
from numpy.typing import NDArray

Table = NDArray[Any]
"""An array of records. Kernels read their fields as attributes."""

Record = Any


def record(
    *,
    ints: str = "",
    floats: str = "",
    indices: str = "",
    shorts: str = "",
    singles: str = "",
    flags: str = "",
    **lengths: int,
) -> np.dtype[np.void]:
    """Make a record type from field names separated by spaces. Each further keyword is an array of so many floats.

    `indices`, `shorts` and `singles` take four bytes. An index has no sign, which spares a kernel the test for
    counting from the end.
    """
    kinds = (np.int64, np.float64, np.uint32, np.int32, np.float32, np.bool_)
    groups = zip((ints, floats, indices, shorts, singles, flags), kinds, strict=True)
    scalars: list[Any] = [(name, kind) for names, kind in groups for name in names.split()]
    return np.dtype(scalars + [(name, np.float64, (length,)) for name, length in lengths.items()], align=True)


Tables = TypeVar("Tables")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference[{target.instance_class.__name__}]")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager[reference.target].get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        field = reference.target[reference.target.fields.index(name)]
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    position = reference.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, position)
    return address if isinstance(reference.target[position], types.BaseNamedTuple) else builder.load(address)


@intrinsic
def _on_stack(typing_context: Any, tables: Any) -> Any:
    return _Reference(tables)(tables), lambda context, builder, _, given: cgutils.alloca_once_value(builder, given[0])


class _ByReference(Protocol):
    def __call__(self, tables: Tables) -> Tables: ...


by_reference = cast(_ByReference, _on_stack)
"""A stand-in for a tuple with the same attributes, valid until the entry that made it returns.

Only inner kernels may read it: they count no references to its arrays.
"""
