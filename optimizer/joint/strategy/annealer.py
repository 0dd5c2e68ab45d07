"""What the strategies call to anneal the whole problem. A problem with a supply has its own, in supplied.py."""

import numpy as np

from optimizer.joint import params
from optimizer.joint.core.draft import Draft
from optimizer.joint.core.effort import Effort, Limit
from optimizer.joint.core.listener import Listener
from optimizer.joint.core.model import Model
from optimizer.joint.strategy.anneal import NO_POOL, Schedule, anneal
from optimizer.joint.strategy.pool import Pool


class Annealer:
    """Anneals drafts of one model, and tells a listener of them. Threads may share it."""

    def __init__(self, model: Model, listener: Listener | None) -> None:
        self.model, self.listener = model, listener

    def run(
        self, draft: Draft, schedule: Schedule, limit: Limit, rng: np.random.Generator, pool: Pool = NO_POOL
    ) -> Draft:
        """Place what `draft` leaves out, then improve it until `limit`."""
        return anneal(self.model, draft, schedule, limit, rng, pool, self.listener)

    def completed(self, draft: Draft, strict: bool, effort: Effort, rng: np.random.Generator) -> Draft:
        """`draft` with its score, and with those placed whom it leaves out."""
        return self.run(draft, Schedule(params.COLD, strict), effort.limit(0), rng)

    def model_around(self, draft: Draft, *, keeps_supply: bool) -> Model:
        """The model for regions or for recombining, near `draft`. If it `keeps_supply`, the supply tours stay valid."""
        return self.model
