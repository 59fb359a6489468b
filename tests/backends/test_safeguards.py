"""For each safeguard of the careful search, models that go wrong or unconverged without it."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from benchmarks.games import quadratic_game

pytestmark = pytest.mark.filterwarnings("error")


def alone(variables, constraints, payoff):
    return gk.solve(gk.IntegerGame([gk.Player(variables, constraints, payoff)]))


@pytest.mark.parametrize("seed", [20, 61, 135, 169])
def test_light_items_beside_heavy_ones(seed):
    """Faint terms are left out of a solver's rows, big Ms are capped, and its leaks are cut off."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 20, (2, 10))
    weights = (
        weights * 10.0 ** rng.choice([0, 0, rng.integers(5, 13)], (2, 10)) * [1, 1.1][seed % 2]
    )
    points = np.array(list(itertools.product((0, 1), repeat=10)))
    room = weights @ points[rng.integers(len(points))] + rng.uniform(0.01, 3, 2)
    values, x = rng.uniform(1, 9, 10), cp.Variable(10, boolean=True)
    best = (points @ values)[(points @ weights.T <= room).all(axis=1)].max()
    assert alone(x, [weights @ x <= room], values @ x).payoffs[0] == pytest.approx(best, abs=1e-7)


def test_a_payoff_that_is_not_concave_is_polished():
    rng, x = np.random.default_rng(18), cp.Variable(4, bounds=[0, 10])
    half = rng.normal(size=(4, 4))
    form, rows = half + half.T - 2 * np.eye(4), rng.uniform(1, 3, (2, 4))
    unit, gains = 10 ** rng.uniform(0, 3), 10 * rng.normal(size=4)
    eq = alone(x, [rows @ x <= 25], unit * (gains @ x + x @ form @ x))
    grid = np.array(list(itertools.product(np.linspace(0, 10, 21), repeat=4)))
    grid = grid[(grid @ rows.T <= 25).all(axis=1)]
    assert eq.converged and eq.payoffs[0] >= unit * ((gains + grid @ form) * grid).sum(axis=1).max()


def test_integers_too_wide_for_a_solver_are_rounded_afterwards():
    rng = np.random.default_rng(8)
    size, highest = int(rng.integers(1, 6)), int(10 ** rng.uniform(2, 8))
    space = quadratic_game(size, highest, False, 8).spaces[1]
    best = np.array(space.maximize(np.zeros(space.dim)))
    corners = itertools.product((0, highest), repeat=size)
    legal = [each for each in corners if sum(each) <= size * highest // 2]
    assert space.own(best) >= max(map(space.own, legal))
    assert space.error <= 1e-6 * space.magnitude
