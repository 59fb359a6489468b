"""The double oracle, a few rounds at a time, beside an LP.

An LP takes as long on a game with a pure equilibrium as on any other, while the double oracle is
over at once if the supports are small. Nobody knows beforehand which case holds. So the double
oracle is given a part of the effort, and whichever finishes first has the answer. Each of its three
turns makes some game over 50 times faster.

Effort is counted in oracle calls, not seconds, so that the answer does not depend on the machine.
"""

import contextlib
import math
from collections.abc import Iterator

from gamekit.algorithms.sampled_generation import Round
from gamekit.core.errors import Solved, Stalled
from gamekit.core.run import Run
from gamekit.engine.nash.sampling import double_oracle_rounds

# So many rounds show whether the game is trivial.
FEW_ROUNDS = 2
# An exact LP with fewer variables than the first is over in a moment. The second takes seconds.
SMALL_LP, LARGE_LP = 1_000, 2_500
# Rounds before such an LP, and rounds from a guess, as multiples of the root of its size.
BEFORE_EXACT, FROM_GUESS = 2, 3
# Further rounds are slow themselves, and have to be weighed against the LP.
MOST_CHEAP_ROUNDS = 300
# If a turn leaves this share of the peak regret, a second turn as long usually ends the game.
NEARLY_SOLVED = 0.01
# A round costs this many calls. Its LP adds pivots for each strategy in use, on each matrix entry.
CALLS_PER_SAMPLED_GAME, CALLS_PER_ENTRY = 5, 1e-6
# Cuts that have taken fewer calls than this are usually about to succeed.
FEW_CALLS = 500
# An exact LP costs about this many calls, times the square of its size.
CALLS_PER_SQUARE = 4e-5


class DoubleOracleRace:
    """Each method raises `Solved` if the double oracle finds an equilibrium."""

    def __init__(self, run: Run) -> None:
        self.run, self.guess = run, run.game.guess()
        self.played, self.spent = 0, 0.0
        self.least_regret, self.peak_regret = math.inf, 0.0
        self.rounds: Iterator[Round] | None = None

    def from_guess(self) -> None:
        """Before any LP, if the game has a guess."""
        if self.guess is not None:
            rounds = FROM_GUESS * math.sqrt(self.run.game.spaces[0].dim)
            self.until(rounds)
            if self.is_nearly_solved():
                self.until(2 * rounds)

    def before_exact(self, size: float) -> None:
        """Before an exact LP of about this many variables."""
        if size >= LARGE_LP:
            rounds = min(BEFORE_EXACT * math.sqrt(size), MOST_CHEAP_ROUNDS)
            self.until(rounds, CALLS_PER_SQUARE * size**2)
            if self.is_nearly_solved():
                self.until(rounds, 2 * CALLS_PER_SQUARE * size**2)
        elif size >= SMALL_LP:
            self.until(FEW_ROUNDS)

    def beside_cuts(self, calls: int) -> None:
        """Spend about as much as the cuts have, which is this many oracle calls."""
        self.until(FEW_ROUNDS, calls if calls > FEW_CALLS else 0)

    def is_nearly_solved(self) -> bool:
        """Whether a second turn is worth its cost."""
        return self.least_regret <= NEARLY_SOLVED * self.peak_regret

    def until(self, rounds: float, calls: float = 0) -> None:
        """Go on until so many rounds have been played in all, and so many calls spent."""
        with contextlib.suppress(Stalled, StopIteration):  # the LP may still get further
            self.rounds = self.rounds or double_oracle_rounds(self.run, self.guess)
            while self.played + 1 <= rounds or self.spent < calls:
                _, profile, deviations = next(self.rounds)
                if not deviations:
                    raise Solved(profile)
                self.played += 1
                in_use = sum(len(each.support) for each in profile)
                entries = math.prod(map(len, self.run.history[-1].sample))
                self.spent += CALLS_PER_SAMPLED_GAME + CALLS_PER_ENTRY * in_use * entries
                self.peak_regret = max(self.peak_regret, self.run.last.check.regret)
                self.least_regret = min(self.least_regret, self.run.last.check.regret)
