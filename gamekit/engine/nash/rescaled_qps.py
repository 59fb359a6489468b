"""The QP of a monotone game, in units that suit a solver, and finished by Newton's method.

Clarabel's eight digits are too few for a regret of 1e-6 in a market that is worth millions.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from gamekit.algorithms.monotone_qp import monotone_qp
from gamekit.backends.convex import ConvexProblem, assembled
from gamekit.backends.lp import LinearProgram
from gamekit.backends.relaxation import RADIUS
from gamekit.backends.scaling import framed, largest_term, natural_sizes, with_helper_sizes
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.programs import Program

# Ordinary models need one QP. Each further one is centred on the last answer, in new units.
MOST_QPS = 8
# Beyond this share of the radius, a point may be held back by the edge of the view.
EDGE = 0.9


def stationary_points(program: Program) -> Iterator[Array]:
    """Suggestions for the oracles to check. The gradients are ``linear - quadratic @ x``.

    Each QP looks `RADIUS` units to either side, so that a bound of 1e9 does no harm. A point at the
    edge of that view is never suggested: far enough out, any regret would pass for rounding error.
    """
    centre = np.clip(0.0, program.lower, program.upper)
    sizes, ranges = first_sizes(program, centre), program.upper - program.lower
    for attempt in range(MOST_QPS):
        clock.tick()
        with np.errstate(all="ignore"):  # infinite bounds make NaNs, in entries that are not used
            frame = framed(program, centre, sizes, largest_term(program, centre, sizes))
            problem = ConvexProblem(frame, RADIUS)
            rough = least_gap(problem, is_careful=attempt > 0)
            is_inside = rough is not None and np.abs(rough[0]).max(initial=0) < EDGE * RADIUS
            if attempt == 0 and not is_inside and not is_feasible(ConvexProblem(frame, np.inf)):
                raise Stalled("the game seems to have no equilibrium, since its QP is infeasible")
            exact = problem.polished(*rough) if rough and is_inside else None
        if rough is None:  # every feasible point is further out
            sizes = np.minimum(sizes * RADIUS, ranges)
            continue
        x = frame.point(rough[0])
        if exact is not None:
            yield frame.point(exact[0])
        if is_inside:
            yield x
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


def is_feasible(problem: ConvexProblem) -> bool:
    """Whether the QP has any point, by HiGHS. A monotone game then has an equilibrium."""
    local, limits, n = problem.frame.local, problem.limits, problem.n
    rows = assembled([problem.entries], len(limits), n)
    is_equation = np.arange(len(limits)) < problem.equations
    lowest = np.append(np.full(n, -np.inf), np.where(is_equation, -np.inf, 0))
    model = LinearProgram(np.zeros(len(lowest)), lowest)
    model.add_rows(sparse.hstack([local.quadratic, rows.T]), local.linear, local.linear)
    model.add_rows(rows, np.where(is_equation, limits, -np.inf), limits)
    return model.solve() is not None


def least_gap(problem: ConvexProblem, is_careful: bool) -> tuple[Array, Array] | None:
    """The point and its multipliers."""
    local, limits = problem.frame.local, problem.limits
    rows = assembled([problem.entries], len(limits), problem.n)
    # Refining each step takes a third of the time, and Newton's method usually makes up for it.
    options = {"time_limit": max(clock.remaining(), 0), "iterative_refinement_enable": is_careful}
    return monotone_qp(local.linear, local.quadratic, rows, limits, problem.equations, **options)
