"""The history page of a scenario: cost and tonnes from run to run, with a link to each plan."""

from collections.abc import Sequence
from pathlib import Path

from data.i18n.words import words_in
from data.store import RunSummary
from maps.drawing.charts import line_chart
from maps.rendering import write_page

CHARTED_RUNS = 120


def write_history(runs: Sequence[RunSummary], path: Path) -> None:
    """Write the page of one or more runs, given oldest first, whose folders lie beside it."""
    latest = runs[-1]
    words = words_in(latest.language)
    recent = runs[-CHARTED_RUNS:]
    days = [run.created.date() for run in recent]
    time_format = "%m-%d" if len(set(days)) == len(days) else "%H:%M" if len(set(days)) == 1 else "%m-%d %H:%M"
    names = {float(position): run.created.strftime(time_format) for position, run in enumerate(recent)}
    figures = {
        words["cost"]: [run.cost for run in recent],
        f"{words['delivered']} ({words['tonnes']})": [run.load_kg / 1000 for run in recent],
    }
    write_page(
        path,
        "history.html",
        latest.language,
        title=words("history", scenario=latest.scenario),
        subtitle=" – ".join(dict.fromkeys(str(run.created.date()) for run in (runs[0], latest))),
        charts=[
            line_chart({title: list(enumerate(values))}, title=title, x_names=names)
            for title, values in figures.items()
        ],
        rows=list(zip(runs, [None, *runs], strict=False))[::-1],
    )
