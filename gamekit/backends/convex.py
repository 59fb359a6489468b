"""A concave program in continuous variables: Clarabel gets close, and Newton's method finishes.

An interior point is right to about eight digits, and never exactly on a bound. Once it shows which
constraints are tight, solving them as equations gives the other eight.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gamekit.backends.scaling import Frame
from gamekit.core.inputs import Array
from gamekit.core.programs import CURVES

# Each step doubles the digits, so these leave room for several wrong guesses at what is tight.
NEWTON_STEPS = 12
# Added to the diagonal of each Newton step, so that ties and redundant rows do no harm.
DAMPING = 1e-11
# A step this short, in scaled variables, changes only the last digits.
ARRIVED = 1e-13
# A constraint with less slack than this, at a point that came from a solver, is taken as tight.
TIGHT = 1e-6
# After these statuses, Clarabel's last point is worth checking. After the others it holds a ray.
WITH_A_POINT = (
    "Solved",
    "AlmostSolved",
    "MaxIterations",
    "MaxTime",
    "InsufficientProgress",
    "NumericalError",
)


def slope(kind: str, t: float) -> tuple[float, float]:
    """The first and second derivative of a curve."""
    return (1 / t, -1 / t**2) if kind == "log" else (0.5 / t**0.5, -0.25 / t**1.5)


class ConvexProblem:
    """A frame's constraints as ``rows @ d <= limits``, of which the first are equations.

    No variable may move further than `radius`, and each curve has ``helper <= curve(input)``.
    """

    def __init__(self, frame: Frame, radius: float) -> None:
        self.frame, local = frame, frame.local
        self.n, self.m = n, m = len(local.linear), len(local.row_lower)
        rows, columns, values = local.entries
        reach = np.append(local.by_row(np.abs(values)) * radius, np.full(n, np.inf))
        lower = np.append(local.row_lower, np.maximum(local.lower, -radius))
        upper = np.append(local.row_upper, np.minimum(local.upper, radius))
        equal = lower == upper
        groups = equal, ~equal & (upper < reach), ~equal & (lower > -reach)
        self.origins = np.concatenate([np.flatnonzero(group) for group in groups])
        self.signs = np.repeat([1.0, 1.0, -1.0], [group.sum() for group in groups])
        self.equations = int(equal.sum())
        self.limits = np.where(self.signs > 0, upper[self.origins], -lower[self.origins])
        # The bounds are the rows m to m + n of the same matrix.
        rows, columns = np.append(rows, m + np.arange(n)), np.append(columns, np.arange(n))
        values, first, parts = np.append(values, np.ones(n)), 0, []
        for group, sign in zip(groups, (1, 1, -1), strict=True):
            used, number = group[rows], first + np.cumsum(group) - 1
            parts.append((number[rows[used]], columns[used], sign * values[used]))
            first += group.sum()
        self.entries = [np.concatenate(part) for part in zip(*parts, strict=True)]
        terms = local.quadratic
        self.squares = np.repeat(np.arange(n), np.diff(terms.indptr)), terms.indices, terms.data
        self.curves = [
            (kind, *frame.free.searchsorted([column, inputs[0]]))
            for kind, column, inputs in frame.whole.curves
        ]

    def solutions(self, seconds: float) -> Iterator[tuple[Array, Array]]:
        """Deviations and multipliers: those of Newton's method, then Clarabel's own."""
        if (rough := self.interior_point(seconds)) is not None:
            for found in self.polished(*rough), rough:
                if found is not None:
                    yield found[0], self.multipliers(found[1])

    def multipliers(self, duals: Array) -> Array:
        """One for each row of the frame, then one for each curve."""
        count = len(self.limits)
        totals = np.bincount(self.origins, self.signs * duals[:count], self.m + self.n)
        return np.append(totals[: self.m], duals[count:])

    def interior_point(self, seconds: float) -> tuple[Array, Array] | None:
        import clarabel

        frame, count = self.frame, len(self.limits)
        centre, scale = frame.centre[frame.free], frame.scale
        cones = [
            clarabel.ZeroConeT(self.equations),
            clarabel.NonnegativeConeT(count - self.equations),
        ]
        limits, extra, helper_entries = self.limits.tolist(), [], []
        for kind, helper, j in self.curves:
            size, at = max(centre[j], scale[j]), len(limits)
            if kind == "log":  # exp(helper - log size) <= input / size
                cones.append(clarabel.ExponentialConeT())
                limits += [centre[helper] - np.log(size), 1, centre[j] / size]
                helper_entries.append((at, helper, -scale[helper]))
                extra.append((at + 2, j, -scale[j] / size))
            else:  # helper / sqrt(size) <= sqrt(input / size)
                cones.append(clarabel.PowerConeT(0.5))
                limits += [centre[j] / size, 1, centre[helper] / np.sqrt(size)]
                helper_entries.append((at + 2, helper, -scale[helper] / np.sqrt(size)))
                extra.append((at, j, -scale[j] / size))
        matrix = assembled([self.entries, columnwise(extra + helper_entries)], len(limits), self.n)
        upper_half = self.squares[0] <= self.squares[1]
        quadratic = assembled([[part[upper_half] for part in self.squares]], self.n, self.n)
        data = quadratic, -frame.local.linear, matrix, np.array(limits)
        if (found := by_clarabel(*data, cones, time_limit=seconds)) is None:
            return None
        deviations, duals = found
        pulls = [value * duals[row] for row, _, value in helper_entries]
        return deviations, np.append(duals[:count], pulls)

    def linearized(self, deviations: Array, duals: Array) -> tuple[list[Array], Array, Any] | None:
        """The constraints' entries and slacks here, curves last, and what curves add to squares."""
        rows, columns, values = self.entries
        count, scale = len(self.limits), self.frame.scale
        slacks = (self.limits - np.bincount(rows, values * deviations[columns], count)).tolist()
        x = self.frame.centre[self.frame.free] + scale * deviations
        tangents, bends = [], []
        for i, (kind, helper, j) in enumerate(self.curves, start=count):
            if not x[j] > 0:
                return None
            first, second = slope(kind, x[j])
            slacks.append((CURVES[kind](x[j]) - x[helper]) / scale[helper])
            tangents += [(i, helper, 1.0), (i, j, -first * scale[j] / scale[helper])]
            bends.append((j, j, -max(duals[i], 0) * second * scale[j] ** 2 / scale[helper]))
        entries = [
            np.append(*pair) for pair in zip(self.entries, columnwise(tangents), strict=True)
        ]
        return entries, np.array(slacks), columnwise(bends)

    def polished(self, deviations: Array, duals: Array | None = None) -> tuple[Array, Array] | None:
        """Newton's method on the optimality conditions, with a fresh guess each step at what is
        tight. It finds a stationary point nearby, whether or not the objective is concave."""
        n, local = self.n, self.frame.local
        duals = np.full(len(self.limits) + len(self.curves), TIGHT) if duals is None else duals
        step = np.full(1, np.inf)
        for _ in range(NEWTON_STEPS):
            if (here := self.linearized(deviations, duals)) is None:
                return None
            (rows, columns, values), slacks, bends = here
            faults = np.abs(step), -slacks, -duals[self.equations :]
            if max(fault.max(initial=0) for fault in faults) <= ARRIVED:
                break
            tight = duals > slacks
            tight[: self.equations] = True
            duals = np.where(tight, duals, 0)
            used, size = tight[rows], n + int(tight.sum())
            at = n + (np.cumsum(tight) - 1)[rows[used]]
            diagonal = (
                np.arange(size),
                np.arange(size),
                np.where(np.arange(size) < n, 1, -1) * DAMPING,
            )
            parts = [(at, columns[used], values[used]), (columns[used], at, values[used])]
            system = assembled([*parts, self.squares, bends, diagonal], size, size)
            pull = local.linear - local.quadratic @ deviations
            pull -= np.bincount(columns, values * duals[rows], n)
            try:
                step = splu(system).solve(np.append(pull, slacks[tight]))
            except RuntimeError:  # the system is singular
                return None
            if not np.isfinite(step).all():
                return None
            duals[tight] += step[n:]
            step = step[:n]
            deviations = deviations + step
        return deviations, duals


def by_clarabel(
    quadratic: Any, costs: Array, matrix: Any, limits: Array, cones: list[Any], **options: Any
) -> tuple[Array, Array] | None:
    """The x, and the duals, that minimize ``costs @ x + x @ quadratic @ x / 2``, if it finds any.

    ``limits - matrix @ x`` has to lie in the cones. Only the upper half of `quadratic` is given.
    """
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    for name, value in options.items():
        setattr(settings, name, value)
    try:
        answer = clarabel.DefaultSolver(quadratic, costs, matrix, limits, cones, settings).solve()
    except BaseException as error:
        # It refuses data with a bare Exception, and a panic in Rust has no class to import.
        if type(error).__name__ in ("Exception", "PanicException"):
            return None
        raise
    x, duals = np.array(answer.x), np.array(answer.z)
    is_finite = np.isfinite(x).all() and np.isfinite(duals).all()
    return (x, duals) if str(answer.status) in WITH_A_POINT and is_finite else None


def columnwise(entries: list[tuple[Any, Any, Any]]) -> list[Array]:
    """Triples (row, column, value) as three arrays."""
    kinds = enumerate((int, int, float))
    return [np.array([entry[k] for entry in entries], dtype=kind) for k, kind in kinds]


def assembled(parts: list[Any], rows: int, columns: int) -> Any:
    at_rows, at_columns, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return sparse.csc_matrix((values, (at_rows, at_columns)), shape=(rows, columns))
