"""A short solve of every kind, as a script that needs the package alone."""

import math
import warnings

import cvxpy as cp
import numpy as np

import gamekit as gk
from gamekit import cli


class Pick:
    """A reader's space: one of `dim` things."""

    def __init__(self, dim):
        self.dim = dim

    def embed(self, index):
        return np.eye(self.dim)[index]

    def maximize(self, direction):
        return int(np.argmax(direction))


def two_budgets():
    x = cp.Variable(6, boolean=True)
    rules = [np.array([[9, 9, 8, 1, 3, 6], [4, 1, 2, 5, 1, 2]]) @ x <= [12, 5]]
    return gk.IntegerGame([gk.Player(x, rules, np.array([9, 9, 8, 3, 9, 3]) @ x)])


def one_hot_blotto():
    """Six troops against five, on three fields."""
    x, y = cp.Variable((3, 7), boolean=True), cp.Variable((3, 6), boolean=True)
    wins = np.sign(np.arange(7)[:, None] - np.arange(6))
    u = sum(x[k] @ wins @ y[k] for k in range(3))

    def rules(z, troops):
        return [cp.sum(z, axis=1) == 1, cp.sum(z @ np.arange(troops + 1)) == troops]

    return gk.IntegerGame([gk.Player(x, rules(x, 6), u), gk.Player(y, rules(y, 5), -u)])


def by_name():
    """Two firms sell 30 each in the first hour, and find the second not worth the fixed cost."""
    outputs, firms = [cp.Variable(2, name="output") for _ in range(2)], []
    for p, output in enumerate(outputs):
        on = cp.Variable(2, boolean=True, name="on")
        profit = output @ (np.array([90, 9]) - sum(outputs)) - 50 * cp.sum(on)
        firms.append(gk.Player([output, on], [output >= 0, output <= 60 * on], profit, f"genco{p}"))
    gk.save(gk.IntegerGame(firms), "firms.json")
    eq = gk.solve(gk.load("firms.json"))
    assert np.allclose(eq.to_frame().output.tolist(), [[30, 0]] * 2, atol=1e-3)
    eq.plot().savefig("firms.png")
    gk.save(eq, "answer.json")
    assert cli.main(["verify", "firms.json", "answer.json"]) == 0


def three_firms():
    """Each enters with the probability sqrt(2) - 1, from a table and from a model."""

    def profit(x, p):
        return x[p] * (1 - x[(p + 1) % 3] * (2 + x[(p + 2) % 3]))

    x = [cp.Variable(boolean=True) for _ in range(3)]
    gk.save(gk.NormalFormGame([profit(np.indices((2, 2, 2)), p) for p in range(3)]), "ring.nfg")
    model = gk.IntegerGame([gk.Player(x[p], [], profit(x, p)) for p in range(3)])
    for game in gk.load("ring.nfg"), model:
        assert abs(gk.solve(game)[0].probabilities.min() - (2**0.5 - 1)) < 1e-9
        assert gk.solve_correlated(game).converged and gk.best_pure(game) is None


def shared_resources():
    """Braess's network, where four drivers pay 8 each, and could pay 26 in all."""
    roads = [(0, 1, lambda k: k), (1, 3, 4.5), (0, 2, 4.5), (2, 3, lambda k: k), (1, 2, 0)]
    gk.save(gk.RoutingGame(roads, [(0, 3)] * 4), "roads.json")
    game = gk.load("roads.json")
    assert gk.solve(game).payoffs == gk.best_pure(game).payoffs == (-8,) * 4
    assert sum(gk.social_optimum(game).payoffs) == -26
    gk.solve(game).plot().savefig("roads.png")
    cables = gk.NetworkFormationGame([(0, 1, 8), (0, 1, 9)], [(0, 1)] * 2, [1, 3])
    assert gk.best_pure(cables).payoffs == (-2, -6)
    assert sorted(gk.solve(gk.CongestionGame([[{0}, {1}]] * 2, [[1, 3], 2])).payoffs) == [-2, -1]


def game_tree():
    """Matching pennies, in which a match on heads pays 2."""
    heads = gk.Decision(1, "guess", {"heads": (2, -2), "tails": (-1, 1)})
    tails = gk.Decision(1, "guess", {"heads": (-1, 1), "tails": (1, -1)})
    gk.save(gk.ExtensiveGame(gk.Decision(0, "hide", {"heads": heads, "tails": tails})), "coin.efg")
    eq = gk.solve(gk.load("coin.efg"))
    assert np.allclose(eq.behavior[0][1], [0.4, 0.6]) and len(eq.to_frame()) == 4
    assert gk.solve(eq.game, method="cfr", tol=1e-3).converged
    eq.plot().savefig("coin.png")


def commitment():
    """A guard is at the port three days in four, and the attacker's tie goes to the park."""
    for schedules in None, [[0], [1]]:
        gk.save(gk.SecurityGame([[0, -9], [0, -2]], [[0, 3], [0, 1]], 1, schedules), "guard.json")
        plan = gk.solve_stackelberg(gk.load("guard.json"))
        assert abs(plan.payoffs[0] + 1.5) < 1e-9 and plan.game.roster(plan).shape == (7, 1)
    plan.plot().savefig("guard.png")
    assert gk.solve_stackelberg(gk.KnapsackGame.random(2, 6)).converged


def models():
    """Games of one player, each with its best payoff."""
    n, x, b = (
        cp.Variable(integer=True),
        cp.Variable(2, bounds=[-1, 2]),
        cp.Variable(8, boolean=True),
    )
    weights = np.arange(11, 19)
    yield gk.Player(n, [n >= 0], 2000 * n - n**2), 1e6
    yield gk.Player(n, [n >= 0], 3 * cp.log(1 + n) - n), 3 * math.log(3) - 2
    yield gk.Player(x, [cp.norm1(x) <= 3], cp.sqrt(x[0]) + cp.min(x) - cp.pos(x[1])), 2**0.5
    yield gk.Player(x, [], x[0] * x[1] - cp.sum_squares(x) / 4), 2
    yield gk.Player(b, [weights @ b <= 43], weights**2 @ b), 11**2 + 14**2 + 18**2
    yield gk.Player(b, [], cp.sum(b) - cp.square(weights @ b - 49)), 3
    yield gk.Player(b, [], cp.sum(cp.cumprod(b)) - 0.5 * cp.sum(b)), 4
    yield gk.Player(x, [], 3 * x[0] - cp.sum_largest(x, 1) - cp.huber(x[0] - x[1])), 4
    yield gk.Player(n, [cp.FiniteSet(n, [1, 4, 9])], -cp.abs(n - 6)), -2


def main():
    warnings.filterwarnings("error", category=RuntimeWarning)
    for player, best in models():
        gk.save(gk.IntegerGame([player]), "game.json")
        found = gk.solve(gk.load("game.json")).payoffs[0]
        assert abs(found - best) < 1e-6, (player.payoff, found)
    by_name()
    three_firms()
    shared_resources()
    game_tree()
    commitment()
    assert gk.solve(two_budgets()).payoffs == (18,)
    assert abs(gk.solve(one_hot_blotto()).value - 4 / 9) < 1e-6
    for method in "relax", "compact-lp", "double-oracle":
        assert abs(gk.solve(gk.Blotto((6, 5), [1, 1, 1]), method=method).value - 4 / 9) < 1e-6
    knapsack, firms = gk.KnapsackGame.random(2, 6), gk.LotSizingGame.random(2, 3)
    segment = gk.Polytope([[1], [-1]], [3, -2])
    results = gk.solve_many(
        [
            gk.MatrixGame.random(4, 4),
            gk.ColonelLotto((6, 5), 3),
            gk.GeneralLotto((5, 3)),
            gk.RankingDuel.random(4),
            gk.SearchTreeDuel.random(4),
            gk.MatchingDuel.random(6),
            gk.KidneyExchangeGame.random(20),
            gk.BilinearGame([segment, segment], [[1]]),
            gk.PolymatrixGame([Pick(2)] * 2, {(0, 1): np.eye(2), (1, 0): -np.eye(2)}),
            firms,
        ]
    )
    results += [gk.solve(knapsack, method=method) for method in ("sgm", "sgm-pns", "m-sgm")]
    results += [gk.solve(firms, method="potential"), gk.solve_correlated(knapsack)]
    results.append(gk.solve(gk.MatrixGame([[3, -1], [-2, 1]]), method="ellipsoid"))
    output, price = cp.Variable(nonneg=True), cp.Variable()
    firm = gk.Player(output, [], (price - 2) * output)
    setter = gk.Player(price, [], price * (10 - output) - price**2 / 2)
    results.append(gk.solve(gk.IntegerGame([firm, setter]), method="monotone"))
    results.append(gk.best_pure(gk.MatrixGame([[1, 0], [0, 3]], [[1, 0], [0, 2]])))
    results.append(gk.solve(gk.Blotto((6, 5), [1, 1, 1]), method="perturbed-leader", tol=0.3))
    assert all(result.converged for result in results)
    meeting = gk.MatrixGame([[1, 0], [0, 3]], [[1, 0], [0, 2]])
    assert len(list(gk.pure_equilibria(meeting))) == 2
    assert len(gk.all_equilibria(meeting)) == 3
    assert len(gk.decompose(gk.RankingDuel.random(2).spaces[0], [0.5] * 4).support) == 2
    results[0].plot().savefig("plot.png")


if __name__ == "__main__":
    main()
