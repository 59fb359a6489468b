"""What gamekit's default methods are compared with."""

import itertools
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import linprog

import gamekit as gk
from benchmarks.games import allocations
from gamekit.api.session import Session
from gamekit.finite.correlated_lp import CorrelatedLP
from gamekit.solvers import correlated
from gamekit.solvers.correlated import Lottery
from gamekit.solvers.run import Run
from gamekit.solvers.saddle_lp import SaddleLP
from gamekit.solvers.starts import starting_sample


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
        patch("gamekit.solvers.sifting.FEWEST_COORDINATES", np.inf),
        patch("gamekit.spaces.allocations.MANY_LEVELS", np.inf),
    ):
        return gk.solve(game, method="relax")


def best_responses_alone(game: Any) -> gk.Equilibrium:
    """With the same oracle, and no settling of the continuous variables between rounds."""
    with patch("gamekit.solvers.settling.Settler.is_worthwhile", return_value=False):
        return gk.solve(game, method="best-response")


def rebuilt_correlated(game: Any) -> gk.CorrelatedEquilibrium:
    """The paper's loop: in each round a new sparse LP, with every profile and every temptation."""
    run = Run[Lottery](game, 1e-6, np.random.default_rng(0))
    sample, _ = starting_sample(run, None)
    while True:
        payoffs, owners = sample.payoffs, sample.owners
        lp = CorrelatedLP(payoffs, np.ones(len(game.spaces)))
        lp.add_profiles(payoffs, owners, np.array(list(itertools.product(*sample.numbers))))
        pairs = [pair for at in sample.numbers for pair in itertools.permutations(at.tolist(), 2)]
        lp.add_temptations(payoffs, owners, pairs)
        lottery = Lottery(sample, *lp.solve(payoffs, owners))
        result, deviations = correlated.check(lottery, run.tol / 2)
        if result.regret <= run.tol or not sample.grow(deviations):
            outcomes, facts = lottery.outcomes(), Session(run, None, False).conclude(result)
            return gk.CorrelatedEquilibrium(
                profiles=outcomes.support,
                probabilities=outcomes.probabilities,
                method="sgm",
                **facts,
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
