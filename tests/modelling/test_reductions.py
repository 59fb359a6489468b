"""Functions and constraints that cvxpy reduces, judged by cvxpy's own values on full tables."""

import functools
import itertools
import json
import pickle

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from tests import brute
from tests.modelling.test_cases import alone

pytestmark = pytest.mark.filterwarnings("error")

COSTS = {
    "sum_largest": lambda x: cp.sum_largest(x, 2),
    "sum_smallest": lambda x: -cp.sum_smallest(x - 1, 2),
    "huber": lambda x: cp.sum(cp.huber(x - 0.7, 1.5)),
    "dotsort": lambda x: cp.dotsort(x, np.array([1, 3, 0.5])),
    "cummax": lambda x: cp.sum(cp.cummax(x)),
    "cvar": lambda x: cp.cvar(x, 1 / 3),
    "ptp": lambda x: cp.ptp(x),
    "tv": lambda x: cp.tv(x),
    "norm of pos": lambda x: cp.norm1(cp.pos(x - 0.2)),
    "mixed_norm": lambda x: cp.mixed_norm(cp.vstack([x, x - 1]), 1, 1),
    "huber of abs": lambda x: cp.sum(cp.huber(cp.abs(x - 1) + 1)),
    "largest of abs": lambda x: cp.sum_largest(cp.abs(x - 1), 2),
    "square of largest": lambda x: cp.square(cp.sum_largest(cp.pos(x), 2)) / 3,
    "square of a norm": lambda x: cp.square(cp.norm1(x - 1)) / 3,
    "log of smallest": lambda x: -cp.log(3 + cp.sum_smallest(x, 2)),
}
GRID = list(itertools.product(range(-1, 3), repeat=3))


def table_payoff(players):
    @functools.cache  # cvxpy is slow to evaluate
    def payoff(p, profile):
        for player, strategy in zip(players, profile, strict=True):
            player.variables.value = np.array(strategy, dtype=float)
        return float(players[p].payoff.value)

    return payoff


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.parametrize("zero_sum", [False, True])
def test_costs_in_a_game(name, zero_sum, tmp_path):
    x, y = cp.Variable(3, integer=True, bounds=[-1, 2]), cp.Variable(3, boolean=True)
    first = np.array([1, 2.5, 0.5]) @ x - 2 * x @ y - COSTS[name](x)
    second = -first if zero_sum else (x - 0.5) @ y
    players = [gk.Player(x, [], first), gk.Player(y, [cp.sum(y) == 1], second)]
    strategies = [GRID, [(1, 0, 0), (0, 1, 0), (0, 0, 1)]]
    game = gk.IntegerGame(players)
    gk.save(game, tmp_path / "game.json")
    payoff = table_payoff(players)
    for each in game, gk.load(tmp_path / "game.json"), pickle.loads(pickle.dumps(game)):
        eq = gk.solve(each)
        brute.assert_equilibrium(eq, strategies, payoff)
        assert hasattr(eq, "value") == zero_sum
    if not zero_sum:
        found = [tuple(m.support[0] for m in eq.strategies) for eq in gk.pure_equilibria(game)]
        assert sorted(found) == sorted(brute.pure_equilibria(strategies, payoff))


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.parametrize(("scale", "unit"), [(1, 1), (1e-5, 1e7), (1e6, 1e-9)])
def test_continuous_costs_in_any_units_agree_with_cvxpy(name, scale, unit):
    gains, plain = np.array([1, 2.5, -0.5]), cp.Variable(3, bounds=[-1, 2])
    best = cp.Problem(cp.Maximize(gains @ plain - COSTS[name](plain))).solve(cp.CLARABEL)
    x = cp.Variable(3, bounds=[-scale, 2 * scale])
    eq = alone(x, [], unit * (gains @ x / scale - COSTS[name](x / scale)))
    assert eq.converged and eq.payoffs[0] / unit == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    "name",
    sorted(COSTS.keys() - {"huber", "huber of abs", "square of largest", "square of a norm"}),
)
def test_limits_on_the_same_functions(name):
    x, gains = cp.Variable(3, integer=True, bounds=[-1, 2]), np.array([1, 2.5, -0.6])
    cost, values = COSTS[name](x), {}
    for point in GRID:
        x.value = np.array(point, dtype=float)
        values[point] = cost.value
    limit = np.median(list(values.values())) + 0.01
    eq = alone(x, [cost <= limit], gains @ x)
    assert eq.payoffs[0] == pytest.approx(max(gains @ s for s in GRID if values[s] <= limit))
    with pytest.raises(gk.GameError, match="constraint 0 is broken"):
        gk.verify(eq.game, [max(GRID, key=values.get)])


@pytest.mark.parametrize("name", sorted(COSTS.keys() - {"log of smallest", "square of largest"}))
def test_as_a_gain_each_is_refused(name):
    x = cp.Variable(3, bounds=[-1, 2])
    with pytest.raises(gk.GameError, match="not concave"):
        alone(x, [], COSTS[name](x))


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b, c: 3 * (a ^ b) - a - b,
        lambda a, b, c: 2 * (a & ~b) + 3 * (b | c) - 2 * c - b,
        lambda a, b, c: 5 * ((a ^ b) & ~(a | c)) - cp.logic.Xor(a, b, c) * c,
    ],
)
def test_logic(formula):
    bits = [cp.Variable(boolean=True) for _ in range(3)]
    payoff, values = formula(*bits), {}
    game = gk.IntegerGame([gk.Player(bits, [], payoff)])
    for point in itertools.product((0, 1), repeat=3):
        for bit, value in zip(bits, point, strict=True):
            bit.value = value
        values[point] = payoff.value
        assert gk.verify(game, [point]).payoffs == (values[point],)
    assert gk.solve(game).payoffs == gk.best_pure(game).payoffs == (max(values.values()),)


def test_logic_in_a_constraint_and_against_a_rival():
    a, b, y = (cp.Variable(boolean=True) for _ in range(3))
    agree = (a & b) * y + (1 - (a & b)) * (1 - y)
    game = gk.IntegerGame([gk.Player([a, b], [(a | b) == 1], agree), gk.Player(y, [], -agree)])
    assert gk.solve(game).value == pytest.approx(0.5)
    with pytest.raises(gk.GameError, match="constraint 0 is broken: it asks that 0 == 1"):
        gk.verify(game, [(0, 0), (1,)])


@pytest.mark.parametrize("ineq_form", [False, True])
def test_a_finite_set(ineq_form, tmp_path):
    x = cp.Variable((2, 2))
    allowed = cp.FiniteSet(x, [0.5, 2, 7], ineq_form=ineq_form)
    eq = alone(x, [x <= 9, allowed], -cp.sum(cp.abs(x - np.array([[0, 3], [5, 1]]))))
    assert eq.converged and eq.strategies[0].support == ((0.5, 2, 7, 0.5),)
    with pytest.raises(gk.GameError, match=r"entry \[0, 1\] of constraint 1 .* (2 == 3|3 == 2)"):
        gk.verify(eq.game, [(0.5, 3, 7, 0.5)])
    gk.save(eq.game, tmp_path / "game.json")
    assert gk.solve(gk.load(tmp_path / "game.json")).strategies == eq.strategies


def test_only_hidden_variables_need_the_third_format(tmp_path):
    x, path = cp.Variable(3, bounds=[0, 1]), tmp_path / "game.json"
    for cost, version in (cp.sum(x), 1), (cp.sum(cp.cummax(x)), 2), (cp.sum_largest(x, 2), 3):
        gk.save(gk.IntegerGame([gk.Player(x, [], -cost)]), path)
        assert json.loads(path.read_text())["format"] == f"gamekit/{version}"
    path.write_text(path.read_text().replace("gamekit/3", "gamekit/2"))
    with pytest.raises(gk.GameError, match='no "hidden"; expected gamekit/3'):
        gk.load(path)


@pytest.mark.parametrize(
    ("marks", "best"),
    [({"symmetric": True}, 5), ({"diag": True}, 4), ({"sparsity": ([0, 1], [1, 1])}, 6)],
)
def test_patterns_of_a_matrix_variable(marks, best):
    x = cp.Variable((2, 2), **marks)
    gains = np.array([[1, 3], [-2, 3]])
    assert alone(x, [x >= 0, x <= 1], cp.sum(cp.multiply(gains, x))).payoffs == (best,)


def test_a_function_with_no_limit_keeps_only_its_domain():
    x = cp.Variable(2, nonneg=True)
    eq = alone(x, [cp.log(1 - x) >= np.array([-np.inf, -1])], cp.sum(x))
    assert eq.converged and eq.strategies[0].support[0] == pytest.approx((1, 1 - np.exp(-1)))
