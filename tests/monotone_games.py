"""Random monotone games in awkward units, with cvxpy's best responses as the referee.

python -m tests.monotone_games FIRST LAST
"""

import sys

import cvxpy as cp
import numpy as np

import gamekit as gk

ACCURATE = {"solver": cp.CLARABEL, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


def random_rules(rng, size):
    """A function from a player's variables to her constraints, which the origin meets."""
    rows = rng.integers(-3, 4, (rng.integers(1, 2 * size + 1), size))
    limits, top = rng.integers(0, 10, len(rows)), rng.choice([1, 5, 20])
    return rng.choice(
        [
            lambda x: [x >= 0, x <= top],
            lambda x: [x >= 0, cp.sum(x) <= top],
            lambda x: [cp.abs(x) <= top, rows @ x <= limits],
            lambda x: [cp.norm1(x) <= top, rows[0] @ x == 0],
            lambda x: [x >= 0, cp.cumsum(x) <= top, cp.cumsum(x) <= top],
        ]
    )


def trial(seed):
    """Solve one game. Returns the result, and the referee's regret in the plain units."""
    rng = np.random.default_rng(seed)
    sizes = rng.choice([1, 2, 5, 15], rng.integers(2, 6))
    owners = np.repeat(range(len(sizes)), sizes)
    total = len(owners)
    factor = rng.integers(-2, 3, (rng.choice([0, 1, total]), total))
    twist = rng.integers(-3, 4, (total, total)) * (owners[:, None] != owners)
    twist *= rng.random(twist.shape) < rng.choice([0.2, 1])
    slopes, gains = factor.T @ factor + twist - twist.T, rng.integers(-20, 21, total)
    rules = [random_rules(rng, size) for size in sizes]
    free_of_bounds = np.linalg.matrix_rank(factor) == total if len(factor) else False
    if free_of_bounds and seed % 3 == 0:
        rules = [lambda x: []] * len(sizes)

    def payoff(p, mine, profile):
        hers = owners == p
        from_others = (slopes[hers] * ~hers) @ profile
        own_square = cp.sum_squares(factor[:, hers] @ mine) / 2 if len(factor) else 0
        return (gains[hers] - from_others) @ mine - own_square

    # Without curvature, each payoff may have a unit of its own.
    is_awkward = seed % 2
    units = 10 ** (is_awkward * rng.uniform(-3, 3, total))
    money = 10 ** (is_awkward * rng.uniform(-4, 4, 1 if len(factor) else len(sizes)))
    money = np.broadcast_to(money, len(sizes))
    variables = [cp.Variable(size) for size in sizes]
    plain = [cp.multiply(units[owners == p], x) for p, x in enumerate(variables)]
    players = []
    for p, x in enumerate(variables):
        idle = [plain[p] <= 1e9] if seed % 5 == 0 else []  # the referee does better without it
        earned = money[p] * payoff(p, plain[p], cp.hstack(plain))
        players.append(gk.Player(x, rules[p](plain[p]) + idle, earned))
    eq = gk.solve(gk.IntegerGame(players), method="monotone", time_limit=20)

    answer = units * np.concatenate([mixed.support[0] for mixed in eq.strategies])
    regret = 0
    for p, size in enumerate(sizes):
        x = cp.Variable(size)
        earned = payoff(p, x, answer)
        best = cp.Problem(cp.Maximize(earned), rules[p](x)).solve(**ACCURATE)
        x.value = answer[owners == p]
        broken = [np.max(rule.violation()) for rule in rules[p](x)]
        regret = max(regret, (best - earned.value) / (1 + abs(best)), *broken)
    return eq, regret


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        eq, regret = trial(seed)
        events = {step.event for step in eq.history}
        if not (eq.converged and regret < 1e-6 and events == {"monotone QP"}):
            print(f"seed {seed}: converged {eq.converged}, regret {regret:.2g}, steps {events}")
