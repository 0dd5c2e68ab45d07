"""Each community's store and each depot's stock on the first morning, from the table, the last plan and the journal."""

import datetime
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from data.clock import DAY_S, seconds_of
from data.errors import InputError
from data.i18n.message import Message
from data.i18n.phrases import bullets, label
from data.places import Candidate, Community, Keeping
from data.plan import Plan
from data.plan.horizon import Load, Store
from data.plan.outcomes import Report, bare, demand_of, in_ids, in_shares, less, marks_of, outcome_of, scaled, total
from data.plan.renaming import Place
from data.scenario.outages import lasts_all_day, outages_on
from data.store.journal import JOURNAL_FILE, read_marks, read_reports
from flows.load.loaded import Loaded
from optimizer.model.horizon import DAYS_BEYOND, Pattern

ONE_DAY = datetime.timedelta(days=1)
DAYS_REMEMBERED = 7  # for late reports
_SLACK_KG = 1e-6
_NOTABLE_KG = 0.5  # a sheet shows whole kilograms


def find_last_plan(loaded: Loaded) -> Plan | None:
    """Find the plan from which the stock is worked out: the last of an earlier date, or else today's."""
    plans = (stored.plan for stored in (loaded.before, loaded.earlier) if stored)
    return next((plan for plan in plans if plan.horizon and plan.run.day <= loaded.day), None)


def list_dates(loaded: Loaded, days: int) -> list[datetime.date]:
    return [loaded.day + day * ONE_DAY for day in range(days)]


def list_stores(loaded: Loaded, days: int) -> list[Store]:
    """Raises `InputError` for stores that cannot be kept, whatever the trucks do."""
    scenario, dates, last = loaded.scenario, list_dates(loaded, days + DAYS_BEYOND), find_last_plan(loaded)
    out = [{o.community for o in outages_on(scenario, date) if lasts_all_day(scenario, o, date)} for date in dates]
    known = {store.place.id: store for store in last.horizon.stores} if last and last.horizon else {}
    reports = _read_reports(last, loaded.day, scenario.name, loaded.journals, loaded.table) if last else {}
    stores, faults = [], list[Message]()
    for community in loaded.table:
        keeping, use = community.keeping or Keeping(), total([demand_of(community)])
        is_closed = [date.weekday() not in keeping.weekdays for date in dates]
        patterns = list_patterns(keeping, dates[:days])
        gap, least = _find_longest_gap(keeping, patterns, days), _by_good(keeping.min_stock_kg, use)
        waiting = total([scaled(use, is_closed.index(False)), least]) if is_closed[0] else {}
        store = Store(
            place=replace(bare(community), keeping=None),
            stock_kg=_by_good(keeping.stock_kg, use) if keeping.stock_kg else waiting,
            storage_kg=total([scaled(use, gap), least]) | _by_good(keeping.storage_kg, use),
            min_stock_kg=least,
            closed=[day + 1 for day in range(len(dates)) if is_closed[day] or community.id in out[day]],
            listed_kg=keeping.stock_kg,
        )
        if last and (old := known.get(community.id)) and old.listed_kg == store.listed_kg:
            store = _roll(store, old, last, loaded.day, reports)
        faults += _find_faults(loaded, store, gap, has_patterns=bool(patterns or not keeping.visits))
        stores.append(store)
    if faults:
        raise InputError(bullets(Message("horizon.cannot_keep"), faults))
    return stores


def list_recounted(plan: Plan, home: Path) -> list[str]:
    """Name the communities whose stock on the plan's morning is not what the reports of earlier dates now make it."""
    if not plan.horizon:
        return []
    day, stores, names = plan.run.day, plan.horizon.stores, []
    reports = _read_reports(plan, day, plan.scenario, [home / JOURNAL_FILE], [store.place for store in stores])
    for store in stores:
        if all(report.stock_kg is None for report in reports.get((store.place.id, day), [])):  # or it overrules them
            kg = sum(_roll(store, store, plan, day, reports).stock_kg.values())
            names += [label(store.place)] if abs(kg - sum(store.stock_kg.values())) > _NOTABLE_KG else []
    return names


def list_patterns(keeping: Keeping, dates: Sequence[datetime.date]) -> list[Pattern]:
    """List the most even ways to spread a community's visits over the weekdays on which it takes any."""
    days, visits = len(dates), keeping.visits or 0
    allowed, patterns = [day for day, date in enumerate(dates) if date.weekday() in keeping.weekdays], set()
    for first in allowed if 0 < visits <= len(allowed) else ():
        free = list(allowed)
        for ideal in ((first + visit * days // visits) % days for visit in range(visits)):
            free.remove(min(free, key=lambda day: min((day - ideal) % days, (ideal - day) % days)))
        patterns.add(tuple(day for day in allowed if day not in free))
    evenest = min((max(_list_gaps(pattern, days)) for pattern in patterns), default=0)
    return sorted(pattern for pattern in patterns if max(_list_gaps(pattern, days)) == evenest)


def stock_sites(loaded: Loaded, stores: Sequence[Store]) -> list[Candidate] | None:
    """Give the sites this morning's stock. It is the last plan's, moved on, unless the table has changed."""
    last, sites = find_last_plan(loaded), loaded.inputs.candidates
    if not (sites and last and last.horizon):
        return sites
    old, elapsed = {site.id: site for site in last.candidates or ()}, (loaded.day - last.run.day).days
    sent_kg = Counter[str]()
    sent_kg.subtract(_count_returns(last, stores, elapsed))
    for depots in [last.depots, *(day.depots for day in last.horizon.later)][:elapsed]:
        sent_kg.update({depot.id: depot.load_kg for depot in depots})
    return [
        replace(site, stock_kg=move_stock_on(old[site.id], sent_kg[site.id], elapsed).stock_kg)
        if site.id in old and last.horizon.listed_sites_kg.get(site.id) == site.stock_kg and site.has_stock
        else site
        for site in sites
    ]


def _count_returns(last: Plan, stores: Sequence[Store], elapsed: int) -> Counter[str]:
    """Count by depot what the last plan took as delivered, and the reports do not. It goes back where it came from."""
    assert last.horizon
    routes = [*last.routes, *(route for day in last.horizon.later for route in day.routes)]
    depots = {stop.community: route.depot for route in reversed(routes) for stop in route.stops}
    known, returned_kg = {store.place.id: store for store in last.horizon.stores}, Counter[str]()
    for store in (store for store in stores if store.past and store.place.id in depots):
        assumed = _list_assumed(known[store.place.id], elapsed)[-len(store.past) :]
        returned_kg.update({depots[store.place.id]: sum(total(assumed).values()) - sum(total(store.past).values())})
    return returned_kg


def _list_assumed(old: Store, elapsed: int) -> list[Load]:
    """List what each date brought by its plan's account, until so many days after that plan's."""
    return [*old.past, *old.brought[:elapsed], *[{}] * (elapsed - len(old.brought))]


def move_stock_on(site: Candidate, sent_kg: float, days: int = 1) -> Candidate:
    left_kg = (site.stock_kg or 0.0) + days * (site.inflow_kg or 0.0) - sent_kg
    return replace(site, stock_kg=round(max(left_kg, 0.0), 6)) if site.has_stock else site


def _by_good(given: Load, use: Load) -> Load:
    """A figure for all goods together is shared, by their use, among those that have none of their own."""
    own = {good: kg for good, kg in given.items() if good}
    others = {good: kg for good, kg in use.items() if good not in own}
    return own | (in_shares(max(given[""] - sum(own.values()), 0.0), others) if "" in given and others else {})


def _list_gaps(pattern: Sequence[int], period: int) -> list[int]:
    return [later - day for day, later in itertools.pairwise([*pattern, pattern[0] + period])]


def _find_longest_gap(keeping: Keeping, patterns: Sequence[Pattern], days: int) -> int:
    """Give the most days that one delivery has to last."""
    return max(_list_gaps(patterns[0], days) if patterns else _list_gaps(keeping.weekdays, 7))


def _find_faults(loaded: Loaded, store: Store, gap: int, *, has_patterns: bool) -> Iterator[Message]:
    named, lives = label(store.place), {good.name: good.shelf_life_days for good in loaded.scenario.goods}
    if not has_patterns:
        yield Message("horizon.too_many_visits", community=named)
    for good, kg in total([demand_of(store.place)]).items() if has_patterns else ():
        needed_kg = gap * kg + store.min_stock_kg.get(good, 0.0)
        needed = Message("horizon.kg_of" if good else "horizon.kg", kg=needed_kg, good=good)
        if (room_kg := store.storage_kg.get(good, 0.0)) < needed_kg - _SLACK_KG:
            yield Message("horizon.too_small", n=gap, community=named, needed=needed, kg=room_kg)
        elif (life := lives.get(good)) and life * kg < needed_kg - _SLACK_KG:
            yield Message("horizon.would_spoil", n=gap, community=named, needed=needed, life=life)


def _read_reports(
    last: Plan, today: datetime.date, name: str, paths: Sequence[Path], table: Sequence[Community]
) -> dict[tuple[str, datetime.date], list[Report]]:
    """Give those of the scenario's journals by community and date, oldest first."""
    span, by_date = (last.run.day - DAYS_REMEMBERED * ONE_DAY, today), defaultdict[datetime.date, list[Report]](list)
    journals = dict.fromkeys(path.resolve() for path in paths)
    marks = [*(report for path in journals for report in read_marks(path.parent, *span)), *marks_of(last)]
    for report in (*marks, *(report for path in journals for report in read_reports(path, *span))):
        by_date[report.day] += [report] if report.scenario in (name, last.scenario) else []
    found = defaultdict(list)
    for report in (report for reports in by_date.values() for report in in_ids(reports, table)):
        found[report.place.id, report.day].append(report)
    return dict(found)


def _roll(
    store: Store,
    old: Store,
    last: Plan,
    today: datetime.date,
    reports: dict[tuple[str, datetime.date], list[Report]],
) -> Store:
    """Follow the store until this morning. What has no report came as planned, and a count overrules the sums."""
    elapsed, last_use = (today - last.run.day).days, total([demand_of(old.place)])
    past = _list_assumed(old, elapsed)
    uses = [_in_goods_of(use, store) for use in (*old.past_use, *[last_use] * (len(past) - len(old.past_use)))]
    mornings, is_short = [_in_goods_of(old.past_kg if old.past else old.stock_kg, store)], list[bool]()
    for at, (planned, use) in enumerate(zip(past, uses, strict=True)):
        date = today - (len(past) - at) * ONE_DAY
        outcome = outcome_of(told := reports.get((store.place.id, date), []))
        past[at] = outcome.received if outcome and outcome.statuses else planned
        held, count = mornings[-1], next((report for report in reversed(told) if report.stock_kg is not None), None)
        if count and _precedes_delivery(count, told, old, seconds_of(last.settings.day.start)):
            held, count = in_shares(count.stock_kg or 0.0, held or use), None
        held = total([held, _in_goods_of(past[at], store)])
        is_short, held = [*is_short, bool(less(use, held))], less(held, use)
        if count:
            unused = 0.0 if count.time_s is None else max(1 - count.time_s / DAY_S, 0.0)
            held = less(in_shares(count.stock_kg or 0.0, held or use), scaled(use, unused))
        mornings.append(held)
    stock, past = mornings[-1], past[-DAYS_REMEMBERED:]
    counts = {date: kg for date, kg in old.morning_counts.items() if (today - date).days <= DAYS_REMEMBERED}
    for report in reports.get((store.place.id, today), []):  # a count before today's delivery
        if report.stock_kg is not None and not report.status:
            stock, counts[today] = in_shares(report.stock_kg, stock or _in_goods_of(last_use, store)), report.stock_kg
    keys = {
        "stock_kg": stock,
        "past": past,
        "past_kg": mornings[-1 - len(past)],
        "past_use": uses[-DAYS_REMEMBERED:],
        "morning_counts": counts,
        "short_days": sum(is_short[-DAYS_REMEMBERED:]),
    }
    return store.model_copy(update=keys)


def _precedes_delivery(count: Report, told: Sequence[Report], store: Store, start_s: float) -> bool:
    """Whether its date was planned from this count, or it was made before the trucks set out or one reported."""
    if count.status:
        return False
    delivered_s = max((report.time_s or 0.0 for report in told if report.status), default=0.0)
    is_early = count.time_s is not None and (count.time_s <= start_s or count.time_s < delivered_s)
    return is_early or store.morning_counts.get(count.day) == count.stock_kg


def _in_goods_of(load: Load, store: Store) -> Load:
    """The scenario may have gained or lost its goods since."""
    use = demand_of(store.place)
    return load if load.keys() <= use.keys() else in_shares(sum(load.values()), use)


def order_for(community: Place, load: Load) -> Place:
    """Give the community with this load as its demand. Its volume and its range follow."""
    kg = round(sum(load.values()), 6)
    grown = community.grown(kg / community.demand_kg) if kg else community.without_delivery()
    goods_kg = {good: load.get(good, 0.0) for good in community.goods_kg} if kg else {}
    return replace(grown, demand_kg=kg, goods_kg=goods_kg, keeping=None)
