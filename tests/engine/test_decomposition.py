import itertools

import numpy as np
import pytest

import gamekit as gk
from tests import brute

CASES = {
    "allocations": lambda: (gk.Blotto((5, 5), [1, 2, 3]), brute.allocations(5, 3)),
    "rankings": lambda: (gk.RankingDuel.random(4), list(itertools.permutations(range(4)))),
    "trees": lambda: (gk.SearchTreeDuel.random(5), brute.search_trees(5)),
    "matchings": lambda: (
        gk.MatchingDuel.random(6),
        brute.perfect_matchings(list(itertools.combinations(range(6), 2)), 6),
    ),
    "knapsacks": lambda: (game := gk.KnapsackGame.random(2, 6), brute.knapsack(game)[0][0]),
    "choices": lambda: (gk.MatrixGame(np.eye(5)), range(5)),
    "box": lambda: (
        gk.BilinearGame([gk.Polytope(np.r_[np.eye(3), -np.eye(3)], [1e4] * 6)] * 2, np.eye(3)),
        list(itertools.product((-1e4, 1e4), repeat=3)),
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(8))
def test_points_inside_and_outside(case, seed):
    game, strategies = CASES[case]()
    space, rng = game.spaces[0], np.random.default_rng(seed)
    vertices = np.array([space.embed(s) for s in strategies])
    unit = abs(vertices).max()
    weights = rng.dirichlet(np.full(len(vertices), (0.02, 1)[seed % 2]))
    point = weights @ vertices if seed else vertices.mean(axis=0)
    mixed = gk.decompose(space, point)
    assert len(mixed.support) <= space.dim + 1 and set(mixed.support) <= set(strategies)
    mean = mixed.probabilities @ [space.embed(s) for s in mixed.support]
    np.testing.assert_allclose(mean, point, atol=1e-8 * unit, rtol=0)

    away = rng.normal(size=space.dim)
    outside = vertices[(vertices @ away).argmax()] + unit * away * 10.0 ** -(seed % 6)
    with pytest.raises(gk.GameError, match="no mixture") as raised:
        gk.decompose(space, outside)
    normal, offset = raised.value.hyperplane
    assert (vertices @ normal).max() <= offset + 1e-12 * unit and normal @ outside > offset


def test_marginals_that_meet_the_budget_only_on_average():
    space = gk.Blotto((3, 3), [1, 1, 1]).spaces[0]
    with pytest.raises(gk.GameError) as raised:
        gk.decompose(space, [0.5, 0, 0.5, 0] * 3)  # even numbers never add up to three
    normal, offset = raised.value.hyperplane
    assert max(normal @ space.embed(s) for s in brute.allocations(3, 3)) == pytest.approx(offset)
