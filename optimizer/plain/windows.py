"""Delivery windows on rings. A link knows how early it can be left and how late it may be reached, so a place is
tested in constant time. A change is passed along only as far as it moves those times."""

from optimizer.compiled import kernel
from optimizer.plain.links import Rings


@kernel
def is_in_time(rings: Rings, customer: int, before: int) -> bool:
    """Whether every window would hold with `customer` after the link `before`."""
    link, own = rings.links[before], rings.times[customer]
    begin_s = max(rings.times[before].leave_s + rings.seconds[link.node, customer], own.open_s)
    if begin_s > own.close_s:
        return False
    onward_s = rings.seconds[customer, rings.links[link.next].node]
    return bool(begin_s + own.stop_s + onward_s <= rings.times[link.next].latest_s)


@kernel
def may_follow(rings: Rings, first: int, second: int) -> bool:
    """Whether a trip that goes up to `first` could go on as another does from `second`."""
    drive_s = rings.seconds[rings.links[first].node, rings.links[second].node]
    return bool(rings.times[first].leave_s + drive_s <= rings.times[second].latest_s)


@kernel
def retime(rings: Rings, first: int, last: int) -> None:
    """After the legs between two links of a trip have changed. A step's first change of a link is noted."""
    links, times, customers = rings.links, rings.times, rings.figures[0].customers
    before, at, is_sure = first, links[first].next, False
    while at < customers:
        own = times[at]
        leave_s = max(times[before].leave_s + times[before].leg_s, own.open_s) + own.stop_s
        is_sure |= at == last
        if is_sure and leave_s == own.leave_s:
            break
        _note(rings, at)
        own.leave_s, before, at = leave_s, at, links[at].next
    after, at, is_sure = last, links[last].previous, False
    while at < customers:
        own = times[at]
        latest_s = min(times[after].latest_s - own.leg_s - own.stop_s, own.close_s)
        is_sure |= at == first
        if is_sure and latest_s == own.latest_s:
            break
        _note(rings, at)
        own.latest_s, after, at = latest_s, at, links[at].previous


@kernel
def _note(rings: Rings, customer: int) -> None:
    own, figures = rings.times[customer], rings.figures[0]
    if not own.is_noted:
        own.is_noted, own.old_leave_s, own.old_latest_s = True, own.leave_s, own.latest_s
        rings.noted[figures.noted] = customer
        figures.noted += 1


@kernel
def settle_times(rings: Rings, keeps: bool) -> None:
    """Keep the times of this step, or go back to those before it."""
    for index in range(rings.figures[0].noted):
        own = rings.times[rings.noted[index]]
        own.is_noted = False
        if not keeps:
            own.leave_s, own.latest_s = own.old_leave_s, own.old_latest_s
    rings.figures[0].noted = 0
