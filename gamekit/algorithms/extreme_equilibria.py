"""Chapter "Which equilibrium?": every extreme equilibrium of two matrices, in exact arithmetic.

With positive payoffs, scale the row player's mixture x until no column earns more than 1 against
it. Such x form a polytope, and so do the column player's y. A vertex has a *label* for each of the
player's own strategies that it leaves out, and for each of the rival's that is a best response. The
extreme equilibria are the pairs of vertices, other than 0, that have every label between them.
Avis et al. (2010) give algorithms of this kind.

1. List the vertices of the row player's polytope.
2. List those of the column player's.
3. Output each pair that has every label.

The battle of the sexes has two pure equilibria, and one in which each takes her favourite with 2/3:

>>> for x, y in sorted(extreme_equilibria([[2, 0], [0, 1]], [[1, 0], [0, 2]])):
...     print(*x, "|", *y)
0 1 | 0 1
2/3 1/3 | 1/3 2/3
1 0 | 1 0
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from gamekit.core import clock
from gamekit.core.inputs import Array

Mixture = tuple[Fraction, ...]
Payoffs = Sequence[Sequence[Fraction]]
Tableau = list[list[int]]  # in whole numbers, over a common denominator


def extreme_equilibria(
    row_payoffs: Payoffs, column_payoffs: Payoffs
) -> Iterator[tuple[Mixture, Mixture]]:
    """Each as the row player's mixture and the column player's."""
    rows = len(row_payoffs)
    xs, x_lacks = vertices(whole_and_positive(list(zip(*column_payoffs, strict=True))))  # Step 1
    ys, y_lacks = vertices(whole_and_positive(row_payoffs))  # Step 2
    y_lacks = np.roll(y_lacks, rows, axis=1)  # so that for both, the rows' labels come first
    for x, lacks in zip(xs, x_lacks, strict=True):  # Step 3
        clock.tick()
        for number in np.flatnonzero(~y_lacks[:, lacks].any(axis=1)).tolist():
            yield x, ys[number]


def vertices(matrix: Tableau) -> tuple[list[Mixture], Array]:
    """The vertices of ``matrix @ x <= 1, x >= 0`` other than 0, and the labels that each lacks.

    Pivots lead from basis to basis. The lexicographic rule keeps to the bases of a slightly shifted
    polytope that is not degenerate. Those are connected, and reach every vertex of the real one.
    """
    m, n = len(matrix), len(matrix[0])
    slacks = np.eye(m, dtype=int).tolist()
    # The columns are x, then the right side, then the slacks.
    first = [[*row, 1, *unit] for row, unit in zip(matrix, slacks, strict=True)]
    basis = list(range(n + 1, n + 1 + m))
    seen, stack = {frozenset(basis)}, [(first, basis, 1)]
    found: dict[frozenset[int], Mixture] = {}
    while stack:
        clock.tick()
        tableau, basis, denominator = stack.pop()
        values = {j: row[n] for j, row in zip(basis, tableau, strict=True) if row[n]}
        if total := sum(value for j, value in values.items() if j < n):
            found[frozenset(values)] = tuple(Fraction(values.get(j, 0), total) for j in range(n))
        for entering in set(range(n + 1 + m)) - {n, *basis}:
            i = leaving_row(tableau, entering, n)
            neighbour = [*basis[:i], entering, *basis[i + 1 :]]
            if frozenset(neighbour) not in seen:
                seen.add(frozenset(neighbour))
                next_tableau = pivoted(tableau, i, entering, denominator)
                stack.append((next_tableau, neighbour, tableau[i][entering]))
    lacks = np.zeros((len(found), n + 1 + m), dtype=bool)
    for marks, positive in zip(lacks, found, strict=True):
        marks[list(positive)] = True
    return list(found.values()), np.delete(lacks, n, axis=1)


def leaving_row(tableau: Tableau, entering: int, right_side: int) -> int:
    """The row of least ratio. Ties go to the next column, and so on through the slacks."""
    best, *others = [i for i, row in enumerate(tableau) if row[entering] > 0]
    for i in others:
        mine, hers, column = tableau[i], tableau[best], right_side
        while (difference := mine[column] * hers[entering] - hers[column] * mine[entering]) == 0:
            column += 1
        best = i if difference < 0 else best
    return best


def pivoted(tableau: Tableau, i: int, j: int, denominator: int) -> Tableau:
    """Every entry is a determinant, so the division by the last pivot leaves no remainder."""
    pivot_row, pivot, rows = tableau[i], tableau[i][j], []
    for row in tableau:
        pairs = zip(row, pivot_row, strict=True)
        rows.append(
            row if row is pivot_row else [(a * pivot - row[j] * b) // denominator for a, b in pairs]
        )
    return rows


def whole_and_positive(payoffs: Payoffs) -> Tableau:
    """A player's payoffs, shifted and scaled, which changes none of her preferences."""
    least = min(map(min, payoffs))
    scale = math.lcm(*(entry.denominator for row in payoffs for entry in row))
    return [[int((entry - least) * scale) + 1 for entry in row] for row in payoffs]
