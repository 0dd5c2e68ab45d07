"""How the steps of a run are carried out. Prefect and Dask stand behind the same two calls."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import ParamSpec, Protocol, Self, TypeVar

from data.runtime.cores import usable_cores
from data.runtime.progress import track

Arguments = ParamSpec("Arguments")
Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Runner(Protocol):
    @property
    def slots(self) -> int:
        """How many items of a `map` run at once. A time limit is shared out by it."""

    def call(
        self, name: str, step: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """Run one step in this process. Its arguments and its result need not pickle."""

    def map(
        self, name: str, step: Callable[[Shared, Item], Result], shared: Shared, items: Mapping[str, Item]
    ) -> list[Result]:
        """Run `step(shared, item)` for independent items, each under its label, and keep their order.

        This may happen on other machines, so everything pickles, and what is large belongs in `shared`.
        """


@dataclass(frozen=True)
class LocalRunner:
    """Runs steps here. Threads suffice, because the kernels release the GIL."""

    slots: int = field(default_factory=usable_cores)

    @classmethod
    def with_workers(cls, workers: int | None) -> Self:
        return cls(workers or usable_cores())

    def call(
        self, name: str, step: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        return step(*args, **kwargs)

    def map(
        self, name: str, step: Callable[[Shared, Item], Result], shared: Shared, items: Mapping[str, Item]
    ) -> list[Result]:
        results: list[Result] = []
        pool = ThreadPoolExecutor(self.slots)
        try:
            with track(name) as advance:
                for result in pool.map(lambda item: step(shared, item), items.values()):
                    results.append(result)
                    advance(len(results) / len(items))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # a cancelled run must not wait for what still runs
        return results
