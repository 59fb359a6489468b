"""A relaxation's LP, on the coordinates and with the known inequalities that matter.

An equilibrium of a large game seldom uses more than a few of them: nobody sends half her troops to
one field of fifty. So the LP is solved on some coordinates, and its prices show which others would
pay. This is the double oracle on coordinates, in place of strategies. In LP it is called sifting.
It makes Blotto on 500 fields about 4 times faster.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from gamekit.algorithms.relaxation import MOST_CUT_ROUNDS
from gamekit.algorithms.saddle_lp import SaddleLP
from gamekit.backends.lp import FEASIBILITY
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.spaces import Description, Hyperplane, Separating, ask, embed, offers

# With fewer coordinates than this, one LP on them all is over in a moment.
FEWEST_COORDINATES = 2_000
# A round adds at most this many coordinates for a player, plus this many for each that she has.
NEW_COORDINATES, GROWTH = 20, 2
# Once this share of the coordinates is in, the rounds to come would cost more than the whole LP.
SHARE_OF_COORDINATES = 0.3


class GrowingLP:
    """Used like a `SaddleLP`. The variables of the descriptions have to be the coordinates."""

    def __init__(self, game: Game, descriptions: Sequence[Description]) -> None:
        self.game, self.descriptions = game, descriptions
        self.whole: SaddleLP | None = None

    def solve(self) -> list[Array]:
        """The saddle point, once it meets all the inequalities that the spaces know themselves.

        Beside finding those by decomposition, that makes a matching duel over 5 times faster.
        """
        spaces = self.game.spaces
        for _ in range(MOST_CUT_ROUNDS):
            points = (self.whole is None and self.on_few_coordinates()) or self.whole_lp().solve()
            cuts = list[tuple[int, Hyperplane]]()
            for space, point in zip(spaces, points, strict=True):
                if offers(space, Separating):
                    owners = [p for p, other in enumerate(spaces) if other is space]
                    cuts += itertools.product(owners, space.violated(point))
            if not cuts:
                break
            for p, hyperplane in cuts:
                self.cut(p, *hyperplane)
        return points

    def cut(self, p: int, normal: Array, offset: float) -> None:
        self.whole_lp().cut(p, normal, offset)

    def whole_lp(self) -> SaddleLP:
        if self.whole is None:
            first, second = self.descriptions
            self.whole = SaddleLP(first, second, self.game.matrices[0, 1])
        return self.whole

    def on_few_coordinates(self) -> list[Array] | None:
        """The saddle point, or `None` if the whole LP is the quicker way to it."""
        game = self.game
        coordinates = sum(space.dim for space in game.spaces)
        if coordinates < FEWEST_COORDINATES:
            return None
        # Any pure strategy's coordinates keep the LP feasible.
        kept = [embed(s, ask(s, np.zeros(s.dim))).nonzero()[0] for s in game.spaces]
        while sum(map(len, kept)) <= SHARE_OF_COORDINATES * coordinates:
            # Step 1: solve the LP with the other coordinates at zero.
            first, second = map(restricted, self.descriptions, kept)
            lp = SaddleLP(first, second, game.matrices[0, 1], "simplex", kept)
            points = lp.solve()

            # Step 2: a coordinate gains what it earns, less the price of what it uses up.
            count = sum(map(len, kept))
            for p, prices in enumerate(lp.prices()):
                gains = game.direction(p, points) - prices @ self.descriptions[p].matrix
                batch = NEW_COORDINATES + GROWTH * len(kept[p])
                new = best_newcomers(gains - FEASIBILITY * lp.unit, kept[p], batch)
                kept[p] = np.union1d(kept[p], new)

            # Step 3: if none gains, the point is the saddle of the whole LP.
            if sum(map(len, kept)) == count:
                return points
        return None


def restricted(description: Description, variables: Array) -> Description:
    """The part of the polytope in which the other variables are zero."""
    matrix, totals, projection = description
    matrix, projection = sparse.csc_array(matrix), sparse.csc_array(projection)
    return Description(matrix[:, variables], totals, projection[:, variables])


def best_newcomers(gains: Array, known: Sequence[int] | Array, count: int) -> Array:
    """At most `count` indices that are not yet known and whose gains are positive, best first."""
    candidates = np.setdiff1d(np.flatnonzero(gains > 0), known)
    return candidates[np.argsort(-gains[candidates], kind="stable")][:count]
