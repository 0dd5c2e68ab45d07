"""Random numbers for kernels (xorshift64*). Each search owns its state, so threads cannot disturb a seed."""

import numpy as np
from numpy.typing import NDArray

from optimizer.compiled import kernel

Dice = NDArray[np.uint64]


def new_dice(rng: np.random.Generator) -> Dice:
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@kernel
def uniform(dice: Dice) -> float:
    """Above 0 and below 1."""
    bits = dice[0]
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    dice[0] = bits
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)
