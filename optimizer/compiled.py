"""The decorators that compile the optimizer's kernels with numba, and their cache on disk.

numba unpickles and runs whatever it finds. Here each file ends in a checksum, which pickle ignores. The router does the
like in `geo/roads/compiled.py`, with code that this package may not import.
"""

import atexit
import functools
import hashlib
import inspect
import io
import re
import runpy
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_KERNEL_MARKS = (b"@kernel", b"@entry", b"@subroutine", b"record(", b"@intrinsic")
_NEEDLESS_PASSES = ("inline_closure_likes", "inline_overloads", "nopython_rewrites")  # for closures and whole arrays


Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls. It releases the GIL, and is cached on disk."""
    # numba would miss an edit to a kernel that this one calls in another file. Any of them may call `evaluate`.
    folder = _method_folder(Path(inspect.getfile(function)))
    function.__qualname__ += "_" + source_digest(folder) + source_digest(_PACKAGE / "evaluate")[:4]
    options: dict[str, Any] = {"cache": True, "nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    try:
        return cast(Function, check_cache(numba.njit(**options)(function)))
    except RuntimeError:  # neither the package's folder nor the user's home can be written
        config: Any = numba.config
        given, config.CACHE_DIR = config.CACHE_DIR, _private_cache()
        try:
            return cast(Function, check_cache(numba.njit(**options)(function)))
        finally:
            config.CACHE_DIR = given


def kernel(function: Function) -> Function:
    """Compile a kernel that only kernels call, and that allocates nothing.

    It is inlined and counts no references, so handing it a tuple of arrays costs nothing.
    """
    return _inner(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Like `kernel`, but not forced inline, so that long work with several callers compiles once.

    Its arguments must not overlap in memory: give it numbers, tuples of numbers, and tables by reference.
    """
    return _inner(function, forceinline=False)


def is_ready(compiled: Any) -> bool:
    """Whether an entry is in memory or on disk."""
    return bool(compiled.signatures) or is_cached(compiled)


@functools.cache
def source_digest(folder: Path) -> str:
    """A digest of the files in and below `folder` that hold kernels or records, and of the parameters they read."""
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    compiled = b"".join(source for source in sources if any(mark in source for mark in _KERNEL_MARKS))
    params = runpy.run_path(str(folder / "params.py")) if (folder / "params.py").is_file() else {}
    read = [params.get(name.decode()) for name in re.findall(rb"params\.([A-Z_]+)", compiled)]
    return hashlib.sha256(compiled + repr(read).encode()).hexdigest()[:8]


def _method_folder(path: Path) -> Path:
    """The folder of the method that a file belongs to, such as `optimizer/search`."""
    return next((folder for folder in path.parents if folder.parent == _PACKAGE), path.parent)


@functools.cache
def _private_cache() -> str:
    """A folder that lasts as long as this process. A shared one would let other users plant code in it."""
    folder = tempfile.mkdtemp(prefix="lrp-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _inner(function: Function, *, forceinline: bool) -> Function:
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options |= {"pipeline_class": _LinkOnlyCompiler, "forceinline": forceinline}
    return cast(Function, _typed_as_annotated(numba.njit(error_model="numpy", **options)(function)))


class _LinkOnlyLibrary(JITCodeLibrary):
    """The code of an inner kernel, to be linked into an entry.

    numba would optimise every kernel on its own, link its callees into it, and make machine code of it, which nothing
    ever runs. Here all that is done once, for the entry.
    """

    def add_ir_module(self, ir_module: Any) -> None:
        module = llvm.parse_assembly(str(ir_module))
        module.data_layout = self._codegen._data_layout
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Return this kernel with all that it calls. Only an entry asks for it."""
        reached, module = [self], self._final_module.clone()
        for library in reached:
            callees = library._linking_libraries if isinstance(library, _LinkOnlyLibrary) else ()
            reached += [callee for callee in dict.fromkeys(callees) if callee not in reached]
        for library in reached[1:]:
            is_inner = isinstance(library, _LinkOnlyLibrary)
            module.link_in(library._final_module if is_inner else library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = "linkonce_odr"  # so that it is dropped once it is inlined
        return module

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Only a kernel that Python calls needs its environment."""


class _LinkOnlyCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.flags.noalias = not self.state.flags.forceinline
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [step for step in pipeline.passes if step[0].name() not in _NEEDLESS_PASSES]
        return pipelines


def _typed_as_annotated(dispatcher: Any) -> Any:
    """Compile one version for `int` and `float` arguments, where numba would compile one per width and constant."""
    annotations = [parameter.annotation for parameter in inspect.signature(dispatcher.py_func).parameters.values()]
    scalars = {int: numba.int64, float: numba.float64, bool: numba.boolean}
    resolve = dispatcher.get_call_template

    def resolve_widened(given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return resolve(tuple(map(scalars.get, annotations, given)), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


def check_cache(dispatcher: Any) -> Any:
    """Make a function that was compiled with `cache=True` verify its files before it reads them."""
    dispatcher._cache._cache_file.__class__ = _CheckedFiles
    return dispatcher


def is_cached(dispatcher: Any) -> bool:
    """Whether the disk holds sound machine code of the function."""
    files = dispatcher._cache._cache_file
    return any(_is_whole(files._data_path(name)) for name in files._load_index().values())


class _CheckedFiles(IndexDataCacheFile):
    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        """An index that was begun anew may name a file that still holds the code for other arguments."""
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with suppress(OSError), super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _is_whole(path: str) -> bool:
    with suppress(OSError):
        stored = Path(path).read_bytes()
        return stored.endswith(hashlib.sha256(stored[: -hashlib.sha256().digest_size]).digest())
    return False
