"""Two players whose payoffs add up to a constant, whichever class built their game."""

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from tests import brute
from tests.every_kind import Pick

pytestmark = pytest.mark.filterwarnings("error")


class WithOwnTerm(Pick):
    def __init__(self, values):
        self.dim, self.values = len(values), np.array(values, dtype=float)

    def own(self, index):
        return self.values[index]

    def maximize(self, direction):
        return int(np.argmax(self.values + direction))

    def linear_description(self):
        return np.ones((1, self.dim)), np.ones(1), np.eye(self.dim)


def same_games(seed, unit):
    """The first player's table, and that game in each class, with the sum 7."""
    rng = np.random.default_rng(seed)
    matrix, rows, columns = (unit * rng.integers(-5, 6, shape) for shape in ((3, 4), 3, 4))
    table, total = matrix + rows[:, None] - columns, 7 * unit
    x, y = cp.Variable(3, boolean=True), cp.Variable(4, boolean=True)

    def in_cvxpy(first, second):
        pairs = (x, first), (y, second)
        return gk.IntegerGame([gk.Player(z, [cp.sum(z) == 1], u) for z, u in pairs])

    u = x @ matrix @ y + rows @ x - columns @ y
    with_own = {(0, 1): matrix - columns, (1, 0): (total - matrix - rows[:, None]).T}
    return table, {
        "matrix": gk.MatrixGame(table, total - table),
        "oracles": gk.PolymatrixGame([Pick(3), Pick(4)], {(0, 1): table, (1, 0): total - table.T}),
        "own terms": gk.PolymatrixGame([WithOwnTerm(rows), WithOwnTerm(columns)], with_own),
        "cvxpy": in_cvxpy(u, total - u),
        "cvxpy tables": in_cvxpy(x @ table @ y, x @ (total - table) @ y),
    }


@pytest.mark.parametrize("seed", range(6))
def test_every_zero_sum_method_in_every_class(seed):
    unit = [1, 1e-9, 1e6][seed % 3]
    table, games = same_games(seed, unit)
    strategies = [range(3), range(4)]
    value = brute.value(strategies, lambda p, at: table[at] / unit)
    for name, game in games.items():
        methods = ["auto", "double-oracle", "ellipsoid", "perturbed-leader"]
        for method in methods + ["compact-lp"] * (name in ("matrix", "own terms")):
            tol = 0.2 if method == "perturbed-leader" else 1e-6
            eq = gk.solve(game, method=method, tol=tol * unit)
            x, y = (
                mixed.probabilities @ [space.embed(s)[:n] for s in mixed.support]
                for mixed, space, n in zip(eq.strategies, game.spaces, table.shape, strict=True)
            )
            regret = max((table @ y).max() - x @ table @ y, x @ table @ y - (x @ table).min())
            assert eq.converged and eq.regret / unit == pytest.approx(regret / unit, abs=1e-9)
            assert eq.value / unit == pytest.approx(value, abs=2 * tol), (name, method)
        assert gk.solve_correlated(game).value / unit == pytest.approx(value)


@pytest.mark.parametrize("seed", range(20))
def test_one_cell_that_differs_is_seen(seed):
    rng = np.random.default_rng(seed)
    table, rows = rng.integers(-5, 6, (30, 40)).astype(float), rng.integers(-5, 6, 30)
    other = 7 - table - rows[:, None]
    spaces = [WithOwnTerm(rows), Pick(40)]
    assert gk.PolymatrixGame(spaces, {(0, 1): table, (1, 0): other.T}).zero_sum
    changed = rows + 1e-3 * (seed % 2 * 2 - 1) * (np.arange(30) == seed)
    assert not gk.PolymatrixGame(
        [WithOwnTerm(changed), Pick(40)], {(0, 1): table, (1, 0): other.T}
    ).zero_sum
    other[rng.integers(30), rng.integers(40)] += rng.choice([-1e-3, 1e-3])
    assert not gk.PolymatrixGame(spaces, {(0, 1): table, (1, 0): other.T}).zero_sum
    assert not gk.MatrixGame(table + rows[:, None], other).zero_sum


def test_a_sum_that_is_constant_only_with_the_constraints():
    x, y = cp.Variable(2, boolean=True), cp.Variable(2, boolean=True)

    def game(rule):
        rival = gk.Player(y, [rule], x @ (1 - np.eye(2)) @ y)
        return gk.IntegerGame([gk.Player(x, [cp.sum(x) == 1], x @ y), rival])

    assert gk.solve(game(cp.sum(y) == 1)).value == pytest.approx(0.5)
    assert not hasattr(gk.solve(game(cp.sum(y) <= 1)), "value")
    with pytest.raises(gk.GameError, match="needs a zero-sum game"):
        gk.solve(game(cp.sum(y) <= 1), method="double-oracle")


@pytest.mark.parametrize("method", ["auto", "perturbed-leader"])
def test_own_terms_that_are_not_linear(method):
    x, y = (cp.Variable(integer=True, bounds=[0, 4]) for _ in "xy")

    def first(x, y, absolute):
        return 2 * absolute(y - 1) - absolute(x - 3) + x * x / 4 - 1.5 * x * y + 2 * y

    # Each payoff is written out on its own, so that they share no expression.
    players = [gk.Player(x, [], first(x, y, cp.abs)), gk.Player(y, [], 1 - first(x, y, cp.abs))]
    game, tol = gk.IntegerGame(players), 1e-6 if method == "auto" else 0.2
    value = brute.value([range(5)] * 2, lambda p, at: first(*at, abs))
    assert gk.solve(game, method=method, tol=tol).value == pytest.approx(value, abs=2 * tol)
    with pytest.raises(gk.GameError, match="oracle for every direction.*double-oracle"):
        gk.solve(game, method="ellipsoid")


@pytest.mark.parametrize("seed", [1, 3])
def test_a_continuous_saddle_with_large_payoffs(seed):
    rng, (x, y) = np.random.default_rng(seed), (cp.Variable(3, bounds=[-2, 2]) for _ in "xy")
    u = x @ rng.normal(size=(3, 3)) @ y + rng.normal(size=3) @ x
    u = 1e4 * (u - cp.sum_squares(x) / 2 + cp.sum_squares(y - 1) / 2)
    game = gk.IntegerGame([gk.Player(x, [], u), gk.Player(y, [], -u)])
    eq = gk.solve(game)
    assert eq.converged and eq.tol == 1e-6
    assert eq.value == pytest.approx(gk.solve(game, method="sgm").value, abs=2e-6)


def test_the_relaxation_between_spaces_of_the_package():
    blotto = gk.Blotto((6, 5), [1, 1, 1])
    matrix = blotto.matrix.toarray()
    game = gk.PolymatrixGame(blotto.spaces, {(0, 1): matrix + 1, (1, 0): 2 - matrix.T})
    eq = gk.solve(game)
    assert eq.method == "relax" and eq.payoffs == pytest.approx((9 + 4 / 9, 18 - 4 / 9))


def test_knapsack_games():
    def game(profit):
        return gk.KnapsackGame([[profit], [0]], [[[0], [2]], [[-2], [0]]], [[1], [1]], [1, 1])

    assert gk.solve(game(0)).value == 0 and not game(1).zero_sum


@pytest.mark.parametrize("other", [[[1, 5], [2, 7]], [[4, 3], [4, 2]]])
def test_an_oracle_for_costs_alone_still_solves(other):
    class Costs(Pick):
        def maximize(self, direction):
            if (direction > 0).any():
                refused.append(direction)
                raise ValueError("a negative cost")
            return int(np.argmax(direction))

    first, refused = np.array([[1, 1], [2, 3]]), []
    game = gk.PolymatrixGame([Costs(2), Costs(2)], {(0, 1): -first, (1, 0): -np.array(other)})
    assert gk.solve(game).payoffs == (-1, -other[0][0])
    # Only a game whose sum does look constant gets other questions than a rival would pose.
    assert bool(refused) == (np.ptp(first + np.transpose(other)) == 0)
