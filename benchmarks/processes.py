"""Processes of their own for what a benchmark measures, and the memory that one has taken."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context


def processes(count: int) -> ProcessPoolExecutor:
    """Started afresh, so that they inherit no threads and no memory."""
    return ProcessPoolExecutor(count, get_context("spawn"))


def peak_gb() -> float:
    """Of this process so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 2**30
