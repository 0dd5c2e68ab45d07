"""What runs on a Dask worker. It does not import Prefect, which takes seconds."""

import pickle
from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

from distributed import WorkerPlugin, get_worker

from flows.runner import Item, Result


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


def work_on(step: Callable[[Any, Item], Result], cargo: str, item: Item) -> Result:
    return step(cast(Cargo, get_worker().plugins[cargo]).shared, item)
