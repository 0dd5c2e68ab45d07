"""The best timetable for a fixed sequence of work: when to start, which windows to use, and where to take breaks.

The best one has the shortest shift. Among equals it has the fewest breaks, takes them at stops, and starts
first. It is found by an A* search over labels, each of which stands for a range of starting times, as in
Goel (2012), "The minimum duration truck driver scheduling problem".
"""

import functools
import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, count
from typing import NamedTuple

from optimizer.check.verdict import TOLERANCE_S, CheckedBreak
from optimizer.model.problem import Breaks

# What a driver minds, among timetables of one length.
BREAK, BREAK_MID_WORK, LENGTHENED_BREAK = 4, 6, 1


ANY_TIME = ((0.0, math.inf),)
NO_BREAKS = Breaks(duration_s=1.0, after_s=math.inf)


class Step(NamedTuple):
    """Some work, after which the driver may take a break and must wait for one of the windows."""

    work_s: float
    windows_s: Sequence[tuple[float, float]] = ANY_TIME
    allows_break: bool = True


class Label(NamedTuple):
    """One way through the first steps. Any start from `earliest_s` to `latest_s` gives it the same duration."""

    earliest_s: float
    latest_s: float
    duration_s: float = 0.0
    stretch_s: float = 0.0  # since the last break
    slack_s: float = math.inf  # the latest start that the windows since the last break would allow
    nuisance: int = 0
    parent: "Label | None" = None
    pieces_s: tuple[float, ...] = ()  # of this step's work, with a break between each two
    takes_break: bool = False  # after this step's work
    lengthening_s: float = 0.0  # of the last break, in place of waiting
    wait_s: float = 0.0


def best_label(steps: Sequence[Step], start_s: float, breaks: Breaks, unrested_s: float | None = None) -> Label:
    """The end of the best timetable. A window that cannot be met is entered as early as can be found.

    A driver who is at work already, and has been for `unrested_s` since a break, cannot start later.
    """
    first = Label(start_s, math.inf) if unrested_s is None else Label(start_s, start_s, 0.0, unrested_s, start_s)
    label = _search(steps, first, breaks) or _search(_with_later_closes(steps, first, breaks), first, breaks)
    assert label, "the later closes were taken from a timetable"
    return label


def _search(steps: Sequence[Step], first: Label, breaks: Breaks) -> Label | None:
    left_s = list(accumulate((step.work_s for step in reversed(steps)), initial=0.0))[::-1]
    expanded: list[list[Label]] = [[] for _ in steps]
    serial = count()
    queue = [(0.0, 0, 0.0, 0, 0, first)]
    while queue:
        *_, depth, _, label = heapq.heappop(queue)
        if (done := -depth) == len(steps):
            return label
        if any(_dominates(other, label) for other in expanded[done]):
            continue
        expanded[done].append(label)
        for after in _successors(label, steps[done], breaks):
            due = max(0, math.ceil((after.stretch_s + left_s[done + 1]) / (breaks.after_s + TOLERANCE_S)) - 1)
            least_s = round(after.duration_s + left_s[done + 1] + due * breaks.duration_s, 4)
            heapq.heappush(
                queue, (least_s, after.nuisance + due * BREAK, after.earliest_s, depth - 1, next(serial), after)
            )
    return None


def _dominates(one: Label, other: Label) -> bool:
    return (
        one.duration_s <= other.duration_s + 1e-6
        and one.stretch_s <= other.stretch_s + 1e-6
        and one.nuisance <= other.nuisance
        and one.latest_s >= other.latest_s - 1e-6
        and one.earliest_s + one.duration_s <= other.earliest_s + other.duration_s + 1e-6
        and one.slack_s + one.duration_s - one.stretch_s >= other.slack_s + other.duration_s - other.stretch_s - 1e-6
    )


def _successors(label: Label, step: Step, breaks: Breaks) -> Iterator[Label]:
    worked = _worked(label, step.work_s, breaks)
    choices = [worked]
    if step.allows_break and breaks is not NO_BREAKS:
        rested_s, nuisance = worked.duration_s + breaks.duration_s, worked.nuisance + BREAK
        choices.append(
            worked._replace(duration_s=rested_s, stretch_s=0.0, slack_s=math.inf, nuisance=nuisance, takes_break=True)
        )
    if step.windows_s == ANY_TIME:
        yield from choices
        return
    for choice in choices:
        for open_s, close_s in step.windows_s:
            if choice.earliest_s + choice.duration_s <= close_s + TOLERANCE_S / 2:
                yield from _entered(choice, open_s, close_s, breaks)
                if breaks is NO_BREAKS and choice.latest_s + choice.duration_s <= open_s:
                    break  # a later window would only lengthen the wait


def _worked(label: Label, work_s: float, breaks: Breaks) -> Label:
    """Do some work, and interrupt it whenever a break falls due."""
    pieces_s, stretch_s, rest_s = [], label.stretch_s, work_s
    while stretch_s + rest_s > breaks.after_s + TOLERANCE_S:
        pieces_s.append(max(0.0, breaks.after_s - stretch_s))
        stretch_s, rest_s = 0.0, rest_s - pieces_s[-1]
    return Label(
        label.earliest_s,
        label.latest_s,
        label.duration_s + work_s + len(pieces_s) * breaks.duration_s,
        stretch_s + rest_s,
        math.inf if pieces_s else label.slack_s,
        label.nuisance + len(pieces_s) * BREAK_MID_WORK,
        label,
        (*pieces_s, rest_s),
    )


def _entered(label: Label, open_s: float, close_s: float, breaks: Breaks) -> Iterator[Label]:
    """Enter a window. A later start saves waiting; a longer last break at least keeps it from counting as work."""
    latest_s = max(label.earliest_s, min(label.latest_s, close_s - label.duration_s))
    earliest_s = min(latest_s, max(label.earliest_s, open_s - label.duration_s))
    slack_s = max(latest_s, min(label.slack_s, close_s - label.duration_s))
    early_s = max(0.0, open_s - label.duration_s - latest_s)
    most_s = min(early_s, slack_s - latest_s) if early_s else 0.0
    for lengthening_s in {most_s} if label.takes_break else {most_s, 0.0}:
        if (stretch_s := label.stretch_s + early_s - lengthening_s) <= breaks.after_s + TOLERANCE_S:
            yield label._replace(
                earliest_s=earliest_s,
                latest_s=latest_s,
                duration_s=label.duration_s + early_s,
                stretch_s=stretch_s,
                # Once the driver has waited, the last break stays as it is: the other choice is the one that grows it.
                slack_s=slack_s - early_s if lengthening_s == early_s else latest_s,
                nuisance=label.nuisance + LENGTHENED_BREAK * (lengthening_s > 0 and not label.takes_break),
                lengthening_s=lengthening_s,
                wait_s=early_s - lengthening_s,
            )


def _with_later_closes(steps: Sequence[Step], label: Label, breaks: Breaks) -> list[Step]:
    """Hurry through the steps, and let each last window close no sooner than the driver gets there."""
    relaxed = []
    for step in steps:
        *earlier, (open_s, close_s) = step.windows_s
        arrived = _worked(label, step.work_s, breaks)
        relaxed.append(step._replace(windows_s=[*earlier, (open_s, max(close_s, open_s, _clock_s(arrived)))]))
        # A long wait may call for a break that ends after the close.
        if not (onward := list(_successors(label, relaxed[-1], breaks))):
            close_s = max(open_s, _clock_s(arrived) + breaks.duration_s)
            relaxed[-1] = step._replace(windows_s=[*earlier, (open_s, close_s)])
            onward = list(_successors(label, relaxed[-1], breaks))
        label = min(onward, key=lambda after: (_clock_s(after), after.stretch_s))
    return relaxed


def _clock_s(label: Label) -> float:
    return label.earliest_s + label.duration_s


class Times(NamedTuple):
    """Of one step."""

    begin_s: float
    worked_s: float  # its work is done
    end_s: float  # after any break and wait
    breaks: tuple[CheckedBreak, ...] = ()


def step_times(
    steps: Sequence[Step], earliest_s: float, breaks: Breaks | None, unrested_s: float | None = None
) -> list[Times]:
    if breaks is None and all(step.windows_s == ANY_TIME for step in steps):
        return _without_waits(steps, earliest_s)
    hashable = tuple(step._replace(windows_s=tuple(step.windows_s)) for step in steps)
    return list(_with_waits(hashable, earliest_s, breaks or NO_BREAKS, unrested_s))


@functools.lru_cache(2048)  # a run checks most of its tours again and again
def _with_waits(steps: tuple[Step, ...], earliest_s: float, rule: Breaks, unrested_s: float | None) -> list[Times]:
    labels, label = [], best_label(steps, earliest_s, rule, unrested_s)
    clock_s, rested_s = label.earliest_s, label.earliest_s - (unrested_s or 0.0)
    while label.parent:
        labels.append(label)
        label = label.parent
    labels.reverse()
    lengths_s = iter(_break_lengths_s(labels, rule))
    times = []
    for label in labels:
        begin_s, taken = clock_s, []
        for piece_s in label.pieces_s[:-1]:
            taken.append(CheckedBreak(clock_s + piece_s, clock_s + piece_s + next(lengths_s)))
            clock_s = rested_s = taken[-1].end_s
        worked_s = clock_s = clock_s + label.pieces_s[-1]
        if label.takes_break:
            clock_s += next(lengths_s)
            # Of a long wait, only as much is called a break as the rule asks for.
            start_s = max(worked_s, min(clock_s - rule.duration_s, rested_s + rule.after_s))
            taken.append(CheckedBreak(start_s, clock_s))
            rested_s = clock_s
        clock_s += label.wait_s
        times.append(Times(begin_s, worked_s, clock_s, tuple(taken)))
    return times


def _without_waits(steps: Sequence[Step], clock_s: float) -> list[Times]:
    times = []
    for step in steps:
        times.append(Times(clock_s, clock_s + step.work_s, clock_s + step.work_s))
        clock_s += step.work_s
    return times


def _break_lengths_s(labels: Sequence[Label], breaks: Breaks) -> list[float]:
    lengths_s: list[float] = []
    for label in labels:
        lengths_s += [breaks.duration_s] * (len(label.pieces_s) - 1 + label.takes_break)
        if label.lengthening_s:
            lengths_s[-1] += label.lengthening_s
    return lengths_s
