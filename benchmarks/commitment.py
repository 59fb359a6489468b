"""Commitments, beside one LP for each response. A baseline returns the leader's payoff."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import gamekit as gk
from benchmarks.measure import measure

SEEDS = 100, 101, 102
# What a shortfall in the attacker's constraints costs, until a sample can meet them.
PENALTY = 1e4


def lp_for_each_column(game: Any) -> float:
    (A, B), best = game.payoffs, -math.inf
    for t in range(A.shape[1]):
        lp: Any = linprog(-A[:, t], B.T - B[:, t], np.zeros(A.shape[1]), np.ones((1, len(A))), [1])
        best = max(best, -lp.fun) if lp.success else best
    return float(best)


def lp_for_each_target(game: Any) -> float:
    """On the coverage vector, with a sparse matrix. It makes no patrols."""
    n, best = len(game.attacker), -math.inf
    slopes, bare = sparse.diags_array(game.attacker @ [1, -1], format="csr"), game.attacker[:, 1]
    for t, (covered, lost) in enumerate(game.defender):
        rows: Any = sparse.vstack([slopes - slopes[[t] * n], sparse.csr_array(np.ones((1, n)))])
        costs = (lost - covered) * np.eye(1, n, t)[0]
        lp: Any = linprog(costs, rows, np.append(bare[t] - bare, game.guards), bounds=(0, 1))
        best = max(best, lost - lp.fun) if lp.success else best
    return float(best)


def columns_for_each_target(game: Any) -> float:
    """With gamekit's oracle. The patrols that one target needed are kept for the next."""
    space, n, best = game.spaces[0], len(game.attacker), -math.inf
    gains, spoils = game.matrices[0, 1].T.toarray(), game.matrices[1, 0].toarray()
    columns = [space.embed(space.maximize(np.ones(space.dim)))]
    for t in range(n):
        envy = sparse.csr_array(spoils - spoils[t])
        while True:
            patrols = np.transpose(columns)
            rows, total = np.c_[envy @ patrols, -np.ones(n)], [[1] * len(columns) + [0]]
            lp: Any = linprog(
                np.append(-gains[t] @ patrols, PENALTY), rows, np.zeros(n), total, [1]
            )
            direction = gains[t] + lp.ineqlin.marginals @ envy
            column = space.embed(space.maximize(direction))
            if direction @ column <= -lp.fun + 1e-7:
                break
            columns.append(column)
        best = max(best, -lp.fun) if lp.x[-1] < 1e-9 else best
    return float(best)


def with_patrols(solver: Any, game: Any) -> Any:
    found = solver(game)
    assert found[0].support  # they are listed when they are first read
    return found


def commitment() -> Iterator[dict[str, Any]]:
    workloads: list[tuple[str, Any, Any]] = [
        (
            "1,000 targets, 100 guards",
            partial(gk.SecurityGame.random, 1000, 100),
            lp_for_each_target,
        ),
        ("400 schedules", partial(gk.SecurityGame.random, 200, 10, 400), columns_for_each_target),
        ("200 by 200", partial(gk.MatrixGame.random, 200, 200), lp_for_each_column),
    ]
    for name, family, baseline in workloads:
        for seed in SEEDS:
            make = partial(family, seed=seed)
            ours = measure(make, partial(with_patrols, gk.solve_stackelberg), 60)
            theirs = measure(make, baseline, 180)
            if "payoff" in theirs and abs(theirs["payoff"] - ours.get("payoff", math.inf)) > 1e-5:
                ours["status"] = "wrong"
            row = {"game": name, "seed": seed, "gamekit": ours, "baseline": theirs}
            if baseline is not lp_for_each_column:
                row["nash"] = measure(make, partial(with_patrols, gk.solve), 60)
            yield row
