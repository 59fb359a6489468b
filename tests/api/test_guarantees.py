"""What holds for every answer: limits, interruptions, scale and seeds."""

import pickle
import warnings

import numpy as np
import pytest

import gamekit as gk
from gamekit.backends.lp import LinearProgram
from gamekit.core import clock
from gamekit.core.errors import OutOfTime
from tests.api.test_ctrl_c import market_split
from tests.interrupts import CtrlCAt


def knapsack(scale):
    game = gk.KnapsackGame.random(3, 20, seed=4)
    return gk.KnapsackGame(
        game.profits * scale, game.interactions * scale, game.weights, game.capacities
    )


def lot_sizing(scale, capacities=None):
    game = gk.LotSizingGame.random(2, 3)
    data = game.intercepts, game.slopes, game.setup_costs, game.unit_costs
    return gk.LotSizingGame(*(scale * array for array in data), capacities=capacities)


def fractional(scale):
    game = gk.KnapsackGame.random(2, 10, seed=4)
    return gk.KnapsackGame(
        game.profits * scale, game.interactions * scale, game.weights / 7, game.capacities / 7
    )


CASES = [
    *[
        (lambda s: gk.Blotto((8, 6), np.array([1, 2, 3]) * s), m)
        for m in ("auto", "compact-lp", "double-oracle")
    ],
    (lambda s: gk.Blotto((3, 2), np.array([1, 2, 2]) * s), "ellipsoid"),
    (lambda s: gk.GeneralLotto((4.5, 2), (-s, 0, s)), "auto"),
    (lambda s: gk.MatrixGame(np.eye(3) * s, np.roll(np.eye(3), 1, 1) * s), "auto"),
    (knapsack, "sgm"),
    (knapsack, "m-sgm"),
    (fractional, "sgm"),
    (lot_sizing, "auto"),
    (lambda s: lot_sizing(s, np.full((2, 3), 6)), "auto"),
]


@pytest.mark.parametrize(("make", "method"), CASES)
def test_the_unit_of_payoff_does_not_matter(make, method):
    usual = gk.solve(make(1), method=method)
    for scale in 1e-6, 1e6:
        eq = gk.solve(make(scale), method=method, tol=1e-6 * scale)
        assert eq.converged
        assert np.array(eq.payoffs) / scale == pytest.approx(usual.payoffs, abs=1e-5)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_nor_does_it_for_correlated_and_pure_equilibria(scale):
    for solver in gk.solve_correlated, gk.best_pure:
        usual, scaled = solver(fractional(1)), solver(fractional(scale), tol=1e-6 * scale)
        assert (usual is None) == (scaled is None)
        if usual is not None:
            assert np.array(scaled.payoffs) / scale == pytest.approx(usual.payoffs)


@pytest.mark.parametrize(("make", "method"), CASES)
def test_the_same_seed_gives_the_same_answer(make, method):
    game = make(1)
    first = gk.solve(game, method=method, seed=7)
    assert gk.solve(game, method=method, seed=7).strategies == first.strategies
    copy = pickle.loads(pickle.dumps(first))
    assert gk.solve(copy.game, method=method, seed=7).strategies == copy.strategies


@pytest.mark.parametrize(("make", "method"), CASES)
def test_no_time_at_all_still_gives_a_true_regret(make, method):
    game = make(1)
    with pytest.warns(RuntimeWarning, match="time limit"):
        eq = gk.solve(game, method=method, time_limit=0)
    assert not eq.converged and eq.regret == pytest.approx(gk.verify(game, eq.strategies).regret)
    assert "NOT CONVERGED" in repr(eq)


@pytest.mark.parametrize(("make", "method"), CASES)
def test_a_tolerance_of_zero_ends_honestly(make, method):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        eq = gk.solve(make(np.pi), method=method, tol=0)
    assert eq.regret < 1e-5
    assert eq.converged == (eq.regret == 0) == (not caught)


@pytest.mark.parametrize("solver", [gk.solve, gk.solve_correlated])
def test_ctrl_c_returns_the_best_so_far(solver):
    impatient = CtrlCAt(3)
    with pytest.warns(RuntimeWarning, match="interrupted"):
        result = solver(knapsack(1), progress=impatient)
    assert not result.converged and result.regret == min(step.regret for step in impatient.steps)


@pytest.mark.parametrize("solver", [gk.solve, gk.solve_correlated])
def test_the_time_limit_holds_inside_a_milp(solver):
    with pytest.warns(RuntimeWarning, match="time limit"):
        result = solver(market_split(), time_limit=0.5)
    assert not result.converged and result.regret > 0


def test_the_time_limit_holds_inside_an_lp():
    game = gk.Blotto.random((150, 140), 30)
    with pytest.warns(RuntimeWarning, match="time limit"):
        assert not gk.solve(game, method="compact-lp", time_limit=1.5).converged


def test_an_inner_limit_cannot_extend_an_outer_one():
    with clock.limit(0), clock.limit(60), pytest.raises(OutOfTime):
        LinearProgram(np.ones(1), 0, 1).solve()


def test_progress_goes_to_standard_error_only(capfd):
    gk.solve(knapsack(1), progress=True)
    out, err = capfd.readouterr()
    assert out == "" and "solving" in err
    gk.solve(lot_sizing(1, np.full((2, 3), 6)))
    assert capfd.readouterr().out == ""


def test_payoffs_too_large_for_the_tolerance_end_at_once():
    game = gk.Blotto((100, 90), np.random.default_rng(0).uniform(1e11, 1e12, 51))
    with pytest.warns(RuntimeWarning, match="floating point"):
        eq = gk.solve(game, tol=1e-6)
    assert len(eq.history) == 1 and eq.regret < 1e-9 * eq.value


@pytest.mark.parametrize(
    ("make", "solver"),
    [(make, gk.solve) for make, _ in CASES[2:]] + [(fractional, gk.solve_correlated)],
)
def test_the_default_tolerance_is_what_can_be_reached(make, solver):
    with warnings.catch_warnings(action="error"):
        usual, large = solver(make(1)), solver(make(np.pi * 1e12))
    assert usual.tol == 1e-6 < large.tol <= 1e-9 * np.pi * 1e12 * max(1, *np.abs(usual.payoffs))
    assert large.converged and large.regret <= large.tol


def test_a_solve_that_is_cut_short_gets_no_wider_tolerance():
    with pytest.warns(RuntimeWarning, match="time limit"):
        eq = gk.solve(knapsack(1e3), time_limit=0)
    assert eq.tol == 1e-6 and not eq.converged
