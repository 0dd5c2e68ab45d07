"""The pages beside a scenario's plans: latest.html, and history.html with cost and tonnes from run to run."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup

from data.i18n.message import Message
from data.i18n.words import Words, words_in
from data.store import History, RunSummary
from data.store.mornings import Failure
from maps.drawing.charts import line_chart
from maps.rendering import write_page

CHARTED_RUNS = 120
CURRENT_FOR = datetime.timedelta(hours=20)  # so that yesterday's plan is old before today's is due


def write_latest(history: History, path: Path) -> None:
    """Write the page that opens the newest plan, unless that is old or a later run has left none."""
    until = history.runs[-1].created + CURRENT_FOR if history.runs else None
    until_ms = round(1000 * until.timestamp()) if until else 0
    context = _state(history) | {"current_until_ms": until_ms, "links_history": True}
    write_page(path, "latest.html", history.language, title=_name(history), **context)


def write_history(history: History, path: Path) -> None:
    """Write the page of all runs, whose folders lie beside it."""
    runs, words = history.runs, words_in(history.language)
    rows: list[tuple[datetime.datetime, RunSummary | Failure, RunSummary | None]] = [
        (run.published, run, before) for run, before in zip(runs, [None, *runs], strict=False)
    ]
    for failure in reversed(history.failures):
        if failure.reason:
            rows.insert(sum(failure.follows(run.published) for run in runs), (failure.started, failure, None))
    write_page(
        path,
        "history.html",
        history.language,
        title=words("history", scenario=_name(history)),
        subtitle=" – ".join(dict.fromkeys(str(row[0].date()) for row in (*rows[:1], *rows[-1:]))),
        charts=_charts(runs[-CHARTED_RUNS:], words) if runs else [],
        rows=rows[::-1],
        failed=Message("mornings.failed"),
        links_history=False,
        **_state(history),
    )


def _name(history: History) -> str:
    return history.runs[-1].scenario if history.runs else history.name


def _state(history: History) -> dict[str, object]:
    """What morning.html shows."""
    state: dict[str, object] = {"history": history, "say": words_in(history.language).say}
    if failure := history.open_failure:
        time = f"{failure.started:%Y-%m-%d %H:%M}"
        state["failure_heading"] = Message("mornings.run_failed" if failure.reason else "mornings.running", time=time)
        state["failure_text"] = failure.reason or Message("mornings.may_be_killed")
    if not history.runs:
        return state | {"latest_heading": Message("mornings.none")}
    latest = history.runs[-1]
    heading = Message("mornings.latest_made", time=f"{latest.created:%Y-%m-%d %H:%M}")
    return state | {"latest_heading": heading, "link": f"{quote(latest.folder, safe='+')}/index.html"}


def _charts(runs: Sequence[RunSummary], words: Words) -> list[Markup]:
    days = [run.created.date() for run in runs]
    time_format = "%m-%d" if len(set(days)) == len(days) else "%H:%M" if len(set(days)) == 1 else "%m-%d %H:%M"
    names = {float(position): run.created.strftime(time_format) for position, run in enumerate(runs)}
    figures = {
        words["cost"]: [run.cost for run in runs],
        f"{words['delivered']} ({words['tonnes']})": [run.load_kg / 1000 for run in runs],
    }
    return [
        line_chart({title: list(enumerate(values))}, title=title, x_names=names) for title, values in figures.items()
    ]
