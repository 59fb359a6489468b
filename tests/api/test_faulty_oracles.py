"""A reader's oracle that is wrong, or that shares its objects."""

import math

import numpy as np
import pytest

import gamekit as gk
from tests.every_kind import Pick

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = np.array([[3.0, -1, 2], [-2, 1, 0], [1, 0, -3]])


class Worst(Pick):
    def maximize(self, direction):
        return int(np.argmin(direction))


class Forgetful(Pick):
    def own(self, index):
        return [9.0, 0, 0][index]


@pytest.mark.parametrize("solver", [gk.solve, gk.solve_correlated])
@pytest.mark.parametrize("space", [Worst(3), Forgetful(3)])
@pytest.mark.parametrize("zero_sum", [False, True])
def test_a_contradiction_is_never_converged(solver, space, zero_sum):
    other = -MATRIX.T if zero_sum else np.eye(3)[::-1]
    matrices = {(1, 0): MATRIX if isinstance(space, Worst) else -MATRIX, (0, 1): other}
    matrices[0, 1] = -matrices[1, 0].T if zero_sum else matrices[0, 1]
    with pytest.warns(RuntimeWarning, match=r"player 1 contradicts.*response \d.*strategy \d"):
        eq = solver(gk.PolymatrixGame([Pick(3), space], matrices))
    assert not eq.converged and eq.regret == math.inf and "NOT CONVERGED" in repr(eq)


def test_each_strategy_in_use_counts_and_not_only_their_mean():
    class SecondBest(Pick):
        def maximize(self, direction):
            return int(np.argsort(direction)[-2])

    game = gk.BilinearGame([SecondBest(3), Pick(1)], [[0], [5], [6]])
    with pytest.warns(RuntimeWarning, match="player 0 .* response 1 .* strategy 2, by 1 more"):
        check = gk.verify(game, [gk.MixedStrategy([0, 2], [0.5, 0.5]), 0])
    assert check.regrets == (math.inf, 0)
    game.spaces[0].error = 1.0
    assert gk.verify(game, [gk.MixedStrategy([0, 2], [0.5, 0.5]), 0]).regrets == (3, 0)


@pytest.mark.parametrize("kind", [list, np.array])
@pytest.mark.parametrize("method", ["auto", "m-sgm", "ellipsoid", "perturbed-leader", "correlated"])
def test_an_oracle_that_reuses_its_objects(kind, method):
    class Reusing:
        dim = 3

        def __init__(self):
            self.answer, self.vector = kind([0, 0, 0]), np.zeros(3)

        def embed(self, marks):
            self.vector[:] = marks
            return self.vector

        def maximize(self, direction):
            self.answer[:] = np.arange(3) == np.argmax(direction)
            direction[:] = 0
            return self.answer

    game, tol = gk.BilinearGame([Reusing(), Reusing()], MATRIX), 1e-6
    if method == "correlated":
        eq = gk.solve_correlated(game)
    else:
        eq = gk.solve(game, method=method, tol=(tol := 0.1 if "leader" in method else tol))
    assert eq.converged and abs(eq.value - gk.solve(gk.MatrixGame(MATRIX)).value) <= 2 * tol
