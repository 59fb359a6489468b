"""Chapter "Correlated equilibria: the CE extension": a Nash equilibrium based on one.

This is Definition 17 of Carvalho, Lodi and Pedroso (2022): it pays what the correlated equilibrium
pays, and uses only recommended strategies. The first guess is each player's marginal.

1. Ask the oracles about the guess. Stop if it is an equilibrium with those payoffs.
2. Add the deviations to the sample. If there are none, rule out the guess's support.
3. Find a guess that meets the payoffs and resists the sample. If there is none, stop.

A coin that sends two drivers both left or both right pays 1, and so does either side for certain:

>>> import gamekit as gk
>>> roads = gk.MatrixGame(np.eye(2), np.eye(2))
>>> profile = to_nash(Run(roads, tol=1e-6), [(0, 0), (1, 1)], np.full(2, 0.5), np.ones(2))
>>> gk.verify(roads, profile).payoffs
(1.0, 1.0)
"""

from collections.abc import Sequence

import numpy as np

from gamekit.algorithms import normalized
from gamekit.algorithms.sample import Sample
from gamekit.backends.lp import FEASIBILITY, LinearProgram
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.run import Run
from gamekit.core.spaces import Strategy
from gamekit.core.strategies import Profile


def to_nash(
    run: Run, profiles: Sequence[Sequence[Strategy]], chances: Array, targets: Array
) -> Profile | None:
    """A Nash equilibrium that pays `targets`, and uses only strategies of these profiles."""
    sample, x = marginals(run.game, profiles, chances)
    count, used, tried, tol = len(sample), None, list[Array](), run.tolerance.largest
    while True:
        # Step 1.
        x = sample.padded(x)
        profile, moments = sample.mixtures(x)
        deviations = run.step("sampled game", profile, moments, sample=sample.listing())
        payoffs = np.bincount(sample.owners, x * (sample.payoffs @ x))
        if not deviations and np.abs(payoffs - targets).max() <= tol:
            return profile

        # Step 2.
        if not sample.grow(deviations) and used is not None:
            tried.append(used)

        # Step 3.
        if (found := next_guess(sample, count, targets, tol, tried)) is None:
            return None
        x, used = found


def next_guess(
    sample: Sample, count: int, targets: Array, tol: float, tried: list[Array]
) -> tuple[Array, Array] | None:
    """Probabilities of the first `count` strategies, and a 0/1 mark on those allowed to be used.

    No sampled strategy may earn more than its player's target, and no marked one less. The marks
    make this a MILP: an equilibrium need not use every recommended strategy.
    """
    payoffs, owners = sample.payoffs[:, :count], sample.owners
    unit, players = largest_entry(payoffs), len(targets)
    earn, goal, slack = payoffs / unit, targets[owners] / unit, tol / unit + FEASIBILITY
    eye, lowest = np.eye(count), 2 * players  # no payoff is further than this from a target
    marks, nothing = count + np.arange(count), np.zeros((len(owners), count))
    lp = LinearProgram(np.r_[np.zeros(2 * count), -1], 0, np.r_[np.ones(2 * count), slack])
    miss = np.ones((len(owners), 1))  # the last variable is by how much the targets are missed
    lp.add_rows(np.hstack([earn, nothing, -miss]), upper=goal)
    lp.add_rows(np.hstack([earn[:count], -lowest * eye, miss[:count]]), lower=goal[:count] - lowest)
    lp.add_rows(np.hstack([eye, -eye, 0 * miss[:count]]), upper=0)
    lp.add_rows(np.eye(players)[:, owners[:count]], 1, 1)
    for used in tried:
        lp.exclude(marks, used)
    lp.set_integer(marks)
    if (solution := lp.solve()) is None:
        return None
    used = solution[marks].round()
    lp.set_integer(marks, False)  # with the marks fixed, an LP gives the probabilities exactly
    lp.set_bounds(marks, used, used)
    exact = lp.solve()
    x = (solution if exact is None else exact)[:count].clip(min=0) * used
    return normalized(x, owners[:count]), used


def marginals(
    game: Game, profiles: Sequence[Sequence[Strategy]], chances: Array
) -> tuple[Sample, Array]:
    """The sample of recommended strategies, and the chance that each is recommended."""
    sample, told = Sample(game), []
    numbers: dict[tuple[int, int], int] = {}
    for profile in profiles:
        for p, strategy in enumerate(profile):
            key = p, id(strategy)  # profiles share their strategy objects, so embed each once
            if key not in numbers:
                numbers[key] = sample.add(p, strategy)
            told.append(numbers[key])
    return sample, np.bincount(told, chances.repeat(len(game.spaces)))
