"""The rows that keep a tour in time when its loads, and so its unloading times, are open."""

import math
from collections.abc import Sequence

from optimizer.joint.finish.pricing import Pricer
from optimizer.joint.orders.candidates import Candidate
from optimizer.joint.orders.linear import Linear, Terms, scaled


def add_clock(linear: Linear, pricer: Pricer, candidate: Candidate, driven: int, open_loads: Sequence[Terms]) -> Terms:
    """Add a time for the start, each stop, each break's two ends and the return. Returns the length of the shift.

    Every constant is a multiple of `driven`, so the rows also hold for a tour that is driven twice, or not at all.
    """
    problem, tour, breaks = pricer.problem, candidate.tour, pricer.problem.breaks

    def at_least(terms: Terms, seconds: float) -> None:
        if math.isfinite(seconds):
            linear.row([*terms, (driven, -seconds)], low=0)

    start = last = rested = linear.column()
    at_least([(start, 1)], problem.sites.open_s[tour.depot.site])
    taken = 0
    for call, timing, before in zip(pricer.calls(tour), candidate.timings or (), [(), *open_loads], strict=True):
        begin, free = linear.column(), last
        working = [(begin, 1.0), (last, -1.0), *scaled(before, -problem.handling.unloading_s_per_kg)]
        while breaks and taken < timing.breaks:
            pause, resume = linear.column(), linear.column()
            at_least([(pause, 1), (free, -1)], 0)
            at_least([(rested, 1), (pause, -1)], -breaks.after_s)
            at_least([(resume, 1), (pause, -1)], breaks.duration_s)
            at_least([(begin, 1), (resume, -1)], 0)
            working += [(resume, -1.0), (pause, 1.0)]
            free, rested, taken = resume, resume, taken + 1
        at_least(working, call.work_s)
        if timing.window[0] > 0:
            at_least([(begin, 1)], timing.window[0])
        at_least([(begin, -1)], -timing.window[1])
        last = begin
    if breaks:
        at_least([(rested, 1), (last, -1)], -breaks.after_s)
    at_least([(start, 1), (last, -1)], -problem.truck_types[tour.truck_type].shift_s)
    return [(last, 1.0), (start, -1.0)]
