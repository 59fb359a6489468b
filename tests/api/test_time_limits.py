"""What is done, and left undone, once the time is up. The benchmark "time-limits" times it."""

import threading

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from benchmarks import time_limits
from gamekit.backends import lp, products, scip, search
from gamekit.core import clock
from gamekit.core.errors import OutOfTime
from gamekit.spaces import allocations, integer_programs
from tests.api.test_ctrl_c import market_split

pytestmark = pytest.mark.filterwarnings("ignore:not converged")


def forbid(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, lambda *_, **__: pytest.fail(f"{name} was called"))


def signed_model(seed):
    rng = np.random.default_rng(seed)
    xs = [cp.Variable(3, integer=True, bounds=[-2, 3]) for _ in range(2)]
    players = []
    for x, y in xs, xs[::-1]:
        own, cross = rng.normal(size=(2, 3, 3)) * 10.0 ** rng.integers(-3, 4)
        payoff = (
            7 + x @ (own + own.T) @ x + x @ cross @ y + rng.normal(size=3) @ x - cp.abs(x[0] - 1)
        )
        players.append(gk.Player(x, [cp.sum(x) == 2], payoff))
    return gk.IntegerGame(players)


def odd_knapsack():
    return time_limits.fractional_knapsack(3, 20)


def with_capacities():
    return gk.LotSizingGame([20, 25], [1, 2], [[5, 5]] * 2, [[1, 2]] * 2, capacities=[[4, 4]] * 2)


GAMES = {
    "drivers": lambda: time_limits.drivers(4, 4),
    "knapsack": odd_knapsack,
    "lot-sizing": with_capacities,
    "kidney": lambda: gk.KidneyExchangeGame.random(30),
    **{f"signed {seed}": lambda seed=seed: signed_model(seed) for seed in range(8)},
}


@pytest.mark.parametrize("solver", [gk.solve, gk.solve_correlated])
@pytest.mark.parametrize("name", GAMES)
def test_with_no_time_for_any_solver_there_is_a_profile_and_a_true_bound(name, solver, monkeypatch):
    game = GAMES[name]()
    with monkeypatch.context() as patch:
        patch.setattr(clock, "GRACE_SECONDS", 0.0)
        forbid(patch, search, "maximize")
        forbid(patch, integer_programs, "plain_solver")
        with pytest.warns(RuntimeWarning, match="time limit"):
            found = solver(game, time_limit=0)
    check = gk.verify(game, [found[p] for p in range(len(game.spaces))])
    assert check.payoffs == pytest.approx(found.payoffs)
    assert check.regret <= found.regret + 1e-9 and not found.converged
    assert found.regret < np.inf
    assert gk.solve(game).converged  # nothing of the stop is left in the game


def test_a_hard_player_leaves_the_others_their_strategies():
    x, weights = cp.Variable(50, boolean=True), np.random.default_rng(0).integers(0, 100, (6, 50))
    slack = cp.Variable(6, nonneg=True)
    hard = gk.Player([x, slack], [weights @ x + slack == weights.sum(axis=1) // 2], -cp.sum(slack))
    plans = [cp.Variable((4, 4), boolean=True) for _ in range(10)]
    easy = [gk.Player(z, [z.sum(axis=0) == 1, z.sum(axis=1) == 1], z[0, 0] * x[0]) for z in plans]
    game = gk.IntegerGame([hard, *easy])
    eq = gk.solve(game, time_limit=0.3)
    assert eq.regret < np.inf
    for mixed in eq.strategies[1:]:
        plan = np.reshape(mixed.support[0], (4, 4))
        assert (plan @ plan.T == np.eye(4)).all()


def test_a_player_whose_first_strategy_is_out_of_reach_is_named(monkeypatch):
    monkeypatch.setattr(clock, "FIRST_STRATEGY_SECONDS", 0.2)
    x, weights = cp.Variable(50, boolean=True), np.random.default_rng(0).integers(0, 100, (6, 50))
    game = gk.IntegerGame([gk.Player(x, [weights @ x == weights.sum(axis=1) // 2], x[0], "Ann")])
    with pytest.raises(gk.GameError, match="no feasible strategy of Ann was found: the time limit"):
        gk.solve(game, time_limit=0)


def test_the_grace_is_shared_and_never_renewed():
    with clock.limit(0, spent=clock.GRACE_SECONDS / 2), clock.Turn(10):
        assert clock.oracle_allowance() <= clock.GRACE_SECONDS / 20
        clock.tick()
    with clock.limit(0, spent=clock.GRACE_SECONDS):
        assert clock.oracle_allowance() == 0 and clock.is_overdue()


def test_the_dynamic_programs_read_the_clock_and_a_profile_costs_one_for_each_player(monkeypatch):
    game = gk.Blotto.random((600, 500), 5)
    for space in game.spaces[0], gk.SearchTreeDuel.random(5).spaces[0]:
        with clock.limit(0), pytest.raises(OutOfTime):
            space.maximize(np.arange(space.dim) % 7.0)
    calls, usual = [], allocations.best_on_levels

    def counted(*arguments):
        calls.append(usual(*arguments))
        return calls[-1]

    monkeypatch.setattr(allocations, "best_on_levels", counted)
    eq = gk.solve(game, time_limit=0)
    assert len(calls) == 2 and eq.regret == gk.verify(game, eq.strategies).regret


@pytest.mark.parametrize("block", [1, 30, 200])
def test_the_dynamic_program_in_blocks(block, monkeypatch):
    monkeypatch.setattr(allocations, "BLOCK", block)
    rng, levels = np.random.default_rng(block), np.arange(61)
    for ruled_out in 0, 0.7:
        gains = np.where(rng.random((3, 61)) < ruled_out, -99, rng.normal(size=(3, 61)))
        i, j = np.nonzero(levels[:, None] + levels <= 60)
        best = (gains[0, i] + gains[1, j] + gains[2, 60 - i - j]).max()
        found = allocations.best_allocation(gains)
        assert sum(found) == 60 and gains[range(3), found].sum() == pytest.approx(best)


def test_nothing_is_built_after_the_limit(monkeypatch):
    game = gk.KidneyExchangeGame.random(40)
    forbid(monkeypatch, products.Extension, "add")
    assert gk.solve(game, time_limit=0).regret < np.inf
    program = time_limits.dense_quadratic(10).spaces[0].program
    with clock.limit(0), pytest.raises(OutOfTime):
        products.with_products(program, np.arange(3), np.arange(3), False)
    assert scip.run(program, 0, 0) == (None, np.inf, 0)


def test_a_solver_that_does_not_listen_is_left_behind(monkeypatch):
    game, released, models = market_split(), threading.Event(), []

    def deaf(highs, must_stop):
        assert all(highs is not other for other in models)  # nobody uses it again
        models.append(highs)
        released.wait()

    with monkeypatch.context() as patch:
        patch.setattr(lp, "DEAF_MILP", 0)
        patch.setattr(lp, "run_until", deaf)
        try:
            eq = gk.solve(game, time_limit=0.2)
        finally:
            released.set()
    assert models and 0 < eq.regret < np.inf


def test_a_solver_in_a_thread_gives_the_same_answer(monkeypatch):
    usual = gk.solve(odd_knapsack())
    monkeypatch.setattr(lp, "DEAF_MILP", 0)
    monkeypatch.setattr(lp, "DEAF_LP", 0)
    assert usual.converged and gk.solve(odd_knapsack()).strategies == usual.strategies


def test_many_items_need_no_solver(monkeypatch):
    space = gk.KnapsackGame.random(2, 10_000).spaces[0]
    direction = np.random.default_rng(0).integers(-300, 300, space.dim) * 1.0
    by_milp = space.decode(space._solve(direction))
    forbid(monkeypatch, lp.LinearProgram, "run")
    found = space.check(space.maximize(direction))
    assert (space.profits + direction) @ found == (space.profits + direction) @ by_milp
    assert space.error == 0


def path(nodes):
    return [(v, v + 1, 1) for v in range(nodes - 1)]


def test_a_size_is_refused_before_any_work(monkeypatch):
    forbid(monkeypatch, gk.games.kidney_exchange, "find_cycles")
    forbid(monkeypatch, gk.games.duels, "Matchings")
    forbid(monkeypatch, allocations, "best_allocation")
    with pytest.raises(gk.GameError, match="too large: the number of cycles"):
        gk.KidneyExchangeGame.random(2000)
    with pytest.raises(gk.GameError, match="50001 nodes .* odd"):
        gk.MatchingDuel(path(50_001))
    with pytest.raises(gk.GameError, match="too large: the number of nodes is 50,000"):
        gk.MatchingDuel(path(50_000))
    with pytest.raises(gk.GameError, match="too large: the number of arcs"):
        gk.solve(gk.Blotto.random((720, 720), 10), method="compact-lp")


@pytest.mark.parametrize("longest", [2, 3])
def test_the_cycles_are_counted_exactly(longest, monkeypatch):
    game = gk.KidneyExchangeGame.random(150, max_cycle=longest)
    arguments = game.arcs + game.arcs[:50], game.countries, longest  # a repeated arc is one arc
    monkeypatch.setattr(gk.games.kidney_exchange, "MOST_CYCLES", len(game.cycles))
    assert gk.KidneyExchangeGame(*arguments).cycles == game.cycles
    monkeypatch.setattr(gk.games.kidney_exchange, "MOST_CYCLES", len(game.cycles) - 1)
    with pytest.raises(gk.GameError, match="too large"):
        gk.KidneyExchangeGame(*arguments)


def test_countries_that_share_no_cycle_have_no_matrix():
    game = gk.KidneyExchangeGame([(0, 1), (1, 0)], range(200))
    assert list(game.matrices) == [(0, 1), (1, 0)] and game.matrices[0, 7].shape == (1, 0)
    assert gk.solve(game).payoffs == (1, 1, *[0] * 198)
