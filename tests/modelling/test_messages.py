"""A refusal gives the true reason, and its advice leads to the same game."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from gamekit.backends.lp import LinearProgram, Status
from tests.modelling.test_cases import alone

pytestmark = pytest.mark.filterwarnings("error")


def test_the_square_of_a_norm():
    x = cp.Variable(2)
    with pytest.raises(gk.GameError, match="cp.sum_squares"):
        alone(x, [], -(cp.norm(x - 1, 2) ** 2))
    assert alone(x, [], -cp.sum_squares(x - 1)).strategies[0].support == ((1, 1),)


def test_a_binary_times_a_quantity():
    b, x, w, low, high = (
        cp.Variable(boolean=True),
        cp.Variable(bounds=[-2, 5]),
        cp.Variable(),
        -2,
        5,
    )
    with pytest.raises(gk.GameError, match="new variable w with") as refusal:
        alone([b, x], [b * x <= 3], x + 4 * b)
    rules = str(refusal.value).split("new variable w with ")[1].replace(" and ", ", ")
    rules = list(eval(rules, {"L": low, "U": high, "b": b, "x": x, "w": w}))
    assert alone([b, x, w], [*rules, w <= 3], x + 4 * b).payoffs == (7,)
    assert alone([b, x, w], [*rules, w <= 3], x + b).payoffs == (5,)


def test_an_unbounded_best_response_on_the_way():
    q, p = cp.Variable(nonneg=True), cp.Variable(nonneg=True)

    def market(limits):
        firm = gk.Player(q, limits, (p - 2) * q, name="the firm")
        return gk.IntegerGame([firm, gk.Player(p, [], p * (10 - q) - p**2 / 2)])

    with pytest.raises(gk.GameError, match="the firm has an unbounded.*may exist.*bounds"):
        gk.solve(market([]), method="sgm")
    eq = gk.solve(market([q <= 100]))
    means = [(mixed.probabilities @ mixed.support).item() for mixed in eq.strategies]
    assert eq.converged and means == pytest.approx([8, 2], abs=3e-3)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        ((0, 0, 0, 2.5, 0), r"entry \[3\] of constraint 0 is broken: it asks that 6 <= 5$"),
        ((1, 1, 1, 1, 1), "constraint 1 is broken: it asks that 4 <= 3$"),
        ((0, 0, 0, 0, 0.5), "n is 0.5; expected a whole number"),
        ((0, -1, 0, 0, 1), r"x\[1\] is -1; expected 0 to 2"),
        ((0, 2, 0, 0, 2), "root of a negative number"),
    ],
)
def test_an_illegal_strategy_is_explained_in_her_own_terms(strategy, message):
    x, n = cp.Variable(4, name="x", nonneg=True), cp.Variable(name="n", integer=True)
    rules = [2 * x + 1 <= 5, cp.sum(x) <= 4 - n, n >= 0]
    game = gk.IntegerGame([gk.Player([x, n], rules, cp.sqrt(3 - n - x[1]), name="Ann")])
    with pytest.raises(gk.GameError, match=f"Ann: .*({message})"):
        gk.verify(game, [strategy])
    with pytest.raises(gk.GameError, match="illegal strategy for Ann"):
        gk.verify(pickle.loads(pickle.dumps(game)), [strategy])


def test_an_oracle_that_gives_up_names_its_player(monkeypatch):
    monkeypatch.setattr(LinearProgram, "run", lambda model, seconds: Status.kSolveError)
    x, table = cp.Variable(9), np.random.default_rng(0).uniform(1, 2, (4, 9))
    player = gk.Player(x, [table @ x == table.sum(axis=1), cp.abs(x) <= 3], x[0], name="Ann")
    with pytest.raises(gk.GameError, match="no feasible strategy of Ann was found"):
        gk.solve(gk.IntegerGame([player]))
