"""The workbook's first sheet."""

from collections.abc import Iterator

from data.exports.columns import ColumnMaker
from data.exports.dispatch import Dispatch
from data.exports.spreadsheet import DECIMAL, PERCENT, Fact, in_use
from data.exports.tours import Totals


def summary(dispatch: Dispatch) -> Iterator[Fact]:
    """Any shortage, the plan's figures, the costs of its stages, its warnings and its sources."""
    plan, words, column = dispatch.plan, dispatch.words, ColumnMaker[Totals](dispatch)
    for position, text in enumerate(dispatch.shortage):
        yield Fact(words["remedy" if position else "shortage"], text)
    figures = [
        column("scenario", lambda _: plan.scenario),
        column("day", lambda _: plan.run.day.isoformat()),
        column("revision", lambda _: plan.run.revision),
        column("cost", lambda totals: totals.cost, DECIMAL),
        column.distance("distance", lambda totals: totals.distance_km),
        column.weight("delivered", lambda totals: totals.load_kg),
        column.weight("unserved", lambda _: sum(unserved.kg for unserved in plan.unserved)),
        column("depots", lambda _: len(plan.depots)),
        column("trucks", lambda totals: totals.trucks),
        column("trips", lambda _: len(plan.routes)),
        column("communities", lambda totals: totals.communities),
        column("utilisation", lambda totals: totals.utilisation, PERCENT),
        *column.contents(lambda totals: totals.goods_kg, lambda totals: totals.volume_m3),
        column("volume_utilisation", lambda totals: totals.volume_utilisation, PERCENT),
        column("paid_hours", lambda totals: totals.paid_hours, DECIMAL),
        column("time_cost", lambda totals: totals.time_cost, DECIMAL),
        column.weight("reserve", lambda totals: totals.reserve_kg),
        column.weight("collected", lambda totals: totals.pickup_kg),
        column("late_stops", lambda totals: totals.late_stops),
        column("late_cost", lambda totals: totals.late_cost, DECIMAL),
        column("supply_cost", lambda _: dispatch.supply.totals.cost if dispatch.supply else None, DECIMAL),
    ]
    for figure in in_use(figures, [dispatch.totals]):
        yield Fact(figure.heading, figure.cell(dispatch.totals), figure.number_format)
    for stage in plan.stages:
        if stage.cost is not None:
            remarks = [words["cut_short"]] if stage.cut_short else []
            remarks += [f"{words['unserved']} {dispatch.captions.kg(stage.unserved_kg)}"] if stage.unserved_kg else []
            heading = f"{words['cost']}: {dispatch.stage_name(stage)}"
            yield Fact(f"{heading} ({'; '.join(remarks)})" if remarks else heading, stage.cost, DECIMAL)
    yield from (Fact(words["warnings"], warning) for warning in dispatch.warnings)
    yield from (Fact(words["sources"], source) for source in dispatch.sources.values())
