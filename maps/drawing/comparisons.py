"""The charts that the sweep, the stress test and the study share."""

from collections.abc import Mapping, Sequence

from markupsafe import Markup

from data.i18n.words import Words
from data.plan.stress import DepotLoss
from maps.drawing.charts import bar_chart

_CHARTED_LOSSES = 10


def chart_options(
    words: Words,
    title: str,
    labels: Sequence[str],
    series: Mapping[str, Sequence[float | None]],
    links: Sequence[str] = (),
) -> Markup:
    """Chart one figure for each number of depots."""
    return bar_chart(labels, series, title=title, x_label=words["depots"], links=links)


def chart_losses(words: Words, losses: Sequence[DepotLoss]) -> Markup | None:
    """Chart what the worst losses leave unserved, or what they cost if none leaves anything. One needs no chart."""
    losses = losses[:_CHARTED_LOSSES]
    if len(losses) < 2 or not any(loss.unserved or loss.extra_cost for loss in losses):
        return None
    values: list[float | None]
    if any(loss.unserved for loss in losses):
        title = f"{words['unserved']} ({words['kg']})"
        values = [None if loss.extra_cost is None else loss.unserved_kg for loss in losses]
    else:
        title, values = words["extra_cost"], [loss.extra_cost for loss in losses]
    return bar_chart([loss.depot for loss in losses], {title: values}, title=title, x_label=words["depot"])
