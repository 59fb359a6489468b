"""Chapter "The general reduction": the double oracle, a few rounds at a time, beside an LP.

An LP takes as long on a game with a pure equilibrium as on any other, while the double oracle is
over at once if the supports are small. Nobody knows beforehand which case holds. So the double
oracle is given a small part of the effort, and whichever finishes first has the answer.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Protocol, runtime_checkable

from gamekit.core.errors import Stalled
from gamekit.core.strategies import Profile
from gamekit.solvers.run import NashRun
from gamekit.solvers.sampled_generation import double_oracle_rounds

# In fewer dimensions than this, the LP is over in a moment.
SMALL = 1_000
# So many rounds show whether the game is trivial.
FEW_ROUNDS = 2
# From this dimension on, an exact LP takes seconds.
LARGE = 2_500
# Rounds before such an LP, and rounds from a guess, as multiples of the root of its size.
BEFORE_EXACT, FROM_GUESS = 2, 3
# While the LP's answers are cut off, one round is played for so many of their oracle calls...
CALLS_PER_ROUND = 3
# ...until the rounds become too slow themselves.
MOST_ROUNDS = 300


@runtime_checkable
class Guessing(Protocol):
    def guess(self) -> Profile:
        """A profile that is often an equilibrium, or near one."""


class Scout:
    """Each method yields an equilibrium if it finds one, and otherwise nothing."""

    def __init__(self, run: NashRun) -> None:
        self.run, self.played = run, 0
        self.rounds: Iterator[Profile] | None = None
        self.dim = max(space.dim for space in run.game.spaces)

    def from_guess(self) -> Iterator[Profile]:
        has_guess = isinstance(self.run.game, Guessing)
        return self.until(FROM_GUESS * math.sqrt(self.dim) if has_guess else 0)

    def before_exact(self) -> Iterator[Profile]:
        if self.dim >= LARGE:
            return self.until(BEFORE_EXACT * math.sqrt(self.dim))
        return self.until(FEW_ROUNDS if self.dim >= SMALL else 0)

    def beside_cuts(self, calls: int, exact_size: float) -> Iterator[Profile]:
        """The cuts have taken so many calls, and the exact LP would have so many variables."""
        most = min(BEFORE_EXACT * math.sqrt(exact_size), MOST_ROUNDS)
        return self.until(min(FEW_ROUNDS + calls / CALLS_PER_ROUND, most))

    def until(self, total: float) -> Iterator[Profile]:
        """Go on until this many rounds have been played in all."""
        if total < self.played + 1:
            return
        if self.rounds is None:
            game = self.run.game
            start = game.guess() if isinstance(game, Guessing) else None
            self.rounds = double_oracle_rounds(self.run, start)
        with contextlib.suppress(Stalled):  # the LP may still get further
            for profile in itertools.islice(self.rounds, int(total) - self.played):
                self.played += 1
                if not self.run.history[-1].deviations:
                    yield profile
