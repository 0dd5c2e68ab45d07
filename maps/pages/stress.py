"""The page of `lrp stress`: how a plan fares when demand varies, and when a depot is lost."""

from collections.abc import Sequence
from pathlib import Path

from markupsafe import Markup

from data.exports.dispatch import Dispatch
from data.i18n.formats import amount, percent, signed
from data.i18n.message import Message
from data.i18n.phrases import either
from data.plan import Plan, Street
from data.plan.stress import DepotLoss, SimulatedDays, Stress, list_worst
from maps.drawing.charts import line_chart
from maps.drawing.comparisons import chart_losses
from maps.drawing.palette import INK
from maps.drawing.polyline import encode
from maps.drawing.scene import Json, Scene
from maps.elements.offline_map import OfflineMap
from maps.elements.plan_maps import draw_ground, draw_places
from maps.pages.map_page import write_map_page


def write_stress(stress: Stress, plan: Plan, streets: Sequence[Street], path: Path, plan_link: str = "") -> None:
    """Write the page, in the plan's language."""
    scene = Scene(Dispatch(plan), streets)
    dispatch, words = scene.dispatch, scene.dispatch.words
    cases = {"independent": stress.independent, "together": stress.together}
    names = {depot.id: dispatch.depot_name(depot) for depot in plan.depots}
    view = draw_ground(OfflineMap(words), scene, scene.extent, plan.communities)
    view.add_layer("routes", words["routes"], _trips(dispatch, cases))
    view.add_layer("depots", words["depots"], [{"depot": scene.depot(zone), "colour": INK} for zone in dispatch.zones])
    draw_places(view, scene, plan.communities, plan.closures)
    write_map_page(
        scene,
        path,
        "stress.html",
        view,
        communities=plan.communities,
        for_script={"losses": [{"depot": loss.depot, "unserved": loss.unserved} for loss in stress.losses]},
        title=f"{plan.scenario} · {words['stress']}",
        stress=stress,
        cases=cases,
        names=names,
        plan_link=plan_link,
        verdicts=[
            *([words.say(Message("stress.shortage", kg=stress.shortage_kg))] if stress.shortage_kg else []),
            _demand_verdict(dispatch, stress),
            *([_loss_verdict(dispatch, list_worst(stress.losses), names)] if stress.losses else []),
        ],
        positions={(trip.route.truck, trip.route.trip): position for position, trip in enumerate(dispatch.trips)},
        cost_chart=_cost_chart(dispatch, cases),
        loss_chart=chart_losses(words, stress.losses),
    )


def _trips(dispatch: Dispatch, cases: dict[str, SimulatedDays]) -> list[Json]:
    words = dispatch.words
    risks = {key: {(risk.truck, risk.trip): risk.short_share for risk in days.trips} for key, days in cases.items()}
    drawn = []
    for trip in dispatch.trips:
        route = trip.route
        shares = {key: own.get((route.truck, route.trip), 0.0) for key, own in risks.items()}
        facts = [
            (words["load"], dispatch.captions.kg(route.load_kg)),
            (words["utilisation"], percent(trip.utilisation)),
        ]
        facts += [(words["reserve"], dispatch.captions.kg(route.reserve_kg))] if route.reserve_kg else []
        facts += [(f"{words['runs_out']} · {words[key]}", percent(share, 1)) for key, share in shares.items()]
        name = f"{words('truck_named', id=route.truck)} · {words('trip_numbered', number=route.trip)}"
        drawn.append({"trips": [{"name": name, "facts": facts}], "risks": shares, "lines": encode([route.geometry])})
    return drawn


def _demand_verdict(dispatch: Dispatch, stress: Stress) -> str:
    alone, together = stress.independent, stress.together
    if not (alone.short_trip_share or together.short_trip_share):
        return dispatch.words["stress_calm"]
    return dispatch.words(
        "stress_verdict",
        trips=percent(alone.short_trip_share, 1),
        cost=amount(alone.extra_cost),
        trips_together=percent(together.short_trip_share, 1),
    )


def _loss_verdict(dispatch: Dispatch, tied: Sequence[DepotLoss], names: dict[str, str]) -> str:
    words, worst = dispatch.words, tied[0]
    depot = words.say(either(names[loss.depot] for loss in tied))
    tie = " " + words["stress_tie"] if tied[1:] else ""
    if worst.extra_cost is None:
        return words("stress_worst_no_plan", depot=depot)
    if worst.unserved:
        return words("stress_worst_unserved", depot=depot, kg=dispatch.captions.kg(worst.unserved_kg)) + tie
    if not worst.extra_cost:
        return words["stress_no_worst"]
    return words("stress_worst_cost", depot=depot, cost=signed(worst.extra_cost)) + tie


def _cost_chart(dispatch: Dispatch, cases: dict[str, SimulatedDays]) -> Markup | None:
    """The extra cost of each day, from the best to the worst, if any day had one."""
    words = dispatch.words
    quantiles = {words[key]: days.extra_cost_quantiles for key, days in cases.items()}
    if not any(any(costs) for costs in quantiles.values()):
        return None
    series = {
        name: [(100 * index / max(len(costs) - 1, 1), cost) for index, cost in enumerate(costs)]
        for name, costs in quantiles.items()
    }
    return line_chart(series, title=words["extra_cost_chart"], x_label=words["days_sorted"])
