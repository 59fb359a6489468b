"""Pivoting on the whole of a game of two listed spaces.

Sampled generation turns to it when nearly every sampled strategy stays in use. That makes hide and
seek on 400 places over 40 times faster.
"""

import numpy as np

from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.run import Run
from gamekit.core.spaces import Listed, offers
from gamekit.core.strategies import Profile, mix, pure
from gamekit.engine.nash.restarts import RestartedLemke
from gamekit.engine.nash.wide_range import is_swamped, solve_wide

# With more listed strategies than this, a sample is quicker to pivot on than the whole game.
FEW_LISTED = 500
# If so many strategies are in use, and they are this share of the sample, it will take in the rest.
MANY_IN_USE, SHARE_IN_USE = 60, 0.9
# With more strategies than this, a tableau of the whole game takes too much memory.
LARGEST_TABLEAU = 5_000


def is_listed(game: Game) -> bool:
    """Whether it is a game of two matrices."""
    has_lists = all(offers(space, Listed) for space in game.spaces)
    return has_lists and len(game.spaces) == 2 and game.is_pairwise


def is_small_matrix(game: Game) -> bool:
    """Whether it is quicker to pivot on the whole game than on samples."""
    return is_listed(game) and sum(space.dim for space in game.spaces) <= FEW_LISTED


def heads_for_whole_matrix(game: Game, x: Array) -> bool:
    """Whether a sample with these probabilities would grow to be all of a matrix game."""
    is_full = int(np.count_nonzero(x)) >= max(MANY_IN_USE, SHARE_IN_USE * len(x))
    return is_full and is_listed(game) and sum(s.dim for s in game.spaces) <= LARGEST_TABLEAU


def pivot(run: Run) -> Profile:
    """The method "lemke"."""
    if not is_listed(run.game):
        raise GameError("method 'lemke' needs a MatrixGame; use method='sgm'")
    if profile := pure_equilibrium(run.game):
        return profile
    first, second = run.game.matrices[0, 1], run.game.matrices[1, 0]
    rows, columns = first.shape
    payoffs = np.zeros((rows + columns, rows + columns))
    payoffs[:rows, rows:], payoffs[rows:, :rows] = first, second
    owners = np.repeat([0, 1], first.shape)
    tol = run.tolerance.for_size(largest_entry(payoffs))
    x = RestartedLemke(run.rng).solve(payoffs, owners, tol / 2)
    if is_swamped(payoffs, owners, x):
        x = solve_wide(payoffs, owners, x, run.rng)
    return mix(range(rows), x[:rows]), mix(range(columns), x[rows:])


def pure_equilibrium(game: Game) -> Profile | None:
    """Most random games have one, and one look at each table finds it.

    That makes random 50 by 50 games about 2 times faster.
    """
    first, second = game.matrices[0, 1], game.matrices[1, 0].T
    best_in_column, replies = first.max(axis=0), second.argmax(axis=1)
    rows = np.flatnonzero(first[np.arange(len(first)), replies] == best_in_column[replies])
    columns = replies[rows]
    if len(rows) == 0:  # a row may have other best replies than its first
        is_reply = second == second.max(axis=1, keepdims=True)
        rows, columns = np.nonzero(is_reply & (first == best_in_column))
    if len(rows) == 0:
        return None
    leftmost = columns.argmin()
    return pure(int(rows[leftmost])), pure(int(columns[leftmost]))
