"""The best point of a well-scaled linear program, from a HiGHS model that is kept between calls.

Most models are small whole numbers and binaries, which HiGHS solves rightly as they stand. So the
program is loaded once, and each call:

1. Changes the objective, and solves the LP relaxation from its last basis. Its prices prove a
   bound, and often its point is whole.
2. Otherwise solves the MILP, whose bound counts with HiGHS's tolerance added.
3. Checks the point against the program's own rows, and the bound against the last answer.

An answer that fails is dropped, and the careful `search` takes over for that call. Beside that
search alone, this makes a solve about 2 times faster, and a call up to 6 times.
"""

import math
import time
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.backends.lp import FEASIBILITY, LinearProgram, Status
from gamekit.backends.mip import OBJECTIVE
from gamekit.backends.relaxation import LP_OBJECTIVE, STRICT
from gamekit.backends.scaling import SNAP, largest_in_rows, power_of_two
from gamekit.backends.search import CLOSED, TRUSTED, Solution, grain, is_exact
from gamekit.backends.tightening import propagated
from gamekit.core import clock
from gamekit.core.inputs import Array
from gamekit.core.programs import ROUNDING, Infeasible, Program

# In a well-scaled program, no coefficient is this much smaller than the largest in its row, and no
# bound or side is this much smaller than 1...
SMALLEST_SHARE = 1e-4
# ...or larger than this.
LARGEST_LIMIT = 1e6
# A player's MILP is solved many times over, and is small. Without this step, a call is up to
# three times faster.
SHORT_SEARCH = {"mip_heuristic_run_feasibility_jump": False}


def plain_solver(program: Program) -> "PlainSolver | None":
    """A solver for this program, if it is linear and well scaled."""
    if program.quadratic.count_nonzero() or program.curves or len(program.linear) == 0:
        return None
    try:
        with np.errstate(all="ignore"):
            box = propagated(program)
    except Infeasible:
        return None
    return PlainSolver(program, box) if is_well_scaled(program) else None


def is_well_scaled(program: Program) -> bool:
    rows, _, values = program.entries
    largest = largest_in_rows(program)
    if (np.abs(values) < SMALLEST_SHARE * largest[rows]).any():
        return False
    limits = np.abs(np.r_[program.lower, program.upper, *(program.sides / largest)])
    limits = limits[np.isfinite(limits) & (limits > 0)]
    return bool(((limits >= SMALLEST_SHARE) & (limits <= LARGEST_LIMIT)).all())


def allowed_gap(size: float) -> float:
    """What the solve in progress can bear. With a wider gap, the search may do better."""
    return max(CLOSED * size, clock.accuracy(size) or TRUSTED * size)


class PlainSolver:
    def __init__(self, program: Program, box: Program) -> None:
        """`box` is the program with the bounds that its rows imply."""
        self.program, self.box = program, box
        # Each row is divided by a power of two, so that its unit does not matter.
        scale = 1 / power_of_two(largest_in_rows(program))
        self.matrix: Any = sparse.csr_array(sparse.diags_array(scale) @ program.matrix)
        self.row_lower, self.row_upper = (scale * side for side in program.sides)
        self.transposed, self.sizes_transposed = self.matrix.T, abs(self.matrix.T)
        # A row that is met to within this needs no closer look.
        self.play = abs(self.matrix) @ (STRICT * np.minimum(program.sizes, 1) * ~program.integer)
        self.lp = self.load(presolve="off")
        self.last: Array | None = None
        self.bound = math.inf  # on ``gains @ x``, as far as the last call proved one

    @cached_property
    def milp(self) -> LinearProgram:
        """Many players never need it."""
        model = self.load(**SHORT_SEARCH)
        model.set_integer(np.flatnonzero(self.program.integer))
        return model

    def load(self, **options: object) -> LinearProgram:
        program = self.program
        model = LinearProgram(0 * program.linear, program.lower, program.upper, **options)
        model.add_rows(self.matrix, self.row_lower, self.row_upper)
        return model

    def maximize(self, gains: Array, seconds: float) -> Solution | None:
        """The best point with `gains` as the linear term, or `None` if this cannot be shown."""
        deadline, self.bound = time.monotonic() + seconds, math.inf
        largest = math.ldexp(1, math.frexp(np.abs(gains).max())[1])

        # Step 1: the relaxation.
        unit = largest / LP_OBJECTIVE
        self.lp.set_gains(gains / unit)
        if self.lp.run(seconds) != Status.kOptimal:
            return None
        point, prices = self.lp.values_and_duals()
        bound = self.bound = self.proved_bound(gains, unit * prices)
        at_stake = float(np.abs(gains) @ np.abs(point) + abs(self.program.constant))
        found = self.checked(point, gains, bound, at_stake)
        if found or not self.program.integer.any():
            return found

        # Step 2: the MILP. Each variable's gain is known to HiGHS only to within its tolerance.
        unit = largest / OBJECTIVE
        ranges = self.box.upper - self.box.lower
        ranges = np.where(np.isfinite(ranges), ranges, np.abs(point) + self.program.sizes)
        doubt = unit * FEASIBILITY * (1 + ranges.sum())
        if doubt > allowed_gap(at_stake) and not is_exact(
            doubt, at_stake, grain(self.program, gains)
        ):
            return None
        if time.monotonic() > deadline:
            return None
        self.milp.set_gains(gains / unit)
        x, claim = self.milp.claim(max(deadline - time.monotonic(), 0))
        if x is None:
            return None
        bound = min(bound, unit * claim + doubt)
        return self.checked(x, gains, bound, at_stake, is_final=time.monotonic() > deadline)

    def proved_bound(self, gains: Array, prices: Array) -> float:
        """By weak duality: what the rows' sides cost, plus the most that is left to gain."""
        sides = np.where(prices > 0, self.row_upper, self.row_lower)
        prices[np.isinf(sides)] = 0
        priced = prices.nonzero()[0]
        left = gains - self.transposed @ prices
        noise = ROUNDING * (np.abs(gains) + self.sizes_transposed @ np.abs(prices))
        unpaid = (np.abs(left) > noise).nonzero()[0]
        ends = np.where(left > 0, self.box.upper, self.box.lower)
        return float(prices[priced] @ sides[priced] + left[unpaid] @ ends[unpaid])

    def checked(
        self, point: Array, gains: Array, bound: float, at_stake: float, is_final: bool = False
    ) -> Solution | None:
        """Step 3. `at_stake` is the size of the relaxation's terms, for an answer that has none.

        An answer that `is_final` is taken with any gap, since there is no time for another.
        """
        program = self.program
        x = np.where(program.integer | (np.abs(point) < SNAP), point.round(), point)
        x = np.minimum(np.maximum(x, program.lower), program.upper) + 0.0  # no -0.0
        if program.helpers:
            x = program.lift(x)
        value = float(gains @ x)
        size = float(np.abs(gains) @ np.abs(x) + abs(program.constant)) or at_stake
        allowed = allowed_gap(size)
        if bound < value - allowed:  # the point is infeasible, or else it refutes the bound
            return None
        gap = float(max(bound - value, 0) + ROUNDING / 2 * size)
        if is_exact(gap, size, grain(program, gains)):
            gap = 0.0
        if not (gap <= allowed or is_final) or not self.is_feasible(x):
            return None
        if self.last is not None and gains @ self.last > value + gap + ROUNDING * size:
            return None
        self.last = x
        return Solution(x, gap, size)

    def is_feasible(self, x: Array) -> bool:
        sums = self.matrix @ x
        if (np.maximum(self.row_lower - sums, sums - self.row_upper) <= self.play).all():
            return True
        return bool(np.isfinite(x).all()) and len(self.program.broken_rows(x, STRICT)) == 0
