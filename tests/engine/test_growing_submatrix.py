"""Large zero-sum matrices, against SciPy's LP on the whole matrix."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import gamekit as gk

pytestmark = pytest.mark.filterwarnings("error")


def value_of(matrix):
    rows, columns = matrix.shape
    bounds = [(0, None)] * rows + [(None, None)]
    guarantees = np.c_[-matrix.T, np.ones(columns)], np.zeros(columns)
    total = [np.r_[np.ones(rows), 0]], [1]
    return -linprog(np.r_[np.zeros(rows), -1], *guarantees, *total, bounds).fun


def majority(troops, fields):
    plans = itertools.product(range(troops + 1), repeat=fields)
    plans = np.array([plan for plan in plans if sum(plan) == troops])
    return np.sign(np.sign(plans[:, None] - plans).sum(axis=2))


MATRICES = {
    "small supports": lambda rng: rng.normal(size=(200, 150)) + rng.normal(size=(200, 1)),
    "large supports": lambda rng: rng.uniform(-1, 1, (120, 120)),
    "degenerate": lambda rng: majority(7, 5)[rng.permutation(330)[:300]],
    "repeated rows": lambda rng: np.repeat(rng.normal(size=(40, 100)), 3, axis=0),
    "wide": lambda rng: rng.normal(size=(6, 2000)),
    "one column": lambda rng: rng.normal(size=(10_000, 1)),
    "mostly zero": lambda rng: 1.0 * (rng.random((110, 110)) < 0.05),
    "all zero": lambda rng: np.zeros((100, 100)),
    "far from zero": lambda rng: 1000 + rng.normal(size=(300, 40)),
}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e7])
@pytest.mark.parametrize("kind", MATRICES)
def test_both_strategies_guarantee_the_value_in_any_unit(kind, unit):
    matrix = MATRICES[kind](np.random.default_rng(0))
    first, second = gk.solve(gk.MatrixGame(unit * matrix)).strategies
    value = pytest.approx(value_of(matrix), abs=1e-6)
    assert (first.probabilities @ matrix[list(first.support)]).min() == value
    assert (matrix[:, list(second.support)] @ second.probabilities).max() == value


@pytest.mark.parametrize(
    ("kind", "stage"), [("small supports", "submatrix"), ("large supports", "compact LP")]
)
def test_only_large_supports_need_the_whole_matrix(kind, stage):
    found = gk.solve(gk.MatrixGame(MATRICES[kind](np.random.default_rng(0))))
    assert [step.event for step in found.history] == [stage]
