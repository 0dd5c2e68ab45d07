"""Distances and times that are measured when asked for, in place of matrices that would not fit in memory."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist

from optimizer.model.columns import Floats, Ints


class Distances(Protocol):
    """Picklable, and safe to ask from several threads. It gives kilometres and seconds, infinite for no way."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the matrices that it stands for: (profile, node, node)."""

    def block(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        """From every origin to every target, with shape (profile, origin, target)."""

    def pairs(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        """From each origin to the target beside it, with shape (profile, pair)."""


@dataclass(frozen=True, eq=False)
class Matrices:
    """Full matrices, asked in the same way. Without `duration_s` no time passes."""

    distance_km: Floats
    duration_s: Floats | None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.distance_km.shape

    def block(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        return self.pairs(origins[:, None], targets)

    def pairs(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        km = np.ascontiguousarray(self.distance_km[:, origins, targets])
        if self.duration_s is None:
            return km, np.zeros_like(km)
        return km, np.ascontiguousarray(self.duration_s[:, origins, targets])


@dataclass(frozen=True, eq=False)
class StraightLines:
    """Euclidean distances. Each profile has a rule that turns them into kilometres, such as rounding."""

    xy: Floats
    rules: tuple[Callable[[Floats], Floats], ...] = (np.asarray,)
    s_per_km: float = 0.0

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.rules), len(self.xy), len(self.xy)

    def block(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        return self._by_profile(cdist(self.xy[origins], self.xy[targets]))

    def pairs(self, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        return self._by_profile(np.sqrt(np.square(self.xy[origins] - self.xy[targets]).sum(axis=1)))

    def _by_profile(self, lengths: Floats) -> tuple[Floats, Floats]:
        km = np.stack([rule(lengths) for rule in self.rules])
        return km, self.s_per_km * km
