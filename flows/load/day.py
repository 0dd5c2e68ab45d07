"""What holds on a delivery date. The terminal, Prefect, Python and the app all come through `settle_day`."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from data.clock import DAY_S, HOUR_S, seconds_of
from data.errors import InputError
from data.i18n.formats import clock
from data.i18n.message import Message
from data.i18n.phrases import label, listing
from data.places import Community
from data.plan.outcomes import bare
from data.plan.renaming import places_of
from data.scenario import Scenario, Schedule
from data.scenario.builtin import BUILTIN
from data.scenario.checks import suggestion
from data.scenario.outages import has_ended, list_outages, outages_on, span_s
from data.store import StoredPlan, find_plan, holds_plan, latest_plan, scenario_folder
from data.store.folders import is_in_future, published_at
from data.store.history import list_runs
from data.store.journal import JOURNAL_FILE
from data.store.runs import latest_run, read_run
from flows.load.ids import follow_communities
from flows.load.inbox import take_in_reports
from flows.load.loaded import Loaded
from flows.load.missed import with_missed
from flows.load.request import Request
from flows.options import When

_ONE_DAY = datetime.timedelta(days=1)
_LONGEST_DAY_S = 16 * HOUR_S  # an outage that begins later than this after the start concerns the next date


def delivery_day(scenario: Scenario, when: When | None = None, due: datetime.datetime | None = None) -> datetime.date:
    """Give the date that is meant: `when`, or else the one that a scheduled run which was `due` plans, or today."""
    return day_by_schedule(scenario.schedule, when, due)


def day_by_schedule(schedule: Schedule | None, when: When | None, due: datetime.datetime | None) -> datetime.date:
    if isinstance(when, datetime.date):
        return when
    zone = ZoneInfo(schedule.timezone) if schedule else None  # where the trucks drive may be far from the server
    today = datetime.datetime.now(zone).date()
    if due and schedule and schedule.plan_for == "tomorrow" and not when:
        return max(today, due.astimezone(zone).date() + _ONE_DAY)  # an evening's run may start after midnight
    return today + _ONE_DAY if when == "tomorrow" else today


def day_under_way(request: Request, scenario: Scenario) -> datetime.date:
    """Give the date that `now` is a time of: the one that is asked for, or else that of the plan to go on from.

    Of a scenario's plans that is today's, or without one the latest.
    """
    if request.date or not request.previous:
        return delivery_day(scenario, request.date)
    today = delivery_day(scenario)
    has_today = request.from_latest and any(run.day == today for run in list_runs(request.previous.folder.parent))
    return today if has_today else request.previous.plan.run.day


def plan_to_follow(request: Request, scenario: Scenario, day: datetime.date) -> StoredPlan | None:
    """Give the plan that the request names, or the one of a history that suits the date."""
    if request.from_latest and not request.previous:
        return find_plan(request.out or _home(request, scenario), day)
    if request.from_latest and request.previous and request.previous.plan.run.day > day:
        return find_plan(request.previous.folder.parent, day)
    return request.previous


def settle_day(loaded: Loaded, request: Request) -> Loaded:
    """Join the scenario's intent, the journal's facts and the earlier plans' decisions for `loaded.day`."""
    are_stored = request.scenario is None and not request.settings.keys() & {"pins", "outages"}
    loaded = _with_new_reports(loaded, request) if request.from_latest else loaded
    loaded = follow_communities(_with_history(loaded, request), are_settings_stored=are_stored)
    _refuse_unknown_communities(loaded)
    return with_missed(without_communities_out(_with_horizon(_with_now(loaded, request.now))))


def _with_horizon(loaded: Loaded) -> Loaded:
    """The table of a horizon gives each day's use. So within the day, the orders are at first those of its plan."""
    plan, inputs = loaded.previous.plan if loaded.previous else None, loaded.inputs
    loaded = replace(loaded, table=tuple(inputs.communities)) if loaded.scenario.horizon else loaded
    if loaded.now_s is None or not (plan and plan.horizon):
        return loaded
    if not plan.routes and loaded.scenario.supply:  # it has no hubs to go on from
        raise InputError(Message("horizon.no_trucks_out"))
    listed = {community.id for community in inputs.communities}
    orders = [bare(community) for community in plan.communities if community.id in listed]
    inputs = replace(inputs, communities=orders, resting=plan.resting, candidates=plan.candidates)
    return replace(loaded, inputs=inputs, horizon=plan.horizon)


def _with_new_reports(loaded: Loaded, request: Request) -> Loaded:
    """Record what waits in `reports/`, beside the scenario's plans or beside its file."""
    file = Path(request.scenario).expanduser() if isinstance(request.scenario, str) else request.scenario_file
    home = loaded.previous.folder.parent if loaded.previous else _home(request, loaded.scenario)
    warnings = take_in_reports(home, [file.parent] if file else [])
    return replace(loaded, inputs=replace(loaded.inputs, warnings=[*loaded.inputs.warnings, *warnings]))


def _with_now(loaded: Loaded, now: str | None) -> Loaded:
    """Settle the time of a re-plan within the day. Without one, warn if the date is already under way."""
    scenario, run = loaded.scenario, loaded.previous.plan.run if loaded.previous else None
    if not now:
        if run and run.day == loaded.day and run.now_s is not None:
            warnings = [*loaded.inputs.warnings, Message("noon.from_the_start", time=clock(run.now_s))]
            return replace(loaded, inputs=replace(loaded.inputs, warnings=warnings))
        return loaded
    if not run or run.day != loaded.day:
        raise InputError(Message("noon.no_plan", day=loaded.day))
    if now == "now":
        moment = datetime.datetime.now(ZoneInfo(scenario.schedule.timezone) if scenario.schedule else None)
        now_s = (moment.date() - loaded.day).days * DAY_S + moment.hour * HOUR_S + moment.minute * 60
        if not 0 <= now_s < 2 * DAY_S:
            raise InputError(Message("noon.other_day", day=loaded.day))
    else:
        now_s = seconds_of(now)
    if now_s < (run.now_s or 0):
        raise InputError(Message("noon.too_early", time=clock(now_s), before=clock(run.now_s or 0)))
    return replace(loaded, now_s=float(now_s))


def _with_history(loaded: Loaded, request: Request) -> Loaded:
    """Find the plan of the date before, and the journals."""
    scenario, day, previous, home = loaded.scenario, loaded.day, loaded.previous, _home(request, loaded.scenario)
    beside = [previous.folder.absolute().parent] if previous and holds_plan(previous.folder) else []
    beside += [request.out.expanduser().absolute().parent] if request.out else []
    beside.append(request.plans.absolute().parent if request.home is None else home.parent.parent)  # as `--out DIR` has
    journals = tuple(dict.fromkeys([*request.journals, *(folder / JOURNAL_FILE for folder in (*beside, home))]))

    # One that follows no plan still needs the history to know what an id means, what was missed and what is in store.
    owes, runs = scenario.replan.carry_over or scenario.horizon or any(map(Path.exists, journals)), list_runs(home)
    remembers = owes or scenario.pins or list_outages(scenario) or any(run.has_marks for run in runs)
    earlier = previous or (latest_plan(home, day) if remembers else None)
    warnings = [*loaded.inputs.warnings, *_warn_of_original(scenario, request, previous)]
    if later := sorted({run.day for run in runs if run.day > day and not is_in_future(run.published)}):
        warnings += [Message("outages.later_plans", days=listing(map(str, later)))] if owes else []
    return replace(
        loaded,
        inputs=replace(loaded.inputs, warnings=warnings),
        earlier=earlier,
        before=_plan_before(latest_plan(home, day) if earlier and earlier.plan.run.is_what_if else earlier, day),
        journals=journals,
    )


def _plan_before(earlier: StoredPlan | None, day: datetime.date) -> StoredPlan | None:
    if not earlier or earlier.plan.run.day < day:
        return earlier
    home = earlier.folder.parent
    run = latest_run(list_runs(home), day - _ONE_DAY) if published_at(earlier.folder) else None
    return read_run(home, run) if run and run.day < day else None


def _home(request: Request, scenario: Scenario) -> Path:
    return request.home or scenario_folder(scenario.name, request.plans)


def _warn_of_original(scenario: Scenario, request: Request, previous: StoredPlan | None) -> Iterator[Message]:
    """Say so if a built-in scenario follows the plan of an edited copy, whose file lies elsewhere."""
    if previous and request.scenario == previous.plan.scenario == scenario.name in BUILTIN:
        old, own = previous.plan.settings, BUILTIN[scenario.name]
        is_original = not (scenario.roads.roadblocks or scenario.pins or list_outages(scenario))
        if is_original and scenario.trucks == own.trucks and (old.roads.roadblocks or old.pins or list_outages(old)):
            yield Message("outages.edits_left_behind", scenario=scenario.name)


def _refuse_unknown_communities(loaded: Loaded) -> None:
    known = {place.id for place in _known_places(loaded)}
    for outage in loaded.scenario.outages:
        if outage.kind == "community" and outage.id not in known and not has_ended(loaded.scenario, outage, loaded.day):
            advice = suggestion(outage.id, sorted(known)) or Message("outages.correct_it")
            raise InputError(Message("outages.unknown.community", id=outage.id, advice=advice))


def _known_places(loaded: Loaded) -> list[Community]:
    earlier = places_of(loaded.earlier.plan) if loaded.earlier else []
    return [*earlier, *loaded.inputs.idle, *loaded.inputs.resting, *loaded.inputs.communities]


def without_communities_out(loaded: Loaded) -> Loaded:
    """Leave out those that are out all day. One that is out for some hours takes no delivery during them."""
    scenario, day, inputs = loaded.scenario, loaded.day, loaded.inputs
    named = {o.id for o in scenario.outages if o.kind == "community" and not has_ended(scenario, o, day)}
    if not named:
        return loaded
    today = {community.id: community for community in inputs.communities}
    start_s, warnings = seconds_of(scenario.day.start), list(inputs.warnings)
    for outage in outages_on(scenario, day):
        community, span = today.get(outage.community or ""), span_s(scenario, outage, day)
        if community and span[0] < max(start_s + _LONGEST_DAY_S, community.close_s or 0.0, DAY_S):
            if left := _windows_outside(community, span, start_s):
                today[outage.id] = _with_windows(community, left)
                hours = {"start": clock(max(span[0], 0)), "end": clock(min(span[1], max(span[0], DAY_S)))}
                warnings.append(Message("outages.community_out_for_hours", community=label(community), **hours))
            else:
                del today[outage.id]
    away = {place.id: place for place in _known_places(loaded) if place.id in named and place.id not in today}
    if not today:
        raise InputError(Message("outages.all_out", day=day, names=map(label, inputs.communities[:5])))
    inputs = replace(inputs, communities=list(today.values()), warnings=warnings)
    return replace(loaded, inputs=inputs, away=tuple(away.values()))


def _windows_outside(community: Community, span: tuple[float, float], start_s: float) -> list[tuple[float, float]]:
    windows = community.windows or [(community.open_s, community.close_s)]
    parts = []
    for open_s, close_s in ((start or 0.0, math.inf if end is None else end) for start, end in windows):
        parts += [(open_s, min(close_s, span[0])), (max(open_s, span[1]), close_s)]
    return [(start, end) for start, end in parts if max(start, start_s) < end and not start == span[1] >= DAY_S]


def _with_windows(community: Community, windows: Sequence[tuple[float, float]]) -> Community:
    stored = tuple((start or None, end if end < math.inf else None) for start, end in windows)
    return replace(community, open_s=stored[0][0], close_s=stored[-1][1], windows=stored if len(stored) > 1 else ())
