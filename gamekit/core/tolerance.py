"""The tolerance that applies when none is given. It follows the size of the payoffs in play.

A player's *size* is the sum of the terms of her payoff before they cancel, for the strategies in
use or for her best response, whichever is larger. An option that nobody uses adds nothing to it.
"""

import math
from collections.abc import Sequence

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
