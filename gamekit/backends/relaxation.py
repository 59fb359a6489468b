"""The continuous relaxation of a concave program, with a bound that trusts no solver.

A solver only suggests a point and a price for each row. Weak duality then gives a bound, worked out
here in the program's own numbers. A poor suggestion makes that bound weak, and never wrong.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gamekit.backends.convex import ConvexProblem, slope
from gamekit.backends.curvature import Block, blocks
from gamekit.backends.lp import LinearProgram, Status
from gamekit.backends.scaling import (
    Frame,
    framed,
    largest_term,
    natural_sizes,
    onto_curves,
    with_helper_sizes,
)
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array
from gamekit.core.programs import CURVES, DRIFT, ROUNDING, Program, Unbounded

# The share of its size by which a continuous variable of ours may break a row.
STRICT = 1e-11
# Each round moves the centre, and looks this many sizes to either side of it.
RADIUS = 100.0
# Ordinary models need one or two rounds. This many can follow a variable across any scale.
MOST_RESCALES = 20
# In one round a variable's size shrinks by at most this factor.
MOST_SHRINKING = 1e3
# A variable that has grown by this factor, and still gains by growing, has no best value.
ENDLESS = 1e24
# The largest term of an LP's objective. Well above 1, so that its small terms count too.
LP_OBJECTIVE = 1e3
# In a scaled program, a smaller price is probably rounding error. Trying without those too
# proves a bound for variables that have no limit. That is over ten times faster on least squares.
TINY_PRICE = 1e-12
# A program with more entries is worth presolving, and not worth solving again for two more digits.
MANY_ENTRIES = 2_000


@dataclass(frozen=True, eq=False)
class Proof:
    """The point x + d is worth at most ``value + slack + sum(slopes * d - bends * d**2 / 2)``.

    The most that each variable's term can be within its bounds is in `gains`.
    """

    x: Array
    value: float
    slack: float
    slopes: Array
    bends: Array
    gains: Array
    unpaid: Array  # a mask of the variables whose slope the prices leave nearly whole
    pulls: Array  # the price of each curve
    size: float  # of the terms that went into it
    feasible: bool

    @property
    def bound(self) -> float:
        return self.value + self.slack + float(self.gains.sum())

    @property
    def gap(self) -> float:
        return self.bound - self.value if self.feasible else np.inf

    @property
    def rank(self) -> tuple[float, bool, float]:
        """Lower is better."""
        return self.gap, not self.feasible, self.bound

    def narrowed(self, program: Program, worth: float) -> Program:
        """The program without the values that no point of at least this worth can have."""
        spare = np.maximum(self.bound - worth + DRIFT * self.size - self.gains, 0)
        slopes, bends = np.abs(self.slopes), self.bends
        root = np.sqrt(slopes**2 + 2 * bends * spare)
        against = np.where(slopes + root > 0, 2 * spare / (slopes + root), np.inf)
        along = np.where(bends > 0, (slopes + root) / bends, np.inf)
        down, up = np.where(self.slopes > 0, [against, along], [along, against])
        # A point also loses a curve's price times the distance from the curve to its tangent.
        for (kind, _, (j,)), pull in zip(program.curves, self.pulls, strict=True):
            if pull > 0 and (t := self.x[j]) > 0:
                loss = (max(self.bound - worth, 0) + DRIFT * self.size) / pull
                if kind == "log":
                    reach = np.sqrt(2 * loss), loss + np.sqrt(loss**2 + 2 * loss)
                else:
                    step = np.sqrt(2 * loss / np.sqrt(t))
                    reach = 2 * step, 2 * step + step**2
                down[j], up[j] = min(down[j], t * reach[0]), min(up[j], t * reach[1])
        margin = np.where(program.integer, 1e-6, 0) + ROUNDING * np.abs(self.x)
        lower, upper = self.x - down - margin, self.x + up + margin
        lower, upper = np.where(program.integer, [np.ceil(lower), np.floor(upper)], [lower, upper])
        return program.changed(
            lower=np.fmax(program.lower, lower), upper=np.fmin(program.upper, upper)
        )


def with_tangents(program: Program, touching: list[tuple[int, float]]) -> Program:
    """One more row for each (number of a curve, point): the curve lies below its tangent there."""
    if not touching:
        return program
    curves, values, columns, limits = program.curves, [], [], []
    for number, t in touching:
        kind, column, (j,) = curves[number]
        rise = slope(kind, t)[0]
        values += [1, -rise]
        columns += [column, j]
        limits.append(CURVES[kind](t) - rise * t)
    starts, shape = np.arange(0, len(values) + 1, 2), (len(limits), len(program.linear))
    return program.with_rows(sparse.csr_array((values, columns, starts), shape), -np.inf, limits)


def prove(program: Program, x: Array, prices: Array, bends: Array) -> Proof:
    """The bound from these prices: one for each row, then one for each curve."""
    feasible = len(program.broken_rows(x, STRICT)) == 0
    touching = []
    for number, (kind, column, (j,)) in enumerate(program.curves):
        touching.append((number, max(x[j], 1e-100)))
        height = CURVES[kind](touching[-1][1])
        feasible &= x[column] <= height + STRICT * (abs(height) + (kind == "log"))
    linear = with_tangents(program, touching)
    rows, columns, values = linear.entries
    below, above = linear.room(x)
    room = np.where(prices > 0, above, below)
    prices = np.where(np.isfinite(room), prices, 0)
    slack = np.abs(prices) @ np.where(prices != 0, room, 0)

    # What is left of the gradient after paying the prices, apart from rounding error.
    paid = values * prices[rows]
    slopes = program.linear - program.quadratic @ x - np.bincount(columns, paid, len(x))
    terms = np.abs(program.linear) + np.bincount(columns, np.abs(paid), len(x))
    terms += program.quadratic_sizes @ np.abs(x) if program.quadratic.nnz else 0
    reach = np.where(slopes > 0, program.upper - x, x - program.lower)
    noise = terms * np.where(np.isinf(reach) & (bends == 0), STRICT, ROUNDING)
    slopes[np.abs(slopes) <= noise] = 0
    steps = np.where(slopes != 0, np.minimum(reach, np.abs(slopes) / bends), 0)
    gains = steps * (np.abs(slopes) - np.where(bends > 0, bends * steps / 2, 0))
    return Proof(
        x=x,
        value=program.objective(x),
        slack=float(slack),
        slopes=slopes,
        bends=bends,
        gains=gains,
        unpaid=np.abs(slopes) > terms / 2,
        pulls=prices[len(program.row_lower) :],
        size=program.magnitude(x),
        feasible=bool(feasible),
    )


def least_bends(curvature: list[Block], diagonal: Array) -> Array:
    """A curvature for each variable alone, which together are no more than the objective's."""
    bends = np.zeros(len(diagonal))
    for block in curvature:
        bends[block.variables] = block.floor * diagonal[block.variables].clip(min=0)
    return bends


def bound_without_rows(program: Program, x: Array) -> float:
    """The bound from x with all prices at zero, for which no solver is needed."""
    curvature = blocks(program.quadratic, program.lower < program.upper)
    if program.helpers or any(block.squares is None for block in curvature):
        return np.inf
    bends = least_bends(curvature, program.quadratic.diagonal())
    return prove(program, x, np.zeros(len(program.row_lower)), bends).bound


def suggestions(frame: Frame, radius: float, seconds: float) -> Iterator[tuple[Array, Array]]:
    """Points, each with its prices."""
    local, curves = frame.local, frame.whole.curves
    if local.quadratic.nnz or curves:
        helpers = frame.scale[frame.free.searchsorted([curve.column for curve in curves])]
        for deviations, duals in ConvexProblem(frame, radius).solutions(seconds):
            # A price that should be 0 spoils the bound, if a variable in its row has no limit.
            is_dust = (duals != 0) & (np.abs(duals) < TINY_PRICE)
            for each in [duals, duals * ~is_dust] if is_dust.any() else [duals]:
                by_row, by_curve = np.split(each, [len(frame.kept)])
                prices = np.append(frame.prices(by_row), by_curve * frame.unit / helpers)
                yield frame.point(deviations), prices
        return
    presolve = "on" if local.matrix.nnz > MANY_ENTRIES else "off"
    try:
        model = LinearProgram(local.linear, local.lower, local.upper, presolve=presolve)
        model.add_rows(local.matrix, local.row_lower, local.row_upper)
    except Stalled:
        return
    status = model.run(seconds)
    if status == Status.kOptimal:
        yield frame.point(model.values()), frame.prices(model.duals())
    elif status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        # Follow the ray for a while. If it has an end, that will come into view.
        model.set_bounds(
            frame.free.argsort(), *np.clip([local.lower, local.upper], -radius, radius)
        )
        if model.run(seconds) == Status.kOptimal:
            yield frame.point(model.values()), frame.prices(model.duals())


def relax(program: Program, deadline: float) -> Proof | None:
    """The best proof that a few rounds of rescaling give, or `None` if no solver found a point."""
    program = program.relaxed()
    centre = onto_curves(program, np.clip(0.0, program.lower, program.upper))
    is_free = program.lower < program.upper
    diagonal = program.quadratic.diagonal()
    bends = least_bends(blocks(program.quadratic, is_free), diagonal)
    if not is_free.any():
        return prove(program, centre, np.zeros(len(program.row_lower)), bends)
    curved = diagonal[is_free].any() or bool(program.curves)
    first_sizes = sizes = natural_sizes(program, centre)
    best, failures = None, 0
    good_enough = DRIFT if program.matrix.nnz > MANY_ENTRIES else 2 * ROUNDING
    for _ in range(MOST_RESCALES):
        clock.pulse()
        unit = largest_term(program, centre, sizes) / (1 if curved else LP_OBJECTIVE)
        frame, proofs = framed(program, centre, sizes, unit), []
        for x, prices in suggestions(frame, RADIUS, max(deadline - time.monotonic(), 0)):
            proofs.append(prove(program, x, prices, bends))
            if proofs[-1].gap <= good_enough * proofs[-1].size:
                return proofs[-1]
        ranges = program.upper - program.lower
        if not proofs:  # perhaps every feasible point is further out
            failures += 1
            if failures > 3 or not curved or (ranges <= RADIUS * sizes).all():
                break
            sizes = np.minimum(sizes * RADIUS**2, ranges)
            continue
        proof = min(proofs, key=lambda found: found.rank)
        stuck = best is not None and best.gap < np.inf and proof.gap > best.gap / 2
        if best is None or proof.rank <= best.rank:
            best = proof
        if (stuck and best.gap <= DRIFT * best.size) or time.monotonic() > deadline:
            break
        moves = np.abs(proof.x - centre)
        if proof.feasible and (np.isinf(ranges) & (moves > ENDLESS * first_sizes)).any():
            if best.gap == np.inf:
                raise Unbounded
            break
        # Look closer at the variables that stayed, but further for a gain too faint to be seen.
        faint = np.abs(proof.slopes) * sizes < 1e-6 * unit
        hopeful = faint & proof.unpaid & (proof.gains > ROUNDING * proof.size)
        further = np.where(bends > 0, np.abs(proof.slopes) / bends, RADIUS * sizes * hopeful)
        sizes = np.minimum(np.maximum.reduce([moves, sizes / MOST_SHRINKING, further]), ranges)
        centre = onto_curves(program, proof.x)
        sizes = with_helper_sizes(program, centre, sizes)
    return best
