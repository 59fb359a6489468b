"""Learning: its answers against brute force, and how it stops."""

import numpy as np
import pytest

import gamekit as gk
from gamekit.backends.lp import LinearProgram
from tests import brute

pytestmark = pytest.mark.filterwarnings("ignore:not converged")


def learn(game, **options):
    return gk.solve(game, method="perturbed-leader", **options)


@pytest.mark.parametrize("seed", range(6))
def test_the_regret_is_the_true_one_and_within_tol(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 4, rng.integers(1, 9, 2))
    eq = learn(gk.MatrixGame(matrix), tol=0.1, seed=seed)
    strategies = [range(size) for size in matrix.shape]
    payoff = brute.zero_sum(lambda s, t: matrix[s, t])
    payoffs, regrets = brute.payoffs_and_regrets(strategies, payoff, brute.product(eq.strategies))
    assert eq.converged and eq.regret == pytest.approx(max(regrets), abs=1e-12)
    assert eq.payoffs == pytest.approx(payoffs)
    assert abs(eq.value - brute.value(strategies, payoff)) <= 0.1


@pytest.mark.parametrize(
    ("game", "value"),
    [
        (gk.Blotto((6, 5), [1, 1, 1]), 4 / 9),
        (gk.ColonelLotto((6, 5), 3), 4 / 27),
        (gk.GeneralLotto((4.5, 2)), 0.55),
        (gk.RankingDuel([0.4, 0.3, 0.2, 0.1]), 0),
    ],
)
def test_known_values_with_no_lp(game, value, monkeypatch):
    monkeypatch.setattr(LinearProgram, "__init__", None)
    eq = learn(game, tol=0.05)
    assert eq.converged and abs(eq.value - value) <= 0.05
    assert gk.verify(game, eq.strategies).regret == pytest.approx(eq.regret)


def test_units_and_a_constant_change_nothing_else():
    matrix = np.random.default_rng(0).normal(size=(6, 5))
    plain = learn(gk.MatrixGame(matrix), rounds=300, tol=0)
    for scale, shift in (1e-9, 0), (1e9, 0), (1, 1e4):
        eq = learn(gk.MatrixGame(matrix * scale + shift), rounds=300, tol=0)
        assert eq.strategies == plain.strategies
        assert eq.regret == pytest.approx(plain.regret * scale)


def test_the_seed_decides_the_answer():
    game = gk.Blotto((6, 5), [1, 2, 3])
    first, again, other = (learn(game, rounds=50, seed=seed).strategies for seed in (1, 1, 2))
    assert first == again != other


def test_it_says_why_it_stopped():
    game = gk.MatrixGame([[3, -1], [-2, 1]])
    with pytest.warns(RuntimeWarning, match="limit of 10,000 rounds"):
        eq = learn(game, tol=1e-12)
    assert not eq.converged and eq.history[-1].event == "round 10000"
    assert eq.regret == min(step.regret for step in eq.history) < 0.05
    with pytest.warns(RuntimeWarning, match="time limit"):
        eq = learn(game, rounds=10**12, time_limit=0.05)
    assert gk.verify(game, eq.strategies).regret == pytest.approx(eq.regret)


def test_a_declared_error_counts():
    class Sloppy:
        dim, error = 2, 0.25

        def embed(self, index):
            return np.eye(2)[index]

        def maximize(self, direction):
            return int(direction[1] > direction[0] + self.error)

    matrix = np.array([[3, -1], [-2, 1]])
    eq = learn(gk.BilinearGame([Sloppy(), Sloppy()], matrix), tol=0.3)
    assert eq.converged and gk.verify(gk.MatrixGame(matrix), eq.strategies).regret <= eq.regret


def test_bad_input():
    with pytest.raises(gk.GameError, match="needs a zero-sum game"):
        learn(gk.KnapsackGame.random(2, 3))
    with pytest.raises(gk.GameError, match="rounds"):
        learn(gk.MatrixGame([[1]]), rounds=0)
