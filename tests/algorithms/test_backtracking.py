import numpy as np
import pytest

import gamekit as gk
from tests import brute

EXAMPLE_6 = gk.KnapsackGame(
    [[15, 8, -3, 43, -15], [24, 13, 44, -1, -45]],
    [[[0] * 5, [39, -90, 11, -84, -43]], [[-73, -58, -78, -49, 72], [0] * 5]],
    [[70, -79, -8, -62, -96], [69, 25, -39, -74, 70]],
    [-140, 40.8],
)
START = [(1, 1, 0, 1, 1), (1, 1, 1, 1, 0)]


def test_example_6_follows_the_papers_path():
    eq = gk.solve(EXAMPLE_6, method="m-sgm", start=START)
    assert [step.level for step in eq.history] == [0, 1, 2, 3, 4, 5, 4]
    assert [step.event for step in eq.history].index("backtrack") == 5
    assert [deviation for step in eq.history for deviation in step.deviations] == [
        (0, (0, 0, 1, 1, 1)),
        (1, (0, 1, 0, 0, 0)),
        (0, (0, 0, 0, 1, 1)),
        (1, (0, 0, 1, 0, 1)),
        (0, (0, 1, 1, 1, 0)),
    ]
    assert eq.history[-1].excluded == ((0, (0, 1, 1, 1, 0)),)
    a, b = (dict(zip(m.support, m.probabilities, strict=True)) for m in eq.strategies)
    assert a == pytest.approx({(0, 0, 1, 1, 1): 29 / 39, (0, 0, 0, 1, 1): 10 / 39})
    assert b == pytest.approx({(0, 1, 0, 0, 0): 8 / 11, (0, 0, 1, 0, 1): 3 / 11})


@pytest.mark.parametrize("seed", range(25))
def test_the_forced_strategy_is_used_and_the_excluded_are_not(seed):
    game = gk.MatrixGame.random(7, 7, seed=seed)
    eq = gk.solve(game, method="m-sgm", sizes=("pure-first", "previous", "smallest")[seed % 3])
    assert eq.converged
    for step in eq.history[1:]:
        if step.event == "sampled game" and step.forced:
            assert step.forced[1] in step.strategies[step.forced[0]].support
            assert all(s not in step.strategies[p].support for p, s in step.excluded)


@pytest.mark.parametrize("method", ["sgm-pns", "m-sgm"])
@pytest.mark.parametrize("seed", range(20))
def test_well_supported(seed, method):
    game = gk.KnapsackGame.random(2, 6, seed=seed)
    eq = gk.solve(game, method=method, tol=15, well_supported=True)
    strategies, payoff = brute.knapsack(game)
    assert eq.converged
    for p, mixed in enumerate(eq.strategies):
        for s in mixed.support:
            profile = brute.replaced(eq.strategies, p, gk.MixedStrategy([s], np.ones(1)))
            assert brute.payoffs_and_regrets(strategies, payoff, brute.product(profile))[1][p] <= 15


@pytest.mark.parametrize("sizes", ["pure-first", "previous", "smallest"])
def test_a_game_that_backtracks_to_the_first_sampled_game(sizes):
    a = [[3, 43, 54, 73], [40, 72, 47, 90], [35, 88, 26, 88], [6, 21, 98, 57], [28, 85, 76, 7]]
    b = [[38, 7, 94, 22], [25, 76, 40, 11], [15, 46, 92, 16], [56, 80, 87, 95], [69, 15, 95, 11]]
    eq = gk.solve(gk.MatrixGame(a, b), method="m-sgm", start=[0, 0], sizes=sizes)
    assert [step.level for step in eq.history].count(0) == 2
    brute.assert_equilibrium(eq, [range(5), range(4)], lambda p, at: np.array([a, b])[p][at])


@pytest.mark.parametrize("seed", range(6))
def test_large_samples_of_nearly_equal_payoffs(seed):
    assert gk.solve(gk.KnapsackGame.random(2, 40, seed=seed), method="m-sgm").converged
