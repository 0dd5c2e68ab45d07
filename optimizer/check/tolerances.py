"""By how much a limit may be passed, so that rounding in a sum is no violation."""

TOLERANCE_KG = 1e-4
TOLERANCE_M3 = 1e-6
TOLERANCE_KM = 1e-4
TOLERANCE_S = 1e-2
