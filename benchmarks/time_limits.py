"""How long a solve takes by the clock, beside its time limit, on games far too large for that."""

import itertools
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import cvxpy as cp
import numpy as np

import gamekit as gk


def drivers(count: int, side: int) -> gk.IntegerGame:
    """Each crosses a grid, on roads whose delay grows with their flow."""
    rng, nodes = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    streets = [pair for line in [*nodes, *nodes.T] for pair in itertools.pairwise(line)]
    tails, heads = np.transpose(streets + [(v, u) for u, v in streets])
    marks = np.eye(side * side)
    balance, trip = marks[:, tails] - marks[:, heads], marks[0] - marks[-1]
    free, slope = rng.uniform(1, 5, len(tails)), rng.uniform(0.1, 1, len(tails))
    flows = [cp.Variable(len(tails), boolean=True) for _ in range(count)]
    delays = free + cp.multiply(slope, sum(flows))
    return gk.IntegerGame([gk.Player(v, [balance @ v == trip], -v @ delays) for v in flows])


def dense_quadratic(size: int) -> gk.IntegerGame:
    rng, x = np.random.default_rng(0), cp.Variable(size, integer=True, bounds=[0, 10])
    factor = rng.normal(size=(size, size))
    payoff = 500 * rng.normal(size=size) @ x - x @ (factor @ factor.T) @ x
    return gk.IntegerGame([gk.Player(x, [cp.sum(x) <= 2 * size], payoff)])


def fractional_knapsack(players: int, items: int) -> gk.KnapsackGame:
    game = gk.KnapsackGame.random(players, items)
    return gk.KnapsackGame(game.profits, game.interactions, game.weights * 1.01, game.capacities)


GAMES: dict[str, tuple[Callable[[], Any], str]] = {
    "20 drivers on a 10 by 10 grid": (lambda: drivers(20, 10), "auto"),
    "Blotto, 3,000 troops on 160 fields": (lambda: gk.Blotto.random((3000, 2900), 160), "auto"),
    "Blotto, a flow LP of a million arcs": (lambda: gk.Blotto.random((500, 500), 12), "compact-lp"),
    "30 knapsacks of 10,000 items": (lambda: gk.KnapsackGame.random(30, 10_000), "auto"),
    "the same, with fractional weights": (lambda: fractional_knapsack(30, 10_000), "auto"),
    "a kidney exchange of 400 pairs": (lambda: gk.KidneyExchangeGame.random(400), "auto"),
    "a dense quadratic in 300 integers": (lambda: dense_quadratic(300), "auto"),
    "lot-sizing, 200 firms and 300 periods": (lambda: gk.LotSizingGame.random(200, 300), "auto"),
    "a search-tree duel of 200 keys": (lambda: gk.SearchTreeDuel.random(200), "auto"),
}
LIMITS = (0, 2, 5, 10)


def time_limits() -> Iterator[dict[str, Any]]:
    for (name, (make, method)), limit in itertools.product(GAMES.items(), LIMITS):
        game = make()
        with warnings.catch_warnings(action="ignore"):
            began = time.monotonic()
            eq = gk.solve(game, method=method, time_limit=limit, progress=False)
            seconds = time.monotonic() - began
        status = "solved" if eq.converged else "bounded" if eq.regret < np.inf else "unbounded"
        yield {"game": name, "limit": limit, "gamekit": {"status": status, "seconds": seconds}}
