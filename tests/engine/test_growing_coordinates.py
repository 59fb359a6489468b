"""The relaxation on some of its coordinates, against brute force and the flow LP."""

import numpy as np
import pytest

import gamekit as gk
from gamekit.algorithms.saddle_lp import SaddleLP
from gamekit.core.matrices import RepeatedTable, sparse_factors
from gamekit.engine.zero_sum import growing_coordinates as sifting
from tests import brute

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def always_sift(monkeypatch):
    monkeypatch.setattr(sifting, "FEWEST_COORDINATES", 0)
    monkeypatch.setattr(sifting, "SHARE_OF_COORDINATES", 1)
    monkeypatch.setattr(sifting, "NEW_COORDINATES", 1)
    monkeypatch.setattr(sifting, "GROWTH", 0)


@pytest.mark.parametrize("seed", range(20))
def test_small_blotto_games_in_any_unit(seed, always_sift):
    rng, unit = np.random.default_rng(seed), [1e-3, 1, 1e3][seed % 3]
    (a, b), fields = rng.integers(0, 7, 2).tolist(), int(rng.integers(1, 5))
    if seed % 2:
        tables = unit * rng.normal(size=(fields, a + 1, b + 1))
        game = gk.Blotto((a, b), tables=tables)
    else:
        weights = unit * rng.integers(-2, 9, fields)
        tables = weights[:, None, None] * np.sign(np.arange(a + 1)[:, None] - np.arange(b + 1))
        game = gk.Blotto((a, b), weights)
    payoff = brute.zero_sum(lambda s, t: tables[range(fields), s, t].sum())
    strategies = [brute.allocations(troops, fields) for troops in (a, b)]
    brute.assert_equilibrium(gk.solve(game), strategies, payoff)


@pytest.mark.parametrize("tables", [False, True])
def test_a_large_relaxation_is_solved_on_a_part(tables):
    game = gk.Blotto.random((90, 80), 60, tables=tables)
    descriptions = [space.relaxation() for space in game.spaces]
    sifted = sifting.GrowingLP(game, descriptions)
    x, y = sifted.solve()
    whole_x, whole_y = SaddleLP(*descriptions, game.matrix, "simplex").solve()
    assert sifted.whole is None
    value = pytest.approx(whole_x @ (game.matrix @ whole_y), abs=1e-6)
    assert x @ (game.matrix @ y) == value
    assert gk.solve(game).value == value


@pytest.mark.parametrize("seed", range(10))
def test_the_sparse_factors_of_a_part(seed):
    rng = np.random.default_rng(seed)
    matrix = RepeatedTable(rng.normal(size=4), rng.integers(-1, 2, (5, 3)) * 1.0)
    rows, columns = (np.sort(rng.choice(n, 1 + seed, replace=False)) for n in matrix.shape)
    e, g = sparse_factors(matrix, rows, columns)
    part = np.linalg.solve(e.toarray(), g.toarray())
    assert part == pytest.approx(matrix.toarray()[np.ix_(rows, columns)])
