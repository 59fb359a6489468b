"""What gamekit's default methods are compared with."""

from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import linprog

import gamekit as gk
from benchmarks.games import allocations
from gamekit.algorithms.correlated import best_lottery, correlated_equilibrium
from gamekit.algorithms.saddle_lp import SaddleLP
from gamekit.algorithms.sample import sample_of
from gamekit.api.session import Session
from gamekit.core.run import Run
from gamekit.engine.nash.fixed_integers import FixedIntegers
from gamekit.engine.starts import starting_profile


def flow_lp(game: Any) -> Callable[[], Any]:
    """By HiGHS's interior-point method, its fastest here, on the sparse form of the payoffs.

    Only the LP is timed, not the way back from marginals to allocations.
    """
    first, second = (space.linear_description() for space in game.spaces)
    marginals = SaddleLP(first, second, game.matrix, "ipm").solve()
    return lambda: list(map(gk.decompose, game.spaces, marginals))


def on_all_levels(game: Any) -> gk.Equilibrium:
    """The method "relax", with every level of every field in its LP and in its oracle."""
    with (
        patch("gamekit.engine.zero_sum.growing_coordinates.FEWEST_COORDINATES", np.inf),
        patch("gamekit.spaces.allocations.MANY_LEVELS", np.inf),
    ):
        return gk.solve(game, method="relax")


def best_responses_alone(game: Any) -> gk.Equilibrium:
    """With the same oracle, and nothing done between the rounds."""
    with patch.object(FixedIntegers, "is_worthwhile", return_value=False):
        return gk.solve(game, method="best-response")


def rebuilt_correlated(game: Any) -> gk.CorrelatedEquilibrium:
    """The paper's loop: in each round a new sparse LP, with every profile and every temptation."""
    run, weights = Run(game, 1e-6), np.ones(len(game.spaces))
    sample, _ = sample_of(game, starting_profile(game, None))
    lottery = correlated_equilibrium(run, sample, lambda: best_lottery(sample, weights))
    outcomes, facts = lottery.outcomes(), Session(run, None, False).conclude(run.last.check)
    return gk.CorrelatedEquilibrium(
        profiles=outcomes.support, probabilities=outcomes.probabilities, method="sgm", **facts
    )


def as_mixtures(probabilities: Any) -> list[gk.MixedStrategy]:
    """Entries that are negative only by rounding count as zero."""
    return [
        gk.MixedStrategy(range(len(x)), np.where(np.abs(x) < 1e-9, 0, x)) for x in probabilities
    ]


def written_out(game: gk.Blotto) -> gk.MatrixGame:
    assert game.weights is not None
    sides = [allocations(troops, len(game.weights)) for troops in game.troops]
    margins = (w * np.sign(sides[0][:, [k]] - sides[1][:, k]) for k, w in enumerate(game.weights))
    return gk.MatrixGame(sum(margins))


def scipy_lp(game: gk.MatrixGame) -> Callable[[], Any]:
    """The maximin LP, by `linprog`'s default method. Its duals are the other strategy."""
    rows, columns = game.row_payoffs.shape
    result: Any = linprog(
        np.r_[np.zeros(rows), -1],
        A_ub=np.c_[-game.row_payoffs.T, np.ones(columns)],
        b_ub=np.zeros(columns),
        A_eq=np.r_[np.ones(rows), 0][None],
        b_eq=np.ones(1),
        bounds=[(0, None)] * rows + [(None, None)],
    )
    return lambda: as_mixtures([result.x[:-1], -result.ineqlin.marginals])


def cournot_qp(game: Any) -> Callable[[], Any]:
    """One cvxpy solve of the potential, for firms that each earn ``q * (90 - total)``."""
    import cvxpy as cp

    q = cp.Variable(len(game.spaces), nonneg=True)
    potential = 90 * cp.sum(q) - (cp.sum_squares(q) + cp.square(cp.sum(q))) / 2
    cp.Problem(cp.Maximize(potential)).solve(solver=cp.CLARABEL)
    return lambda: [(quantity,) for quantity in np.asarray(q.value)]


def nashpy_lp(game: gk.MatrixGame) -> Callable[[], Any]:
    import nashpy

    answer = nashpy.Game(game.row_payoffs).linear_program()
    return lambda: as_mixtures(answer)


def nashpy_lemke_howson(game: gk.MatrixGame) -> Callable[[], Any]:
    import nashpy

    answer = nashpy.Game(game.row_payoffs, game.column_payoffs).lemke_howson(0)
    return lambda: as_mixtures(answer)


def quantecon_lemke_howson(game: Any, capping: int | None = None) -> Callable[[], Any]:
    """With `capping`, it drops a path after that many pivots and tries the next label."""
    from quantecon import game_theory

    tables = game.row_payoffs.copy(), game.column_payoffs.T.copy()
    players = game_theory.NormalFormGame(list(map(game_theory.Player, tables)))
    answer = game_theory.lemke_howson(players, max_iter=10**9, capping=capping)
    return lambda: as_mixtures(answer)
