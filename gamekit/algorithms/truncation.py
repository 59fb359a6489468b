"""Chapter "Lotto: infinitely many strategies": solve a finite part, check it, and double it.

Ahmadinejad et al. (2016) bound the draws that an equilibrium of General Lotto needs. A far smaller
cap is usually enough, and the oracles of the whole game show whether it was.

1. Solve the game on the draws up to a cap.
2. Find each player's best response among all draws.
3. If neither gains more than the tolerance, stop.
4. Double the cap, and go to step 1.

With whole means a >= b, General Lotto has the value (a - b) / a:

>>> import gamekit as gk
>>> game = gk.GeneralLotto((5, 3))
>>> def solve_part(part):
...     return gk.solve(part.game).strategies
>>> profile = solve_by_truncation(Run(game), game.truncations(), solve_part)
>>> round(gk.verify(game, profile).payoffs[0], 6)
0.4
"""

from collections.abc import Callable, Iterable
from typing import Any

from gamekit.core.game import Game, legal_profile
from gamekit.core.run import Candidate, Run
from gamekit.core.strategies import Profile


def solve_by_truncation(
    run: Run, parts: Iterable[Game], solve_part: Callable[[Run], Profile]
) -> Profile:
    """The first equilibrium of a part that is one of the whole game, or else the last part's."""
    for part in parts:  # Step 4
        profile = legal_profile(run.game, solve_part(PartRun(part, run)))  # Step 1
        if run.is_equilibrium(profile):  # Steps 2 and 3
            break
    return profile


class PartRun(Run):
    """A run on a part. What it finds goes to the whole run, in case that is cut short."""

    def __init__(self, part: Game, whole: Run) -> None:
        super().__init__(part, seed=whole.rng)
        self.whole, self.tolerance, self.history = whole, whole.tolerance, whole.history

    def offer(self, candidate: Candidate) -> None:
        self.last = candidate
        self.whole.check(legal_profile(self.whole.game, candidate.answer))

    def record(self, event: str, regret: float | None = None, **details: Any) -> None:
        self.whole.record(event, regret, **details)
