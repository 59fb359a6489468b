"""The pure equilibria that a search has met, in order of their value."""

import heapq
import math
from collections.abc import Sequence

import numpy as np

from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.run import Candidate, Run
from gamekit.core.spaces import Strategy, embed, own
from gamekit.core.strategies import pure


class Ranking:
    """The equilibria that the oracles have confirmed, and that are still to be handed out."""

    def __init__(self, run: Run, weights: Array) -> None:
        self.run, self.weights = run, weights
        self.waiting: list[tuple[float, int, Candidate]] = []
        self.seen: set[bytes] = set()

    @property
    def best_value(self) -> float:
        return -self.waiting[0][0] if self.waiting else -math.inf

    @property
    def size(self) -> float:
        """Of the payoffs in the profile of least regret so far."""
        return max(self.run.best.check._sizes) if self.run.best else 0.0

    def pop(self) -> Candidate:
        return heapq.heappop(self.waiting)[-1]

    def consider(self, strategies: Sequence[Strategy], event: str) -> None:
        """Ask the oracles about this profile, unless they have been asked before."""
        run = self.run
        vectors = list(map(embed, run.game.spaces, strategies))
        if (key := (np.concatenate(vectors) + 0.0).tobytes()) in self.seen:
            return
        profile = tuple(map(pure, strategies))
        result = run.check(profile, (vectors, list(map(own, run.game.spaces, strategies))))
        objectors = run.tolerance.exceeded(result.regrets)
        deviations = tuple((p, result.deviations[p]) for p in objectors)
        if result.regret > run.tolerance.largest:
            clock.tick()  # an oracle that was cut short has decided nothing
        if result.regret == math.inf:
            raise Stalled
        self.seen.add(key)
        if not deviations:
            value = float(self.weights @ result.payoffs)
            heapq.heappush(self.waiting, (-value, len(self.seen), Candidate(profile, result)))
        run.record(event, result.regret, strategies=profile, deviations=deviations)
