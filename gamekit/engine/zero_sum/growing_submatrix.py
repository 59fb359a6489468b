"""The double oracle on a matrix that is written down.

One product with the matrix rates every strategy, so a round can add many good replies at once. When
the supports are small, the LP never sees most of the matrix. That makes a long thin matrix about 7
times faster.
"""

import numpy as np

from gamekit.algorithms.minimax import Minimax
from gamekit.backends.lp import FEASIBILITY
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.spaces import Listed, offers
from gamekit.core.strategies import Profile, mix
from gamekit.engine.zero_sum.growing_coordinates import best_newcomers

# With fewer entries than this, one LP on the whole matrix is over in a moment.
FEWEST_ENTRIES = 10_000
# So it is if fewer than this share of them are nonzero.
SPARSE = 0.03
# A round adds at most this many replies to a sample, plus this share of its size.
BATCH, BATCH_SHARE = 5, 0.3
# Once the samples span this share of the entries, an interior-point method on the whole matrix is
# quicker. But not if the game is degenerate: it then takes long to get from there to a vertex.
SHARE_OF_ENTRIES = 0.15


def solve_on_submatrix(game: Game) -> Profile | None:
    """One equilibrium of a game of two listed spaces, or `None` if the whole LP is quicker."""
    matrix = game.matrices[0, 1]
    listed = [space for space in game.spaces if offers(space, Listed)]
    if not isinstance(matrix, np.ndarray) or matrix.size < FEWEST_ENTRIES:
        return None
    if np.count_nonzero(matrix) < SPARSE * matrix.size:
        return None
    noise = FEASIBILITY * largest_entry(matrix)
    rows, columns, lp = [0], [0], Minimax()
    while True:
        # Step 1: solve the restricted game.
        x, y = lp.solve(matrix[np.ix_(rows, columns)])

        # Step 2: rate every row against y, and every column against x.
        earned, conceded = matrix[:, columns] @ y, x @ matrix[rows]
        value = x @ earned[rows]

        # Step 3: add the replies that gain most.
        new_rows = batch(earned - value - noise, rows)
        new_columns = batch(value - conceded - noise, columns)
        if not new_rows and not new_columns:  # Step 4
            first, second = (space.listed() for space in listed)
            return mix([first[i] for i in rows], x), mix([second[j] for j in columns], y)
        rows, columns = rows + new_rows, columns + new_columns

        # In a degenerate game, some rows are best responses and yet unused.
        tied = np.count_nonzero(np.abs(earned - value) <= noise)
        is_degenerate = tied > np.count_nonzero(x > FEASIBILITY)
        if not is_degenerate and len(rows) * len(columns) > SHARE_OF_ENTRIES * matrix.size:
            return None


def batch(gains: Array, sample: list[int]) -> list[int]:
    """The strategies outside the sample that gain most."""
    return best_newcomers(gains, sample, BATCH + int(BATCH_SHARE * len(sample))).tolist()
