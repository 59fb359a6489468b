"""Chapter "Learning with an oracle": both players follow the perturbed leader.

The learner is that of Hannan (1957), and of Kalai and Vempala (2005). In each round:

1. Draw fresh noise for each coordinate.
2. Play the oracle's answer to the sum of the directions so far, plus that noise.
3. See this round's direction, and add it to the sum.

In a zero-sum game, the players' averages approach an equilibrium. In matching pennies it is even:

>>> import gamekit as gk
>>> pennies = gk.MatrixGame([[1, -1], [-1, 1]])
>>> first, _ = perturbed_leader(Run(pennies, tol=0.02))
>>> print(first.probabilities.round(1))
[0.5 0.5]
"""

import math
from collections import Counter
from typing import Any

import numpy as np

from gamekit.core import clock, inputs
from gamekit.core.errors import Stopped
from gamekit.core.inputs import Array
from gamekit.core.run import Run
from gamekit.core.spaces import HasOwnTerm, Programmed, Space, Strategy, ask, embed, offers, own
from gamekit.core.strategies import MixedStrategy, Profile, mix

# Each further digit takes a hundred times the rounds, so a small tolerance is out of reach.
USUAL_ROUNDS = 10_000
# A check costs as much as a round. The next comes when the rounds have grown by this factor.
CHECK_SPACING = 1.1


def perturbed_leader(run: Run, *, rounds: Any = USUAL_ROUNDS) -> Profile:
    """The first pair of averages that is checked and found within the tolerance."""
    rounds = inputs.integer("rounds", rounds, 1)
    learners = [Learner(space, run.rng) for space in run.game.spaces]
    next_check = 1.0
    for count in range(1, rounds + 1):
        # Steps 1 and 2: each player draws fresh noise, and asks her oracle.
        played = [learner.play() for learner in learners]

        # Step 3: each sees what every coordinate would have earned in this round.
        for p, learner in enumerate(learners):
            learner.observe(run.game.direction(p, played))

        # The answer is the pair of averages.
        if count >= next_check or count == rounds:
            next_check = count * CHECK_SPACING
            profile = tuple(learner.average() for learner in learners)
            means = [learner.total_played / count for learner in learners]
            owns = [learner.total_own / count for learner in learners]
            if not run.step(f"round {count}", profile, (means, owns)):
                return profile
        clock.tick()
    raise Stopped(
        f"learning stopped at its limit of {rounds:,} rounds, and half the regret takes about "
        "four times as many; raise rounds= or tol=, or use method='auto'"
    )


class Learner:
    """One player. She never sees the matrix, only one direction a round."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self.space, self.rng = space, rng
        self.rounds = 0
        self.total_direction = np.zeros(space.dim)
        self.total_played = np.zeros(space.dim)
        self.total_own = 0.0
        # The extremes of each coordinate of the directions so far.
        self.lowest = np.zeros(space.dim)
        self.highest = np.zeros(space.dim)
        self.strategies: dict[bytes, Strategy] = {}
        self.times_played: Counter[bytes] = Counter()

    def play(self) -> Array:
        # The theorem's width is for the worst case. This one has each coordinate's own units.
        width = math.sqrt(self.rounds) * (self.highest - self.lowest)
        noise = width * self.rng.uniform(-0.5, 0.5, self.space.dim)
        strategy = ask(self.space, self.per_round(self.total_direction + noise))

        vector = embed(self.space, strategy)
        self.total_played += vector
        self.total_own += own(self.space, strategy)
        places = vector.nonzero()[0]
        key = places.tobytes() + vector[places].tobytes()
        self.strategies.setdefault(key, strategy)
        self.times_played[key] += 1
        return vector

    def per_round(self, total: Array) -> Array:
        """An oracle counts the own term once, though she would have earned it in every round."""
        space = self.space
        if not offers(space, HasOwnTerm):
            return total
        mean = total / max(self.rounds, 1)
        if offers(space, Programmed) and space.program.helpers:  # noise must not make a cost a gain
            return np.clip(mean, self.lowest, self.highest)
        return mean

    def observe(self, direction: Array) -> None:
        self.lowest = np.minimum(self.lowest, direction) if self.rounds else direction
        self.highest = np.maximum(self.highest, direction) if self.rounds else direction
        self.total_direction += direction
        self.rounds += 1

    def average(self) -> MixedStrategy:
        counts = np.array(list(self.times_played.values()), dtype=float)
        return mix(list(self.strategies.values()), counts)
