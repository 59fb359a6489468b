import itertools
from fractions import Fraction

import numpy as np
import pytest

import gamekit as gk
from tests import brute


def chances(eq):
    sizes = eq.game.row_payoffs.shape
    return tuple(
        tuple(dict(zip(mixed.support, mixed.fractions, strict=True)).get(i, 0) for i in range(n))
        for mixed, n in zip(eq.strategies, sizes, strict=True)
    )


def corners(matrix):
    """The mixtures at the vertices of matrix @ x <= 1, x >= 0, from every choice of tight rows."""
    rows, n = matrix.shape
    system, sides = np.vstack([matrix, -np.eye(n)]), np.r_[np.ones(rows), np.zeros(n)]
    found = set()
    for tight in map(list, itertools.combinations(range(rows + n), n)):
        if abs(np.linalg.det(system[tight])) > 1e-6:
            x = np.linalg.solve(system[tight], sides[tight])
            if (system @ x <= sides + 1e-9).all() and x.sum() > 1e-9:
                found.add(tuple(Fraction(share).limit_denominator(10**6) for share in x / x.sum()))
    return found


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_every_pair_of_corners(seed):
    rng = np.random.default_rng(seed)
    A, B = rng.integers(1, [3, 4, 20][seed % 3], (2, *rng.integers(1, 6, 2)))
    expected = [
        (x, y)
        for x in corners(B.T)
        for y in corners(A)
        if x @ A @ y == max(A @ y) and x @ B @ y == max(x @ B)
    ]
    found = gk.all_equilibria(gk.MatrixGame((A - 2) / 10, (B - 5) / 3))
    assert sorted(map(chances, found)) == sorted(expected)
    assert (np.diff([sum(eq.payoffs) for eq in found]) <= 1e-12).all()
    tables = (A - 2) / 10, (B - 5) / 3
    for eq in found:
        brute.assert_equilibrium(eq, list(map(range, A.shape)), lambda p, x: tables[p][x])


def test_a_coordination_game_has_one_for_each_set():
    found = gk.all_equilibria(gk.MatrixGame(np.diag([1, 2, 3]), np.diag([1, 2, 3])))
    expected = []
    for marks in list(itertools.product((0, 1), repeat=3))[1:]:
        shares = [Fraction(mark, i + 1) for i, mark in enumerate(marks)]
        expected.append((tuple(share / sum(shares) for share in shares),) * 2)
    assert sorted(map(chances, found)) == sorted(expected)
    assert "6/11" in repr(found[-1]) and "2/11" in repr(found[-1].strategies[1])


def test_eight_by_eight():
    assert len(gk.all_equilibria(gk.MatrixGame(np.eye(8), np.eye(8)))) == 255
    assert len(gk.all_equilibria(gk.MatrixGame(np.zeros((8, 8))))) == 64
    assert len(gk.all_equilibria(gk.MatrixGame.random(8, 8))) % 2 == 1


@pytest.mark.parametrize(
    ("game", "message"),
    [
        (gk.MatrixGame.random(12, 13), "limit is 144. Use pure_equilibria"),
        (gk.KnapsackGame.random(2, 2), "needs a MatrixGame.*Use pure_equilibria"),
        ("chess", "expected a game"),
    ],
)
def test_other_games_are_refused(game, message):
    with pytest.raises(gk.GameError, match=message):
        gk.all_equilibria(game)
