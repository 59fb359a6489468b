"""Chapter "Counterfactual regret": one learner at each information set of a zero-sum tree.

This is the method of Zinkevich, Johanson, Bowling and Piccione (2007), with the three changes that
make it the CFR+ of Tammelin (2014). In each round the players take turns, and each does this:

1. Find each action's counterfactual value, by a backward pass against the rival's strategy.
2. Add to each action's regret what it earns beyond its set. A negative total becomes 0.
3. At each set, play in proportion to the regrets.
4. Add the new realization plan to her average, in which round t has the weight t.

Matching pennies, where a match on heads pays 2, has the value 1/5:

>>> import gamekit as gk
>>> heads = gk.Decision(1, "guess", {"heads": (2, -2), "tails": (-1, 1)})
>>> tails = gk.Decision(1, "guess", {"heads": (-1, 1), "tails": (1, -1)})
>>> game = gk.ExtensiveGame(gk.Decision(0, "hide", {"heads": heads, "tails": tails}))
>>> profile = counterfactual_regret(Run(game, tol=1e-3))
>>> round(gk.verify(game, profile).payoffs[0], 2)
0.2
"""

from typing import Any

import numpy as np

from gamekit.algorithms.perturbed_leader import CHECK_SPACING
from gamekit.core import clock, inputs
from gamekit.core.errors import GameError, Stopped
from gamekit.core.inputs import Array
from gamekit.core.run import Run
from gamekit.core.spaces import Sequential, offers
from gamekit.core.strategies import GivenByMean, Profile

# In practice, each further digit takes three to ten times the rounds.
USUAL_CFR_ROUNDS = 100_000


def counterfactual_regret(run: Run, *, rounds: Any = USUAL_CFR_ROUNDS) -> Profile:
    """The first pair of averages that is checked and found within the tolerance."""
    rounds = inputs.integer("rounds", rounds, 1)
    learners = [TreeLearner(space) for space in run.game.spaces if offers(space, Sequential)]
    if len(learners) < 2:
        raise GameError("method 'cfr' needs an ExtensiveGame; use method='perturbed-leader'")
    next_check = 1.0
    for count in range(1, rounds + 1):
        for p, learner in enumerate(learners):
            learner.update(run.game.direction(p, [each.mean for each in learners]), count)
        if count >= next_check or count == rounds:
            next_check = count * CHECK_SPACING
            profile = tuple(learner.average() for learner in learners)
            if not run.step(f"round {count}", profile):
                return profile
        clock.tick()
    raise Stopped(
        f"learning stopped at its limit of {rounds:,} rounds; raise rounds= or tol=, or use "
        "method='auto'"
    )


class TreeLearner:
    """One player. Each array has an entry for each of her sequences, that is, for its last move."""

    def __init__(self, space: Sequential) -> None:
        self.space = space
        self.regrets = np.zeros(space.dim)
        self.behavior = space.proportional(self.regrets)
        self.mean = space.realization(self.behavior)
        self.total = np.zeros(space.dim)

    def update(self, direction: Array, weight: int) -> None:
        space = self.space
        values = space.action_values(direction, self.behavior)  # Step 1

        # Step 2.
        set_values = space.set_sums(self.behavior * values)
        self.regrets = np.maximum(self.regrets + values - set_values, 0)

        self.behavior = space.proportional(self.regrets)  # Step 3

        # Step 4.
        self.mean = space.realization(self.behavior)
        self.total += weight * self.mean

    def average(self) -> GivenByMean:
        return GivenByMean(self.space, self.space.realization(self.space.proportional(self.total)))
