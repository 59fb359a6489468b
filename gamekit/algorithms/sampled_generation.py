"""Chapter "Sampled generation converges": solve the game on a sample, add deviations, repeat.

This is Algorithm 1 of Carvalho, Lodi and Pedroso (2022), with every player's deviation added at
once. On a zero-sum game it is the double oracle method of McMahan, Gordon and Blum (2003).

1. Find an equilibrium of the sampled game.
2. Ask each player's oracle for a deviation from it.
3. If there is none, stop. Otherwise add the deviations to the sample, and go to step 1.

Blotto with 6 troops against 5, on three equal fields, has the value 4/9:

>>> import gamekit as gk
>>> from gamekit.algorithms.sample import sample_of
>>> from gamekit.core.strategies import pure
>>> game = gk.Blotto((6, 5), [1, 1, 1])
>>> sample, x = sample_of(game, (pure((6, 0, 0)), pure((5, 0, 0))))
>>> *_, last = sampled_generation(Run(game), sample, x, by_minimax(sample))
>>> round(9 * gk.verify(game, last.profile).payoffs[0], 6)
4.0
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gamekit.algorithms.minimax import Minimax
from gamekit.algorithms.sample import Sample
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.run import Deviations, Run
from gamekit.core.strategies import Profile

# Finds an equilibrium of the sample as it now is, given that of the round before.
SampleSolver = Callable[[Array], Array]


class Round(NamedTuple):
    """An equilibrium of a sampled game, and the deviations from it in the whole game."""

    x: Array
    profile: Profile
    deviations: Deviations


def sampled_generation(
    run: Run, sample: Sample, x: Array, solve_sample: SampleSolver
) -> Iterator[Round]:
    """The rounds, from the probabilities x. The last one's profile is an equilibrium."""
    while True:
        # Step 1. With one strategy each, there is nothing to solve.
        if len(sample) > len(run.game.spaces):
            x = solve_sample(sample.padded(x))
        profile, moments = sample.mixtures(x)

        # Step 2.
        deviations = run.step("sampled game", profile, moments, sample=sample.listing())
        yield Round(x, profile, deviations)

        # Step 3.
        if not deviations:
            return
        clock.tick()
        if not sample.grow(deviations):  # in exact arithmetic, a deviation is always new
            raise Stalled


def by_minimax(sample: Sample) -> SampleSolver:
    """Step 1 of the double oracle method, whose sampled game is a zero-sum matrix."""
    lp = Minimax()

    def solve_sample(_: Array) -> Array:
        rows, columns = sample.numbers
        own_terms = sample.payoffs[rows, rows]  # what the first player gains, the second loses
        matrix = sample.payoffs[np.ix_(rows, columns)] + own_terms[:, None]
        x = np.zeros(len(sample))
        x[rows], x[columns] = lp.solve(matrix)
        return x

    return solve_sample
