"""Lemke's algorithm from one start after another, until a path is short and its end accurate.

The first start is the last sampled game's equilibrium, with the new strategies handicapped. That
warm start makes a large knapsack game over 2 times faster. Path lengths have a heavy tail, so a
long path is dropped for one from a new prior. That makes a random 200 by 200 game over 4 times
faster.
"""

import math
from collections.abc import Iterator

import numpy as np

from gamekit.algorithms import best_of_each, membership, normalized
from gamekit.algorithms.lemke import PIVOT, TIE, Start, from_prior, lemke
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry

# An answer whose regret is this share of the largest payoff is as good as floats allow.
ACCURACY = 1e-13
# The share of the prior that is random, so that the first best responses are unique.
SMOOTHING = 1e-3
# Each path gets a longer limit than the last. The first limit is in pivots per strategy, and is
# low if no prior is better than another.
PATIENCE_WITH_GUESS, PATIENCE_WITHOUT, PATIENCE_GROWTH = 10, 1, 1.1
# Paths that end badly, by rounding error, before giving up.
MOST_FAILURES = 20


class RestartedLemke:
    """Solves one sampled game after another, each from the last where that works."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.used = np.zeros(0, dtype=bool)  # the basis at which the last path ended

    def starts(
        self, payoffs: Array, owners: Array, guess: Array, smoothing: float
    ) -> Iterator[Start]:
        """The warm start, if there is one, and then priors ever further from the guess."""
        if known := len(self.used):
            # This path is far shorter, but may lead back to another equilibrium of the last game.
            earned = payoffs @ guess
            gains = earned - np.bincount(owners, guess * earned)[owners]
            bonus = -gains.clip(min=0) * self.rng.uniform(1, 2, len(owners)) - PIVOT
            bonus[:known] = 0
            used = np.concatenate([self.used, np.zeros(len(owners) - known, dtype=bool)])
            yield Start(used, bonus, share=0)
        while True:
            noise = normalized(self.rng.exponential(size=len(owners)), owners)
            yield from_prior(payoffs, owners, (1 - smoothing) * guess + smoothing * noise)
            smoothing = min(1, smoothing * 10)

    def solve(self, payoffs: Array, owners: Array, tol: float, guess: Array | None = None) -> Array:
        """Probabilities with a regret below `tol`, if floats allow.

        `guess` is the last answer, or for the first game a profile to search near.
        """
        patience: float = len(owners) * (PATIENCE_WITHOUT if guess is None else PATIENCE_WITH_GUESS)
        smoothing = 1 if guess is None else SMOOTHING
        guess = np.zeros(len(owners)) if guess is None else guess
        floor = ACCURACY * largest_entry(payoffs)
        # Only differences between a player's own strategies matter, and they are far smaller.
        scaled = payoffs - payoffs[best_of_each(guess, owners)[owners]]
        scaled /= largest_entry(scaled)
        least_regret, best, ends = math.inf, None, 0
        for start in self.starts(scaled, owners, guess, smoothing):
            clock.tick()
            patience *= PATIENCE_GROWTH
            try:
                if (end := lemke(scaled, owners, start, int(patience))) is None:
                    continue
                z = probabilities(end[0], owners)
                if (miss := regret(payoffs, owners, z)) > floor:
                    exact = solve_on_support(scaled, owners, z)
                    if (exact_miss := regret(payoffs, owners, exact)) < miss:
                        miss, z = exact_miss, exact
                if miss < least_regret:
                    least_regret, best, self.used = miss, z, end[1]
            except Stalled:
                pass
            ends += 1
            if least_regret <= max(tol, floor) or ends > MOST_FAILURES:
                break
        if best is None:
            raise Stalled
        return best


def probabilities(z: Array, owners: Array) -> Array:
    """The end of a path without its rounding error, or `Stalled` if that is most of it."""
    z = np.where(z > TIE, z, 0)
    if not np.bincount(owners, z).min() > 0.5:
        raise Stalled
    return normalized(z, owners)


def regret(payoffs: Array, owners: Array, z: Array) -> float:
    """The most that any player gains by another of these strategies."""
    values = payoffs @ z
    return float((values[best_of_each(values, owners)] - np.bincount(owners, z * values)).max())


def solve_on_support(payoffs: Array, owners: Array, z: Array) -> Array:
    """Remove the error that builds up over many pivots: make the used strategies tie exactly."""
    used = np.flatnonzero(z)
    sums = membership(owners)[:, used].astype(float)
    block = payoffs[np.ix_(used, used)] / largest_entry(payoffs)
    system = np.block([[block, -sums.T], [sums, np.zeros((len(sums), len(sums)))]])
    guess = np.r_[z[used], sums @ (z[used] * (block @ z[used]))]
    miss = np.r_[np.zeros(len(used)), np.ones(len(sums))] - system @ guess
    exact = np.zeros_like(z)
    exact[used] = (guess + np.linalg.lstsq(system, miss)[0])[: len(used)].clip(min=0)
    return normalized(exact, owners)
