import itertools

import numpy as np
import pytest

import gamekit as gk
from tests import brute


def methods(game):
    small = game.spaces[0].dim <= 9
    compact = [] if isinstance(game, gk.MatchingDuel) else ["compact-lp"]
    return ["auto", "double-oracle", "sgm", *compact, *["ellipsoid", "sgm-pns", "m-sgm"] * small]


def tied_probabilities(n, seed):
    counts = np.random.default_rng(seed).integers(0, 5, n) + (np.arange(n) == 0)
    return counts / counts.sum()


def zipf(n):
    return 1 / np.arange(1, n + 1) / (1 / np.arange(1, n + 1)).sum()


@pytest.mark.parametrize("seed", range(15))
def test_rankings(seed):
    n = 1 + seed % 5
    game = gk.RankingDuel(chances := tied_probabilities(n, seed))
    payoff = brute.zero_sum(lambda s, t: chances @ np.sign(np.argsort(t) - np.argsort(s)))
    for method in methods(game):
        eq = gk.solve(game, method=method)
        brute.assert_equilibrium(eq, [list(itertools.permutations(range(n)))] * 2, payoff)


@pytest.mark.parametrize("seed", range(18))
def test_search_trees(seed):
    n = 1 + seed % 6
    game = gk.SearchTreeDuel(chances := tied_probabilities(n, seed))
    payoff = brute.zero_sum(lambda s, t: chances @ np.sign(np.subtract(t, s)))
    for method in methods(game):
        brute.assert_equilibrium(gk.solve(game, method=method), [brute.search_trees(n)] * 2, payoff)


def test_exactly_the_real_trees_are_legal():
    game, legal = gk.SearchTreeDuel(zipf(4)), []
    for depths in itertools.product(range(5), repeat=4):
        try:
            legal.append(game.spaces[0].check(depths))
        except gk.GameError:
            continue
    assert sorted(legal) == sorted(brute.search_trees(4))


@pytest.mark.parametrize("seed", range(15))
def test_matchings_with_odd_cycles_and_ties(seed):
    rng, n = np.random.default_rng(seed), 4 + 2 * (seed % 3)
    pairs = itertools.combinations(range(n), 2)
    weight = {(u, v): rng.integers(1, 5) for u, v in pairs if v == u + 1 or rng.random() < 0.6}
    chances = tied_probabilities(n, seed)
    game = gk.MatchingDuel([(*edge, w) for edge, w in weight.items()], chances)

    def at_nodes(matching):
        return np.array([w for _, w in sorted((v, weight[e]) for e in matching for v in e)])

    payoff = brute.zero_sum(lambda s, t: chances @ np.sign(at_nodes(s) - at_nodes(t)))
    for method in methods(game):
        eq = gk.solve(game, method=method)
        brute.assert_equilibrium(eq, [brute.perfect_matchings(weight, n)] * 2, payoff)


def test_named_nodes_take_probabilities_by_name():
    edges = [("d", "a", 1), ("a", "b", 2), ("b", "c", 3), ("c", "d", 0)]
    game = gk.MatchingDuel(edges, {"c": 0.1, "a": 0.6, "b": 0.2, "d": 0.1})
    check = gk.verify(game, [[("b", "a"), ("c", "d")], [("d", "a"), ("b", "c")]])
    assert check.payoffs[0] == pytest.approx(0.6 - 0.2 - 0.1 - 0.1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: gk.RankingDuel(zipf(50)),
        lambda: gk.SearchTreeDuel(zipf(40)),
        lambda: gk.MatchingDuel.random(100),
    ],
)
def test_full_size(make):
    game = make()
    assert gk.verify(game, gk.solve(game).strategies).regret <= 1e-6


@pytest.mark.parametrize("ratio", [0.5, 0.6])
def test_probabilities_that_span_many_orders_of_magnitude(ratio):
    chances = ratio ** np.arange(40)
    game = gk.RankingDuel(chances / chances.sum())
    assert gk.verify(game, gk.solve(game).strategies).regret <= 1e-6


@pytest.mark.parametrize("seed", range(30))
def test_leaving_out_great_depths_loses_no_tree(seed, monkeypatch):
    monkeypatch.setattr("gamekit.spaces.search_trees.MANY_KEYS", 0)
    monkeypatch.setattr("gamekit.spaces.search_trees.DEPTH_PER_BIT", 1)
    rng, space = np.random.default_rng(seed), gk.SearchTreeDuel(zipf(7)).spaces[0]
    gains = rng.integers(-3, 4, (7, 7))
    if seed % 3 > 0:  # deeper is worse
        gains = -np.sort(gains, axis=1)
    if seed % 3 > 1:  # and all great depths are alike
        gains[:, 3:] = gains[:, [3]]
    best = max(gains[range(7), depths].sum() for depths in brute.search_trees(7))
    assert gains[range(7), space.check(space.maximize(1.0 * gains.ravel()))].sum() == best
