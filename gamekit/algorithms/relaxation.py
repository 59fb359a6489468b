"""Chapter "A budget kept on average": solve a relaxation, and cut it until its answer is real.

A relaxation is a simpler polytope that holds all of a player's mixtures, and perhaps more. The
loop is a cutting-plane method, as in Gomory (1958), whose cuts come from failed decompositions.

1. Find the saddle point of the two relaxations.
2. Decompose each player's point. If both are mixtures, they are an equilibrium.
3. Otherwise cut off each point that is none, by its hyperplane, and go to step 1.

For 6 troops against 5, budgets that are kept on average give 1/2. The true value is 4/9:

>>> import gamekit as gk
>>> from gamekit.algorithms.column_generation import LinearMaster, generate_columns
>>> from gamekit.algorithms.saddle_lp import SaddleLP
>>> game = gk.Blotto((6, 5), [1, 1, 1])
>>> lp = SaddleLP(*(space.relaxation() for space in game.spaces), game.matrix)
>>> def decompose(points):
...     masters = list(map(LinearMaster, game.spaces))
...     hyperplanes = list(map(generate_columns, masters, points))
...     return [master.mixture() for master in masters], hyperplanes
>>> *_, profile = cut_until_realizable(lp, decompose)
>>> round(9 * gk.verify(game, profile).payoffs[0], 6)
4.0
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gamekit.core.inputs import Array
from gamekit.core.spaces import Hyperplane
from gamekit.core.strategies import Profile

# A relaxation seldom needs more than ten rounds of cuts, and nothing bounds their number.
MOST_CUT_ROUNDS = 200

# For each player: a mixture near her point and, unless it is the point, a hyperplane between them.
Decomposition = tuple[Profile, Sequence[Hyperplane | None]]


def cut_until_realizable(
    lp: Any, decompose: Callable[[list[Array]], Decomposition]
) -> Iterator[Profile]:
    """The mixtures of each round. If no cut was needed, they are an equilibrium.

    `lp` is a `SaddleLP`, or has its `solve` and `cut`.
    """
    for _ in range(MOST_CUT_ROUNDS):
        points = lp.solve()  # Step 1

        # Step 2.
        profile, hyperplanes = decompose(points)
        yield profile
        if not any(hyperplanes):
            return

        # Step 3.
        for p, hyperplane in enumerate(hyperplanes):
            if hyperplane is not None:
                lp.cut(p, *hyperplane)
