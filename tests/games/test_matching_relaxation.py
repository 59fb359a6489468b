"""The matching duel by its degree constraints and odd sets, against brute force."""

import itertools

import numpy as np
import pytest

import gamekit as gk
from benchmarks.games import matching_duel
from gamekit.engine.zero_sum.double_oracle_race import DoubleOracleRace
from tests import brute

pytestmark = pytest.mark.filterwarnings("error")


def fractional_matching(space, rng):
    """A mixture of covers by cycles, with a half on each step. A cycle of two is a whole edge."""
    nodes, point = len(space.nodes), np.zeros(space.dim)
    for weight in rng.dirichlet(np.full(3, 0.3)):
        order = rng.permutation(nodes)
        for cycle in np.split(order, rng.choice([[3, 6], [3, 5], [2, 7], [5, 8]])):
            for step in zip(cycle, np.roll(cycle, 1), strict=True):
                point[space.edges.index(tuple(sorted(step)))] += weight / 2
    return point


def test_an_odd_set_is_found_whenever_one_is_violated():
    space, rng, verdicts = gk.MatchingDuel.random(10).spaces[0], np.random.default_rng(0), set()
    matchings = np.array(
        list(map(space.embed, brute.perfect_matchings(space.edges, len(space.nodes))))
    )
    odd_sets = [set(each) for size in (3, 5) for each in itertools.combinations(range(10), size)]
    leaving = np.array([[(u in each) != (v in each) for u, v in space.edges] for each in odd_sets])
    for _ in range(100):
        point = fractional_matching(space, rng)
        cuts, least = space.violated(point), (leaving @ point).min()
        for normal, offset in cuts:
            assert (matchings @ normal).max() <= offset < normal @ point
        if least < 1 - 1e-6:
            assert min(-normal @ point for normal, _ in cuts) == pytest.approx(least, abs=1e-7)
        verdicts.add(bool(cuts))
    assert verdicts == {True, False}


@pytest.mark.parametrize("chances", ["equal", "unequal", "Zipf", "geometric"])
@pytest.mark.parametrize("weights", ["u + v", "random", "tied", "noisy u + v", "distance"])
def test_the_relaxation_alone(weights, chances, monkeypatch):
    monkeypatch.setattr(DoubleOracleRace, "until", lambda *_: None)
    game = matching_duel(8, weights, chances)
    weight = {(u, v): w for u, v, w in game.edges}

    def offers(matching):
        return np.array([weight[edge] for k in range(8) for edge in matching if k in edge])

    eq = gk.solve(game)
    payoff = brute.zero_sum(lambda s, t: game.probabilities @ np.sign(offers(s) - offers(t)))
    brute.assert_equilibrium(eq, [brute.perfect_matchings(list(weight), 8)] * 2, payoff)
    assert [step.event for step in eq.history] == ["relaxation"]


def test_with_equal_probabilities_the_best_pair_up_with_each_other():
    eq = gk.solve(matching_duel(60, "u + v", "equal"))
    assert eq.strategies[0].support == (tuple((k, k + 1) for k in range(0, 60, 2)),)


@pytest.mark.parametrize("chances", ["unequal", "Zipf"])
def test_thirty_nodes_that_all_want_the_same_partners(chances):
    eq = gk.solve(matching_duel(30, "u + v", chances))
    assert eq.converged and eq.history[-1].event == "relaxation"


def test_a_greedy_choice_that_leaves_nodes_unmatched():
    eq = gk.solve(gk.MatchingDuel([(0, 1, 1), (1, 2, 9), (2, 3, 1)]))
    assert eq.strategies[0].support == (((0, 1), (2, 3)),)
