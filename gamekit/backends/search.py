"""The best point of a program, and a bound on how much better any other can be.

This is branch and bound on boxes. In each box:

1. The rows narrow the bounds, and each big M shrinks to what it has to be.
2. The continuous relaxation gives a proved bound, and rounding its solution gives a point.
3. What is left of the box goes to HiGHS or SCIP, centred on that point and scaled.
4. Their point is checked in the program's own terms. Their bound counts, with their tolerances
   added, unless a point that we hold refutes it.
5. If the bound is still above the best point, the box is split.

Nearly always the first box is the last.
"""

import itertools
import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamekit.backends import mip
from gamekit.backends.convex import ConvexProblem
from gamekit.backends.curvature import concave_cover, not_concave
from gamekit.backends.relaxation import STRICT, Proof, bound_without_rows, relax, with_tangents
from gamekit.backends.scaling import framed, largest_term, natural_sizes
from gamekit.backends.tightening import capped, propagated, without_waste
from gamekit.core import clock
from gamekit.core.errors import OutOfTime, Stalled
from gamekit.core.inputs import Array
from gamekit.core.programs import ROUNDING, Infeasible, Program, Unbounded

# A box with no more points than this is closed by looking at each. That is exact, and
# nearly twice as fast on tiny models.
FEW_POINTS = 32
# One whose narrow integers have no more values than this is split, and no solver is asked. So a
# few binaries cannot leak through its tolerances.
FEW_CHOICES = 4
# An integer is narrow if it has no more values than this.
MANY_VALUES = 16
# A box counts as this many of a solver's simplex iterations, and so many are always spent.
# Past three times the hardest box, a nearly closed gap is left as it is. That bounds the effort.
BOX_EFFORT, LEAST_EFFORT = 300, 20_000
# As shares of the size of the objective's terms: a gap that is as good as none...
CLOSED = 2e-14
# ...one at which a solver may stop...
ENOUGH = 1e-12
# ...a solver's tolerance that is small enough to be added to the gap and left at that...
TRUSTED = 5e-11
# ...and a gap on which little more effort is spent.
NEARLY_CLOSED = 1e-7
# How often a solver is asked about one box, each time with what its last answer taught.
MOST_QUESTIONS = 40
# A variable is split at this share of its range to either side of the best point.
WINDOW = 0.01
# A point that a solver found at the deadline is worth this much longer, to set its other variables.
COMPLETION_SECONDS = 0.1


class Solution(NamedTuple):
    values: Array
    gap: float  # how much better the optimum may be, rounding error included
    size: float  # of the objective's terms


class Box(NamedTuple):
    program: Program
    bound: float


def maximize(program: Program, seconds: float = math.inf, start: Array | None = None) -> Solution:
    """Raises `Infeasible` or `Unbounded`, or `Stopped` if it finds no point and proves neither.

    A `start` that is nearly the best ends most boxes at once. That makes a Cournot market over
    2 times faster.
    """
    with np.errstate(all="ignore"):  # infinite bounds make NaNs, in entries that are never used
        try:
            return Search(program, seconds).run(start)
        except Unbounded:  # so the relaxation is, and then the program is too, if it has a point
            any_point(program, seconds)
            raise


def any_point(program: Program, seconds: float) -> Array:
    """A feasible point. Raises as `maximize` does."""
    with np.errstate(all="ignore"):
        zeros = np.zeros(len(program.linear))
        search = Search(program.changed(linear=zeros, quadratic=0 * program.quadratic), seconds)
        for guess in zeros, program.lower, program.upper:
            if (x := search.offer(np.where(np.isfinite(guess), guess, 0))) is not None:
                return x
        return search.run().values


def best_known(program: Program, points: list[Array], bound: float) -> Solution:
    """The best of these feasible points, with its gap to this bound or to a crude one."""
    x = max(points, key=program.objective)
    gap, size = min(bound, crude_bound(program)) - program.objective(x), program.magnitude(x)
    return Solution(x, max(gap, 0) + ROUNDING * size, size)


def crude_bound(program: Program) -> float:
    """Each term of the objective at its best within the bounds. It takes no solver, and no time."""
    linear, terms = program.linear, program.quadratic.tocoo()
    used = linear != 0
    bound = linear[used] @ np.where(linear > 0, program.upper, program.lower)[used]
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))
    may_gain = (terms.data < 0) | ((terms.row != terms.col) & (terms.data != 0))
    with np.errstate(all="ignore"):  # 0 times infinity is 0 here
        bound += np.nansum((np.abs(terms.data) * reach[terms.row] * reach[terms.col])[may_gain]) / 2
    return float(program.constant + bound + ROUNDING * abs(bound))


class NoBound(Exception):
    def __str__(self) -> str:
        return "her variable {} has no {} bound".format(*self.args)


def with_bounds(program: Program, needed: Array) -> Program:
    """Find bounds for the variables that `needed` marks, where the rows imply them only jointly."""
    with np.errstate(all="ignore"):
        box = propagated(program)
    nothing = program.changed(quadratic=0 * program.quadratic, constant=0.0)
    ends = {-1: program.lower.copy(), 1: program.upper.copy()}
    for sign, implied in (-1, box.lower), (1, box.upper):
        for j in np.flatnonzero(needed & np.isinf(implied)).tolist():
            try:
                x, gap, _ = maximize(nothing.changed(linear=sign * np.eye(1, len(needed), j)[0]))
            except Unbounded:
                raise NoBound(j, "upper" if sign > 0 else "lower") from None
            ends[sign][j] = x[j] + sign * (np.floor(gap) if program.integer[j] else gap)
    return replace(program, lower=ends[-1], upper=ends[1])


def completed(program: Program, x: Array) -> Array:
    """x with its hidden variables and its helpers at their values, or `Infeasible`."""
    if program.definitions is None:
        return program.lift(x)
    variables, first_row, linear, quadratic = program.definitions
    is_given = np.arange(len(x)) < variables
    is_definition = np.arange(len(program.row_lower)) >= first_row
    inside = np.clip(x, program.lower, program.upper)
    rest = replace(
        program,
        linear=linear,
        quadratic=quadratic,
        constant=0.0,
        row_lower=np.where(is_definition, program.row_lower, -np.inf),
        row_upper=np.where(is_definition, program.row_upper, np.inf),
        lower=np.where(is_given, inside, program.lower),
        upper=np.where(is_given, inside, program.upper),
    )
    with clock.solving(lambda _: 0.0):
        return program.lift(np.where(is_given, x, maximize(rest).values))


def grain(program: Program, linear: Array) -> float:
    """A power of two that divides every value of the objective, or 0 if there is none."""
    if (linear % 2**-10).any():
        return 0.0
    terms = program.quadratic
    if not program.integer[np.append(linear.nonzero()[0], terms.indices)].all():
        return 0.0
    numbers = np.concatenate([linear, terms.data / 2, [program.constant]])
    return next((step for step in (1, 2**-4, 2**-10) if not (numbers % step).any()), 0.0)


def is_exact(gap: float, size: float, grain: float) -> bool:
    """Small whole numbers add up without error, and leave no value inside a gap below 1."""
    return gap < 0.99 * grain and size < 2**30 * grain


class Search:
    def __init__(self, program: Program, seconds: float) -> None:
        self.program, self.deadline = program, time.monotonic() + seconds
        self.chosen = ~program.is_helper  # the variables from which the others follow
        self.whole = program.integer & self.chosen
        self.best: Array | None = None
        self.value, self.size = -math.inf, 0.0
        self.at_stake = 0.0  # the size of the first relaxation's terms, for a best point with none
        self.refuted = False
        self.grain = grain(program, program.linear)
        self.ceiling = -math.inf  # the highest bound of a box that was set aside
        self.efforts: list[int] = []

    def run(self, start: Array | None = None) -> Solution:
        bound = math.inf
        if start is not None and (x := self.offer(start)) is not None and not self.whole.any():
            # If no row holds it back, the start may prove itself the best.
            bound = min(bound, bound_without_rows(self.program, x))
        boxes = [Box(self.program, bound)]
        for _ in range(200 + 10 * len(self.whole)):
            if not boxes:
                break
            box = boxes.pop()
            try:
                boxes += self.explore(box)
            except OutOfTime:
                boxes.append(box)
            if self.is_late():
                break
        ceiling = max([self.ceiling, *(box.bound for box in boxes)])
        if self.best is None:
            if ceiling == -math.inf:
                raise Infeasible
            raise OutOfTime if self.is_late() else Stalled
        gap = float(max(ceiling - self.value, 0) + ROUNDING / 2 * self.size)
        gap = 0.0 if is_exact(gap, self.size, self.grain) else gap
        return Solution(self.best, gap, self.size or self.at_stake)

    def is_late(self) -> bool:
        clock.pulse()
        return time.monotonic() > self.deadline

    def closes(self, bound: float, doubt: float = 0.0) -> bool:
        """Whether a box with this bound can be set aside. If so, its bound is kept for the gap."""
        gap = bound - self.value if bound > -math.inf else 0
        tired = sum(self.efforts) > 3 * max(self.efforts, default=0) + LEAST_EFFORT
        enough = (NEARLY_CLOSED if tired else CLOSED) * self.size + 2 * doubt
        if gap <= enough or is_exact(gap, self.size, self.grain):
            self.ceiling = max(self.ceiling, bound)
            return True
        return False

    def is_small(self, doubt: float) -> bool:
        """Whether a solver's tolerance is small enough to be added to the gap and left at that."""
        size = self.size or self.at_stake
        return doubt <= max(TRUSTED * size, 3 * clock.accuracy(size))

    def offer(self, x: Array) -> Array | None:
        """x, with its helpers, if it is feasible. It is kept if it is the best so far."""
        program = self.program
        x = program.lift(np.clip(x, program.lower, program.upper)) + 0.0  # no -0.0
        if not np.isfinite(x).all() or len(program.broken_rows(x, STRICT)):
            return None
        if (value := program.objective(x)) > self.value:
            self.best, self.value, self.size = x, value, program.magnitude(x)
        return x

    def complete(self, guide: Array) -> Array | None:
        """Round the integers of this point, and offer them with the best continuous variables."""
        program, whole = self.program, self.whole
        x = np.clip(np.where(whole, np.round(guide), guide), program.lower, program.upper)
        if whole[self.chosen].all():
            return self.offer(x)
        lower, upper = np.where(whole, x, [program.lower, program.upper])
        try:
            rest = propagated(program.changed(lower=lower, upper=upper))
        except Infeasible:
            return None
        if not_concave(rest).any():
            x = np.clip(x, rest.lower, rest.upper)
            found, rough = self.offer(stationary_point(rest, x)), self.offer(x)
            return rough if found is None else found
        proof = relax(rest, self.deadline + COMPLETION_SECONDS)
        found = None if proof is None else self.offer(proof.x)
        return self.offer(x) if found is None else found

    def is_listed(self, part: Program) -> bool:
        """Offer every point of a box that has only a few, and say whether this was one."""
        free = np.flatnonzero(self.chosen & (part.lower < part.upper))
        if not self.whole[free].all() or np.prod((part.upper - part.lower)[free] + 1) > FEW_POINTS:
            return False
        x = np.where(self.chosen, part.lower, 0)
        for values in itertools.product(*(np.arange(x[j], part.upper[j] + 1) for j in free)):
            x[free] = values
            self.offer(x)
        return True

    def explore(self, box: Box) -> list[Box]:
        """The boxes that are still open in place of this one."""
        if self.closes(box.bound):
            return []
        self.efforts.append(BOX_EFFORT)
        try:
            part = propagated(box.program)  # Step 1
            if part.is_binary.any() and not part.is_binary.all():
                part = without_waste(part)
            if self.is_listed(part):
                return []
            if self.is_late():
                return [box]
            bound, proof = self.relaxed(part, box.bound)  # Step 2
            if self.closes(bound):
                return []
            if self.is_late():
                return [Box(part, bound)]
            if proof is not None and self.best is not None and proof.bound < math.inf:
                before, part = part, propagated(proof.narrowed(part, self.value))
                if self.is_listed(part):
                    return []
                old, new = before.upper - before.lower, part.upper - part.lower
                rough = np.where(self.whole, old > mip.WIDE, not_concave(before))
                now_decided = old[self.whole].any() and not new[self.whole].any()
                if now_decided or (rough & (new < old / 2)).any():  # its relaxation is much tighter
                    return [Box(part, bound)]
        except Infeasible:
            return []
        choices = (part.upper - part.lower + 1)[self.whole]
        smooth = (choices == 1).all() and not not_concave(part).any()
        # On such a box, a solver would not do better than the relaxation has done.
        if (smooth or has_wide_integers(part)) and bound - self.value <= TRUSTED * self.size:
            self.ceiling = max(self.ceiling, bound)
            return []
        guide = np.clip(0.0 if proof is None else proof.x, part.lower, part.upper)
        likely: Array | None = guide
        value = self.value
        if not 1 < np.prod(choices[choices <= MANY_VALUES]) <= FEW_CHOICES:
            bound, likely = self.questioned(part, bound, guide)  # Steps 3 and 4
        if likely is None:
            return []
        if self.value > value and has_wide_integers(part):
            return [Box(part, bound)]
        parts = self.split(part, guide, likely)  # Step 5
        if not parts:
            self.ceiling = max(self.ceiling, bound)
        return [Box(each, bound) for each in parts]

    def relaxed(self, part: Program, bound: float) -> tuple[float, Proof | None]:
        cover = concave_cover(capped(part))
        proof = None if cover is None else relax(cover, self.deadline)
        if proof is None:
            return bound, None
        x, self.at_stake = proof.x, self.at_stake or proof.size
        exact = (
            proof.feasible and (x == np.round(x))[self.whole].all() and self.offer(x) is not None
        )
        # If the relaxation was the problem itself, or met its own bound, rounding adds nothing.
        is_smooth = not self.whole.any() and not not_concave(part).any()
        if not (exact and (is_smooth or self.closes(proof.bound))):
            for rounded in np.round(x), np.floor(x + 1e-6), np.ceil(x - 1e-6):
                if self.complete(np.where(self.whole, rounded, x)) is not None:
                    break
        return min(bound, proof.bound), proof

    def questioned(self, part: Program, bound: float, guide: Array) -> tuple[float, Array | None]:
        """The bound after asking a solver, and its last point unless the box is now closed."""
        touching = {(number, t) for number, t in first_tangents(part, guide)}
        cut = capped(part)
        for _ in range(MOST_QUESTIONS):
            held = self.best if self.best is not None and contains(part, self.best) else None
            centre = guide if held is None else held
            centre = np.clip(
                np.where(part.integer, np.round(centre), centre), part.lower, part.upper
            )
            touching |= tangents_at(part, centre)
            value, lessons = self.value, len(touching) + len(cut.row_lower)
            enough = max(ENOUGH * self.size, clock.accuracy(self.size))
            seconds = max(self.deadline - time.monotonic(), 0)
            question = with_tangents(cut, sorted(touching))
            claim = mip.ask(question, centre, bound - value, enough, seconds)
            self.efforts.append(claim.effort)
            if claim.x is not None:
                found = self.complete(claim.x)
                touching |= tangents_at(part, claim.x if found is None else found)
                if found is None:
                    cut = without_point(cut, claim.x)
            noise = 2 * claim.doubt + CLOSED * self.size
            if (
                self.best is not None
                and contains(part, self.best)
                and claim.bound + noise < self.value
            ):
                self.refuted = True
            if self.refuted:  # from now on its points are welcome, and its bounds are not
                break
            trusted = self.is_small(claim.doubt)
            # Where the solver's tolerance is large beside the answer, be a thousand times as wary.
            bound = min(bound, claim.bound + claim.doubt * (1 if trusted else 1e3))
            if self.closes(bound, claim.doubt * trusted + enough / 2):
                return bound, None
            learned = self.value > value + noise or len(touching) + len(cut.row_lower) > lessons
            if not learned or self.is_late():
                break
        return bound, guide if claim.x is None else claim.x

    def split(self, part: Program, guide: Array, x: Array) -> list[Program]:
        """Smaller boxes, with the likeliest last."""
        ranges = part.upper - part.lower
        whole = self.whole & (ranges > 0)
        if whole.any():
            # Narrow integers first. Of those, one that leaks through its tolerance or is rounded.
            narrow = whole & (ranges < MANY_VALUES)
            if narrow.any():
                leaks = [np.abs(point - np.round(point)) for point in (guide, x)]
                j = int(np.lexsort([-ranges, *leaks, narrow])[-1])
            else:
                j = int(np.where(whole, ranges, 0).argmax())
            middle, window = np.round(x[j]), min(WINDOW * ranges[j], mip.WIDE / 4) // 1
            ends = [(-np.inf, middle - window - 1), (middle + window + 1, np.inf)]
            ends.append((middle - window, middle + window))
        elif (rough := not_concave(part) & np.isfinite(ranges)).any():
            spans = np.where(rough, ranges, 0)
            j = int((abs(part.quadratic) @ spans * spans).argmax())
            middle = self.best[j] if self.best is not None and contains(part, self.best) else x[j]
            low, high = middle - WINDOW * ranges[j], middle + WINDOW * ranges[j]
            ends = [(-np.inf, low), (high, np.inf), (low, high)]
        else:
            return []
        parts = []
        for low, high in ends:
            lower, upper = part.lower.copy(), part.upper.copy()
            lower[j], upper[j] = max(lower[j], low), min(upper[j], high)
            if lower[j] <= upper[j]:
                parts.append(part.changed(lower=lower, upper=upper))
        return parts


def has_wide_integers(part: Program) -> bool:
    return bool((part.integer & (part.upper - part.lower >= MANY_VALUES)).any())


def contains(part: Program, x: Array) -> bool:
    play = STRICT * np.abs(x) * ~part.integer
    return bool(((x >= part.lower - play) & (x <= part.upper + play))[~part.is_helper].all())


def stationary_point(part: Program, x: Array) -> Array:
    """A solver meets a parabola only roughly. This is the exact local optimum near its point.

    Without it, some continuous payoffs that are not concave miss the tolerance.
    """
    x = np.nan_to_num(part.lift(x))
    ranges = part.upper - part.lower
    sizes = np.where(np.isfinite(ranges), ranges, natural_sizes(part, x))
    frame = framed(part, x, sizes, largest_term(part, x, sizes))
    found = ConvexProblem(frame, 2).polished(np.zeros(len(frame.free)))
    return x if found is None else frame.point(found[0])


def tangents_at(part: Program, x: Array) -> set[tuple[int, float]]:
    inputs = enumerate(curve.inputs[0] for curve in part.curves)
    return {(number, float(x[j])) for number, j in inputs if x[j] > 0}


def first_tangents(part: Program, guide: Array) -> list[tuple[int, float]]:
    """For each curve, points on either side of the guide, where a linear solver is to meet it.

    Without them, binaries beside logarithms or roots take over twice as long.
    """
    found = []
    for number, (kind, _, (j,)) in enumerate(part.curves):
        middle = guide[j] if guide[j] > 0 else min(part.upper[j], part.sizes[j])
        points = np.clip(middle * 4.0 ** np.arange(-4, 3), part.lower[j], part.upper[j])
        if kind == "sqrt" and part.lower[j] == 0:  # no tangent meets a root at 0, so come close
            points = np.append(points, points[-1] * np.array([1e-7, 1e-10]))
        found += [(number, t) for t in points.tolist()]
    return found


def without_point(part: Program, x: Array) -> Program:
    """If only a solver's tolerance let x meet a row of binaries, cut x off exactly.

    Otherwise the solver would offer it again, and the search would have to split its way past it.
    """
    x = np.where(part.integer, np.round(x), x)
    for i in part.broken_rows(x)[:1]:
        row = part.matrix[[i]].toarray()[0]
        if part.is_binary[row != 0].all():
            row = row if part.room(x)[1][i] < 0 else -row
            # At least one of the variables that push the row up has to change.
            cover = np.sign(row) * np.where(row > 0, x, 1 - x)
            return part.with_rows(cover[None], -np.inf, cover @ x - 1)
    return part
