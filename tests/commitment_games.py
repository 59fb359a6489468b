"""Small games for `solve_stackelberg`, and a referee that solves one LP per response in fractions.

Run ``python -m tests.commitment_games FIRST LAST`` for more seeds than the tests take.
"""

import itertools
import sys
import warnings
from fractions import Fraction

import numpy as np

import gamekit as gk


def maximum(gains, rows, sides):
    """The largest ``gains @ x`` with ``rows @ x <= sides`` and ``x >= 0``, by Bland's rule."""
    m, n = len(rows), len(gains)
    table = [[*row, *np.eye(m, dtype=int)[i], sides[i]] for i, row in enumerate(rows)]
    table = [[Fraction(int(x)) for x in row] for row in [*table, [*-gains, *[0] * (m + 1)]]]
    basis = list(range(n, n + m))
    while (j := next((j for j in range(n + m) if table[m][j] < 0), None)) is not None:
        ratios = [(table[i][-1] / table[i][j], basis[i], i) for i in range(m) if table[i][j] > 0]
        i = min(ratios)[2]
        pivot, basis[i] = [x / table[i][j] for x in table[i]], j
        table = [[x - row[j] * y for x, y in zip(row, pivot, strict=True)] for row in table]
        table[i] = pivot
    return table[m][-1]


def exact_commitment(leader, follower):
    """The row player's payoff, for whole numbers.

    Her payoffs are made positive. Then ``sum(x) <= 1`` is tight unless only 0 is feasible.
    """
    shift, (m, n) = 1 - int(leader.min()), leader.shape
    rows = [np.vstack([follower.T - follower[:, t], np.ones(m, dtype=int)]) for t in range(n)]
    return max(maximum(leader[:, t] + shift, rows[t], [0] * n + [1]) for t in range(n)) - shift


def best_by_scipy(leader, follower):
    """The same for any numbers, in floating point."""
    from scipy.optimize import linprog

    best, ones = -np.inf, np.ones((1, len(leader)))
    for t in range(leader.shape[1]):
        envy = follower.T - follower[:, t]
        found = linprog(-leader[:, t], envy, np.zeros(len(envy)), ones, [1])
        best = max(best, -found.fun) if found.success else best
    return best


def awkward_units(rng):
    """A unit and an offset."""
    unit = rng.choice([1, 1, 0.1, 1 / 3, 1e-9, 7e-5, 1e4, 3e8])
    return unit, unit * rng.choice([0, 0, 0, 1000, -77.7])


def matrix_trial(seed):
    """With ties, repeated and dominated columns, and at times a ruinous row or column."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 7, 2)
    spread = rng.choice([1, 2, 9, 99])
    A, B = rng.integers(-spread, spread + 1, (2, m, n))
    for _ in range(rng.integers(3)):
        copy = B[:, rng.integers(n)] - rng.choice([0, 1]) * rng.integers(0, 2, m)
        A, B = np.c_[A, rng.integers(0, 2 * spread + 1, m)], np.c_[B, copy]
    match rng.integers(8):
        case 0:
            B[:, rng.integers(n)] -= 10**8
        case 1:
            A[rng.integers(m)] -= 10**8
        case 2:
            B = -A
    (unit, offset), (other_unit, other_offset) = awkward_units(rng), awkward_units(rng)
    first, second, leader = A * unit + offset, B * other_unit + other_offset, seed % 2
    game = gk.MatrixGame(second.T, first.T) if leader else gk.MatrixGame(first, second)
    found = gk.solve_stackelberg(game, leader=leader)
    require_optimal(found, float(exact_commitment(A, B)), unit, offset)

    mixed, response = found[leader], found[1 - leader]
    x = np.bincount(mixed.support, mixed.probabilities, len(first))
    earned = x @ second
    size = x @ np.abs(second[:, [earned.argmax(), *response.support]])
    assert earned.max() - earned[list(response.support)].min() <= 1e-9 * size.max()


def require_optimal(found, best, unit, offset):
    """`best` is the leader's exact payoff, before her unit and offset are applied."""
    slack = 1e-6 * max(abs(best + offset / unit), 1)  # the six digits of the default tolerance
    noise = 1e-6 * slack
    if found.game.zero_sum:  # one player's payoffs may be below the other's rounding error
        slack = noise = max(slack, found.tol / unit)
    assert found.converged
    assert abs((found.payoffs[found.leader] - offset) / unit - best) <= slack
    assert -noise <= (found.bound - offset) / unit - best <= slack


def security_tables(game):
    """Every patrol by brute force, and both players' matrices."""
    schedules = game.schedules or [(t,) for t in range(len(game.defender))]
    taken = itertools.combinations_with_replacement(schedules, game.guards)
    patrols = sorted({tuple(sorted(set().union(*each))) for each in taken})
    covered = np.array([np.isin(range(len(game.defender)), patrol) for patrol in patrols])
    return patrols, *(np.where(covered, *table.T) for table in (game.defender, game.attacker))


def security_trial(seed):
    """With ties, spare guards, idle targets, and at times cover that does not help."""
    rng = np.random.default_rng(seed)
    targets, guards, spread = rng.integers(1, 6), rng.integers(1, 4), rng.choice([2, 4, 20])
    tables = rng.integers(-spread, spread + 1, (2, targets, 2))
    if seed % 4:
        tables = np.array([-np.sort(-tables[0]), np.sort(tables[1])])
    schedules = None
    if seed % 3 == 0:
        schedules = [np.flatnonzero(rng.random(targets) < 0.4) for _ in range(rng.integers(1, 5))]
    patrols, A, B = security_tables(gk.SecurityGame(*tables, guards, schedules))
    A, B, units = A.astype(int), B.astype(int), [awkward_units(rng), awkward_units(rng)]
    scaled = [table * unit + offset for table, (unit, offset) in zip(tables, units, strict=True)]
    game = gk.SecurityGame(*scaled, guards, schedules)
    for leader, best in enumerate([exact_commitment(A, B), exact_commitment(B.T, A.T)]):
        found = gk.solve_stackelberg(game, leader=leader)
        require_optimal(found, float(best), *units[leader])
        assert set(found[0].support) <= set(patrols)

    nash = gk.solve(game)
    x = np.bincount(list(map(patrols.index, nash[0].support)), nash[0].probabilities, len(A))
    y = np.bincount(nash[1].support, nash[1].probabilities, targets)
    regrets = (A @ y).max() - x @ A @ y, (x @ B).max() - x @ B @ y
    sizes = [unit for unit, _ in units]
    assert nash.converged and np.multiply(regrets, sizes).max() <= nash.tol
    # Further apart, the default tolerance takes the smaller player's payoffs for rounding error.
    assert max(regrets) < 1e-6 or max(sizes) > 1e9 * min(sizes)


if __name__ == "__main__":
    warnings.simplefilter("error")
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        for trial in matrix_trial, security_trial:
            try:
                trial(seed)
            except Exception as error:
                print(trial.__name__, seed, repr(error), flush=True)
