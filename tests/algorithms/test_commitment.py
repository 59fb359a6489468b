import itertools
import json
import math

import cvxpy as cp
import numpy as np
import pytest

import gamekit as gk
from gamekit import cli
from tests.commitment_games import best_by_scipy, matrix_trial
from tests.every_kind import Pick
from tests.interrupts import CtrlCAt

LURE = gk.MatrixGame([[2, 4], [1, 3]], [[1, 0], [0, 1]])


def tables(game, first, second):
    """Both matrices, from the payoffs of pure profiles."""
    cells = np.array([[gk.verify(game, [s, t]).payoffs for t in second] for s in first])
    return cells[..., 0], cells[..., 1]


def require_best(game, first, second):
    A, B = tables(game, first, second)
    for leader, best in enumerate([best_by_scipy(A, B), best_by_scipy(B.T, A.T)]):
        found = gk.solve_stackelberg(game, leader=leader)
        assert found.converged and found.leader == leader
        assert (found.payoffs[leader], found.bound) == pytest.approx((best, best), abs=1e-6)
        assert gk.verify(game, found.strategies).regrets[1 - leader] < 1e-8


class Subsets:
    """A reader's space, with a cost for each member."""

    def __init__(self, costs, size):
        self.costs, self.size, self.dim = costs, size, len(costs)

    def embed(self, subset):
        return np.isin(range(self.dim), subset).astype(float)

    def own(self, subset):
        return -self.costs[list(subset)].sum()

    def maximize(self, direction):
        return tuple(sorted(np.argsort(self.costs - direction)[: self.size].tolist()))


class ListedSubsets(Subsets):
    def all_strategies(self):
        return itertools.combinations(range(self.dim), self.size)


def between(first, second, rng):
    A, B = rng.normal(size=(2, first.dim, second.dim))
    return gk.PolymatrixGame([first, second], {(0, 1): A, (1, 0): B.T})


def test_a_dominated_row_is_worth_committing_to():
    found = gk.solve_stackelberg(LURE)
    assert (found.payoffs[0], found.bound) == pytest.approx((3.5, 3.5))
    assert found[0].probabilities == pytest.approx([0.5, 0.5]) and found[1].support == (1,)
    assert "player 0 leads, bound 3.5" in repr(found)
    assert gk.solve_stackelberg(LURE, leader="player 1").payoffs == (2, 1)


@pytest.mark.parametrize("first", range(0, 1000, 250))
def test_a_thousand_small_games_against_exact_lps(first):
    for seed in range(first, first + 250):
        matrix_trial(seed)


@pytest.mark.parametrize("seed", [1328, 2524])
def test_rounding_error_is_neither_a_shortfall_nor_a_unit(seed):
    matrix_trial(seed)


@pytest.mark.parametrize("shape", [(40, 40), (3, 150), (150, 3)])
def test_larger_matrices(shape):
    game = gk.MatrixGame.random(*shape, seed=1)
    assert gk.solve_stackelberg(game).payoffs[0] == pytest.approx(best_by_scipy(*game.payoffs))


def test_nearly_opposed_payoffs_and_large_supports():
    rng = np.random.default_rng(2)
    A = rng.normal(size=(120, 120))
    B = -A + 0.1 * rng.normal(size=A.shape)
    found = gk.solve_stackelberg(gk.MatrixGame(A, B))
    assert found.converged and found.payoffs[0] == pytest.approx(best_by_scipy(A, B))


@pytest.mark.parametrize("margin", [1e-4, 1e-7, 1e-9])
def test_a_column_that_is_barely_dominated_is_never_played(margin):
    game = gk.MatrixGame([[0, 9, 1], [1, 9, 0]], [[1, 1 - margin, 0], [2, 2 - margin, 3]])
    found = gk.solve_stackelberg(game)
    assert found.converged and found.payoffs[0] == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(5))
def test_a_readers_spaces_with_own_terms(seed):
    rng = np.random.default_rng(seed)
    first, second = ListedSubsets(rng.random(6), 3), ListedSubsets(rng.random(5), 2)
    require_best(between(first, second, rng), [*first.all_strategies()], [*second.all_strategies()])


def test_a_space_that_picks_one_coordinate_needs_no_list():
    rng = np.random.default_rng(0)
    game = between(Pick(4), Subsets(1e3 * rng.random(5) * [1, 1e-3, 1e-3, 1e-3, 0], 1), rng)
    require_best(game, range(4), [(i,) for i in range(5)])


def test_a_strategy_between_the_coordinates_is_not_overlooked():
    class WithHalves:
        dim, options = 2, [((1, 0), 0), ((0, 1), 0), ((0.5, 0.5), 1)]

        def embed(self, i):
            return np.array(self.options[i][0])

        def own(self, i):
            return self.options[i][1]

        def maximize(self, direction):
            return max(range(3), key=lambda i: self.own(i) + direction @ self.embed(i))

    for follower in WithHalves(), Subsets(np.ones(4), 2):
        with pytest.raises(gk.GameError, match=r"no method all_strategies\(\)"):
            gk.solve_stackelberg(between(Pick(2), follower, np.random.default_rng(0)))


@pytest.mark.parametrize("seed", range(4))
def test_knapsacks(seed):
    game = gk.KnapsackGame.random(2, 4, seed=seed)
    legal = [[], []]
    for p, selection in itertools.product((0, 1), itertools.product((0, 1), repeat=4)):
        try:
            legal[p].append(game.spaces[p].check(selection))
        except gk.GameError:
            continue
    require_best(game, *legal)


def test_a_model_with_squares_and_functions():
    x, y = cp.Variable(integer=True), cp.Variable(2, integer=True)
    first = gk.Player(x, [x >= 0, x <= 6], x * (9 - y[0]) - x**2 + 2 * cp.abs(y[1] - 1))
    rules = [y >= -1, cp.max(y) <= 3, cp.norm1(y) <= 3]
    second = gk.Player(y, rules, y[0] * (7 - x - y[0]) + y[1] * (x - 3) - cp.abs(y[1]))
    points = [y for y in itertools.product(range(-1, 4), repeat=2) if np.abs(y).sum() <= 3]
    require_best(gk.IntegerGame([first, second]), [(i,) for i in range(7)], points)


def test_a_continuous_leader_and_a_follower_with_one_of_many_binaries():
    family = gk.SecurityGame.random(40, 4, seed=2)
    cover, attack = cp.Variable(40, bounds=[0, 1]), cp.Variable(40, boolean=True)
    u, w = (
        attack @ (bare + cp.multiply(covered - bare, cover))
        for covered, bare in (family.defender.T, family.attacker.T)
    )
    players = gk.Player(cover, [cp.sum(cover) <= 4], u), gk.Player(attack, [cp.sum(attack) == 1], w)
    found = gk.solve_stackelberg(gk.IntegerGame(players))
    assert found.converged
    assert found.payoffs[0] == pytest.approx(gk.solve_stackelberg(family).payoffs[0])
    with pytest.raises(gk.GameError, match="continuous"):
        gk.solve_stackelberg(found.game, leader=1)


def test_an_incumbent_who_can_commit_fights_just_often_enough():
    response = gk.Decision(1, "entered", {"share": (1, 1), "fight": (-1, -1)})
    market = gk.ExtensiveGame(gk.Decision(0, "start", {"enter": response, "out": (0, 2)}))
    found = gk.solve_stackelberg(market, leader=1)
    assert found.payoffs == (0, 2) and found.behavior[1]["entered"][1] >= 0.5
    assert gk.solve_stackelberg(market).payoffs == (1, 1)


@pytest.mark.parametrize("seed", range(3))
def test_a_tree_with_chance(seed):
    rng = np.random.default_rng(seed)

    def hand(card):
        replies = {
            bet: gk.Decision(1, bet, {call: tuple(rng.integers(-5, 6, 2)) for call in "fc"})
            for bet in "xb"
        }
        return gk.Decision(0, card, replies)

    game = gk.ExtensiveGame(gk.Chance({"J": 0.3, "K": 0.7}, {card: hand(card) for card in "JK"}))
    first = [(("J", a), ("K", b)) for a in "xb" for b in "xb"]
    require_best(game, first, [(("x", a), ("b", b)) for a in "fc" for b in "fc"])


def test_shared_resources():
    sets = [(0,), (1,), (0, 2), (1, 2)]
    require_best(gk.CongestionGame([sets, sets[1:]], [[2, 7], [3, 4], [0, 1]]), sets, sets[1:])
    roads = [(0, 1, [1, 6]), (1, 3, [2, 3]), (0, 2, [3, 4]), (2, 3, [1, 5]), (1, 2, 0), (0, 1, 4)]
    routes = [(0, 1), (5, 1), (2, 3), (0, 4, 3), (5, 4, 3)]
    require_best(gk.RoutingGame(roads, [(0, 3)] * 2), routes, routes)


def test_the_paths_of_a_network_with_cycles():
    roads = [(u, v, 1) for u, v in itertools.permutations(range(5), 2)]
    space = gk.RoutingGame(roads, [(0, 4)]).spaces[0]
    routes = list(map(space.check, space.all_strategies()))
    assert len(set(routes)) == len(routes) == 1 + 3 + 6 + 6


@pytest.mark.parametrize("leader", [0, 1])
@pytest.mark.parametrize("game", [gk.Blotto((40, 30), [1, 2, 3] * 3), gk.GeneralLotto((5, 3))])
def test_a_zero_sum_game_needs_no_list(game, leader):
    found, value = gk.solve_stackelberg(game, leader=leader), gk.solve(game).payoffs[leader]
    assert found.converged
    assert (found.payoffs[leader], found.bound) == pytest.approx((value, value), abs=1e-6)


def test_a_loose_tolerance_in_a_zero_sum_game_covers_both_regrets():
    game = gk.BilinearGame([Pick(40), Pick(40)], np.random.default_rng(0).normal(size=(40, 40)))
    found = gk.solve_stackelberg(game, tol=0.3)
    guarantee = (np.bincount(found[0].support, found[0].probabilities, 40) @ game.matrix).min()
    assert found.converged and found.tol == 0.3 and 0 < found.bound - guarantee <= 0.3


@pytest.mark.parametrize(
    "game, leader",
    [
        (gk.KnapsackGame.random(2, 60), 0),
        (gk.SecurityGame.random(200, 10), 1),
        (gk.SecurityGame.random(50, 10, 80), 1),
        (gk.LotSizingGame.random(2, 3), 0),
    ],
)
def test_too_many_responses(game, leader):
    with pytest.raises(gk.GameError, match="at most 10,000"):
        gk.solve_stackelberg(game, leader=leader)


def test_bad_arguments():
    with pytest.raises(gk.GameError, match="needs 2 players, and this game has 3"):
        gk.solve_stackelberg(gk.NormalFormGame.random(2, 2, 2))
    for leader in 2, -1, "row", 0.5, None:
        with pytest.raises(gk.GameError, match="unknown leader"):
            gk.solve_stackelberg(LURE, leader=leader)


GAMES = [gk.MatrixGame.random(40, 40), gk.SecurityGame.random(20, 2, 30)]


@pytest.mark.parametrize("game", GAMES)
def test_ctrl_c_leaves_a_true_commitment_and_a_true_bound(game):
    with pytest.warns(RuntimeWarning, match="may earn .* more.*interrupted"):
        found = gk.solve_stackelberg(game, progress=CtrlCAt(3))
    check = gk.verify(game, found.strategies)
    assert not found.converged and check.regrets[1] < 1e-9 and check.payoffs == found.payoffs
    assert found.payoffs[0] <= gk.solve_stackelberg(game).payoffs[0] <= found.bound < math.inf


@pytest.mark.parametrize("game", GAMES)
def test_no_time_at_all(game):
    with pytest.warns(RuntimeWarning, match="time limit"):
        found = gk.solve_stackelberg(game, time_limit=0)
    assert not found.converged and found.regret == 0 and found.bound == math.inf
    assert "NOT CONVERGED" in repr(found)


def test_an_oracles_error_is_in_the_bound():
    class Rough(Pick):
        error = 0.25

    game = gk.PolymatrixGame([Rough(2), Pick(2)], LURE.matrices)
    with pytest.warns(RuntimeWarning, match="oracle's error of 0.25"):
        found = gk.solve_stackelberg(game)
    assert (found.payoffs[0], found.bound) == pytest.approx((3.5, 3.75)) and not found.converged


def test_an_oracle_that_contradicts_itself_proves_no_bound():
    class ByMagnitude(Pick):
        def maximize(self, direction):
            return int(np.argmax(np.abs(direction)))

    game = between(ByMagnitude(8), Pick(8), np.random.default_rng(0))
    with pytest.warns(RuntimeWarning, match="contradicts itself"):
        found = gk.solve_stackelberg(game)
    assert not found.converged and found.bound == math.inf


def test_the_command_line(tmp_path, capsys):
    game, answer = str(tmp_path / "game.json"), tmp_path / "answer.json"
    gk.save(LURE, game)
    assert cli.main(["solve", game, "--leader", "0", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["leader"], data["payoffs"][0], data["bound"]) == pytest.approx((0, 3.5, 3.5))
    answer.write_text(json.dumps(data))
    assert cli.main(["verify", game, str(answer)]) == 0
    assert "A Stackelberg equilibrium" in capsys.readouterr().out

    data["strategies"][0] = {"support": [1], "probabilities": [1]}  # it earns only 3
    answer.write_text(json.dumps(data))
    assert cli.main(["verify", game, str(answer)]) == 1
    assert "regret 0.5" in capsys.readouterr().out
    assert cli.main(["solve", game, "--leader", "player 1"]) == 0
    assert cli.main(["solve", game, "--leader", "2"]) == 2
    assert cli.main(["solve", game, "--leader", "0", "--method", "sgm"]) == 2
