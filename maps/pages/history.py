"""The pages beside a scenario's plans: latest.html, and history.html with cost and tonnes from run to run."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup

from data.i18n.message import Message
from data.i18n.words import Words, words_in
from data.store import History, RunSummary
from data.store.folders import is_in_future
from data.store.mornings import Failure
from data.store.shares import Shares
from maps.drawing.charts import line_chart
from maps.rendering import write_page

CHARTED_RUNS = 120


def write_latest(history: History, path: Path) -> None:
    """Write the page that opens the current plan. It stays if there is none or more than one, or a run has failed."""
    write_page(path, "latest.html", history.language, title=_name(history), is_history=False, **_state(history))


def write_history(history: History, path: Path, shares: Shares | None = None) -> None:
    """Write the page of all runs by delivery date and revision. Their folders lie beside it."""
    runs, words = history.runs, words_in(history.language)
    rows: list[tuple[datetime.date, RunSummary | Failure, RunSummary | None]] = [
        (run.day, run, before) for run, before in zip(runs, [None, *runs], strict=False)
    ]
    for failure in (failure for failure in history.failures if failure.reason):
        later = (at for at, (day, run, _) in enumerate(rows) if _is_after(day, run, failure))
        rows.insert(next(later, len(rows)), (failure.delivery_day, failure, None))
    days = [run.day for run in runs if not is_in_future(run.published)] + [own.delivery_day for own in history.failures]
    write_page(
        path,
        "history.html",
        history.language,
        title=words("history", scenario=_name(history)),
        subtitle=" – ".join(map(str, sorted({min(days), max(days)}) if days else ())),
        charts=_charts(runs[-CHARTED_RUNS:], words) if runs else [],
        rows=rows[::-1],
        shares=shares,
        failed=Message("mornings.failed"),
        in_force={run.folder for run in _last_revisions(runs)},
        is_history=True,
        **_state(history),
    )


def _is_after(day: datetime.date, run: RunSummary | Failure, failure: Failure) -> bool:
    if isinstance(run, Failure):
        return day > failure.delivery_day
    is_later = day > failure.delivery_day or (day == failure.delivery_day and not failure.follows(run.published))
    return is_later and not is_in_future(run.published)


def _last_revisions(runs: Sequence[RunSummary]) -> list[RunSummary]:
    last = {run.day: run for run in runs}
    return [run for run in runs if last[run.day] is run]


def _link(run: RunSummary) -> str:
    return f"{quote(run.folder, safe='+')}/index.html"


def _name(history: History) -> str:
    return history.runs[-1].scenario if history.runs else history.name


def _state(history: History) -> dict[str, object]:
    """What morning.html shows."""
    state: dict[str, object] = {"history": history, "say": words_in(history.language).say, "link": _link}
    if failure := history.open_failure:
        time = f"{failure.started:%Y-%m-%d %H:%M}"
        state["failure_heading"] = Message("mornings.run_failed" if failure.reason else "mornings.running", time=time)
        state["failure_text"] = failure.reason or Message("mornings.may_be_killed")
    # The day before today may still be today where the trucks drive.
    earliest = datetime.date.today() - datetime.timedelta(days=1)
    current = [
        run for run in _last_revisions(history.runs)[:-1] if run.day >= earliest and not is_in_future(run.published)
    ]
    return state | {"plans": [*current, *history.runs[-1:]], "no_plan": Message("mornings.none")}


def _charts(runs: Sequence[RunSummary], words: Words) -> list[Markup]:
    is_revised = len({run.day for run in runs}) < len(runs)
    names = {
        float(position): f"{run.day:%m-%d} #{run.revision}" if is_revised else f"{run.day:%m-%d}"
        for position, run in enumerate(runs)
    }
    figures = {
        words["cost"]: [run.cost for run in runs],
        f"{words['delivered']} ({words['tonnes']})": [run.load_kg / 1000 for run in runs],
    }
    return [
        line_chart({title: list(enumerate(values))}, title=title, x_names=names) for title, values in figures.items()
    ]
