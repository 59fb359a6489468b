"""The QP of a monotone game, in units that suit a solver, and finished by Newton's method.

Clarabel's eight digits are too few for a regret of 1e-6 in a market that is worth millions.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from gamekit.algorithms.monotone_qp import monotone_qp
from gamekit.backends.convex import ConvexProblem, assembled
from gamekit.backends.relaxation import RADIUS
from gamekit.backends.scaling import framed, largest_term, natural_sizes, with_helper_sizes
from gamekit.core import clock
from gamekit.core.inputs import Array
from gamekit.core.programs import Program

# Ordinary models need one QP. Each further one is centred on the last answer, in new units.
MOST_QPS = 8


def stationary_points(program: Program) -> Iterator[Array]:
    """Suggestions for the oracles to check. The gradients are ``linear - quadratic @ x``.

    Each QP looks `RADIUS` units to either side, so that a bound of 1e9 does no harm.
    """
    centre = np.clip(0.0, program.lower, program.upper)
    sizes, ranges = first_sizes(program, centre), program.upper - program.lower
    for attempt in range(MOST_QPS):
        clock.tick()
        with np.errstate(all="ignore"):  # infinite bounds make NaNs, in entries that are not used
            frame = framed(program, centre, sizes, largest_term(program, centre, sizes))
            problem = ConvexProblem(frame, RADIUS)
            rough = least_gap(problem, is_careful=attempt > 0)
            exact = problem.polished(*rough) if rough else None
        if rough is None:  # perhaps every feasible point is further out
            sizes = np.minimum(sizes * RADIUS, ranges)
            continue
        if exact is not None:
            yield frame.point(exact[0])
        yield (x := frame.point(rough[0]))
        centre, sizes = x, np.maximum(np.abs(x - centre), sizes / RADIUS)


def first_sizes(program: Program, centre: Array) -> Array:
    """A variable's unit is how far it has to move before it turns a gradient round.

    Of the gradients that it moves, the median counts, since some slopes are only rounding error.
    """
    gradient = program.linear - program.quadratic @ centre
    slopes = sparse.csc_array(program.quadratic)
    columns = np.repeat(np.arange(len(centre)), np.diff(slopes.indptr))
    used = ((program.lower < program.upper) & (gradient != 0))[slopes.indices] & (slopes.data != 0)
    columns, moves = columns[used], np.abs(gradient[slopes.indices[used]] / slopes.data[used])
    moving, firsts, counts = np.unique(columns, return_index=True, return_counts=True)
    turning = np.zeros(len(centre))
    turning[moving] = moves[np.lexsort([moves, columns])][firsts + (counts - 1) // 2]
    with np.errstate(all="ignore"):
        within_bounds = np.minimum(turning, program.upper - program.lower)
        sizes = np.where(turning > 0, within_bounds, natural_sizes(program, centre))
        return with_helper_sizes(program, centre, sizes)


def least_gap(problem: ConvexProblem, is_careful: bool) -> tuple[Array, Array] | None:
    """The point and its multipliers."""
    local, limits = problem.frame.local, problem.limits
    rows = assembled([problem.entries], len(limits), problem.n)
    # Refining each step takes a third of the time, and Newton's method usually makes up for it.
    options = {"time_limit": max(clock.remaining(), 0), "iterative_refinement_enable": is_careful}
    return monotone_qp(local.linear, local.quadratic, rows, limits, problem.equations, **options)
