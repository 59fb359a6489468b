"""Chapter "Solving the sampled game": pivoting on a whole game of two listed spaces."""

import numpy as np

from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.matrices import largest_entry
from gamekit.core.spaces import Listed, offers
from gamekit.core.strategies import Profile, mix, pure
from gamekit.finite.lemke import Lemke
from gamekit.finite.wide_range import is_swamped, solve_wide
from gamekit.solvers.run import NashRun


def is_listed(game: Game) -> bool:
    return len(game.spaces) == 2 and all(offers(space, Listed) for space in game.spaces)


def pivot(run: NashRun) -> Profile:
    if not is_listed(run.game):
        raise GameError("method 'lemke' needs a MatrixGame; use method='sgm'")
    first, second = run.game.matrices[0, 1], run.game.matrices[1, 0]
    rows, columns = first.shape
    # Most random games have a pure equilibrium, and one look finds it if no payoffs tie.
    best_rows = first.argmax(axis=0)
    stable = (second.argmax(axis=0)[best_rows] == np.arange(columns)).nonzero()[0]
    if len(stable):
        return pure(int(best_rows[stable[0]])), pure(int(stable[0]))
    payoffs = np.zeros((rows + columns, rows + columns))
    payoffs[:rows, rows:], payoffs[rows:, :rows] = first, second
    owners = np.repeat([0, 1], first.shape)
    x = Lemke(run.rng).solve(payoffs, owners, run.aim(largest_entry(payoffs)) / 2)
    if is_swamped(payoffs, owners, x):
        x = solve_wide(payoffs, owners, x, run.rng)
    return mix(range(rows), x[:rows]), mix(range(columns), x[rows:])
