"""The best timetable for a fixed sequence of work: when to start, which windows to use, and where to take breaks.

The best one is the least late, and then has the shortest shift. Among equals it has the fewest breaks, takes them at
stops, and starts first. It is found by an A* search over labels, each of which stands for a range of starting times, as
in Goel (2012), "The minimum duration truck driver scheduling problem". With traffic or a lunch, the start is given.
"""

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, count
from typing import NamedTuple

from optimizer.check.verdict import TOLERANCE_S, CheckedBreak
from optimizer.model.problem import Breaks, Traffic

# What a driver minds, among timetables of one length.
BREAK, BREAK_MID_WORK, LENGTHENED_BREAK = 4, 6, 1

Windows = tuple[tuple[float, float], ...]

ANY_TIME: Windows = ((0.0, math.inf),)
NO_BREAKS = Breaks(duration_s=1.0)


class Step(NamedTuple):
    """Some work, after which the driver may take a break and must wait for one of the windows."""

    work_s: float
    windows_s: Windows = ANY_TIME
    allows_break: bool = True
    is_driving: bool = False
    dues_s: tuple[float, ...] = ()  # from when it is late in each window


class Label(NamedTuple):
    """One way through the first steps. Any start from `earliest_s` to `latest_s` gives it the same duration."""

    earliest_s: float
    latest_s: float
    duration_s: float = 0.0
    stretch_s: float = 0.0  # since the last break
    slack_s: float = math.inf  # the latest start that the windows since the last break would allow
    nuisance: int = 0
    late_s: float = 0.0  # in all
    owes_lunch: bool = False
    parent: "Label | None" = None
    pieces_s: tuple[float, ...] = ()  # of this step's work, with a break between each two
    takes_break: bool = False  # after this step's work
    lengthening_s: float = 0.0  # of the last break, in place of waiting
    wait_s: float = 0.0

    @property
    def clock_s(self) -> float:
        return self.earliest_s + self.duration_s


class Day(NamedTuple):
    """What the hour does to a tour."""

    breaks: Breaks
    traffic: Traffic | None = None
    is_clocked: bool = False

    def begin(self, start_s: float, unrested_s: float | None) -> Label:
        """Make the first label. A driver who has been at work for `unrested_s` since a break cannot start later."""
        if unrested_s is None and not self.is_clocked:
            return Label(start_s, math.inf)
        owes_lunch = bool(self.breaks.between_s and start_s < self.breaks.between_s[1])
        return Label(start_s, start_s, 0.0, unrested_s or 0.0, start_s, owes_lunch=owes_lunch)

    def is_lunch(self, from_s: float, until_s: float) -> bool:
        """Tell whether a break that begins before the end of the span for lunch counts as one."""
        first_s, last_s = self.breaks.between_s or (math.inf, math.inf)
        return until_s + TOLERANCE_S >= max(from_s, first_s) + self.breaks.duration_s or until_s > last_s

    def find_speed(self, clock_s: float) -> tuple[float, float]:
        """Return the speed at this time, and until when it lasts."""
        if not self.traffic:
            return 1.0, math.inf
        at = bisect_right(self.traffic.changes_s, clock_s)
        return self.traffic.speeds[at], (*self.traffic.changes_s, math.inf)[at]


def best_label(steps: Sequence[Step], first: Label, day: Day) -> Label:
    """Like `find_label`, but a window that cannot be met is entered as early as can be found."""
    label = find_label(steps, first, day) or find_label(_with_later_closes(steps, first, day), first, day)
    assert label, "the later closes were taken from a timetable"
    return label


def find_label(steps: Sequence[Step], first: Label, day: Day) -> Label | None:
    """Find the end of the best timetable, if any keeps the windows."""
    top_speed, breaks = max(day.traffic.speeds) if day.traffic else 1.0, day.breaks
    least_s = (step.work_s / top_speed if step.is_driving else step.work_s for step in reversed(steps))
    left_s = list(accumulate(least_s, initial=0.0))[::-1]
    expanded: list[list[Label]] = [[] for _ in steps]
    serial = count()
    queue = [(0.0, 0.0, 0, 0.0, 0, 0, first)]
    while queue:
        *_, depth, _, label = heapq.heappop(queue)
        if (done := -depth) == len(steps):
            return label
        if any(_dominates(other, label) for other in expanded[done]):
            continue
        expanded[done].append(label)
        for after in _successors(label, steps[done], day):
            due = max(0, math.ceil((after.stretch_s + left_s[done + 1]) / (breaks.after_s + TOLERANCE_S)) - 1)
            shift_s = round(after.duration_s + left_s[done + 1] + due * breaks.duration_s, 4)
            merits = round(after.late_s, 2), shift_s, after.nuisance + due * BREAK, after.earliest_s
            heapq.heappush(queue, (*merits, depth - 1, next(serial), after))
    return None


def _dominates(one: Label, other: Label) -> bool:
    return (
        one.duration_s <= other.duration_s + 1e-6
        and one.stretch_s <= other.stretch_s + 1e-6
        and one.nuisance <= other.nuisance
        and one.late_s <= other.late_s + 1e-6
        and one.owes_lunch <= other.owes_lunch
        and one.latest_s >= other.latest_s - 1e-6
        and one.clock_s <= other.clock_s + 1e-6
        and one.slack_s + one.duration_s - one.stretch_s >= other.slack_s + other.duration_s - other.stretch_s - 1e-6
    )


def _successors(label: Label, step: Step, day: Day) -> Iterator[Label]:
    breaks = day.breaks
    worked = _worked(label, step, day)
    choices = [worked]
    if step.allows_break and (breaks.after_s < math.inf or worked.owes_lunch):
        rested_s, nuisance = worked.duration_s + breaks.duration_s, worked.nuisance + BREAK
        rested = worked._replace(
            duration_s=rested_s, stretch_s=0.0, slack_s=math.inf, nuisance=nuisance, takes_break=True
        )
        choices.append(rested)
        if worked.owes_lunch and breaks.between_s and worked.clock_s < breaks.between_s[0] < step.windows_s[-1][0]:
            early_s = breaks.between_s[0] - worked.clock_s  # it has to wait anyway, and stays for lunch
            choices.append(rested._replace(duration_s=rested_s + early_s, lengthening_s=early_s))
    for choice in choices:
        for entered in [choice] if step.windows_s == ANY_TIME else _enter_windows(choice, step, breaks):
            if not (entered.owes_lunch and breaks.between_s):
                yield entered
            elif entered.takes_break and day.is_lunch(worked.clock_s, entered.clock_s):
                yield entered._replace(owes_lunch=False)
            elif entered.takes_break and breaks.after_s == math.inf:
                continue  # lunch is the only break
            elif entered.clock_s <= breaks.between_s[1] + TOLERANCE_S:
                yield entered


def _worked(label: Label, step: Step, day: Day) -> Label:
    """Do some work at the speed of the hour, and interrupt it whenever a break falls due."""
    breaks, work_s, pieces_s = day.breaks, step.work_s, [0.0]
    clock_s, stretch_s, owes_lunch = label.clock_s, label.stretch_s, label.owes_lunch
    while work_s > 0:
        speed, until_s = day.find_speed(clock_s) if step.is_driving else (1.0, math.inf)
        lunch_s = breaks.between_s[1] if owes_lunch and breaks.between_s else math.inf
        due_s = max(min(breaks.after_s - stretch_s, lunch_s - clock_s), 0.0)
        is_due = work_s / speed > due_s + TOLERANCE_S and due_s <= until_s - clock_s
        piece_s = due_s if is_due else min(work_s / speed, until_s - clock_s)
        work_s = 0.0 if piece_s == work_s / speed else work_s - piece_s * speed
        clock_s, stretch_s, pieces_s[-1] = clock_s + piece_s, stretch_s + piece_s, pieces_s[-1] + piece_s
        if is_due:
            owes_lunch = owes_lunch and not day.is_lunch(clock_s, clock_s + breaks.duration_s)
            clock_s, stretch_s = clock_s + breaks.duration_s, 0.0
            pieces_s.append(0.0)
    rests = len(pieces_s) - 1
    return Label(
        label.earliest_s,
        label.latest_s,
        label.duration_s + sum(pieces_s) + rests * breaks.duration_s,
        stretch_s,
        # By the clock, an earlier break cannot be lengthened: the work since would fall into other hours.
        label.latest_s if day.is_clocked else math.inf if rests else label.slack_s,
        label.nuisance + rests * BREAK_MID_WORK,
        label.late_s,
        owes_lunch,
        label,
        tuple(pieces_s),
    )


def _enter_windows(label: Label, step: Step, breaks: Breaks) -> Iterator[Label]:
    for (open_s, close_s), due_s in zip(step.windows_s, step.dues_s or [math.inf] * len(step.windows_s), strict=False):
        if label.clock_s <= close_s + TOLERANCE_S / 2:
            begin_s = max(label.clock_s, open_s)
            late = label._replace(late_s=label.late_s + begin_s - due_s) if begin_s > due_s + TOLERANCE_S else label
            yield from _entered(late, open_s, min(close_s, max(due_s, begin_s)), breaks)
            if breaks is NO_BREAKS and label.latest_s + label.duration_s <= open_s:
                break  # a later window would only lengthen the wait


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
                lengthening_s=label.lengthening_s + lengthening_s,
                wait_s=early_s - lengthening_s,
            )


def _with_later_closes(steps: Sequence[Step], label: Label, day: Day) -> list[Step]:
    """Hurry through the steps, and let each last window close no sooner than the driver gets there."""
    relaxed = []
    for step in steps:
        *earlier, (open_s, close_s) = step.windows_s
        arrived = _worked(label, step, day)
        relaxed.append(step._replace(windows_s=(*earlier, (open_s, max(close_s, open_s, arrived.clock_s)))))
        # A long wait may call for a break that ends after the close.
        if not (onward := list(_successors(label, relaxed[-1], day))):
            close_s = max(open_s, arrived.clock_s + day.breaks.duration_s)
            relaxed[-1] = step._replace(windows_s=(*earlier, (open_s, close_s)))
            onward = list(_successors(label, relaxed[-1], day))
        label = min(onward, key=lambda after: (after.clock_s, after.stretch_s))
    return relaxed


class Times(NamedTuple):
    """Of one step."""

    begin_s: float
    worked_s: float  # its work is done
    end_s: float  # after any break and wait
    breaks: tuple[CheckedBreak, ...] = ()
    late_s: float = 0.0


def read_times(label: Label, rule: Breaks, unrested_s: float) -> list[Times]:
    """Return the times of each step of the timetable that ends in `label`."""
    labels, clock_s, rested_s = [], label.earliest_s, label.earliest_s - unrested_s
    while label.parent:
        labels.append(label)
        label = label.parent
    labels.reverse()
    lengths_s = iter(_break_lengths_s(labels, rule))
    times = []
    for before, label in zip([labels[0].parent, *labels], labels, strict=False):
        assert before
        begin_s, taken = clock_s, []
        for piece_s in label.pieces_s[:-1]:
            taken.append(CheckedBreak(clock_s + piece_s, clock_s + piece_s + next(lengths_s)))
            clock_s = rested_s = taken[-1].end_s
        worked_s = clock_s = clock_s + label.pieces_s[-1]
        if label.takes_break:
            clock_s += next(lengths_s)
            lunch_s = rule.between_s[1] if rule.between_s and before.owes_lunch else math.inf
            # Of a long wait, only as much is called a break as the rule asks for.
            start_s = max(worked_s, min(clock_s - rule.duration_s, rested_s + rule.after_s, lunch_s))
            is_only_lunch = start_s == lunch_s and rule.after_s == math.inf
            taken.append(CheckedBreak(start_s, start_s + rule.duration_s if is_only_lunch else clock_s))
            rested_s = clock_s
        clock_s += label.wait_s
        times.append(Times(begin_s, worked_s, clock_s, tuple(taken), label.late_s - before.late_s))
    return times


def _break_lengths_s(labels: Sequence[Label], breaks: Breaks) -> list[float]:
    lengths_s: list[float] = []
    for label in labels:
        lengths_s += [breaks.duration_s] * (len(label.pieces_s) - 1 + label.takes_break)
        if label.lengthening_s:
            lengths_s[-1] += label.lengthening_s
    return lengths_s
