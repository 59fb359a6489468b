"""Chapter "Which equilibrium?": the pure equilibria of a game, best first.

A search keeps a bound on the value of every equilibrium that it has not yet found. One that it has
found is the best of those left as soon as it reaches that bound.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.spaces import Strategy, embed, own
from gamekit.core.strategies import Profile, pure
from gamekit.solvers.run import Candidate, NashRun


class Search(Protocol):
    """Either `Planner` or `Sieve`. It hands the profiles that it meets to a `Pool`."""

    @property
    def bound(self) -> float:
        """No equilibrium outside the pool has a higher value. Minus infinity once none is left."""

    @property
    def resolution(self) -> float:
        """A bound has to be more than this above a value to leave room for a better one."""

    def advance(self) -> None:
        """Do a little more work."""


def ranked(search: Search, pool: "Pool") -> Iterator[Candidate[Profile]]:
    while True:
        while search.bound > pool.best_value + search.resolution:
            clock.tick()
            search.advance()
        if not pool.waiting:
            return
        yield pool.pop()


class Pool:
    """The equilibria that the oracles have confirmed, and that are still to be handed out."""

    def __init__(self, run: NashRun, weights: Array) -> None:
        self.run, self.weights = run, weights
        self.waiting: list[tuple[float, int, Candidate[Profile]]] = []
        self.seen: set[bytes] = set()

    @property
    def best_value(self) -> float:
        return -self.waiting[0][0] if self.waiting else -math.inf

    @property
    def size(self) -> float:
        """Of the payoffs in the profile of least regret so far."""
        return max(self.run.best.check._sizes) if self.run.best else 0.0

    def pop(self) -> Candidate[Profile]:
        return heapq.heappop(self.waiting)[-1]

    def consider(self, strategies: Sequence[Strategy], event: str) -> None:
        """Ask the oracles about this profile, unless they have been asked before."""
        run = self.run
        vectors = list(map(embed, run.game.spaces, strategies))
        if (key := (np.concatenate(vectors) + 0.0).tobytes()) in self.seen:
            return
        profile = tuple(map(pure, strategies))
        result = run.check(profile, (vectors, list(map(own, run.game.spaces, strategies))))
        deviations = tuple((p, result.deviations[p]) for p in run.tempted(result.regrets))
        if result.regret > run.tol:
            clock.tick()  # an oracle that was cut short has decided nothing
        if result.regret == math.inf:
            raise Stalled
        self.seen.add(key)
        if not deviations:
            entry = (
                -float(self.weights @ result.payoffs),
                len(self.seen),
                Candidate(profile, result),
            )
            heapq.heappush(self.waiting, entry)
        run.record(event, result.regret, strategies=profile, deviations=deviations)
