"""Chapter "Solving the sampled game": Lemke's algorithm, from a prior belief to the real game.

The pivots are those of Lemke (1965), and the path that of van den Elzen (1996). At time theta
each player best-responds to ``z + (1 - theta) * prior``, and her part of z sums to theta. On
the way, each strategy has either no probability z or no slack r against its player's best payoff.
Begin at theta = 0, with theta as the entering variable.

1. Pivot: the entering variable grows until a basic one falls to zero, and takes its place.
2. If ``1 - theta`` has fallen to zero, stop: z is an equilibrium.
3. If a strategy's r has left, its z enters next, and the other way round. Go to step 1.

In an inspection game each mixture leaves the other player indifferent, which gives 1/4 and 1/3:

>>> payoffs = np.array([[0, 0, 2, 0], [0, 0, 0, 1], [0, 1, 0, 0], [3, 0, 0, 0]])
>>> owners = np.array([0, 0, 1, 1])
>>> start = from_prior(payoffs, owners, prior=np.array([0.5, 0.5, 0.5, 0.5]))
>>> z, _ = lemke(payoffs, owners, start, most_pivots=20)
>>> print((12 * z).round(6))
[3. 9. 4. 8.]
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from gamekit.algorithms import best_of_each, membership
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array

# Tableau entries are of size about 1. Below this they are rounding error, and no safe pivot.
PIVOT = 1e-10
# Ratios that differ by less than this tie, and the lexicographic rule decides.
TIE = 1e-13
# The number that stands for the variable theta.
THETA = -1


class Start(NamedTuple):
    """Where a path begins.

    At time theta, strategy s earns an extra ``(1 - theta) * bonus[s]``, and each player's z sums
    to ``1 - (1 - theta) * share``.
    """

    used: Array  # a mask of the strategies whose z is basic. Of the others, r is
    bonus: Array
    share: float


def from_prior(payoffs: Array, owners: Array, prior: Array) -> Start:
    """Each player begins with her best response to the prior."""
    bonus = payoffs @ prior
    used = best_of_each(bonus, owners)[owners] == np.arange(len(owners))
    return Start(used, bonus, share=1)


def lemke(
    payoffs: Array, owners: Array, start: Start, most_pivots: int
) -> tuple[Array, Array] | None:
    """The z at the end of the path, and which z are basic there, or `None` if it is too long.

    Variable s is the z or r of strategy s that starts in the basis, and n + s its complement.
    Raises `Stalled` if the path has no end at theta = 1.
    """
    tableau, used, n = first_tableau(payoffs, owners, start), start.used, len(owners)
    values = tableau[:, n + 1]
    basic, column_of = list(range(n)), {n + s: s for s in range(n)}
    column, entering = n, THETA
    for count in range(most_pivots):
        # Step 1: the ratio test.
        rates = tableau[:, column].copy()
        falling = (rates < -PIVOT).nonzero()[0]
        if len(falling) == 0:
            raise Stalled
        steps = values[falling] / rates[falling]  # negated, so the first to block is the largest
        tied = falling[steps >= steps[steps.argmax()] - TIE]

        # Step 2.
        if tied[-1] == n:
            return end_of_path(values, rates, basic, entering, used)

        # The rest of step 1: the exchange.
        row = tied[0] if len(tied) == 1 else break_tie(tableau, tied, rates, basic, column_of, used)
        exchange(tableau, row, column, rates)
        if entering == THETA:  # theta may fall, so it never blocks
            tableau[row] = 0
        leaving, basic[row] = basic[row], entering
        column_of.pop(entering, None)
        column_of[leaving] = column

        # Step 3.
        entering = (leaving + n) % (2 * n)
        column = column_of[entering]
        if count % 64 == 63:
            clock.tick()
    return None


def exchange(tableau: Array, row: int, column: int, rates: Array) -> None:
    """Solve this row for this column's variable, and put the result into the other rows."""
    solved = tableau[row] / -rates[row]
    solved[column] = 1 / rates[row]
    tableau[:, column] = 0
    dger(1.0, rates, solved, a=tableau, overwrite_a=True)  # tableau += outer(rates, solved)
    tableau[row] = solved


def end_of_path(
    values: Array, rates: Array, basic: list[int], entering: int, used: Array
) -> tuple[Array, Array]:
    """Let the entering variable grow until theta is 1. Return z, and which z are basic."""
    n = len(used)
    step = values[n] / -rates[n]
    level = np.zeros(2 * n + 1)  # the last entry is for theta
    level[basic] = values[:n] + step * rates[:n]
    level[entering] = step
    is_basic = np.zeros(2 * n + 1, dtype=bool)
    is_basic[[*basic, entering]] = True
    return np.where(used, level[:n], level[n:-1]), used == is_basic[:n]


def first_tableau(payoffs: Array, owners: Array, start: Start) -> Array:
    """The basic variables are ``tableau @ (nonbasic variables, theta, 1)``.

    Variable s starts in row s, and its complement in column s. The last row is 1 - theta.
    """
    used, bonus, share = start
    n, inside = len(owners), used.nonzero()[0]
    mine = membership(owners)
    # With v the best payoffs, the equations are  terms @ (z, theta, 1) + (r - v, 0) = 0.
    terms = np.zeros((n + len(mine), n + 2))
    terms[:n, :n], terms[:n, n], terms[:n, n + 1] = payoffs, -bonus, bonus
    terms[n:, :n], terms[n:, n], terms[n:, n + 1] = mine, -share, share - 1
    basics = np.zeros((len(terms), len(inside) + len(mine)))
    basics[:, : len(inside)], basics[:n, len(inside) :] = terms[:, inside], -1.0 * mine.T
    terms[:, inside] = 0
    terms[inside, inside] = 1
    tight = np.concatenate([inside, np.arange(n, len(terms))])
    try:
        solved = np.linalg.solve(basics[tight], -terms[tight])
    except np.linalg.LinAlgError:
        raise Stalled from None
    tableau = np.zeros((n + 1, n + 2), order="F")
    tableau[:n] = -terms[:n] - basics[:n] @ solved
    tableau[inside], tableau[n, n:] = solved[: len(inside)], (-1, 1)
    return tableau


def break_tie(
    tableau: Array,
    rows: Array,
    rates: Array,
    basic: list[int],
    column_of: dict[int, int],
    used: Array,
) -> int:
    """The row that would block first if variable s had started higher by a tiny ``e ** rank(s)``.

    This is the lexicographic rule. Rounding can defeat it, so a path's length is limited too.
    """
    for s in used.argsort(kind="stable").tolist():
        if s in column_of:
            steps = tableau[rows, column_of[s]] / rates[rows]
            rows = rows[steps <= steps.min() + PIVOT]
        else:
            rows = rows[rows != basic.index(s)]
        if len(rows) == 1:
            break
    return int(rows[0])
