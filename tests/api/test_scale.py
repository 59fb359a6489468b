"""The default tolerance follows the payoffs in play, and `converged` means what it says."""

import warnings
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from gamekit import cli
from tests.api.test_guarantees import CASES, fractional
from tests.every_kind import Pick

pytestmark = pytest.mark.filterwarnings("error")

BIG = [1e7, 1e10, 1e12, 1e17, 1e60]


def exact_regrets(first, second, eq):
    """In fractions, so that no large entry can hide anything."""
    first, second = (np.vectorize(Fraction)(table) for table in (first, second))
    x, y = (np.zeros(n, dtype=object) for n in first.shape)
    for vector, mixed in zip((x, y), eq.strategies, strict=True):
        vector[list(mixed.support)] = list(map(Fraction, mixed.probabilities))
        vector /= vector.sum()
    return float(max(first @ y) - x @ first @ y), float(max(x @ second) - x @ second @ y)


def between_oracles(first, second):
    return gk.PolymatrixGame(list(map(Pick, first.shape)), {(0, 1): first, (1, 0): second.T})


@pytest.mark.parametrize("big", BIG)
@pytest.mark.parametrize("unit", [1, 1e-9])
@pytest.mark.parametrize("method", ["auto", "double-oracle", "sgm", "sgm-pns", "m-sgm"])
def test_a_big_m_on_an_option_that_nobody_uses(big, unit, method):
    matrix = unit * np.array([[big, 8, 1], [big, 2, 3]])
    for game in gk.BilinearGame([Pick(2), Pick(3)], matrix), gk.MatrixGame(matrix):
        eq = gk.solve(game, method=method)
        assert eq.converged and eq.value / unit == pytest.approx(11 / 4, abs=1e-9)
        assert eq.tol == 1e-6 if unit == 1 else eq.tol < 1e-15


@pytest.mark.parametrize("seed", range(36))
def test_random_games_with_closed_options(seed):
    """A whole column is closed, or some cells, with which the rival may have to be deterred."""
    rng = np.random.default_rng(seed)
    first, second = rng.integers(1, 10, (2, *rng.integers(2, 8, 2))).astype(float)
    closed = rng.random(first.shape) < 0.3 * (seed % 2)
    closed[:, 0], closed[:, -1] = closed[:, 0] | (seed % 2 == 0), False
    first[closed], second[closed] = BIG[seed % 5], -BIG[seed % 5]
    for other in second, -first:
        for game in between_oracles(first, other), gk.MatrixGame(first, other):
            eq = gk.solve(game)
            assert eq.converged and eq.tol == 1e-6
            assert max(exact_regrets(first, other, eq)) <= 1e-6


def test_a_closed_column_in_a_larger_game():
    first, second = np.random.default_rng(0).uniform(0, 1, (2, 60, 60))
    wide = np.c_[np.full(60, 1e12), first]
    assert gk.solve(gk.MatrixGame(wide)).value == pytest.approx(
        gk.solve(gk.MatrixGame(first)).value
    )
    other = np.c_[np.full(60, -1e12), 0.1 * second - first]
    assert max(exact_regrets(wide, other, gk.solve(gk.MatrixGame(wide, other)))) <= 1e-6


@pytest.mark.parametrize("big", BIG)
def test_interdiction_with_a_closed_arc(big):
    inspected, route = cp.Variable(3, boolean=True), cp.Variable(3, boolean=True)
    cost = np.array([big, 1, 2]) @ route + np.array([5, 4, 2]) @ cp.multiply(inspected, route)
    sides = (inspected, cost), (route, -cost)
    eq = gk.solve(gk.IntegerGame([gk.Player(x, [cp.sum(x) == 1], u) for x, u in sides]))
    assert eq.converged and eq.tol == 1e-6 and eq.value == pytest.approx(3)


@pytest.mark.parametrize("big", BIG)
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_an_unused_option_leaves_the_best_correlated_equilibrium(big, unit):
    chicken = unit * np.array([[-big, -big, -big], [9, 6, 2], [9, 7, 0]])
    eq = gk.solve_correlated(gk.MatrixGame(chicken, chicken.T))
    assert eq.converged and np.array(eq.payoffs) / unit == pytest.approx([5.25, 5.25])


@pytest.mark.parametrize("seed", range(4))
def test_and_the_best_pure_one(seed):
    game = gk.KnapsackGame.random(2, 12, seed=seed, positive=True)
    interactions = np.concatenate([game.interactions, game.interactions[:, :, :1]], axis=2)
    profits, weights = np.c_[game.profits, [-1e15, -1e15]], np.c_[game.weights, [1, 1]]
    wider = gk.KnapsackGame(profits, interactions, weights, game.capacities)
    best = gk.best_pure(wider)
    assert best.converged and sum(best.payoffs) == sum(gk.best_pure(game).payoffs)
    # For the worst, the penalty is a prize, and the planner cannot see past it.
    with pytest.warns(RuntimeWarning, match="better equilibrium may exist"):
        assert not gk.best_pure(wider, weights=[-1, -1], time_limit=2).converged


@pytest.mark.parametrize("solver", [gk.solve, gk.solve_correlated])
def test_tiny_probabilities_of_failure(solver):
    chances = np.array([6, 3, 2, 1, 8]) * 1e-7
    guarded, attacked = cp.Variable(5, boolean=True), cp.Variable(5, boolean=True)
    loss = chances @ cp.multiply(attacked, 1 - guarded)
    defender = gk.Player(guarded, [cp.sum(guarded) <= 2], -loss)
    eq = solver(gk.IntegerGame([defender, gk.Player(attacked, [cp.sum(attacked) == 1], loss)]))
    assert eq.converged and eq.payoffs[1] == pytest.approx(16 / 9 * 1e-7, rel=1e-9, abs=0)


@pytest.mark.parametrize(("make", "method"), CASES)
def test_tiny_payoffs_give_the_same_strategies(make, method):
    # A power of two, about 1e-9, changes no digit. So ties between equilibria break the same way.
    usual, tiny = (gk.solve(make(scale), method=method) for scale in (1, 2**-30))
    assert tiny.converged and usual.tol == 1e-6 and tiny.tol < 1e-12
    assert np.array(tiny.payoffs) * 2**30 == pytest.approx(usual.payoffs, rel=1e-4, abs=1e-5)
    if method != "ellipsoid" and not isinstance(usual.game, gk.LotSizingGame):
        for first, second in zip(usual.strategies, tiny.strategies, strict=True):
            assert first.support == second.support
            assert first.probabilities == pytest.approx(second.probabilities)


def test_and_the_same_correlated_and_pure_equilibria():
    for solver in gk.solve_correlated, gk.best_pure:
        usual, tiny = solver(fractional(1)), solver(fractional(1e-9))
        assert np.array(tiny.payoffs) * 1e9 == pytest.approx(usual.payoffs)
    assert gk.best_pure(gk.MatrixGame(1e-9 * np.array([[1, -1], [-1, 1]]))) is None


@pytest.mark.parametrize("method", ["auto", "sgm", "m-sgm"])
@pytest.mark.parametrize("seed", range(8))
def test_one_player_in_small_units(seed, method):
    first, second = np.random.default_rng(seed).uniform(1, 9, (2, 5, 5))
    eq = gk.solve(gk.MatrixGame(first, 1e-9 * second), method=method)
    assert eq.converged and max(exact_regrets(first, second, eq)) <= 1e-4


def test_payoffs_that_vanish_at_the_equilibrium():
    x, y = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    game = gk.IntegerGame([gk.Player(q, [], 1e-9 * (x * y - q**2)) for q in (x, y)])
    eq = gk.solve(game, method="sgm-pns", start=[(10,), (10,)])
    assert eq.converged and len(eq.history) < 20 and eq.regret < 1e-15


def test_a_tol_that_is_given_is_never_changed():
    for scale in 1e-9, 1e12:
        with warnings.catch_warnings(action="ignore"):
            assert gk.solve(gk.MatrixGame(scale * np.eye(3)), tol=1e-7).tol == 1e-7


def test_a_wider_tol_is_printed():
    game = np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]])
    assert "tol" not in repr(gk.solve(gk.MatrixGame(game)))
    eq = gk.solve(gk.MatrixGame(1e13 * game))  # every payoff cancels, but not its rounding error
    assert 1e-6 < eq.tol < 1 and f"tol {eq.tol:g}" in repr(eq)


def test_the_command_line_checks_tiny_payoffs_too(tmp_path, capsys):
    game, answer = tmp_path / "game.json", tmp_path / "answer.json"
    gk.save(gk.MatrixGame(1e-9 * np.eye(2)), game)
    first = '{"support": [0], "probabilities": [1]}'
    answer.write_text(f'{{"strategies": [{first}, {first}]}}')
    assert cli.main(["verify", str(game), str(answer)]) == cli.NO_EQUILIBRIUM
    assert "NOT a Nash equilibrium" in capsys.readouterr().out
