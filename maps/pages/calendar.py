"""calendar.html: who is visited on which day, each store's level over time, and the trucks of each day."""

from pathlib import Path

from data.exports import files
from data.i18n.message import Message
from data.i18n.phrases import sentences
from data.i18n.words import words_in
from data.plan import Plan
from data.plan.horizon import Store
from maps.drawing.charts import bar_chart
from maps.rendering import write_page

_MOST_ROWS = 2000
_WIDTH, _HEIGHT = 140, 26  # of a store's level


def write_calendar(plan: Plan, folder: Path) -> None:
    assert plan.horizon
    words, days = words_in(plan.settings.language), [plan.on_day(day) for day in range(1, plan.horizon.days + 1)]
    labels, links = (
        [day.run.day.strftime("%m-%d") for day in days],
        [files.day_overview(day.day_number) for day in days],
    )
    figures: dict[str, list[float | None]] = {
        words["trucks"]: [len({route.truck for route in day.routes}) for day in days],
        words["cost"]: [day.cost for day in days],
    }
    summary = next(each for each in plan.warnings if each.id == "horizon.summary")
    write_page(
        folder / files.CALENDAR_PAGE,
        "calendar.html",
        plan.settings.language,
        title=f"{plan.scenario} · {words['calendar']}",
        subtitle=words.say(sentences(Message("account.dated", day=plan.run.day, revision=plan.run.revision), summary)),
        plan=plan,
        files=files,
        columns=list(zip(days, links, strict=True)),
        names={store.place.id: store.place.name or store.place.id for store in plan.horizon.stores},
        stores=sorted(plan.horizon.stores, key=lambda store: not any(store.lacking_kg))[:_MOST_ROWS],
        charts=[bar_chart(labels, {title: values}, title=title, links=links) for title, values in figures.items()],
        size=(_WIDTH, _HEIGHT),
        trace_level=_trace_level,
    )


def _trace_level(store: Store) -> str:
    """Give the corners of the area under a store's level, which rises with a delivery and falls through the day."""
    corners, held_kg = [(0, 0.0)], sum(store.stock_kg.values())
    for day, (load, left_kg) in enumerate(zip(store.brought, store.left_kg, strict=True)):
        corners += [(day, held_kg + sum(load.values())), (day + 1, held_kg := left_kg)]
    top_kg = max(sum(store.storage_kg.values()), *(kg for _, kg in corners)) or 1.0
    corners.append((len(store.left_kg), 0.0))
    return " ".join(f"{_WIDTH * day / len(store.left_kg):.0f},{_HEIGHT * (1 - kg / top_kg):.0f}" for day, kg in corners)
