"""Searches problems for `benchmarks.release`, with whichever version of the optimizer is first on the path.

Requests and answers are pickles of plain values, on standard input and output.
"""

import pickle
import sys
import time
from typing import Any

from optimizer import joint
from optimizer.budget import Budget
from optimizer.problem import Customers, Problem, Sites, TruckType


def problem_from(plain: dict[str, Any]) -> Problem:
    parts: dict[str, Any] = {"customers": Customers(**plain["customers"]), "sites": Sites(**plain["sites"])}
    parts["truck_types"] = tuple(TruckType(**truck) for truck in plain["truck_types"])
    return Problem(**plain | parts)


def main() -> None:
    started = time.process_time()
    joint.warm_up()
    answer: Any = time.process_time() - started
    while True:
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()
        try:
            plain, steps, seed = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        problem, started = problem_from(plain), time.process_time()
        solution = joint.search(problem, budget=Budget(iterations=steps), seed=seed, workers=1)
        seconds, depots, tours = time.process_time() - started, [], []
        if solution:
            depots = [depot.site for depot in solution.depots]
            tours = [(tour.depot, tour.truck_type, tour.trips) for tour in solution.tours]
        answer = (seconds, depots, tours)


if __name__ == "__main__":
    main()
