"""A program as a solver should see it: in deviations from a centre, with numbers of size 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core.inputs import Array
from gamekit.core.programs import CURVES, Program

# A deviation that ends this close to a bound or to zero, in units of its scale, is exactly there.
SNAP = 1e-12


def power_of_two(sizes: Any) -> Any:
    """Scaling by these changes no digit."""
    return np.ldexp(0.5, np.frexp(sizes)[1])


def largest_in_rows(program: Program) -> Array:
    """The size of each row's largest coefficient, or 1 if it has none."""
    rows, _, values = program.entries
    largest = np.zeros(len(program.row_lower))
    np.maximum.at(largest, rows, np.abs(values))
    return np.where(largest > 0, largest, 1)


def natural_sizes(program: Program, centre: Array) -> Array:
    """A guess at how far each variable will move from the centre, in its own units."""
    rows, columns, values = program.entries
    weights, ranges = np.abs(values), program.upper - program.lower
    # On its own, a variable with curvature would stop at the top of its parabola.
    to_top = np.abs((program.linear - program.quadratic @ centre) / program.quadratic.diagonal())
    sizes = np.where(to_top > 0, np.minimum(to_top, ranges), ranges)
    # A variable may have to mend a broken row on its own.
    room = np.minimum(*program.room(centre))
    np.maximum.at(sizes, columns, np.minimum(-room[rows] / weights, ranges[columns]))
    # One with no size yet gets that of the other terms in its rows.
    while (unknown := np.isinf(sizes)).any():
        largest = np.where(np.isfinite(room), np.abs(room), 0)
        np.maximum.at(largest, rows, weights * np.where(unknown, 0, sizes)[columns])
        guesses = np.zeros(len(sizes))
        np.maximum.at(guesses, columns, largest[rows] / weights)
        if not guesses[unknown].any():
            guesses[unknown.argmax()] = 1
            guesses[unknown & (np.bincount(columns, minlength=len(sizes)) == 0)] = 1
        sizes = np.where(unknown & (guesses > 0), guesses, sizes)
    return with_helper_sizes(program, centre, sizes)


def with_helper_sizes(program: Program, centre: Array, sizes: Array) -> Array:
    """Each maximum and each curve moves as far as its inputs make it."""
    sizes, matrix = sizes.copy(), program.matrix
    for kind, column, inputs in program.helpers:
        if kind == "max":
            sizes[column] = 0
            rows = [slice(matrix.indptr[i], matrix.indptr[i + 1]) for i in inputs]
            sizes[column] = max(
                np.abs(matrix.data[row]) @ sizes[matrix.indices[row]] for row in rows
            )
            sizes[column] = min(sizes[column], program.upper[column] - program.lower[column])
        elif kind in CURVES and (move := sizes[inputs[0]]) > 0:
            level = max(centre[inputs[0]], move)
            sizes[column] = move / (level if kind == "log" else np.sqrt(level))
    return sizes


def onto_curves(program: Program, x: Array) -> Array:
    """x with each curve's helper on its curve, where that is defined."""
    x = x.copy()
    for kind, column, (j,) in program.curves:
        if x[j] > 0:
            x[column] = CURVES[kind](x[j])
    return np.clip(x, program.lower, program.upper)


@dataclass(frozen=True, eq=False)
class Frame:
    """`local` is `whole` in the variables d, where ``x[free] = centre[free] + scale * d``.

    Its rows are the rows `kept`, divided by `row_scale`. Its objective is the gain over the
    centre, divided by `unit`.
    """

    whole: Program
    local: Program
    centre: Array
    free: Array
    scale: Array
    kept: Array
    row_scale: Array
    unit: float

    def point(self, deviations: Array) -> Array:
        x, free = self.centre.copy(), self.free
        moved = x[free] + self.scale * deviations
        for mark in (np.zeros(len(free)), self.whole.lower[free], self.whole.upper[free]):
            moved = np.where(np.abs(moved - mark) <= SNAP * self.scale, mark, moved)
        x[free] = moved
        return np.clip(x, self.whole.lower, self.whole.upper)

    def prices(self, local_prices: Array) -> Array:
        """The multipliers of the whole program's rows."""
        prices = np.zeros(len(self.whole.row_lower))
        prices[self.kept] = local_prices * self.unit / self.row_scale
        return prices


def largest_term(program: Program, centre: Array, sizes: Array) -> float:
    """The largest term of the objective in deviations of these sizes."""
    gradient, terms = program.linear - program.quadratic @ centre, program.quadratic
    rows = np.repeat(np.arange(len(sizes)), np.diff(terms.indptr))
    squares = terms.data * sizes[rows] * sizes[terms.indices]
    return float(np.abs(np.append(gradient * sizes, squares)).max(initial=0))


def framed(program: Program, centre: Array, sizes: Array, unit: float) -> Frame:
    """Fixed variables are left out, and so are the rows that cannot be broken within the bounds."""
    is_free = program.lower < program.upper
    free, number = np.flatnonzero(is_free), np.cumsum(is_free) - 1
    scales = np.where(is_free, power_of_two(np.where(sizes > 0, sizes, 1)), 0)
    unit = float(power_of_two(unit or 1.0))
    down, up = program.lower - centre, program.upper - centre

    rows, columns, values = program.entries
    below, above = program.room(centre)
    ends = values * down[columns], values * up[columns]
    row_lower = np.where(program.by_row(np.minimum(*ends)) >= -below, -np.inf, -below)
    row_upper = np.where(program.by_row(np.maximum(*ends)) <= above, np.inf, above)
    values = values * scales[columns]
    row_scale = np.zeros(len(below))
    np.maximum.at(row_scale, rows, np.abs(values))
    is_kept = (row_scale > 0) & (np.isfinite(row_lower) | np.isfinite(row_upper))
    kept, used = np.flatnonzero(is_kept), is_kept[rows] & is_free[columns]
    row_scale = power_of_two(row_scale)
    matrix = compressed(
        (np.cumsum(is_kept) - 1)[rows[used]],
        number[columns[used]],
        (values / row_scale[rows])[used],
        (len(kept), len(free)),
    )

    terms = program.quadratic
    first, second = np.repeat(np.arange(len(sizes)), np.diff(terms.indptr)), terms.indices
    used = is_free[first] & is_free[second] & (terms.data != 0)
    squares = terms.data * scales[first] * scales[second] / unit
    shape = (len(free), len(free))
    local = Program(
        linear=((program.linear - terms @ centre) * scales / unit)[free],
        quadratic=compressed(number[first[used]], number[second[used]], squares[used], shape),
        matrix=matrix,
        row_lower=(row_lower / row_scale)[kept],
        row_upper=(row_upper / row_scale)[kept],
        lower=down[free] / scales[free],
        upper=up[free] / scales[free],
        integer=np.zeros(len(free), dtype=bool),
    )
    return Frame(program, local, centre, free, scales[free], kept, row_scale[kept], unit)


def compressed(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> Any:
    """A sparse matrix from entries that are already in the order of their rows."""
    starts = np.searchsorted(rows, np.arange(shape[0] + 1))
    return sparse.csr_array((values, columns, starts), shape=shape)
