"""How the optimizer's kernels are compiled."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def entry(function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL, and is cached on disk."""
    # numba would miss an edit to a kernel that this one calls in another file.
    function.__qualname__ += "_" + _folder_digest(Path(inspect.getfile(function)).parent)
    options: dict[str, Any] = {"no_cfunc_wrapper": True}
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))


def kernel(function: Function) -> Function:
    """A kernel that only kernels call, and that allocates nothing.

    Inlined and without reference counts, handing it a tuple of arrays costs nothing.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, _typed_as_annotated(numba.njit(error_model="numpy", forceinline=True, **options)(function)))


def is_ready(compiled: Any) -> bool:
    """Whether an entry is in memory or on disk."""
    cached = Path(compiled.stats.cache_path).glob(f"*.{compiled.py_func.__qualname__}-*.nbi")
    return bool(compiled.signatures) or any(cached)


def _typed_as_annotated(dispatcher: Any) -> Any:
    """Compile one version for `int` and `float` arguments, where numba would compile one per width and constant."""
    annotations = [parameter.annotation for parameter in inspect.signature(dispatcher.py_func).parameters.values()]
    scalars = {int: numba.int64, float: numba.float64, bool: numba.boolean}
    resolve = dispatcher.get_call_template

    def resolve_widened(given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return resolve(tuple(map(scalars.get, annotations, given)), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


@functools.cache
def _folder_digest(folder: Path) -> str:
    """Of the files that hold kernels, or the records and constants that kernels read."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    read = [source for source in sources if b"@kernel" in source or b"@entry" in source or b"record(" in source]
    return hashlib.sha256(b"".join(read)).hexdigest()[:8]
