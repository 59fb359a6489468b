from collections import defaultdict

import numpy as np
import pytest

import gamekit as gk
from benchmarks.trees import leduc
from tests import tree_games as trees


def node_by_node(root, rounds):
    """CFR+ as it is usually written. Returns the average behaviors."""
    sets = [trees.sets_of(root, p) for p in range(2)]
    regrets = [{name: np.zeros(len(each)) for name, each in hers.items()} for hers in sets]
    totals = [defaultdict(float), defaultdict(float)]

    def matched(weights):
        return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))

    def walk(node, p, now, own, others, gains, reaches):
        if isinstance(node, tuple):
            return node[p]
        is_chance = isinstance(node, gk.Chance)
        chances = [*node.probabilities.values()] if is_chance else now[node.player][node.infoset]
        is_hers = not is_chance and node.player == p
        values = []
        for x, child in zip(chances, node.children.values(), strict=True):
            after = (own * x, others) if is_hers else (own, others * x)
            values.append(walk(child, p, now, *after, gains, reaches))
        if is_hers:
            gains[node.infoset] += others * (np.array(values) - np.dot(chances, values))
            reaches[node.infoset] = own * chances
        return np.dot(chances, values)

    def walked(p):
        now = [{name: matched(each) for name, each in hers.items()} for hers in regrets]
        gains, reaches = defaultdict(float), {}
        walk(root, p, now, 1, 1, gains, reaches)
        return gains, reaches

    for t in range(1, rounds + 1):
        for p in range(2):
            for name, gain in walked(p)[0].items():
                regrets[p][name] = np.maximum(regrets[p][name] + gain, 0)
            for name, reach in walked(p)[1].items():
                totals[p][name] += t * reach
    return [{name: matched(each) for name, each in hers.items()} for hers in totals]


def test_the_arrays_do_what_a_walk_over_the_nodes_does():
    game = gk.ExtensiveGame(trees.kuhn())
    with pytest.warns(RuntimeWarning, match="limit of 25 rounds"):
        eq = gk.solve(game, method="cfr", rounds=25)
    expected = gk.verify(game, node_by_node(trees.kuhn(), 25))
    last = gk.verify(game, eq.history[-1].strategies)
    assert np.allclose(last.regrets + last.payoffs, expected.regrets + expected.payoffs)
    assert not eq.converged and eq.regret == pytest.approx(
        max(trees.regrets(trees.kuhn(), eq.behavior))
    )


@pytest.mark.parametrize("seed", range(20))
def test_random_trees_in_any_unit(seed):
    unit = [1, 1e-6, 1e7][seed % 3]
    root = trees.small_tree(np.random.default_rng(seed), 2, zero_sum=True, unit=unit, seen=0.3)
    eq = gk.solve(gk.ExtensiveGame(root), method="cfr", tol=1e-3 * unit)
    assert eq.converged and max(trees.regrets(root, eq.behavior)) <= 1e-3 * unit


def test_leduc():
    eq = gk.solve(gk.ExtensiveGame(leduc()), method="cfr", tol=1e-3)
    assert eq.converged and eq.value == pytest.approx(-0.085606424078, abs=1e-3)
    assert len(eq.history) < 70


def test_a_time_limit_gives_the_best_so_far():
    game = gk.ExtensiveGame(leduc())
    with pytest.warns(RuntimeWarning, match="time limit"):
        eq = gk.solve(game, method="cfr", tol=0, time_limit=0.05)
    assert eq.regret == pytest.approx(gk.verify(game, eq.behavior).regret)


def test_other_games_are_refused():
    with pytest.raises(gk.GameError, match="needs an ExtensiveGame"):
        gk.solve(gk.MatrixGame([[1, -1]]), method="cfr")
    with pytest.raises(gk.GameError, match="needs a zero-sum game"):
        gk.solve(gk.ExtensiveGame(gk.Decision(0, 0, {0: (1, 1), 1: (0, 0)})), method="cfr")
