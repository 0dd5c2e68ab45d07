"""What runs in the processes of a Dask cluster."""

import asyncio
import importlib
import pickle
from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

from distributed import WorkerPlugin, get_worker

from flows.runner import Item, Result
from flows.solve.warm_up import load_kernels


class Cargo(WorkerPlugin):
    """What the items of a `map` share.

    The scheduler hands a plugin to each worker once, also to one that joins later. Scattered data would be lost
    with the workers that hold it.
    """

    def __init__(self, shared: object) -> None:
        self.pickled = pickle.dumps(shared, protocol=5)  # keeps arrays read-only, so kernels are not compiled anew

    @cached_property
    def shared(self) -> Any:
        return pickle.loads(self.pickled)


async def warm_up(searches: bool) -> None:
    """Import, and compile if this process `searches`. Either would use up a short time limit."""

    def load() -> None:
        for module in ("flows.solve.stages", "flows.orchestration.dask_runner"):
            importlib.import_module(module)
        for method in ("optimizer.paper", "optimizer.solve") if searches else ():
            load_kernels(importlib.import_module(method))

    await asyncio.to_thread(load)  # so that the process still answers


def work_on(step: Callable[[Any, Item], Result], cargo: str, item: Item) -> Result:
    return step(cast(Cargo, get_worker().plugins[cargo]).shared, item)
