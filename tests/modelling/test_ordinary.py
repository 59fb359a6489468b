"""Models as people write them: none may crash, and each has its right value."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from benchmarks.shapes import SHAPES
from gamekit.backends import search
from gamekit.backends.plain import PlainSolver
from gamekit.spaces import integer_programs
from tests import brute, ordinary_models
from tests.every_kind import one_hot_blotto, two_budgets
from tests.modelling.test_cases import alone

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["plain first", "careful alone"])
def either_oracle(request, monkeypatch):
    if request.param == "careful alone":
        monkeypatch.setattr(integer_programs, "plain_solver", lambda program: None)


@pytest.mark.parametrize("seed", range(4 * len(SHAPES)))
def test_ordinary_shapes_agree_with_the_referee(seed):
    assert ordinary_models.verdict(seed) == "right"


def test_the_referee_notices_an_oracle_that_stops_early(monkeypatch):
    def careless(solver, gains, seconds):
        found = honest(solver, gains * (np.arange(len(gains)) % 2), seconds)
        return found._replace(gap=0.0)

    honest = PlainSolver.maximize
    monkeypatch.setattr(PlainSolver, "maximize", careless)
    assert "wrong" in [ordinary_models.verdict(seed) for seed in range(3)]


def test_a_knapsack_with_two_budgets(either_oracle):
    assert gk.solve(two_budgets()).payoffs == (18,)


def test_blotto_with_one_hot_variables(either_oracle):
    eq = gk.solve(one_hot_blotto())
    assert eq.converged and eq.payoffs == pytest.approx((4 / 9, -4 / 9))
    assert eq.value == pytest.approx(4 / 9)


@pytest.mark.parametrize("seed", range(10))
def test_games_with_several_budgets(seed, either_oracle):
    rng = np.random.default_rng(seed)
    weights, profits = rng.integers(1, 10, (2, 2 + seed % 2, 7)), rng.integers(1, 10, (2, 7))
    budgets, shared = weights.sum(axis=2) // 3, rng.integers(-9, 10, (2, 7))
    x = [cp.Variable(7, boolean=True) for _ in range(2)]

    def payoff(p, x, times=np.multiply):
        return profits[p] @ x[p] + shared[p] @ times(x[0], x[1])

    players = [
        gk.Player(x[p], [weights[p] @ x[p] <= budgets[p]], payoff(p, x, cp.multiply))
        for p in (0, 1)
    ]
    legal = [
        sorted(set.intersection(*map(set, map(brute.selections, weights[p], budgets[p]))))
        for p in (0, 1)
    ]
    brute.assert_equilibrium(gk.solve(gk.IntegerGame(players)), legal, payoff)


def test_a_well_scaled_program_is_loaded_once_and_needs_no_search(monkeypatch):
    loaded, load = [], integer_programs.plain_solver
    monkeypatch.setattr(integer_programs, "plain_solver", lambda p: loaded.append(p) or load(p))
    monkeypatch.setattr(search, "maximize", None)
    assert len(gk.solve(one_hot_blotto()).history) > 3 and len(loaded) == 2


@pytest.mark.parametrize("lie", ["infeasible point", "bound too low", "no answer"])
def test_a_plain_answer_that_fails_its_check_goes_to_the_search(lie, monkeypatch):
    def claim(seconds):
        point = np.ones(6) if lie == "infeasible point" else np.array([0.0, 1, 0, 0, 1, 0])
        return (None, np.inf) if lie == "no answer" else (point, 0.0)

    def lying_solver(program):
        solver = load(program)
        solver.milp.claim = lambda seconds: asked.append(seconds) or claim(seconds)
        return solver

    asked, load = [], integer_programs.plain_solver
    monkeypatch.setattr(integer_programs, "plain_solver", lying_solver)
    eq = gk.solve(two_budgets())
    assert asked and eq.converged and eq.payoffs == (18,)


def test_the_kept_solver_changes_no_later_answer():
    game = one_hot_blotto()  # full of ties, which a basis would break
    first = gk.solve(game).strategies
    game.spaces[0].maximize(np.arange(21.0))
    for same in game, copy.deepcopy(game), pickle.loads(pickle.dumps(game)):
        assert gk.solve(same).strategies == first
    with ThreadPoolExecutor(2) as pool:
        assert [eq.value for eq in pool.map(gk.solve, [game] * 4)] == pytest.approx([4 / 9] * 4)


def test_a_binary_squared_is_linear():
    paths = [cp.Variable(3, boolean=True), cp.Variable(3, integer=True, bounds=[0, 1])]
    free = np.array([1, 1.5, 4])
    game = gk.IntegerGame([gk.Player(v, [cp.sum(v) == 1], -v @ (free + sum(paths))) for v in paths])
    assert not any(space.program.quadratic.nnz for space in game.spaces)
    assert sorted(gk.solve(game).payoffs) == [-2.5, -2]


def test_the_chance_that_some_guarded_site_is_hit():
    y, z = cp.Variable(6, boolean=True), cp.Variable(6, boolean=True)
    caught = 1 - cp.prod(1 - cp.multiply(y, z))
    game = gk.IntegerGame(
        [gk.Player(y, [cp.sum(y) <= 2], caught), gk.Player(z, [cp.sum(z) == 2], -caught)]
    )
    assert not any(space.program.quadratic.nnz for space in game.spaces)
    assert gk.solve(game).value == pytest.approx(1 - 6 / 15)


TABLE = np.arange(9.0).reshape(3, 3)


@pytest.mark.parametrize(
    ("constraint", "cost", "best"),
    [
        (lambda x: np.ones(3)[:0] @ x[0, :0] <= 4, None, 45),
        (lambda x: x[:0] <= 1, None, 45),
        (None, lambda x: cp.sum(cp.abs(x[0, :0])) + cp.norm1(x[0, :0]), 45),
        (None, lambda x: cp.sum(cp.hstack([x[0, :0], x[1]])) + cp.sum_squares(x[:0]), 30),
        (None, lambda x: cp.prod(x[0, :0]), 44),
        (lambda x: cp.max(x, axis=(0, 1)) <= 2, None, 18),
        (lambda x: cp.upper_tri(x) <= cp.upper_tri(TABLE), None, 38),
        (lambda x: sum([]) <= 1, None, 45),
        (lambda x: np.ones(2) <= 1, None, 45),
    ],
)
def test_empty_slices_and_odd_shapes(constraint, cost, best):
    x = cp.Variable((3, 3), bounds=[0, 5])
    eq = alone(x, [constraint(x)] if constraint else [], cp.sum(x) - (cost(x) if cost else 0))
    assert eq.converged and eq.payoffs == (best,)


def test_the_largest_of_nothing_is_refused():
    x = cp.Variable(2, bounds=[0, 1])
    with pytest.raises(gk.GameError, match="argument is empty"):
        alone(x, [], -cp.max(x[:0]))


def test_products_with_three_axes():
    s = cp.Variable(5, nonneg=True)
    assert alone(s, [], -cp.sum(np.ones((20, 10, 5)) @ s - 1)).payoffs == (200,)
    rng = np.random.default_rng(0)
    x, y, table = cp.Variable((2, 3, 4)), cp.Variable((4, 2)), rng.normal(size=(2, 3, 2))
    payoffs = cp.sum(cp.multiply(table, x @ y)), cp.sum(table @ y.T)
    game = gk.IntegerGame(
        [gk.Player(v, [cp.abs(v) <= 9], u) for v, u in zip((x, y), payoffs, strict=True)]
    )
    first, second = rng.normal(size=x.shape), rng.normal(size=y.shape)
    expected = (table * (first @ second)).sum(), (table @ second.T).sum()
    assert gk.verify(game, [first.ravel(), second.ravel()]).payoffs == pytest.approx(expected)


@pytest.mark.parametrize(
    "term",
    [
        lambda t: 0.9**t,
        lambda t: cp.power(0.5, t),
        lambda t: cp.huber(4, t),
    ],
)
def test_a_parameter_outside_the_arguments_is_watched_too(term):
    t, x = cp.Parameter(name="t", nonneg=True, value=2), cp.Variable(bounds=[0, 1])
    eq = alone(x, [], term(t) * x)
    assert eq.payoffs == pytest.approx((float(term(t).value),))
    t.value = 3
    with pytest.warns(RuntimeWarning, match="t has changed"):
        gk.solve(eq.game)
