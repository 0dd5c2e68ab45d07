"""Gets the search kernels ready before the clock starts."""

import functools
import logging
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from types import ModuleType

from data.runtime.cores import usable_cores
from data.runtime.progress import track

log = logging.getLogger(__name__)


def compile_kernels(methods: Sequence[ModuleType]) -> None:
    """Load the kernels of packages such as `optimizer.solve`, compiling those that are not cached yet."""
    cold = [method for method in methods if not method.is_compiled()]
    with ExitStack() as stack:
        if cold:
            log.info("Compiling the search. This happens once, takes up to a minute, and is outside the time limit.")
            stack.enter_context(track("Compiling"))
            with _compiling_elsewhere(cold[1 : usable_cores()]):
                load_kernels(cold[0])
        for method in methods:
            load_kernels(method)


@functools.cache
def load_kernels(method: ModuleType) -> None:
    """Once in each process. A step calls this before its clock starts, in case it runs on another machine."""
    method.warm_up()


@contextmanager
def _compiling_elsewhere(methods: Sequence[ModuleType]) -> Iterator[None]:
    """numba compiles one kernel at a time in a process, but a child can fill its cache. If that fails, we compile."""
    children = [
        subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {method.__name__} as method; method.warm_up()"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for method in methods
    ]
    try:
        yield
        for child in children:
            child.wait()
    finally:
        for child in children:
            child.kill()
            child.wait()
