"""The short texts about a stop, a load or a break, which maps, sheets and exports all word alike."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from data.exports.shortfalls import Shortfall
from data.exports.trips import Leg, PlannedBreak, PlannedDelivery
from data.i18n import formats
from data.i18n.message import Message
from data.i18n.words import Words
from data.places import Community
from data.plan import Depot, PlannedCommunity, Route, Stop

SEPARATOR = "; "  # between spans of time
_MOST_CLOSURES = 3  # named on one leg

Tone = Literal["", "good", "warn", "bad"]
STATE_TONES: dict[str, Tone] = {
    "delivered": "good",
    "assumed": "good",
    "partial": "warn",
    "failed": "bad",
    "due": "",
    "overdue": "warn",
}


class Tag(NamedTuple):
    text: str
    tone: Tone = ""


def windows(community: Community) -> str:
    """A community's windows as a table gives them: 08:00–10:00; 14:00–16:00."""
    return SEPARATOR.join(_windows(community))


def _windows(community: Community) -> list[str]:
    return [formats.window(*ends) for ends in community.windows or [(community.open_s, community.close_s)]]


def break_times(breaks: Iterable[PlannedBreak]) -> str:
    return SEPARATOR.join(formats.window(rest.start_s, rest.end_s) for rest in breaks)


class Captions:
    """Words these texts in one language. Each is empty where there is nothing to say."""

    def __init__(self, words: Words) -> None:
        self._words = words

    def kg(self, kg: float) -> str:
        return f"{formats.weight(kg)} {self._words['kg']}"

    def m3(self, volume_m3: float | None) -> str:
        return f"{formats.number(volume_m3, 2 if volume_m3 >= 0.1 else 3)} {self._words['m3']}" if volume_m3 else ""

    def contents(self, goods_kg: Mapping[str, float], volume_m3: float | None = None) -> list[str]:
        """What a load consists of: the weight of each good in it, and its volume."""
        goods = [f"{good} {self.kg(kg)}" for good, kg in goods_kg.items() if kg]
        return [*goods, self.m3(volume_m3)] if volume_m3 else goods

    def tags(self, delivery: PlannedDelivery) -> list[Tag]:
        """What sets a delivery apart from an ordinary one."""
        words, community = self._words, delivery.community
        first, *later = _windows(community)
        status = delivery.stop.status
        tags = [Tag(words[f"state_{status}"], STATE_TONES[status])] if status else []
        tags += [
            Tag(words("missed_on" if missed.reason == "failed" else "short_on", day=missed.day, kg=missed.kg), "bad")
            for missed in delivery.missed
        ]
        tags += [Tag(f"{words['window']} {first}")] if first else []
        tags += [Tag(words("or_window", window=window)) for window in later]
        if delivery.stop.late_min:
            tags.append(Tag(self.lateness(delivery.stop), "bad"))
        if collected := self.pickup(delivery.stop):
            tags.append(Tag(words("collects", load=collected), "warn"))
        if delivery.route.pickup_kg:
            tags.append(Tag(words("then_on_board", load=self.kg(delivery.stop.on_board_kg or 0.0))))
        if delivery.wait_min:
            tags.append(Tag(words("waits", minutes=delivery.wait_min), "warn"))
        if community.needs:
            tags.append(Tag(words("needs_listed", skills=community.needs)))
        if part := delivery.part:
            tags.append(Tag(words("part_of", number=part.number, parts=part.of, kg=part.total_kg)))
        if delivery.share is not None:
            tags.append(Tag(words("share_of", share=formats.share(delivery.share), kg=community.demand_kg), "warn"))
        if community.has_hard_walk:
            tags.append(Tag(self.hard_walk(community), "bad"))
        return tags

    def pickup(self, owner: Stop | Community) -> str:
        return " · ".join(filter(None, [self.kg(owner.pickup_kg) if owner.pickup_kg else "", self.m3(owner.pickup_m3)]))

    def lateness(self, stop: Stop) -> str:
        return self._words("late_by", minutes=stop.late_min) if stop.late_min else ""

    def loading(self, route: Route) -> str:
        """At which dock a trip loads."""
        return self._words("dock_numbered", number=route.dock) if route.dock else ""

    def unloading(self, route: Route) -> str:
        """What a trip leaves at the depot."""
        return self._words("unloads", load=self.kg(route.pickup_kg)) if route.pickup_kg else ""

    def mishaps(self, route: Route) -> list[Tag]:
        """What has gone otherwise on a trip than it was loaded for."""
        words, surplus_kg = self._words, sum(route.surplus_kg.values())
        tags = [Tag(words("out_since", time=formats.clock(route.broke_down_s)), "bad")] if route.broke_down_s else []
        return tags + ([Tag(words("left_on_board", load=self.kg(surplus_kg)), "warn")] if surplus_kg else [])

    def hard_walk(self, place: PlannedCommunity | Depot) -> str:
        """The walk between a place and its stop, if it is long or crosses a barrier."""
        if place.walk_across:
            return self._words("walk_barred", metres=place.walk_m, barrier=Message(f"roads.across.{place.walk_across}"))
        return self._words("walk_long", metres=place.walk_m) if place.long_walk else ""

    def hazards(self, leg: Leg) -> list[Tag]:
        """What a driver must know of a leg beside its streets."""
        if not (leg.ferries or leg.fords or leg.closures):
            return []
        tags = [Tag(self.ferries(leg), "warn"), Tag(self.fords(leg), "bad"), Tag(self.closures(leg), "bad")]
        return [tag for tag in tags if tag.text]

    def ferries(self, leg: Leg) -> str:
        return self._naming("by_ferry", "by_ferry_named", leg.ferries)

    def fords(self, leg: Leg) -> str:
        return self._naming("by_ford", "by_ford_named", leg.fords)

    def closures(self, leg: Leg) -> str:
        more = len(leg.closures) - _MOST_CLOSURES
        rest = [self._words("and_more", n=more)] if more > 0 else []
        return self._naming("closed_near", "closed_near_named", [*leg.closures[:_MOST_CLOSURES], *rest])

    def _naming(self, key: str, key_with_names: str, names: Sequence[str]) -> str:
        """Say that a leg has things of a kind, with the names of those that have one."""
        if named := [name for name in dict.fromkeys(names) if name]:
            return self._words(key_with_names, names=named)
        return self._words[key] if names else ""

    def reserve(self, route: Route) -> str:
        return self._words("plus_reserve", kg=route.reserve_kg) if route.reserve_kg else ""

    def rest(self, rest: PlannedBreak) -> str:
        """Where a break is taken, and when it ends."""
        return self._words(f"break_{rest.place}", time=formats.clock(rest.end_s))

    def reasons(self, shortfall: Shortfall) -> str:
        return self._words("reasons", items=shortfall.reasons)
