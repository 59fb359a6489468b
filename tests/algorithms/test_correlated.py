import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

import gamekit as gk
from tests import brute


@pytest.mark.parametrize("widest", [1000, 3])
@pytest.mark.parametrize("seed", range(30))
def test_knapsack_games_against_brute_force(seed, widest, monkeypatch):
    monkeypatch.setattr("gamekit.engine.correlated.recommendations.MOST_SAMPLED_PROFILES", widest)
    game = gk.KnapsackGame.random(2 + seed % 2, 6, seed=seed)
    strategies, payoff = brute.knapsack(game)
    ce = gk.solve_correlated(game)
    lottery = list(zip(ce.profiles, ce.probabilities, strict=True))
    assert ce.converged and ce.probabilities.min() > 0
    assert ce.regret == pytest.approx(
        brute.correlated_regret(strategies, payoff, lottery), abs=1e-9
    )
    assert ce.payoffs == pytest.approx(brute.payoffs_and_regrets(strategies, payoff, lottery)[0])
    if (eq := ce.to_nash()) is not None:
        brute.assert_equilibrium(eq, strategies, payoff)
        assert eq.payoffs == pytest.approx(ce.payoffs, abs=1e-6)
        for p, mixed in enumerate(eq.strategies):
            assert set(mixed.support) <= {profile[p] for profile in ce.profiles}


@pytest.mark.parametrize("seed", range(10))
def test_a_listed_game_gets_the_highest_welfare(seed):
    a, b = np.random.default_rng(seed).integers(0, 9, (2, 4, 3))
    mu = cp.Variable((4, 3), nonneg=True)
    obey = [mu[i] @ (a[i] - a).T >= 0 for i in range(4)]
    obey += [mu[:, j] @ (b[:, [j]] - b) >= 0 for j in range(3)]
    best = cp.Problem(cp.Maximize(cp.vdot(a + b, mu)), [cp.sum(mu) == 1, *obey]).solve()
    assert sum(gk.solve_correlated(gk.MatrixGame(a, b)).payoffs) == pytest.approx(best, abs=1e-5)


def test_chicken_has_no_nash_equilibrium_as_good():
    ce = gk.solve_correlated(gk.MatrixGame([[6, 2], [7, 0]], [[6, 7], [2, 0]]))
    assert ce.payoffs == pytest.approx((5.25, 5.25)) and ce.to_nash() is None


def test_to_nash_may_use_only_some_recommendations():
    game = gk.MatrixGame(np.eye(2), np.eye(2))
    facts = {"payoffs": (1.0, 1.0), "regret": 0, "tol": 1e-6, "converged": True, "history": ()}
    ce = gk.CorrelatedEquilibrium(
        game=game, profiles=((0, 0), (1, 1)), probabilities=np.full(2, 0.5), method="sgm", **facts
    )
    assert [m.support for m in ce.to_nash().strategies] in ([(0,), (0,)], [(1,), (1,)])


@pytest.mark.parametrize(
    "game",
    [
        gk.Blotto((6, 5), [1, 2, 2]),
        gk.RankingDuel.random(5),
        gk.LotSizingGame.random(2, 5),
        gk.LotSizingGame.random(3, 10),
        gk.IntegerGame.random(2, 8, seed=2),
    ],
)
def test_other_families(game):
    ce = gk.solve_correlated(game)
    assert ce.converged
    outcomes = [gk.verify(game, profile).payoffs for profile in ce.profiles]
    assert ce.probabilities @ outcomes == pytest.approx(ce.payoffs)
    if game.zero_sum:
        assert ce.to_nash().value == pytest.approx(gk.solve(game).value, abs=1e-6)


def test_many_mixing_players_get_a_nash_equilibrium():
    game = gk.KnapsackGame.random(5, 100)
    ce = gk.solve_correlated(game)
    assert ce.converged and ce.history[-1].event == "Nash equilibrium"
    eq = ce.to_nash()
    assert gk.verify(game, eq.strategies).regret <= 1e-6
    assert eq.payoffs == pytest.approx(ce.payoffs)


def best_by_the_whole_lp(A, B, weights):
    """One row for each recommendation and each strategy that could be played in its place."""
    cells, rows = np.arange(A.size).reshape(A.shape), []
    for table, places in (A, cells), (B.T, cells.T):
        for told, instead in itertools.permutations(range(len(table)), 2):
            rows.append(np.bincount(places[told], table[instead] - table[told], A.size))
    gains = (weights[0] * A + weights[1] * B).ravel()
    rows = np.reshape(rows, (-1, A.size))
    return -linprog(-gains, rows, np.zeros(len(rows)), np.ones((1, A.size)), [1]).fun


@pytest.mark.parametrize("seed", range(12))
def test_any_weights_give_the_best_of_a_whole_matrix_game(seed):
    rng = np.random.default_rng(seed)
    A, B = rng.integers(0, 3 if seed % 2 else 100, (2, *rng.integers(1, 9, 2)))
    weights = rng.normal(size=2)
    found = gk.solve_correlated(gk.MatrixGame(A, B), weights=weights)
    assert found.converged
    assert weights @ found.payoffs == pytest.approx(best_by_the_whole_lp(A, B, weights), abs=1e-6)


def test_a_game_of_over_a_thousand_cells_is_solved_whole():
    A, B = np.random.default_rng(1).integers(0, 100, (2, 32, 32))
    welfare = sum(gk.solve_correlated(gk.MatrixGame(A, B)).payoffs)
    assert (
        welfare == pytest.approx(best_by_the_whole_lp(A, B, [1, 1])) and round(welfare, 2) == 194.76
    )


def test_the_worst_for_one_driver_in_chicken():
    A = np.array([[6, 2], [7, 0]])
    assert gk.solve_correlated(gk.MatrixGame(A, A.T), weights=[-1, 0]).payoffs[0] == pytest.approx(
        2
    )
