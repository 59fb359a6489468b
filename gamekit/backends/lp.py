"""Linear and mixed-integer linear programs in HiGHS, kept between solves for warm starts."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from gamekit.core import clock
from gamekit.core.errors import OutOfTime, Stalled
from gamekit.core.inputs import Array

Status = highspy.HighsModelStatus
CALLBACKS = (
    highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt,
    highspy.cb.HighsCallbackType.kCallbackIpmInterrupt,
    highspy.cb.HighsCallbackType.kCallbackMipInterrupt,
)

# Data are scaled to about 1, so this resolves a regret of 1e-6 in payoffs of about 1,000.
FEASIBILITY = 1e-9

# An LP with fewer entries ends too soon for Ctrl-C to be worth listening for.
QUICK_ENTRIES = 20_000
# With more entries and columns, HiGHS can go for seconds without a look at its clock or callbacks.
DEAF_LP, DEAF_MILP = 200_000, 20_000
# How long to wait for it after that, and between two looks at our own clock.
PATIENCE_SECONDS = 0.2

OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    "primal_feasibility_tolerance": FEASIBILITY,
    "dual_feasibility_tolerance": FEASIBILITY,
    "mip_feasibility_tolerance": FEASIBILITY,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "small_matrix_value": 1e-12,
}
# An ill-conditioned basis can leave HiGHS undecided. It then starts afresh by another route.
ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"presolve": "on", "run_crossover": "off", "ipm_optimality_tolerance": FEASIBILITY / 10},
    {"solver": "simplex", "simplex_strategy": 4},  # the primal method
    {"solver": "ipm", "presolve": "on"},
)


def filled(value: Any, length: int) -> Array:
    return np.full(length, value, dtype=float)


def packed(matrix: Any) -> tuple[int, Array, Array, Array]:
    """The rows of a matrix in the form that HiGHS reads."""
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(len(matrix)))
        return len(rows), starts.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]
    matrix = sparse.csr_array(matrix, dtype=float)
    matrix.sum_duplicates()
    starts = matrix.indptr[:-1].astype(np.int32)
    return matrix.nnz, starts, matrix.indices.astype(np.int32), matrix.data


def require_accepted(status: Any) -> None:
    """HiGHS refuses data by a status, and then carries on with the model that it had before."""
    if status == highspy.HighsStatus.kError:
        raise Stalled("HiGHS refused numbers that are too large for it")


def run_until(highs: Any, must_stop: Callable[[], bool]) -> Any:
    def listen(_kind: Any, _message: str, _state: Any, reply: Any, _data: Any) -> None:
        reply.user_interrupt = must_stop()

    highs.setCallback(listen, None)
    try:
        for kind in CALLBACKS:
            highs.startCallback(kind)
        return highs.run()
    finally:  # in a later run, Ctrl-C would be raised inside the callback, and crash Python
        for kind in CALLBACKS:
            highs.stopCallback(kind)


def run_interruptibly(highs: Any) -> Any:
    """Python sees Ctrl-C only while it runs, so have HiGHS call back into it now and then."""
    with clock.deferred_exceptions() as interrupted:
        return run_until(highs, interrupted)


def run_aside(highs: Any, seconds: float) -> Any:
    """In a thread, which at Ctrl-C or `OutOfTime` is left to end by itself.

    After an exception, nobody may use this model again.
    """
    deadline, given_up = time.monotonic() + seconds + PATIENCE_SECONDS, threading.Event()
    pool = ThreadPoolExecutor(1)
    try:
        job = pool.submit(run_until, highs, given_up.is_set)
        while not wait([job], PATIENCE_SECONDS).done:
            clock.pulse()
            if time.monotonic() > deadline:
                raise OutOfTime
        return job.result()
    finally:
        given_up.set()
        pool.shutdown(wait=False)


class LinearProgram:
    """Maximize ``gains @ x`` with ``lower <= x <= upper`` and bounds on rows, added later.

    Any change raises `Stalled` if HiGHS refuses it.
    """

    def __init__(self, gains: Array, lower: Any = 0, upper: Any = math.inf, **options: Any) -> None:
        self.highs: Any = highspy.Highs()
        self.integer = False
        self.set_options(**OPTIONS | options)
        require_accepted(self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize))
        self.add_columns(gains, np.zeros((0, len(gains))), lower, upper)

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise Stalled(f"HiGHS refused the option {name}={value!r}")

    def add_columns(self, gains: Array, matrix: Any, lower: Any = 0, upper: Any = math.inf) -> None:
        n = len(gains)
        bounds = filled(lower, n), filled(upper, n)
        require_accepted(self.highs.addCols(n, gains, *bounds, *packed(matrix.T)))

    def add_rows(self, matrix: Any, lower: Any = -math.inf, upper: Any = math.inf) -> None:
        n = matrix.shape[0]
        require_accepted(self.highs.addRows(n, filled(lower, n), filled(upper, n), *packed(matrix)))

    def exclude(self, columns: Array, values: Array) -> None:
        """Cut off the one point at which these binary columns have these values."""
        row = np.zeros(self.highs.getNumCol())
        row[columns] = 2 * values - 1
        self.add_rows(row[None], upper=values.sum() - 1)

    def drop_slack_rows(self, first: int) -> None:
        """From this row on, those that the last solution put no price on."""
        duals = self.duals()[first : self.highs.getNumRow()]
        rows = first + np.flatnonzero(duals == 0).astype(np.int32)
        require_accepted(self.highs.deleteRows(len(rows), rows))

    def set_gains(self, gains: Array) -> None:
        columns = np.arange(len(gains), dtype=np.int32)
        require_accepted(self.highs.changeColsCost(len(gains), columns, gains))

    def set_bounds(self, columns: Array, lower: Any, upper: Any) -> None:
        n = len(columns)
        bounds = filled(lower, n), filled(upper, n)
        require_accepted(self.highs.changeColsBounds(n, columns.astype(np.int32), *bounds))

    def set_row_bounds(self, rows: Array, lower: Any, upper: Any) -> None:
        n = len(rows)
        bounds = filled(lower, n), filled(upper, n)
        require_accepted(self.highs.changeRowsBounds(n, rows.astype(np.int32), *bounds))

    def set_integer(self, columns: Array, integer: bool = True) -> None:
        n = len(columns)
        self.integer = integer and n > 0
        kinds = np.full(n, integer, dtype=np.uint8)
        require_accepted(self.highs.changeColsIntegrality(n, columns.astype(np.int32), kinds))

    def run(self, seconds: float) -> Any:
        """Solve for at most this long, and return the status. It may raise as `run_aside` does."""
        # For an LP, HiGHS compares the limit with the time of all solves so far.
        self.set_options(time_limit=seconds + (0 if self.integer else self.highs.getRunTime()))
        entries = self.highs.getNumNz()
        if entries + self.highs.getNumCol() >= (DEAF_MILP if self.integer else DEAF_LP):
            outcome = run_aside(self.highs, seconds)
        elif self.integer or entries > QUICK_ENTRIES:
            outcome = run_interruptibly(self.highs)
        else:
            outcome = self.highs.run()
        if outcome == highspy.HighsStatus.kError:
            return Status.kSolveError
        return self.highs.getModelStatus()

    def claim(self, seconds: float) -> tuple[Array | None, float]:
        """Solve, and return the best point found and the bound that HiGHS claims.

        The bound is minus infinity if it finds the program infeasible, and infinite after a status
        that proves nothing.
        """
        status, info = self.run(seconds), self.highs.getInfo()
        if status == Status.kInfeasible:
            return None, -math.inf
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return None, math.inf
        bound = info.objective_function_value if status == Status.kOptimal else math.inf
        if self.integer and status in (Status.kOptimal, Status.kTimeLimit):
            bound = max(info.mip_dual_bound, info.objective_function_value)
        return self.values(), bound

    def solve(self) -> Array | None:
        """An optimal solution, or `None` if there is none, within the time limit."""
        for changes in ATTEMPTS:
            clock.tick()
            usual = {name: self.highs.getOptionValue(name)[1] for name in changes}
            self.set_options(**changes)
            status = self.run(max(clock.remaining(), 0.0))
            self.set_options(**usual)
            if status == Status.kOptimal:
                return self.values()
            if status == Status.kTimeLimit:
                raise OutOfTime
            if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kUnbounded):
                return None
            self.highs.clearSolver()
        raise Stalled(f"HiGHS ended with the status {self.highs.modelStatusToString(status)!r}")

    def optimum(self) -> Array:
        """`solve`, for a program that in exact arithmetic has a solution."""
        solution = self.solve()
        if solution is None:
            raise Stalled
        return solution

    def values(self) -> Array:
        return np.array(self.highs.getSolution().col_value)

    def duals(self) -> Array:
        """How fast the optimum grows with the bound on each row."""
        return np.array(self.highs.getSolution().row_dual)

    def values_and_duals(self) -> tuple[Array, Array]:
        solution = self.highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def reduced_costs(self) -> Array:
        """How fast the optimum grows with each variable that is at a bound."""
        return np.array(self.highs.getSolution().col_dual)
