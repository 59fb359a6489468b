"""One QP for a monotone game, and means in place of lotteries."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import gamekit as gk
from benchmarks.games import market_data, price_takers, uneven_matrix
from benchmarks.structure import welfare_prices
from gamekit.backends.curvature import is_semidefinite
from tests import monotone_games


def point(eq, p):
    (strategy,) = eq.strategies[p].support
    return np.array(strategy)


def took_one_qp(eq):
    return eq.converged and (eq.method, len(eq.history)) == ("monotone", 1)


def test_a_market_of_price_takers_has_the_prices_of_the_welfare_qp():
    demand = 100 + 40 * np.sin(2 * np.pi * np.arange(24) / 24)
    data = demand, np.array([10, 20, 35]), np.array([40, 40, 60]), np.array([3, 6, 30])
    eq = gk.solve(price_takers(*data))
    assert took_one_qp(eq)
    assert point(eq, 3) == pytest.approx(welfare_prices(*data), abs=1e-5)
    assert (point(eq, 3).mean().round(2), point(eq, 3).max().round(9)) == (26.24, 35)


@pytest.mark.parametrize(
    ("unit", "money", "top"), [(1e3, 1, 200), (1e-4, 1e3, 200), (1e6, 1e-6, 1e9), (1, 1, 1e12)]
)
def test_units_and_idle_bounds_change_no_price(unit, money, top):
    demand, costs, capacities, ramps = data = market_data(4, 24, 0)
    price, outputs, players = cp.Variable(24), [cp.Variable(24) for _ in costs], []
    for p, q in enumerate(outputs):
        limits = [q >= 0, unit * q <= capacities[p], cp.abs(cp.diff(unit * q)) <= ramps[p]]
        players.append(gk.Player(q, limits, money ** (p % 2) * unit * (price - costs[p]) @ q))
    clearing = price @ (demand - unit * sum(outputs)) - cp.sum_squares(price) / 2
    eq = gk.solve(gk.IntegerGame([*players, gk.Player(price, [price <= top], clearing)]))
    assert took_one_qp(eq)
    assert point(eq, 4) == pytest.approx(welfare_prices(*data), abs=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_random_monotone_games_against_cvxpy(seed):
    eq, regret = monotone_games.trial(seed)
    assert eq.converged
    assert {step.event for step in eq.history} == {"monotone QP"}
    assert regret < 1e-6


@pytest.mark.parametrize("cost", [10, 0.1, 1 / 3, 7.77])
def test_a_firm_with_no_capacity_limit_sells_at_its_cost(cost):
    q, price = cp.Variable(nonneg=True), cp.Variable()
    firm = gk.Player(q, [], (price - cost) * q)
    eq = gk.solve(gk.IntegerGame([firm, gk.Player(price, [], price * (100 - q) - price**2 / 2)]))
    assert took_one_qp(eq)
    assert [*point(eq, 0), *point(eq, 1)] == pytest.approx([100 - cost, cost])


def test_rounding_offers_no_infinite_profit_but_a_true_gain_does():
    x, y = cp.Variable(), cp.Variable()
    stake = (3 * x - 0.9) * (7 * y - 0.1)
    game = gk.IntegerGame([gk.Player(x, [], stake), gk.Player(y, [], -stake)])
    eq = gk.solve(game)
    assert [*point(eq, 0), *point(eq, 1)] == pytest.approx([0.3, 1 / 70])
    assert gk.verify(game, [(np.nextafter(0.3, 1),), (1 / 70,)]).regret < 1e-12
    with pytest.raises(gk.GameError, match="player 1 has an unbounded best response"):
        gk.verify(game, [(0.3 + 1e-12,), (1 / 70,)])


def test_a_square_in_a_rivals_payoff_does_not_get_in_the_way():
    x, y = cp.Variable(), cp.Variable()
    players = gk.Player(x, [], -((x - y / 2 - 1) ** 2)), gk.Player(y, [], -((y + x - 3) ** 2))
    eq = gk.solve(gk.IntegerGame(players))
    assert took_one_qp(eq)
    assert [*point(eq, 0), *point(eq, 1)] == pytest.approx([5 / 3, 4 / 3])


def test_an_equilibrium_far_from_the_origin_is_reached():
    x, y = cp.Variable(2), cp.Variable()
    first = gk.Player(x, [cp.sum(x) >= 1e5], x[0] * y - cp.sum_squares(x) / 2)
    eq = gk.solve(gk.IntegerGame([first, gk.Player(y, [], y * (1 - x[0]) - y**2 / 2)]))
    assert eq.converged
    assert point(eq, 0) == pytest.approx([(1e5 + 1) / 3, (2e5 - 1) / 3])


def test_a_game_with_no_equilibrium_names_a_player():
    q, price = cp.Variable(nonneg=True), cp.Variable()
    setter = gk.Player(price, [], price * (-5 - q))
    with pytest.raises(gk.GameError, match="player 1 has an unbounded best response"):
        gk.solve(gk.IntegerGame([gk.Player(q, [], (price - 1) * q), setter]))
    with pytest.raises(gk.GameError, match="player 0 has no feasible strategy"):
        gk.solve(gk.IntegerGame([gk.Player(q, [q <= -1], (price - 1) * q), setter]))


@pytest.mark.parametrize("gain", [1, 1e-4, 1e6])
@pytest.mark.parametrize("nonneg", [False, True])
def test_a_race_with_no_end_is_not_called_converged(gain, nonneg):
    """Each wants to be ahead of the other. Far out, the regret is tiny beside the payoffs."""
    x, y = cp.Variable(nonneg=nonneg), cp.Variable(nonneg=nonneg)
    players = [gk.Player(a, [], a * (gain + b) - a**2 / 2) for a, b in [(x, y), (y, x)]]
    with pytest.warns(RuntimeWarning, match="seems to have no equilibrium"):
        assert not gk.solve(gk.IntegerGame(players)).converged


@pytest.mark.parametrize("top", [1e3, 1e5])
def test_the_same_race_ends_at_a_distant_bound(top):
    x, y = cp.Variable(), cp.Variable()
    players = [gk.Player(a, [a <= top], a * (1 + b) - a**2 / 2) for a, b in [(x, y), (y, x)]]
    eq = gk.solve(gk.IntegerGame(players))
    assert eq.converged
    assert [*point(eq, 0), *point(eq, 1)] == [top, top]


@pytest.mark.parametrize("seed", range(5))
def test_a_firm_that_only_a_ramp_holds_back_breaks_even_over_the_day(seed):
    demand, (cost,), _, _ = market_data(1, 24, seed)
    q, price = cp.Variable(24, nonneg=True), cp.Variable(24)
    firm = gk.Player(q, [cp.abs(cp.diff(q)) <= 1], (price - cost) @ q)
    setter = gk.Player(price, [], price @ (100 + demand - q) - cp.sum_squares(price) / 2)
    eq = gk.solve(gk.IntegerGame([firm, setter]))
    assert took_one_qp(eq)
    assert point(eq, 1).mean() == pytest.approx(cost)


def test_other_games_are_refused_and_auto_does_without():
    x, y = cp.Variable(bounds=[0, 1]), cp.Variable(bounds=[0, 1])
    whole = cp.Variable(boolean=True)
    for first, second in [
        (gk.Player(x, [], x * y), gk.Player(y, [], 2 * x * y)),
        (gk.Player(whole, [], whole * y), gk.Player(y, [], -whole * y)),
        (gk.Player(x, [], cp.sqrt(x) - x * y), gk.Player(y, [], x * y - y**2)),
        (gk.Player(x, [], x - x**2), gk.Player(y, [], y * x**2 - y**2)),
    ]:
        game = gk.IntegerGame([first, second])
        with pytest.raises(gk.GameError, match="needs a monotone game"):
            gk.solve(game, method="monotone")
        assert gk.solve(game).converged
    with pytest.raises(gk.GameError, match="needs a monotone game"):
        gk.solve(gk.MatrixGame([[1]]), method="monotone")


@pytest.mark.parametrize(("size", "method"), [(20, "monotone"), (400, "double-oracle")])
def test_a_zero_sum_model_has_the_value_of_its_matrix(size, method):
    matrix = uneven_matrix(size)
    x, y = cp.Variable(size, nonneg=True), cp.Variable(size, nonneg=True)
    stake = x @ matrix.row_payoffs @ y
    players = gk.Player(x, [x.sum() == 1], stake), gk.Player(y, [y.sum() == 1], -stake)
    eq = gk.solve(gk.IntegerGame(players))
    assert eq.method == method
    assert eq.value == pytest.approx(gk.solve(matrix).value)
    assert (
        gk.verify(matrix, [gk.MixedStrategy(range(size), point(eq, p)) for p in (0, 1)]).regret
        < 1e-6
    )


def test_with_no_time_there_is_still_a_profile():
    with pytest.warns(RuntimeWarning, match="time limit"):
        eq = gk.solve(price_takers(*market_data(3, 24, 0)), time_limit=0)
    assert eq.regret >= gk.verify(eq.game, eq.strategies).regret > eq.tol


@pytest.mark.parametrize("seed", range(40))
def test_semidefiniteness_agrees_with_eigenvalues_in_any_units(seed):
    rng = np.random.default_rng(seed)
    factor = rng.integers(-2, 3, (rng.integers(1, 9), 8)) * (rng.random(8) < 0.8)
    dent = rng.integers(-1, 2, 8) * (seed % 2)
    matrix, units = factor.T @ factor - np.outer(dent, dent), 10 ** rng.uniform(-6, 6, 8)
    expected = np.linalg.eigvalsh(matrix).min() > -1e-9
    assert is_semidefinite(sparse.csr_array(matrix * np.outer(units, units))) == expected


@pytest.mark.parametrize("method", ["auto", "sgm", "m-sgm"])
def test_a_player_with_no_integers_plays_her_mean_beside_one_who_mixes(method):
    visit, cheat = cp.Variable(bounds=[0, 1]), cp.Variable(boolean=True)
    inspector = gk.Player(visit, [], visit * (cheat - 0.25))
    game = gk.IntegerGame([inspector, gk.Player(cheat, [], 2 * cheat * (0.6 - visit))])
    eq = gk.solve(game, method=method)
    assert eq.converged
    assert point(eq, 0) == pytest.approx([0.6])
    assert sorted(eq.strategies[1].probabilities) == pytest.approx([0.25, 0.75])


def test_a_lottery_stays_if_its_spread_matters_and_the_others_go():
    x, y, z = (cp.Variable(bounds=[0, 1]) for _ in range(3))
    # Player 1 is indifferent only if the mean of x * x is 1/2, which the mean of x does not give.
    first = gk.Player(x, [], x * (y - 0.25))
    second = gk.Player(y, [], y * (0.5 - x**2))
    eq = gk.solve(gk.IntegerGame([first, second, gk.Player(z, [], z * x)]))
    assert eq.converged
    assert sorted(eq.strategies[0].support) == [(0,), (1,)]
    assert point(eq, 1) == pytest.approx([0.25])


def test_a_convex_payoff_keeps_its_lottery():
    x, y = cp.Variable(bounds=[0, 1]), cp.Variable(bounds=[0, 1])
    players = gk.Player(x, [], (x - y) ** 2), gk.Player(y, [], -((x - y) ** 2))
    eq = gk.solve(gk.IntegerGame(players))
    assert eq.converged
    assert sorted(eq.strategies[0].support) == [(0,), (1,)]
    assert point(eq, 1) == pytest.approx([0.5], abs=2e-3)
