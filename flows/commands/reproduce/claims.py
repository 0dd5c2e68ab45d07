"""Tests the paper's three claims. Each says that one series of runs costs less than another."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import wilcoxon

from flows.commands.reproduce import published
from flows.commands.reproduce.runs import SITINGS, Results, Strategy, totals
from maps.pages.reproduction import Claim, Comparison
from optimizer.model.problem import Floats
from optimizer.paper.experiments import Solver

SIGNIFICANCE = 0.05


class Pairing(NamedTuple):
    """The costs of what the paper favours and of its rival: ours run by run, and the paper's zone by zone."""

    favoured: Floats
    rival: Floats
    published_favoured: Sequence[float]
    published_rival: Sequence[float]


def judge_claims(results: Results) -> list[Claim]:
    solvers = {
        f"BiEO against {rival}, {siting}": Pairing(
            totals(results.solvers[siting, Solver.BIEO]),
            totals(results.solvers[siting, rival]),
            published.COSTS[siting, Solver.BIEO],
            published.COSTS[siting, rival],
        )
        for rival in (Solver.GA, Solver.PSO, Solver.DE)
        for siting in SITINGS
    }
    sitings = {
        "Weighted against unweighted": Pairing(
            totals(results.fresh_sitings["weighted"]),
            totals(results.fresh_sitings["unweighted"]),
            published.COSTS["weighted", Solver.BIEO],
            published.COSTS["unweighted", Solver.BIEO],
        )
    }
    strategies = {
        f"DACA against {packing}, {tonnes} t": Pairing(
            totals(results.strategies[tonnes, Strategy.DACA]),
            totals(results.strategies[tonnes, rival]),
            published.DACA_COSTS[tonnes],
            published.COMBINATION_COSTS[tonnes],
        )
        for rival, packing in ((Strategy.PACKED, "packing by weight"), (Strategy.SWEPT, "packing by sweep"))
        for tonnes in published.DACA_COSTS
    }
    return [
        judge("BiEO beats GA, PSO and DE", solvers),
        judge("Weighted siting is cheaper", sitings),
        judge("DACA beats combination-VRP", strategies),
    ]


def judge(statement: str, pairings: Mapping[str, Pairing]) -> Claim:
    """Wilcoxon's two-sided signed-rank test of each pairing, with Holm's correction within the claim."""
    differences = [np.round(pairing.favoured - pairing.rival, 6) for pairing in pairings.values()]
    p_values = _holm([float(wilcoxon(runs).pvalue) if runs.any() else 1.0 for runs in differences])
    comparisons = []
    for (name, pairing), runs, p_value in zip(pairings.items(), differences, p_values, strict=True):
        is_lower = wilcoxon(runs, alternative="less").pvalue < 0.5 if runs.any() else False
        comparisons.append(
            Comparison(
                name,
                favoured_cost=float(pairing.favoured.mean()),
                rival_cost=float(pairing.rival.mean()),
                published_difference=sum(pairing.published_favoured) / sum(pairing.published_rival) - 1,
                p_value=p_value,
                outcome="no clear difference" if p_value >= SIGNIFICANCE else "cheaper" if is_lower else "dearer",
            )
        )
    return Claim(statement, comparisons)


def _holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(1.0, float(value)) for value in adjusted[np.argsort(order)]]
