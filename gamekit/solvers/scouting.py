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

# With fewer variables than this, an LP is over in a moment.
SMALL = 1_000
# So many rounds show whether the game is trivial.
FEW_ROUNDS = 2
# With this many, an exact LP takes seconds.
LARGE = 2_500
# Rounds before such an LP, and rounds from a guess, as multiples of the root of its size.
BEFORE_EXACT, FROM_GUESS = 2, 3
# Later rounds are too slow themselves.
MOST_ROUNDS = 300
# A round costs two oracle calls, and its LP about as much as this many for each strategy in use.
CALLS_PER_STRATEGY = 0.15
# Cuts that have taken fewer calls than this are usually about to succeed.
FEW_CALLS = 500


@runtime_checkable
class Guessing(Protocol):
    def guess(self) -> Profile:
        """A profile that is often an equilibrium, or near one."""


class Scout:
    """Each method yields an equilibrium if it finds one, and otherwise nothing."""

    def __init__(self, run: NashRun) -> None:
        self.run, self.played, self.spent = run, 0, 0.0
        self.rounds: Iterator[Profile] | None = None

    def from_guess(self) -> Iterator[Profile]:
        game = self.run.game
        has_guess = isinstance(game, Guessing)
        return self.until(FROM_GUESS * math.sqrt(game.spaces[0].dim) if has_guess else 0)

    def before_exact(self, size: float) -> Iterator[Profile]:
        """Before an exact LP of about this many variables."""
        if size >= LARGE:
            return self.until(min(BEFORE_EXACT * math.sqrt(size), MOST_ROUNDS))
        return self.until(FEW_ROUNDS if size >= SMALL else 0)

    def beside_cuts(self, calls: int) -> Iterator[Profile]:
        """Spend about as much as the cuts have, which is this many oracle calls."""
        yield from self.until(FEW_ROUNDS)
        for total in range(self.played + 1, MOST_ROUNDS + 1):
            if calls > max(self.spent, FEW_CALLS):
                yield from self.until(total)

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
                self.spent += 2 + CALLS_PER_STRATEGY * sum(len(each.support) for each in profile)
                if not self.run.history[-1].deviations:
                    yield profile
