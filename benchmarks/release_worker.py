"""Searches problems for `benchmarks.release`, with whichever version of the optimizer is first on the path.

Requests and answers are pickles of plain values, on standard input and output.
"""

import importlib
import pickle
import sys
import time
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any


def first_module(*names: str) -> Any:
    """Import whichever of these modules this version has."""
    for name in names[:-1]:
        with suppress(ModuleNotFoundError):
            return importlib.import_module(name)
    return importlib.import_module(names[-1])


# The older name stands first: an installed package would answer to the newer one for any version.
RECORDS = vars(first_module("optimizer.problem", "optimizer.model.problem")).copy()
RECORDS |= vars(first_module("optimizer.solution", "optimizer.model.solution"))
RECORDS.setdefault("Vehicle", RECORDS.get("ExistingTruck"))


def to_plain(value: Any) -> Any:
    """Turn each record into a dictionary with the name of its class, so that another version can rebuild it."""
    if is_dataclass(value):
        own = {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
        return {"class": type(value).__name__, **own}
    return tuple(map(to_plain, value)) if isinstance(value, tuple) else value


def from_plain(value: Any) -> Any:
    """Rebuild the records, without the fields that this version lacks."""
    if isinstance(value, dict):
        record: Any = RECORDS[value["class"]]
        return record(**{field.name: from_plain(value[field.name]) for field in fields(record) if field.name in value})
    return tuple(map(from_plain, value)) if isinstance(value, tuple) else value


def main() -> None:
    started = time.process_time()
    budget = first_module("optimizer.budget", "optimizer.model.budget").Budget
    driver = first_module("optimizer.joint.orders", "optimizer.solve")
    search = getattr(driver, "solve", None) or driver.search
    for older in ("optimizer.joint", "optimizer.plain"):
        first_module(older, "optimizer.solve").warm_up()
    answer: Any = time.process_time() - started
    while True:
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        try:
            given, starts, seconds, seed = from_plain(pickle.load(sys.stdin.buffer))
        except EOFError:
            return
        started = time.process_time()
        found = search(given, starts=starts, budget=budget(seconds), seed=seed, workers=1)
        answer = (time.process_time() - started, to_plain(found))


if __name__ == "__main__":
    main()
