"""Judges solutions and problems. It shares no code with any search."""

from optimizer.check.checker import check
from optimizer.check.proofs import Proof, prove_infeasible, unservable
from optimizer.check.verdict import (
    TOLERANCE_KG,
    TOLERANCE_KM,
    TOLERANCE_M3,
    TOLERANCE_S,
    CheckedBreak,
    CheckedStop,
    CheckedTour,
    CheckedTrip,
    Rule,
    Verdict,
    Violation,
)

__all__ = [
    "TOLERANCE_KG", "TOLERANCE_KM", "TOLERANCE_M3", "TOLERANCE_S", "CheckedBreak", "CheckedStop", "CheckedTour",
    "CheckedTrip", "Proof", "Rule", "Verdict", "Violation", "check", "prove_infeasible", "unservable",
]  # fmt: skip
