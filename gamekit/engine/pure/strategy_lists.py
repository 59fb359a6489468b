"""All of a player's strategies, where they are few."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamekit.backends.relaxation import STRICT
from gamekit.backends.search import completed
from gamekit.core import clock
from gamekit.core.inputs import Array
from gamekit.core.matrices import Matrix
from gamekit.core.programs import Infeasible, Program
from gamekit.core.spaces import Listed, Programmed, Strategy, offers


class Listing(NamedTuple):
    """One player's strategies, which are made only when they are asked for."""

    vectors: Matrix  # one embedding per row
    owns: Array
    strategy: Callable[[int], Strategy]  # from the number of a row


def is_chosen(program: Program) -> Array:
    """A mask of the variables whose values are gone through. The others follow from them."""
    return ~program.is_helper & (program.integer | ~program.is_hidden)


def grid_size(box: Program) -> float:
    """The number of whole points within a program's bounds."""
    counts = (box.upper - box.lower + 1)[is_chosen(box)]
    return math.exp(min(np.log(counts).sum(), 700))


def listing(space: Programmed, box: Program) -> Listing:
    """`box` is the space's program, with finite bounds."""
    if offers(space, Listed):
        return Listing(
            sparse.eye_array(space.dim, format="csr"),
            np.zeros(space.dim),
            space.listed().__getitem__,
        )
    free = np.flatnonzero(is_chosen(box) & (box.lower < box.upper))
    counts = (box.upper - box.lower + 1)[free].astype(int)
    points = np.tile(np.where(is_chosen(box), box.lower, 0), (counts.prod(), 1))
    if len(free):
        points[:, free] += np.transpose(np.unravel_index(np.arange(len(points)), counts))
    return among(space, points)


class TooMany(Exception):
    """A search for the points of a program has used up its steps."""


def whole_points(box: Program, steps: int) -> Iterator[Array]:
    """Points for `among`, where few of a box's are feasible, as when one of 200 binaries is 1.

    It sets one variable after another, to each value that leaves every row within reach.
    """
    order, point = np.flatnonzero(is_chosen(box)).tolist(), np.zeros(len(box.linear))
    matrix = sparse.csc_array(box.matrix)
    matrix.eliminate_zeros()

    # Both sides of each row become ``entries @ x <= side``. Its room is what the least sum leaves.
    both_sides = np.array([box.sides[1], -box.sides[0]])
    both_sides[:, box.defining_rows] = np.inf
    sides = both_sides.ravel()
    matrix = sparse.vstack([matrix, -matrix], format="csc")
    above, below = matrix.maximum(0), matrix.minimum(0)
    room = sides - above @ box.lower - below @ box.upper
    room += 1e-9 * (np.abs(sides) + above @ np.abs(box.lower) - below @ np.abs(box.upper))
    columns = []
    for j in order:
        part = slice(*matrix.indptr[j : j + 2])
        rows, entries = matrix.indices[part], matrix.data[part]
        cheapest = np.where(entries > 0, box.lower[j], box.upper[j])
        columns.append((rows, entries, cheapest))

    def values(depth: int) -> Iterator[bool]:
        """Set the variable to each value in turn, and put the room back afterwards."""
        j, (rows, entries, cheapest) = order[depth], columns[depth]
        before = room[rows]
        reach = cheapest + before / entries
        lowest = math.ceil(reach[entries < 0].max(initial=box.lower[j]))
        highest = math.floor(reach[entries > 0].min(initial=box.upper[j]))
        for value in range(lowest, highest + 1):
            point[j], room[rows] = value, before - entries * (value - cheapest)
            yield True
        room[rows] = before

    stack: list[Iterator[bool]] = [iter([True])]
    for _ in range(steps):
        clock.tick()
        if not next(stack[-1], False):
            stack.pop()
            if not stack:
                return
        elif len(stack) > len(order):
            yield point.copy()
        else:
            stack.append(values(len(stack) - 1))
    raise TooMany


def among(space: Programmed, points: Array) -> Listing:
    """The strategies among these points, in which only the chosen variables are set."""
    program = space.program
    if program.helpers:
        needs_solver = (program.is_hidden & ~program.integer).any()
        for point in points:
            clock.tick()
            try:
                point[:] = completed(program, point) if needs_solver else program.lift(point)
            except Infeasible:  # outside a function's domain
                point[:] = np.nan
        points = points[np.isfinite(points).all(axis=1)]
    points = points[feasible(program, points)]
    squares = (points @ program.quadratic * points).sum(axis=1)
    owns = program.constant + points @ program.linear - squares / 2
    return Listing(points, owns, lambda number: space.decode(points[number]))


def feasible(program: Program, points: Array) -> Array:
    """Only a point that nearly meets a row needs the careful test."""
    possible, doubtful = np.ones(len(points), dtype=bool), np.zeros(len(points), dtype=bool)
    defining = set(program.defining_rows)
    for i, (lower, upper) in enumerate(zip(*program.sides, strict=True)):
        if i not in defining:
            row = program.matrix[[i]].toarray()[0]
            sums, sizes = points @ row, np.abs(points) @ np.abs(row)
            is_exact = program.whole_rows[i] and sizes.max(initial=0) < 2**53
            doubt, room = 0 if is_exact else 1e-9 * sizes, np.minimum(sums - lower, upper - sums)
            possible &= room >= -doubt
            doubtful |= room < doubt
    for number in np.flatnonzero(possible & doubtful):
        possible[number] = len(program.broken_rows(points[number], STRICT)) == 0
    return possible
