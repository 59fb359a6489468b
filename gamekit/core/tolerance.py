"""The tolerance that applies when none is given. It follows the size of the payoffs in play.

A player's *size* is the sum of the terms of her payoff before they cancel, for the strategies in
use or for her best response, whichever is larger. An option that nobody uses adds nothing to it.
"""

import math
from collections.abc import Sequence

from gamekit.core.spaces import Space, oracle_error
from gamekit.core.verification import FORGIVEN, Verification

USUAL_TOL = 1e-6
# Payoffs of at least this size are ordinary, and get the usual tolerance.
ORDINARY = 1e-2
# As shares of the size: what smaller payoffs aim at, as if they had been of size 100...
SMALL_AIM = 1e-8
# ...the rounding error in a regret...
NOISE = 4e-16
# ...a regret that is not worth another round...
NEGLIGIBLE = 1e-14
# ...and the most that can be put down to floating point, when a method can get no further.
STALLED = 1e-10


def aim(size: float) -> float:
    """What a method should aim at, for a player of this size: six digits at the very least."""
    if size < ORDINARY:
        return SMALL_AIM * size
    return max(USUAL_TOL * min(size, 1), NEGLIGIBLE * size)


def aims(sizes: Sequence[float]) -> list[float]:
    """For each player. One with nothing at stake goes by the others, and so does rounding error."""
    largest = max(sizes) or 1.0
    least = min(NEGLIGIBLE * largest, USUAL_TOL)
    return [max(aim(size or largest), least) for size in sizes]


def default_tols(
    regrets: Sequence[float], sizes: Sequence[float], cut_short: bool = False
) -> list[float]:
    """Each player's tolerance for a final answer. A solve cut short might have got further."""
    largest, tols = max(sizes) or 1.0, []
    for regret, size, aimed in zip(regrets, sizes, aims(sizes), strict=True):
        size = size or largest
        tol = aimed if size < ORDINARY else max(USUAL_TOL, NOISE * size)
        excusable = (
            NEGLIGIBLE * size if cut_short else max(STALLED * size, USUAL_TOL * min(largest, 1))
        )
        if regret <= excusable:
            tol = max(tol, regret)
        tols.append(float(f"1e{math.ceil(math.log10(tol))}") if tol else 0.0)
    return tols


def verdict(regrets: Sequence[float], tols: Sequence[float]) -> tuple[bool, float]:
    """Whether everybody is within her tolerance, and the one to show: that of a miss, if any."""
    missed = [tol for regret, tol in zip(regrets, tols, strict=True) if regret > tol]
    return not missed, max(missed or tols)


class Tolerance:
    """The regret that a solve accepts of each player: the `given` one, or else the default."""

    def __init__(self, spaces: Sequence[Space], given: float | None) -> None:
        self.spaces, self.given = spaces, given
        self.each = [given or 0.0] * len(spaces)
        # Payoffs may shrink to 0 on the way from a reader's own start, so its size counts too.
        self.counts_start, self.least_size = False, 0.0

    @property
    def largest(self) -> float:
        return max(self.each)

    @property
    def smallest(self) -> float:
        return min(self.each)

    def exceeded(self, regrets: Sequence[float]) -> list[int]:
        """The players who gain too much. An oracle cruder than the tolerance is followed to it."""
        players = []
        for p, (space, tol) in enumerate(zip(self.spaces, self.each, strict=True)):
            error = oracle_error(space)
            allowance = error if tol <= error < math.inf else 0
            if regrets[p] > tol + allowance:
                players.append(p)
        return players

    def follow(self, check: Verification) -> None:
        """The default goes by the size of the payoffs at the last check."""
        if self.counts_start:
            self.counts_start, self.least_size = False, min(max(check._sizes), 1.0)
        self.each = self.for_check(check)

    def for_size(self, size: float) -> float:
        return aim(size) if self.given is None else self.given

    def for_check(self, check: Verification) -> list[float]:
        return aims(self.sizes(check)) if self.given is None else self.each

    def sizes(self, check: Verification) -> list[float]:
        return [max(size, self.least_size) for size in check._sizes]

    def is_in_doubt(self, check: Verification) -> bool:
        """Whether an oracle may have erred, or the true sizes could make a player content."""
        pairs = zip(check.regrets, self.for_check(check), strict=True)
        if self.given is None and any(tol < regret <= USUAL_TOL for regret, tol in pairs):
            return True
        triples = zip(check.payoffs, check._claims, check._sizes, strict=True)
        return any(payoff - claim > FORGIVEN * size for payoff, claim, size in triples)
