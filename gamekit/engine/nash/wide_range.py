"""A listed game in which some payoffs dwarf those in play.

A penalty of 1e12 beside prizes of 1 leaves floating point no digits for the prizes. Usually such a
strategy is not played, and it is enough to leave it out. But a player may also deter her rival with
a probability of 1e-12. Then the pivoting is done in decimals with as many digits as it takes.
Without this, such games end unconverged.
"""

import decimal
import math
from contextlib import suppress

import numpy as np

from gamekit.algorithms import best_of_each, membership, normalized
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry, smallest_entry
from gamekit.core.tolerance import STALLED
from gamekit.engine.nash.restarts import RestartedLemke

# A payoff this many times those in play costs a solver too many of its digits.
SWAMPING = 1e3
# With no more strategies than this, it costs little to win back any digits that a solver has lost.
FEW_STRATEGIES = 100
# With more strategies than this, pivoting in decimals takes minutes.
MOST_STRATEGIES = 300
# Leaving out the unused strategies could go round in circles, so it is done only this often.
MOST_PRUNINGS = 5
# Ties are broken by changes of this relative size, far below a float's last digit.
NUDGE = 1e-20


def shortfalls(payoffs: Array, owners: Array, x: Array) -> tuple[Array, Array]:
    """What each strategy gains over its player's mixture, and the size of her payoffs in play."""
    earned, terms = payoffs @ x, np.abs(payoffs) @ x
    sizes = np.maximum(np.bincount(owners, x * terms), terms[best_of_each(earned, owners)])
    return earned - np.bincount(owners, x * earned)[owners], sizes[owners]


def improving(payoffs: Array, owners: Array, x: Array) -> Array:
    """A mask of the strategies that gain more than rounding error can explain."""
    gains, sizes = shortfalls(payoffs, owners, x)
    return gains > STALLED / 100 * sizes


def is_swamped(payoffs: Array, owners: Array, x: Array) -> bool:
    """Whether x misses an equilibrium, and `solve_wide` is cheap or else likely to be needed."""
    if len(owners) <= FEW_STRATEGIES:
        return bool(improving(payoffs, owners, x).any())
    gains, sizes = shortfalls(payoffs, owners, x)
    return bool(((gains > STALLED * sizes) & (largest_entry(payoffs) > SWAMPING * sizes)).any())


def solve_wide(payoffs: Array, owners: Array, x: Array, rng: np.random.Generator) -> Array:
    """An equilibrium, by sampled generation on these strategies from those that x uses."""
    kept, prunings = x > 0, 0
    while True:
        clock.tick()
        part, mine, found = payoffs[np.ix_(kept, kept)], owners[kept], None
        with suppress(Stalled):
            found = RestartedLemke(rng).solve(part, mine, STALLED * largest_entry(part), x[kept])
        needs_digits = found is None or improving(part, mine, found).any()
        x = np.zeros(len(owners))
        x[kept] = lemke_in_decimals(part, mine, rng) if needs_digits else found
        new = np.flatnonzero(improving(payoffs, owners, x) & ~kept)
        if len(new) == 0:
            return x
        if needs_digits and prunings < MOST_PRUNINGS:
            kept, prunings = x > 0, prunings + 1
        gains, sizes = shortfalls(payoffs, owners, x)
        best_first = new[np.argsort(-gains[new] / sizes[new], kind="stable")]
        kept[best_first[: 2 + kept.sum() // 3]] = True


def lemke_in_decimals(payoffs: Array, owners: Array, rng: np.random.Generator) -> Array:
    """Lemke's algorithm on ``w = q + matrix @ z``, for z of probabilities and then least costs.

    Costs are payoffs taken from a constant, so that all are positive. Then the path has an end.
    """
    n, mine = len(owners), membership(owners).astype(int)
    if n > MOST_STRATEGIES:
        raise Stalled
    largest, smallest = largest_entry(payoffs), smallest_entry(payoffs)
    orders = math.ceil(math.log10(largest) - math.log10(smallest))
    as_decimals = np.frompyfunc(decimal.Decimal, 1, 1)
    with decimal.localcontext(prec=80 + 4 * orders):
        costs = 2 - as_decimals(payoffs) / decimal.Decimal(largest)
        size, nothing = n + len(mine), np.zeros((len(mine), len(mine)), dtype=int)
        matrix = np.block(
            [[costs, as_decimals(-mine.T)], [as_decimals(mine), as_decimals(nothing)]]
        )
        nudges = as_decimals(NUDGE * rng.uniform(1, 2, size)) / 10**orders
        q = nudges - as_decimals(np.repeat([0, 1], [n, len(mine)]))
        z = complementary_solution(matrix, q, decimal.Decimal(10) ** -(50 + 3 * orders))
    x = z[:n].astype(float)
    # The nudges leave some probabilities that should be 0. They change no payoff.
    terms = np.abs(payoffs) * x
    matters = (terms > 1e3 * NUDGE * (terms.sum(axis=1, keepdims=True) + smallest)).any(axis=0)
    return normalized(np.where(matters | (x > 1e3 * NUDGE), x, 0), owners)


def complementary_solution(matrix: Array, q: Array, zero: decimal.Decimal) -> Array:
    """The z >= 0 with ``w = q + matrix @ z >= 0`` and ``w @ z = 0``. Less than `zero` is none."""
    n = len(q)
    # The basic variables are ``tableau @ (nonbasic variables, 1)``. Variable i is z[i], n + i is
    # w[i], and 2 * n is an allowance that is added to every w until it is no longer needed.
    tableau = np.column_stack([matrix, np.full(n, decimal.Decimal(1)), q])
    basic, nonbasic = list(range(n, 2 * n)), [*range(n), 2 * n]
    row, column = int(q.argmin()), n
    for _ in range(100 * n):
        clock.tick()
        rates = tableau[:, column].copy()
        solved = tableau[row] / -rates[row]
        solved[column] = 1 / rates[row]
        tableau[:, column] = decimal.Decimal(0)
        tableau += np.outer(rates, solved)
        tableau[row] = solved
        leaving = basic[row]
        basic[row], nonbasic[column] = nonbasic[column], leaving
        if leaving == 2 * n:
            levels = np.zeros(2 * n, dtype=object)
            levels[basic] = tableau[:, -1]
            return levels[:n]
        column = nonbasic.index((leaving + n) % (2 * n))
        falling = np.flatnonzero(tableau[:, column] < -zero)
        if len(falling) == 0:
            break
        row = falling[(tableau[falling, -1] / -tableau[falling, column]).argmin()]
    raise Stalled
