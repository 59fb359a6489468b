"""Each algorithm with its chapter's own inner step, against brute force and against the engine."""

import itertools

import numpy as np
import pytest

import gamekit as gk
from gamekit.algorithms.column_generation import LinearMaster, generate_columns
from gamekit.algorithms.correlated import best_lottery, check, correlated_equilibrium
from gamekit.algorithms.ellipsoid import ellipsoid_method
from gamekit.algorithms.lemke import from_prior, lemke
from gamekit.algorithms.planner_loop import Planner, planner_loop
from gamekit.algorithms.sample import Sample
from gamekit.backends.joint import JointProgram
from gamekit.core.run import Run
from gamekit.engine.decomposition.least_squares import LeastSquaresMaster
from gamekit.engine.pure import search
from tests import brute


@pytest.mark.parametrize("deepest", [False, True])
@pytest.mark.parametrize("kind", [LinearMaster, LeastSquaresMaster])
@pytest.mark.parametrize("seed", range(6))
def test_both_masters_on_points_inside_and_outside(kind, deepest, seed):
    rng, unit = np.random.default_rng(seed), [1e-4, 1, 1e5][seed % 3]
    corners = unit * rng.integers(-5, 6, (12, 4))

    class Corners:
        dim, embed = 4, corners.__getitem__

        def maximize(self, direction):
            return int((corners @ direction).argmax())

    master = kind(Corners(), unit)
    for _ in range(5):  # one master for all, as in the ellipsoid method
        point = rng.dirichlet(np.full(12, 0.3)) @ corners
        generate_columns(master, point, deepest)
        mixed = master.mixture()
        assert len(mixed.support) <= 5
        mean = mixed.probabilities @ corners[list(mixed.support)]
        assert mean == pytest.approx(point, abs=1e-8 * unit)
        away = rng.normal(size=4)
        outside = corners[(corners @ away).argmax()] + 0.01 * unit * away
        normal, offset = generate_columns(master, outside, deepest)
        assert (corners @ normal).max() <= offset + 1e-12 * unit < normal @ outside


@pytest.mark.parametrize("seed", range(10))
def test_the_planners_loop_and_branch_and_cut_list_the_same(seed, monkeypatch):
    monkeypatch.setattr(search, "LARGEST_LIST", 0)
    players = 2 + seed % 2
    game = gk.KnapsackGame.random(players, 7 - players, positive=seed % 3 > 0, seed=seed)
    weights = np.random.default_rng(seed).normal(size=players)
    taught = list(planner_loop(Run(game), Planner(JointProgram(game, ""), weights)))
    assert sorted(map(tuple, taught)) == sorted(brute.pure_equilibria(*brute.knapsack(game)))
    values = [weights @ gk.verify(game, profile).payoffs for profile in taught]
    theirs = [weights @ eq.payoffs for eq in gk.pure_equilibria(game, weights=weights)]
    assert values == pytest.approx(theirs)


@pytest.mark.parametrize("seed", range(10))
def test_one_path_of_lemke_ends_at_an_equilibrium(seed):
    rng, owners = np.random.default_rng(seed), np.repeat([0, 1, 2], [3, 4, 2])
    payoffs = rng.normal(size=(9, 9)) * (owners[:, None] != owners)
    prior = np.concatenate([rng.dirichlet(np.ones(count)) for count in (3, 4, 2)])
    z, _ = lemke(payoffs, owners, from_prior(payoffs, owners, prior), 1000)
    for p in range(3):
        mine, earned = z[owners == p], (payoffs @ z)[owners == p]
        assert mine.min() >= -1e-12 and mine.sum() == pytest.approx(1)
        assert mine @ earned == pytest.approx(earned.max())


@pytest.mark.parametrize("seed", range(6))
def test_the_whole_correlated_lp_and_the_lazy_one_agree(seed):
    game, weights = gk.MatrixGame.random(4, 5, seed=seed), np.array([1, seed - 3])
    sample = Sample(game)
    sample.grow([*itertools.product([0], range(4)), *itertools.product([1], range(5))])
    lottery = correlated_equilibrium(Run(game), sample, lambda: best_lottery(sample, weights))
    theirs = gk.solve_correlated(game, weights=weights)
    assert weights @ check(lottery)[0].payoffs == pytest.approx(weights @ theirs.payoffs)


def test_the_ellipsoid_method_with_the_chapters_master():
    game = gk.MatrixGame(np.diag([1, 2, 3]))
    found = gk.verify(game, ellipsoid_method(Run(game), game))
    assert found.regret <= 1e-6 and found.payoffs[0] == pytest.approx(6 / 11, abs=1e-6)
