"""Asking HiGHS or SCIP for the best point of a program. What comes back is only a claim.

The solver gets a relaxation that it can be trusted with: centred, scaled, and with no coefficient
far smaller than the others in its row.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamekit.backends import scip
from gamekit.backends.curvature import not_concave
from gamekit.backends.lp import FEASIBILITY, LinearProgram
from gamekit.backends.scaling import framed, natural_sizes
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.programs import Program

# Solvers ignore differences below about 1e-9, so the objective is scaled to this, not to 1.
OBJECTIVE = 1e6
# For the same reason, a continuous variable's range is scaled to about this. A wider
# range adds to what a solver's tolerance on gains can hide, and SCIP's is the looser.
HIGHS_RANGE, SCIP_RANGE = 64, 4
# An integer with more values than this may be passed as continuous, and rounded afterwards.
WIDE = 1e4
# A term this much smaller than another in its row is taken at its most helpful value.
FAINT = 1e-6


class Claim(NamedTuple):
    x: Array | None
    bound: float  # on the objective: minus infinity if the solver finds the program infeasible
    doubt: float  # what the solver's own tolerances could hide
    effort: int  # simplex iterations


def too_fine(program: Program, sizes: Array, scales: Array, stake: float) -> Array:
    """The integers of which one step is too small, beside the other terms, for a solver to see.

    Left whole, they can keep SCIP busy for many seconds on a program of a few variables.
    """
    rows, columns, values = program.entries
    steps = np.abs(values) * scales[columns] * (np.bincount(rows)[rows] > 1)
    largest = np.zeros(len(program.row_lower))
    np.maximum.at(largest, rows, steps)
    faint = np.bincount(columns, steps * WIDE < largest[rows], len(sizes)) > 0
    bends = program.quadratic.diagonal()
    faint |= (bends > 0) & (bends * WIDE**2 < stake)
    return program.integer & (sizes > WIDE) & (faint | not_concave(program))


def without_faint_terms(local: Program) -> Program:
    """A relaxation without them. With them, HiGHS can claim a bound that is too low."""
    rows, columns, values = local.entries
    ranges = local.upper - local.lower
    terms = np.abs(values) * np.where(np.isfinite(ranges), np.minimum(ranges, WIDE), 1)[columns]
    largest = np.zeros(len(local.row_lower))
    np.maximum.at(largest, rows, terms)
    faint = terms < FAINT * largest[rows]
    if not faint.any():
        return local
    ends = np.where(faint, [values * local.lower[columns], values * local.upper[columns]], 0)
    places = rows[~faint], columns[~faint]
    return replace(
        local,
        matrix=sparse.csr_array((values[~faint], places), shape=local.matrix.shape),
        row_lower=local.row_lower - local.by_row(ends.max(axis=0)),
        row_upper=local.row_upper - local.by_row(ends.min(axis=0)),
    )


def run_highs(local: Program, enough: float, seconds: float) -> tuple[Array | None, float, int]:
    """The best point found, the bound that HiGHS claims, and its effort."""
    try:
        model = LinearProgram(local.linear, local.lower, local.upper, mip_abs_gap=enough)
        model.add_rows(local.matrix, local.row_lower, local.row_upper)
    except Stalled:
        return None, math.inf, 0
    model.set_integer(np.flatnonzero(local.integer))
    x, bound = model.claim(seconds)
    return x, bound, max(model.highs.getInfo().simplex_iteration_count, 0)


def ask(program: Program, centre: Array, gap: float, enough: float, seconds: float) -> Claim:
    """`centre` is whole where it has to be, and `gap` is how much there may be left to gain.

    The solver may stop once its own gap is `enough`.
    """
    ranges = program.upper - program.lower
    sizes = np.where(np.isfinite(ranges), ranges, natural_sizes(program, centre))
    sizes = np.where(program.integer & (ranges > 0), np.maximum(sizes, 1), sizes)
    rough = sizes * not_concave(program)
    terms = np.abs(program.linear - program.quadratic @ centre) * sizes
    if program.quadratic.nnz:
        terms += abs(program.quadratic) @ rough * rough
    least_stake = gap if gap < math.inf else (program.quadratic.diagonal() * sizes**2).max()
    stake = max(terms.max(), least_stake)

    stretch = SCIP_RANGE if program.quadratic.nnz else HIGHS_RANGE
    scales = np.where(program.integer, np.minimum(sizes, 1), sizes / stretch)
    relaxed = too_fine(program, sizes, scales, stake)
    frame = framed(program, centre, np.where(relaxed, sizes / stretch, scales), stake / OBJECTIVE)
    local = replace(frame.local, integer=(program.integer & ~relaxed)[frame.free])
    local = without_faint_terms(local)
    quadratic = local.quadratic.nnz > 0
    deviations, bound, effort = (scip.run if quadratic else run_highs)(
        local, enough / frame.unit, seconds
    )

    # Each variable's gain is known to the solver only to within its tolerance.
    tolerance = scip.TOLERANCE if quadratic else FEASIBILITY
    doubt = frame.unit * tolerance * (1 + (sizes[frame.free] / frame.scale).sum()) * (stake > 0)
    x = None if deviations is None else frame.point(deviations)
    return Claim(x, program.objective(centre) + frame.unit * bound, doubt, effort)
