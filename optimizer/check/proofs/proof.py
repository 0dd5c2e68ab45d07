"""A proof that there is no solution, and the phrases that proofs share."""

import math
from dataclasses import dataclass

from optimizer.check.verdict import TOLERANCE_KG
from optimizer.model.problem import NONE, Floats
from optimizer.model.remark import Remark


@dataclass(frozen=True)
class Proof:
    """`customers`, `good` and `skills` say what it concerns, for the caller to name."""

    remark: Remark
    customers: tuple[int, ...] = ()
    good: int = NONE
    skills: int = 0  # a bit mask
    lacking_kg: float | None = None  # what it shows to be missing, if it weighs totals


def weights(demand_kg: float, supply_kg: float) -> dict[str, Remark]:
    """Both in tonnes, unless they are small or would then look alike."""
    demand_t, supply_t = round(demand_kg / 1000, 1), round(supply_kg / 1000, 1)
    if demand_t == supply_t or supply_kg < 10_000:
        demand, supply = (Remark("optimizer.kilograms", kg=kg) for kg in (rounded_up(demand_kg), math.floor(supply_kg)))
    else:
        demand, supply = (Remark("optimizer.tonnes", t=t) for t in (demand_t, supply_t))
    return {"demand": demand, "supply": supply}


def least_room(amounts: Floats, tolerance: float = TOLERANCE_KG) -> float:
    """The least room that the checker's tolerance lets these amounts fit."""
    return math.fsum(amounts.ravel()) - tolerance * amounts.size


def rounded_up(value: float, decimals: int = 0) -> float:
    scale: int = 10**decimals
    return math.ceil(value * scale - 1e-9) / scale


def hours(seconds: float) -> float:
    return rounded_up(seconds / 3600, 2)
