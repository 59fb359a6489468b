"""The double oracle's step 1, which changes in two ways once the supports are large.

The sampled game goes to a dense `Tableau` in place of HiGHS.

And each player adds one more strategy a round: her best response to an average of the rival's
recent mixtures. The equilibria of the samples jump about, and their average lies nearer to one of
the whole game. That nearly halves the rounds, and makes "guess my number" nearly 2 times faster.
An average is a mixture too, so an oracle gets only directions that the rival could have given.
"""

import contextlib

import numpy as np

from gamekit.algorithms.sample import Sample
from gamekit.algorithms.sampled_generation import by_minimax
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.run import Run
from gamekit.core.spaces import ask
from gamekit.engine.zero_sum.tableau import Tableau

# Until the two supports together are this large, a round's LP is over in a moment.
LARGE_SUPPORTS = 60
# The share of the newest mixture in the average. From 0.05 to 0.25, the rounds are about as many.
NEWEST_SHARE = 0.1


class LargeSupports:
    """Its method `solve` takes the place of `by_minimax`, and is the same on small supports."""

    def __init__(self, run: Run, sample: Sample) -> None:
        self.run, self.sample, self.by_minimax = run, sample, by_minimax(sample)
        self.averages: list[Array] = []  # of each player's mean embeddings
        self.tableau: Tableau | None = None
        self.is_too_hard = False  # for a tableau

    def solve(self, x: Array) -> Array:
        """An equilibrium of the sample, given that of the round before."""
        if not self.averages and np.count_nonzero(x) < LARGE_SUPPORTS:
            return self.by_minimax(x)
        self.respond_to_average(x)
        if not self.is_too_hard:
            try:
                return self.by_tableau()
            except Stalled:
                self.is_too_hard, self.tableau = True, None
        return self.by_minimax(x)

    def respond_to_average(self, x: Array) -> None:
        sample, game = self.sample, self.sample.game
        _, (means, _) = sample.mixtures(x)
        pairs = zip(self.averages or means, means, strict=True)
        self.averages = [(1 - NEWEST_SHARE) * old + NEWEST_SHARE * new for old, new in pairs]
        for p, space in enumerate(game.spaces):
            sample.add(p, ask(space, game.direction(p, self.averages)))

    def by_tableau(self) -> Array:
        """From the last basis or, if that has gone astray, from nothing."""
        rows, columns = self.sample.numbers
        matrix = self.sample.payoffs[np.ix_(rows, columns)] + self.sample.own_terms[rows, None]
        x, tol = np.zeros(len(self.sample)), self.run.tolerance.smallest / 2
        if self.tableau is not None:
            with contextlib.suppress(Stalled):
                x[rows], x[columns] = self.tableau.solve(matrix, tol)
                return x
        self.tableau = Tableau(matrix)
        x[rows], x[columns] = self.tableau.solve(matrix, tol)
        return x
