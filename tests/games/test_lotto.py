import numpy as np
import pytest
from scipy.optimize import linprog

import gamekit as gk
from tests import brute

METHODS = ["auto", "compact-lp", "double-oracle", "ellipsoid", "sgm", "sgm-pns", "m-sgm"]


@pytest.mark.parametrize("seed", range(10))
def test_colonel_lotto_agrees_with_the_full_matrix(seed):
    fields = 1 + seed % 4
    game = gk.ColonelLotto.random(6, fields, seed=seed)
    strategies = [
        sorted({tuple(sorted(x)) for x in brute.allocations(n, fields)}) for n in game.troops
    ]
    payoff = brute.zero_sum(lambda x, y: np.sign(np.subtract.outer(x, y)).mean())
    for method in METHODS:
        eq = gk.solve(game, method=method)
        brute.assert_equilibrium(eq, strategies, payoff)
        assert eq.value == pytest.approx(brute.value(strategies, payoff), abs=1e-6)


def test_colonel_lotto_known_value():
    assert gk.solve(gk.ColonelLotto((6, 5), 3)).value == pytest.approx(4 / 27)


def best_reply(game, p, rival, top=300):
    """By an LP on far more integers than any answer uses."""
    draws, reach = np.arange(top + 1), len(game.payoff) // 2
    differences = (-1) ** p * np.subtract.outer(draws, rival.support)
    gains = (-1) ** p * game.payoff[differences.clip(-reach, reach) + reach] @ rival.probabilities
    return -linprog(-gains, A_eq=[draws**0, draws], b_eq=[1, game.means[p]]).fun


@pytest.mark.parametrize(
    ("means", "payoff", "value"),
    [
        *[((a, b), (-1, 0, 1), (a - b) / a) for a, b in [(5, 3), (7, 7), (10, 1), (60, 45)]],
        ((4.5, 2), (-1, 0, 1), 0.55),
        ((4.75, 4.25), (-1, 0, 1), 0.1),
        ((12, 7), np.arange(-4, 5) / 4, 5 / 12),
        ((0, 0), (-1, 0, 1), 0),
        ((0, 0.25), (-1, 0, 1), -0.25),
        ((3, 1), (2,), 2),
    ],
)
def test_general_lotto_known_values(means, payoff, value):
    eq = gk.solve(gk.GeneralLotto(means, payoff))
    assert eq.converged and eq.value == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_general_lotto_resists_every_integer(seed):
    game = gk.GeneralLotto.random(3 if seed < 3 else 9, reach=1 + seed % 3, seed=seed)
    for method in METHODS if seed < 3 else METHODS[:3]:
        eq = gk.solve(game, method=method)
        assert eq.converged
        for p, mixed in enumerate(eq.strategies):
            assert all(type(draw) is int for draw in mixed.support)
            assert mixed.probabilities @ mixed.support == pytest.approx(game.means[p])
            assert best_reply(game, p, eq.strategies[1 - p]) <= eq.payoffs[p] + 1.001e-6


def test_the_range_doubles_until_the_check_passes():
    game = gk.GeneralLotto((7, 7))
    game._first_top = 7
    eq = gk.solve(game)
    assert eq.converged and max(eq.strategies[0].support) > 7
    assert best_reply(game, 0, eq.strategies[1]) <= 1e-9


def test_verify_looks_beyond_the_first_range():
    game, far = gk.GeneralLotto((2, 2)), gk.MixedStrategy([0, 100], [0.98, 0.02])
    check = gk.verify(game, [2, far])
    assert check.payoffs[0] == pytest.approx(0.96)
    assert check.regrets[0] == pytest.approx(best_reply(game, 0, far) - 0.96)
    assert gk.verify(game, check.deviations).regret > 0


def test_a_start_is_a_mixture_with_the_right_mean():
    start = [gk.MixedStrategy([0, 10], [0.5, 0.5]), 3]
    assert gk.solve(gk.GeneralLotto((5, 3)), start=start).value == pytest.approx(0.4)


@pytest.mark.parametrize("seed", range(30))
def test_the_oracle_against_all_pairs_of_draws(seed):
    rng, mean = np.random.default_rng(seed), [0, 0.5, 3, 7.25][seed % 4]
    space = gk.GeneralLotto((mean, 8)).spaces[0]
    gains = 10.0 ** rng.integers(-9, 9) * np.round(rng.normal(size=space.dim), seed % 3)
    lows, highs = range(int(mean) + 1), range(int(mean) + 1, space.dim)
    best = max(np.interp(mean, [i, j], gains[[i, j]]) for i in lows for j in highs)
    answer = space.embed(space.maximize(gains))
    assert answer @ np.arange(space.dim) == pytest.approx(mean)
    assert answer @ gains == pytest.approx(best, abs=1e-13 * np.abs(gains).max())
