import csv

import numpy as np
import pytest

import gamekit as gk
from gamekit.data import data_path
from tests import brute

METHODS = ["auto", "relax", "compact-lp", "double-oracle", "sgm"]


def written_out(game):
    fields = len(game.weights if game.tables is None else game.tables)

    def payoff(x, y):
        if game.tables is None:
            return game.weights @ np.sign(np.subtract(x, y))
        return game.tables[range(fields), x, y].sum()

    return [brute.allocations(troops, fields) for troops in game.troops], brute.zero_sum(payoff)


def small_game(seed, most=6):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(0, most, 2)
    fields = rng.integers(1, 4)
    if seed % 3 == 0:
        return gk.Blotto((a, b), tables=rng.integers(-2, 3, (fields, a + 1, b + 1)))
    if seed % 3 == 1:
        return gk.Blotto((a, b), np.full(fields, rng.integers(-1, 3)))
    return gk.Blotto((a, b), rng.integers(-1, 4, fields))


@pytest.mark.parametrize("seed", range(45))
def test_small_games_agree_with_the_full_matrix(seed):
    game = small_game(seed)
    strategies, payoff = written_out(game)
    for method in METHODS:
        eq = gk.solve(game, method=method)
        brute.assert_equilibrium(eq, strategies, payoff)
        assert eq.value == pytest.approx(brute.value(strategies, payoff), abs=1e-6)


@pytest.mark.parametrize("method", ["ellipsoid", "sgm-pns", "m-sgm"])
@pytest.mark.parametrize("seed", range(12))
def test_the_slow_methods_on_tiny_games(seed, method):
    game = small_game(seed, most=4)
    brute.assert_equilibrium(gk.solve(game, method=method), *written_out(game))


@pytest.mark.parametrize(
    ("troops", "weights", "value"),
    [
        ((6, 5), [1, 1, 1], 4 / 9),
        ((8, 6), [1, 2, 3], 13 / 9),
        ((9, 5), [1, 1, 1, 1], 7 / 4),
        ((40, 30), [11, 16, 15, 6, 16, 19, 10], 22.76202444),
        ((100, 60), [1] * 5, 1.99922978),  # the relaxation alone says 2
        ((100, 90), None, 43.11357466),
    ],
)
def test_known_values(troops, weights, value):
    if weights is None:
        with open(data_path("electoral-college-2024.csv"), encoding="utf-8") as file:
            weights = [int(row["weight"]) for row in csv.DictReader(file)]
    game = gk.Blotto(troops, weights)
    eq = gk.solve(game)
    assert eq.converged and eq.value == pytest.approx(value, abs=1e-8)
    for space, mixed, total in zip(game.spaces, eq.strategies, troops, strict=True):
        assert len(mixed.support) <= space.dim + 1
        assert {sum(allocation) for allocation in mixed.support} == {total}


@pytest.mark.parametrize("seed", range(6))
def test_cuts_and_the_flow_lp_agree_where_the_relaxation_is_loose(seed):
    game = gk.Blotto.random((16, 11), 3, tables=seed % 2 == 0, seed=seed)
    relaxed, flow = gk.solve(game), gk.solve(game, method="compact-lp")
    assert relaxed.converged and flow.converged
    assert relaxed.value == pytest.approx(flow.value, abs=1e-6)


def test_the_double_oracle_takes_over_when_cuts_run_out(monkeypatch):
    monkeypatch.setattr("gamekit.algorithms.relaxation.MOST_CUT_ROUNDS", 1)
    monkeypatch.setattr("gamekit.engine.zero_sum.stages.LARGEST_EXACT", 0)
    eq = gk.solve(gk.Blotto((100, 60), [1] * 5).quotient()[0], method="relax")
    assert eq.history[-1].event == "sampled game"
    assert eq.value == pytest.approx(1.99922978 / 5, abs=1e-8)


def test_the_ellipsoid_method_needs_no_lp(monkeypatch):
    monkeypatch.delattr("highspy.Highs")
    game = gk.Blotto((4, 3), [1, 1, 1])
    eq = gk.solve(game, method="ellipsoid", tol=1e-4)
    brute.assert_equilibrium(eq, *written_out(game), tol=1e-4)
    assert {step.event for step in eq.history} == {"ellipsoid"}


@pytest.mark.parametrize("floor", [-1e6, -3, -0.5, 0])
@pytest.mark.parametrize("seed", range(8))
def test_the_oracle_when_most_levels_are_at_one_low_gain(seed, floor):
    """Such levels are skipped at first, and yet the best allocation may need some."""
    rng, space = np.random.default_rng(seed), gk.Blotto((60, 1), [1, 2, 3]).spaces[0]
    share = [0.02, 0.1, 0.3][seed % 3]
    gains = np.where(rng.random((3, 61)) < share, rng.uniform(max(floor, -2), 2, (3, 61)), floor)
    best = max(gains[range(3), allocation].sum() for allocation in brute.allocations(60, 3))
    assert gains[range(3), space.check(space.maximize(gains.ravel()))].sum() == pytest.approx(best)
