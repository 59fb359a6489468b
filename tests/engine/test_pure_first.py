"""Large games are searched for a pure equilibrium before anything is sampled."""

import itertools
from unittest.mock import patch

import numpy as np
import pytest

import gamekit as gk
from benchmarks.games import charging_game, selection_game
from gamekit.core.payoffs.pairwise import Pairwise
from gamekit.engine.nash import pure_first
from gamekit.engine.nash.whole_matrix import pure_equilibrium


def events(eq):
    return [step.event for step in eq.history]


def test_a_large_matrix_gives_its_pure_equilibrium_at_once():
    first, second = np.random.default_rng(2).uniform(-5, 5, (2, 600, 600))
    eq = gk.solve(gk.MatrixGame(first, second))
    assert [mixed.support for mixed in eq.strategies] == [(312,), (402,)]
    assert (eq.regret, events(eq)) == (0, ["pure start"])


@pytest.mark.parametrize("seed", range(60))
def test_the_scan_misses_no_pure_equilibrium_among_ties(seed):
    rng = np.random.default_rng(seed)
    first, second = rng.integers(0, 4, (2, *rng.integers(1, 6, 2)))
    second -= 2 * first
    stable = [
        (i, j)
        for i, j in np.ndindex(first.shape)
        if first[i, j] == max(first[:, j]) and second[i, j] == max(second[i])
    ]
    found = pure_equilibrium(gk.MatrixGame(first, second))
    assert tuple(mixed.support[0] for mixed in found) in stable if stable else found is None


def test_a_large_matrix_with_no_pure_equilibrium_is_still_solved():
    first, second = np.full((2, 300, 300), -9.0)
    first[:2, :], second[:, :2] = 0, 0
    first[:2, :2], second[:2, :2] = np.eye(2), 1 - 3 * np.eye(2)
    eq = gk.solve(gk.MatrixGame(first, second))
    assert eq.converged
    assert eq.strategies[0].probabilities == pytest.approx([0.5, 0.5])


def test_no_car_could_charge_in_cheaper_hours():
    game = charging_game(12, 8, seed=0)
    eq = gk.solve(game)
    assert eq.converged and events(eq) == ["pure start"]
    plans = [np.array(mixed.support[0]) for mixed in eq.strategies]
    for p, space in enumerate(game.spaces):
        rivals_load = sum(plans) - plans[p]
        for hours in itertools.combinations(range(8), plans[p].sum()):
            other = np.isin(range(8), hours) * 1
            assert space.own(other) - rivals_load @ other <= eq.payoffs[p] + 1e-9


def test_where_best_responses_cycle_the_players_mix():
    """Five pairs each play matching pennies."""
    interactions = np.zeros((10, 10, 1))
    interactions[range(0, 10, 2), range(1, 10, 2)] = 2
    interactions[range(1, 10, 2), range(0, 10, 2)] = -2
    eq = gk.solve(gk.KnapsackGame([[-1], [1]] * 5, interactions, np.ones((10, 1)), np.ones(10)))
    assert eq.converged and events(eq)[:2] == ["pure start", "sampled game"]
    assert np.allclose([mixed.probabilities for mixed in eq.strategies], 0.5)


def test_a_short_cycle_among_many_players_is_given_up_at_once():
    interactions = np.zeros((40, 40, 1))
    interactions[0, 1], interactions[1, 0] = 2, -2
    game = gk.KnapsackGame([[-1]] + [[1]] * 39, interactions, np.ones((40, 1)), np.ones(40))
    with patch.object(pure_first, "take_turns", wraps=pure_first.take_turns) as rounds:
        assert gk.solve(game).converged
    assert 0 < rounds.call_count <= 4


def test_a_readers_start_is_kept():
    game = selection_game(10, 5, 0.5, "positive")
    eq = gk.solve(game, start=[(0,) * 5] * 10)
    assert eq.converged
    assert [mixed.support for mixed in eq.history[0].strategies] == [((0,) * 5,)] * 10


def test_all_rivals_at_once_give_what_their_matrices_do():
    rng = np.random.default_rng(0)
    interactions, means = rng.normal(size=(4, 4, 6)), list(rng.random((4, 6)))
    game = gk.KnapsackGame(np.zeros((4, 6)), interactions, np.ones((4, 6)), np.ones(4))
    for p, name in itertools.product(range(4), ["direction", "direction_sizes"]):
        expected = getattr(Pairwise, name)(game.payoff_kind, p, means)
        assert getattr(game.payoff_kind, name)(p, means) == pytest.approx(expected)
