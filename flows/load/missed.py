"""Takes in what communities missed on earlier dates.

Each plan lists the shortfalls that it and the plans before it took in. What is outstanding on a date is what the
journal and the last earlier plan say was missed, less what plans of earlier dates took in. So every revision of a date
sees the same, and a late report counts once.
"""

import datetime
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.places import Community
from data.plan import Plan
from data.plan.matching import name_of
from data.plan.missed import NO_KG, Missed, Owed, Reason, with_owed, without_owed
from data.plan.outcomes import (
    Load,
    Report,
    at_most,
    bare,
    blank_reports,
    demand_of,
    find_failed,
    find_places,
    in_ids,
    in_shares,
    less,
    load_of,
    marks_of,
    outcome_of,
    retries_of,
    total,
)
from data.plan.renaming import GONE, in_ids_of, places_of
from data.scenario import Scenario
from data.scenario.outages import ids_out
from data.store import StoredPlan, latest_plan
from data.store.folders import published_at
from data.store.history import list_runs
from data.store.journal import JOURNAL_FILE, read_marks, read_reports
from data.store.runs import read_run
from data.tables.places.communities import with_volume
from flows.load.loaded import Loaded

ONE_DAY = datetime.timedelta(days=1)
LOOK_BACK = 28 * ONE_DAY  # for late reports


@dataclass(frozen=True)
class _Today:
    """The date that is planned. The two plans are in its ids."""

    day: datetime.date
    scenario: Scenario
    communities: Sequence[Community]  # with their own demands, and without those that are out
    others: Sequence[Community]  # that are out, or have no demand today
    journals: Sequence[Path]
    before: Plan | None  # the newest of an earlier date
    earlier: Plan | None  # which may be of the same date
    corrected: Sequence[Plan] = ()  # of still earlier dates, which fall short and were made after their next date's

    @property
    def since(self) -> datetime.date:
        return min(self.day - LOOK_BACK, self.before.run.day if self.before else self.day)


@dataclass
class _Case:
    """All that is known of one community on one earlier date."""

    reports: list[Report] = field(default_factory=list)
    taken: list[Missed] = field(default_factory=list)  # by plans of earlier dates
    untaken: list[Missed] = field(default_factory=list)


def with_missed(loaded: Loaded) -> Loaded:
    """Fill in `missed`, and with `replan.carry_over` add what is owed to the demands."""
    before, earlier = (stored.plan if stored else None for stored in (loaded.before, loaded.earlier))
    others = [*loaded.inputs.idle, *loaded.away]
    today = _Today(loaded.day, loaded.scenario, loaded.inputs.communities, others, loaded.journals, before, earlier)
    today = replace(today, corrected=_corrected_late(loaded.before, today))
    missed, communities, warnings = _take_in(today)
    reports = _reports(today, today.day, today.day)
    if loaded.now_s is not None and earlier:
        loaded = replace(loaded, reports=tuple(in_ids(reports, places_of(earlier))))
    elif failed := find_failed([report for report in reports if report.status != "assumed"], communities):
        # They come first in this revision too. With no kilograms, these entries leave the next date's claim whole.
        missed += [
            _entry(each, today.day, "failed", {}).model_copy(update={"planned_on": today.day}) for each in failed
        ]
        warnings.append(Message("journal.same_date", communities=listing(map(label, failed)), next=today.day + ONE_DAY))
    inputs = replace(loaded.inputs, communities=communities, warnings=[*loaded.inputs.warnings, *warnings])
    served = {community.id for community in communities}
    away = tuple(place for place in loaded.away if place.id not in served)
    return replace(loaded, inputs=inputs, missed=tuple(missed), away=away)


def missed_since(plan: Plan, home: Path) -> list[str]:
    """Name the communities for which a new plan of this date would take in something else than `plan` did."""
    day, communities = plan.run.day, without_owed(plan).communities
    stored = latest_plan(home, day - ONE_DAY)
    before = in_ids_of(stored.plan, places_of(plan)) if stored and stored.plan.run.day < day else None
    today = _Today(day, plan.settings, communities, plan.memory.away, [home / JOURNAL_FILE], before, plan)
    now, _, _ = _take_in(replace(today, corrected=_corrected_late(stored if before else None, today)))
    old, new = (
        {
            (name_of(each.place), each.place.lon, each.place.lat, each.day, each.reason, round(each.kg, 2)): each
            for each in entries
            if each.day < day == each.planned_on and (each.owed or each.reason == "failed")
        }
        for entries in (plan.missed, now)
    )
    return sorted({label(_as_listed((old | new)[key])) for key in old.keys() ^ new.keys()})


def _corrected_late(before: StoredPlan | None, today: _Today) -> list[Plan]:
    """Read the last revisions whose shortage the next date's plan cannot have known of."""
    if not (before and today.scenario.replan.carry_over and published_at(before.folder)):
        return []
    home = before.folder.parent
    last = {run.day: run for run in list_runs(home) if today.since <= run.day < today.day}.values()
    late = (run for run, after in itertools.pairwise(last) if run.lacking_kg and run.published > after.published)
    return [read_run(home, run).plan for run in late]


def _take_in(today: _Today) -> tuple[list[Missed], list[Community], list[Message]]:
    """Give the new list of what was missed, today's communities with what they are owed, and the warnings."""
    rows = {community.id: community for community in today.communities}
    out = ids_out(today.scenario, today.day, "community")
    missed: list[Missed] = []
    waiting, unlisted, unknown = list[Missed](), list[Missed](), list[Missed]()
    for entry in _shortfalls(today):
        has_row, is_owed = entry.community in rows, today.scenario.replan.carry_over and entry.kg > NO_KG
        is_owed = is_owed and entry.reason != "void"
        if entry.planned_on:
            missed.append(entry)
        elif not (today.before or today.earlier) and entry.day < today.day - ONE_DAY:
            unknown.append(entry.model_copy(update={"planned_on": today.day - ONE_DAY}))
        elif entry.reason != "failed" and not is_owed:  # closed, so that carry_over does not revive it later
            missed.append(entry.model_copy(update={"planned_on": today.day}))
        elif not has_row and entry.community in out:
            waiting.append(entry)
        elif is_owed and (owed := _owed(entry, rows.get(entry.community), today.scenario)):
            rows[entry.community] = with_owed(rows.get(entry.community) or _without_demand(entry), owed)
            missed.append(entry.model_copy(update={"planned_on": today.day, "owed": owed}))
            unlisted += [] if has_row else [entry]
        elif has_row:
            missed.append(entry.model_copy(update={"planned_on": today.day}))
        elif entry.day >= today.since:
            missed.append(entry)
    owed_kg = total({each.community: each.owed.kg} for each in missed if each.owed and each.planned_on == today.day)
    amounts = [Message("journal.amount", community=label(rows[id_]), kg=kg) for id_, kg in owed_kg.items()]
    warnings = [Message("journal.owed", amounts=listing(amounts))] if amounts else []
    for id_, entries in (("journal.waiting", waiting), ("journal.unlisted", unlisted), ("journal.no_link", unknown)):
        warnings += [Message(id_, communities=listing(label(_as_listed(each)) for each in entries))] if entries else []
    return [*unknown, *missed, *waiting], list(rows.values()), warnings


def _shortfalls(today: _Today) -> Iterator[Missed]:
    """List what earlier plans took in, and without `planned_on` what is outstanding, under today's ids."""
    reports = _reports(today, today.since, today.day - ONE_DAY)
    entries = [*_listed(today), *_unserved(today)]
    if not (reports or entries):
        return
    earlier, before = (places_of(plan) if plan else [] for plan in (today.earlier, today.before))
    known = (*earlier, *today.others, *today.communities, *before)  # the last is likest to what was reported
    table = {place.id: place for place in known if not place.id.endswith(GONE)}
    places: list[tuple[object, Community]] = [((each.day, each.revision), each.place) for each in reports]
    places += [((each.day, each.reason, each.planned_on), each.place) for each in entries]
    cases: dict[tuple[datetime.date, str], _Case] = defaultdict(_Case)
    records: list[Report | Missed] = [*reports, *entries]
    for id_, each in zip(_ids(places, table), records, strict=True):
        case = cases[each.day, id_]
        if isinstance(each, Report):
            case.reports.append(each)
        else:
            (case.taken if each.planned_on else case.untaken).append(each)
    unfounded: dict[tuple[datetime.date, str], Load] = defaultdict(dict)
    last_day = today.before.run.day if today.before else None
    last_demands = {each.id: demand_of(each) for each in today.before.communities} if today.before else {}
    for (day, id_), case in sorted(cases.items(), key=lambda item: item[0][0]):
        outstanding = _outstanding(day, case, last_demands.get(id_) if day == last_day else None)
        void = less(unfounded[day, id_], *(_load(entry) for entry in case.taken if entry.reason == "void"))
        entries = [*case.taken, *_less_void(outstanding, void)]
        yield from (entry.model_copy(update={"community": id_}) for entry in entries)
        for planned_on, load in _unfounded(case):
            unfounded[planned_on, id_] = total([unfounded[planned_on, id_], load])


def _unfounded(case: _Case) -> Iterator[tuple[datetime.date, Load]]:
    """List what later dates were given for this one beyond what its reports now say was missed."""
    if not (outcome := outcome_of(case.reports)):
        return
    missed = less(outcome.planned, outcome.received) if outcome.statuses else {}
    for entry in case.taken:
        if entry.owed and entry.planned_on and entry.reason in ("failed", "short"):
            yield entry.planned_on, less(_load(entry), missed)
            missed = less(missed, _load(entry))


def _less_void(entries: Iterable[Missed], void: Load) -> Iterator[Missed]:
    """What was never owed is not owed again because its delivery failed."""
    for entry in entries:
        if entry.reason == "unserved" or not (part := at_most(_load(entry), void)):
            yield entry
            continue
        yield _entry(entry.place, entry.day, "void", part)
        if rest := less(_load(entry), part):
            yield _entry(entry.place, entry.day, entry.reason, rest)
        void = less(void, part)


def _reports(today: _Today, first: datetime.date, last: datetime.date) -> list[Report]:
    """The plans' own marks come first, so that the journal overrules them. Plans of several scenarios may share one."""
    journals = dict.fromkeys(path.resolve() for path in today.journals)
    reports = [report for path in journals for report in read_marks(path.parent, first, last)]
    plans = [plan for plan in (today.before, today.earlier) if plan]
    reports += [
        report for plan in plans if first <= plan.run.day <= last for report in (*retries_of(plan), *marks_of(plan))
    ]
    reports += [report for path in journals for report in read_reports(path, first, last)]
    names = {today.scenario.name, *(plan.scenario for plan in plans)}
    return [report for report in reports if report.status and report.scenario in names]


def _listed(today: _Today) -> Iterator[Missed]:
    """What earlier plans list. Another revision of today's plan stands in for those that are not at hand."""
    entries = [each for each in today.before.missed if each.planned_on != each.day] if today.before else []
    if today.earlier and today.earlier.run.day >= today.day:
        known_until = today.before.run.day if today.before else datetime.date.min
        for entry in (
            entry for entry in today.earlier.missed if entry.day < today.day and entry.planned_on != entry.day
        ):
            if entry.planned_on and entry.planned_on < today.day:
                entries += [entry] if entry.planned_on > known_until else []
            elif entry.day > known_until:
                entries.append(entry.model_copy(update={"planned_on": None, "owed": None}))
    return (entry for entry in entries if entry.day >= today.since or not entry.planned_on)


def _unserved(today: _Today) -> Iterator[Missed]:
    for plan in (*today.corrected, today.before) if today.before and today.scenario.replan.carry_over else ():
        blanks = blank_reports(plan) if plan.unserved else {}
        for id_ in dict.fromkeys(entry.community for entry in plan.unserved):
            if (blank := blanks.get(id_)) and (load := less(demand_of(blank.place), *blank.planned.values())):
                yield _entry(blank.place, blank.day, "unserved", load)


def _ids(places: Sequence[tuple[object, Community]], table: dict[str, Community]) -> Iterator[str]:
    """Today's id of each place. One that no table has keeps its own, unless another place has that now."""
    gone: dict[tuple[str, float, float], str] = {}
    used = set(table)
    for id_, (_, place) in zip(find_places(places, list(table.values())), places, strict=True):
        key = name_of(place), place.lon, place.lat
        if id_ is None and key not in gone:
            own = place.id.removesuffix(GONE)
            choices = itertools.chain([own], (f"{own}-{number}" for number in itertools.count(2)))
            gone[key] = next(choice for choice in choices if choice not in used)
            used.add(gone[key])
        yield gone[key] if id_ is None else id_


def _outstanding(day: datetime.date, case: _Case, last_demand: Load | None) -> Iterator[Missed]:
    """Never more than the demand less what came. The date's last revision may have raised that to `last_demand`."""
    outcome = outcome_of(case.reports)
    if not (outcome and outcome.statuses):  # nothing was reported, or all was withdrawn
        for entry in (entry for entry in case.untaken if entry.reason == "unserved" or not outcome):
            if entry.reason != "unserved":
                yield entry
            elif load := less(_load(entry), *(_load(each) for each in case.taken if each.reason == "unserved")):
                yield _entry(entry.place, day, "unserved", load)
        return
    demand = demand_of(outcome.place)
    if last_demand and last_demand.keys() == demand.keys():  # a lower one would hold for the next date alone
        demand = {good: max(kg, last_demand[good]) for good, kg in demand.items()}
    lacking = less(demand, outcome.received, *map(_load, case.taken))
    taken = [_load(entry) for entry in case.taken if entry.reason != "unserved"]
    short = at_most(less(outcome.planned, outcome.received, *taken), lacking)
    if short or (outcome.has_failed and not outcome.planned and not taken):
        yield _entry(outcome.place, day, "short" if outcome.statuses == {"delivered"} else "failed", short)
    for entry in case.untaken:
        if entry.reason == "unserved" and (load := at_most(_load(entry), less(lacking, short))):
            yield _entry(entry.place, day, "unserved", load)


def _owed(entry: Missed, row: Community | None, scenario: Scenario) -> Owed | None:
    """The shortfall in today's goods, with its volume. A good that is no longer delivered is not owed."""
    names = [good.name for good in scenario.goods]
    goods_kg = {good: kg for good, kg in entry.goods_kg.items() if good in names}
    if names and not entry.goods_kg:
        goods_kg = in_shares(entry.kg, row.goods_kg if row and row.goods_kg else dict.fromkeys(names, 0.0))
    kg, place = round(sum(goods_kg.values()), 6) if names else entry.kg, entry.place
    if kg <= NO_KG:
        return None
    volume_m3 = _volume_of_goods(place, goods_kg, scenario)
    if place.volume_m3 and abs(place.volume_m3 - _volume_of_goods(place, place.goods_kg, scenario)) > 1e-5:
        volume_m3 = place.volume_m3 * kg / place.demand_kg  # its table gave it
    return Owed(kg=kg, goods_kg=goods_kg, volume_m3=round(volume_m3, 6))


def _volume_of_goods(place: Community, goods_kg: Load, scenario: Scenario) -> float:
    return with_volume(replace(place, goods_kg=goods_kg, volume_m3=None), scenario.goods).volume_m3 or 0.0


def _without_demand(entry: Missed) -> Community:
    return replace(_as_listed(entry).without_delivery(), pickup_kg=0.0, pickup_m3=0.0)


def _as_listed(entry: Missed) -> Community:
    return replace(entry.place, id=entry.community, name=entry.place.name if name_of(entry.place) else entry.community)


def _entry(place: Community, day: datetime.date, reason: Reason, load: Load) -> Missed:
    kg, goods_kg = round(sum(load.values()), 6), {good: kg for good, kg in load.items() if good}
    return Missed(community=place.id, day=day, reason=reason, kg=kg, goods_kg=goods_kg, place=bare(place))


def _load(entry: Missed) -> Load:
    return load_of(entry.kg, entry.goods_kg)
