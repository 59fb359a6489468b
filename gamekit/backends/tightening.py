"""What a program's own rows imply: narrower bounds on its variables, and smaller big Ms."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from gamekit.core.inputs import Array
from gamekit.core.programs import CURVES, DRIFT, ROUNDING, Infeasible, Program, layers, whole_below

# Bounds can creep inwards for ever, so stop after this many rounds...
MOST_PASSES = 12
# ...or once no variable has lost this share of its range.
PROGRESS = 0.05
# A bound this many times further out than it has to be is worth moving in.
LOOSE = 100


def with_simple_bounds(program: Program) -> Program:
    """Copy rows with one variable into its bounds, so that 0 <= x <= 1 makes an integer binary."""
    lower, upper = program.lower.copy(), program.upper.copy()
    rows, columns, values = program.entries
    alone = np.bincount(rows, minlength=len(program.row_lower))[rows] == 1
    if (
        defined := program.definitions
    ) is not None:  # these have a value at any point, legal or not
        alone &= (columns < defined.variables) | (rows >= defined.first_row)
    rows, columns = rows[alone], columns[alone]
    ends = np.sort([program.row_lower[rows], program.row_upper[rows]] / values[alone], axis=0)
    np.maximum.at(lower, columns, ends[0])
    np.minimum.at(upper, columns, ends[1])
    lower = np.where(program.integer, -whole_below(-lower - DRIFT * drift(lower)), lower)
    upper = np.where(program.integer, whole_below(upper + DRIFT * drift(upper)), upper)
    return replace(program, lower=lower, upper=upper)


def without_binary_squares(program: Program) -> Program:
    """A binary is its own square. Beside other products, the square stays to keep them concave."""
    terms = program.quadratic
    diagonal = terms.diagonal()
    alone = program.is_binary & (diagonal != 0) & ((terms != 0).sum(axis=1) == 1)
    if not alone.any():
        return program
    rest = sparse.csr_array(terms - sparse.diags_array(diagonal * alone))
    rest.eliminate_zeros()
    return replace(program, linear=program.linear - diagonal * alone / 2, quadratic=rest)


def drift(bounds: Array) -> Array:
    """The size of each bound, or 0 if it is whole already. 1e8 * 0.7 / 0.7 falls short of 1e8."""
    return np.where(bounds == np.round(bounds), 0, np.minimum(np.abs(bounds), 1e-3 / DRIFT))


def leftovers(program: Program, sign: int, lower: Array, upper: Array) -> tuple[Array, Array]:
    """For each entry, the most that sign * its term can be, and the rounding error in that.

    It is the side of its row, less the least that the other terms can add up to.
    """
    rows, columns, values = program.entries
    side = (sign * program.sides[sign > 0])[rows]
    least = sign * values * np.where(sign * values > 0, lower[columns], upper[columns])
    endless = np.isinf(least)
    least[endless] = 0
    left = side.copy()
    for layer in layers(rows, least, len(program.row_lower)):
        left -= program.by_row(layer)[rows] - layer
    left[program.by_row(endless)[rows] > endless] = np.inf
    others = program.by_row(np.abs(least))[rows] - np.abs(least)
    return left, DRIFT * (np.abs(side) + others)


def bound_helpers(program: Program, lower: Array, upper: Array) -> None:
    """Narrow each helper to the values that its inputs allow, in place."""
    matrix = program.matrix
    for kind, column, inputs in program.helpers:
        if kind == "max":
            ends = []
            for i in inputs:
                row = slice(matrix.indptr[i], matrix.indptr[i + 1])
                others, factors = matrix.indices[row], -matrix.data[row]
                used = (others != column) & (factors != 0)
                terms = np.sort(factors[used] * [lower[others[used]], upper[others[used]]], axis=0)
                ends.append([math.fsum([program.row_lower[i], *end]) for end in terms.tolist()])
            low, high = map(max, zip(*ends, strict=True))
        elif kind == "product" and program.integer[column]:
            continue  # of binaries, so its rows do this
        elif kind == "product":
            low = high = 1.0
            for j in inputs:
                corners = [
                    a * b if a and b else 0 for a in (low, high) for b in (lower[j], upper[j])
                ]
                low, high = min(corners), max(corners)
        else:
            j = inputs[0]
            low, high = CURVES[kind](np.maximum([lower[j], upper[j]], 0))
            least = np.exp(lower[column]) if kind == "log" else max(lower[column], 0) ** 2
            if lower[column] > low:
                lower[j] = min(max(lower[j], least * (1 - DRIFT)), upper[j])
        if high == -math.inf:
            raise Infeasible
        # If these cross the old bounds, the rows that set those will say so.
        lower[column], upper[column] = (
            min(max(x, low), high) for x in (lower[column], upper[column])
        )


def propagated(program: Program) -> Program:
    """The program with the bounds that its rows imply. Raises `Infeasible` if nothing is left."""
    rows, columns, values = program.entries
    lower, upper, whole = program.lower.copy(), program.upper.copy(), program.integer
    if (lower - upper > ROUNDING * np.minimum(np.abs(lower), np.abs(upper))).any():
        raise Infeasible
    if np.isposinf([*lower, *program.row_lower, *-upper, *-program.row_upper]).any():
        raise Infeasible
    is_empty = np.bincount(rows, minlength=len(program.row_lower)) == 0
    if (is_empty & ((program.sides[0] > 0) | (program.sides[1] < 0))).any():
        raise Infeasible
    lower = np.minimum(lower, upper)
    for _ in range(MOST_PASSES):
        before = lower.copy(), upper.copy()
        bound_helpers(program, lower, upper)
        for sign in (1, -1):
            left, error = leftovers(program, sign, lower, upper)
            limits, errors = left / np.abs(values), error / np.abs(values) + 1e-9 * whole[columns]
            rising = sign * values > 0  # the limit is on the variable, or else on its negative
            if (limits + errors < np.where(rising, lower[columns], -upper[columns])).any():
                raise Infeasible
            limits = np.where(whole[columns], np.floor(limits + errors), limits)
            np.minimum.at(upper, columns[rising], np.maximum(limits, lower[columns])[rising])
            np.maximum.at(lower, columns[~rising], np.minimum(-limits, upper[columns])[~rising])
        moves = np.fmax(lower - before[0], before[1] - upper)
        if not (moves > PROGRESS * (upper - lower)).any() and not np.isinf(moves).any():
            break
    bound_helpers(program, lower, upper)
    return program.changed(lower=lower + 0.0, upper=upper + 0.0)


def without_waste(program: Program) -> Program:
    """Bound each variable that gains nothing by growing, where no row can need more of it.

    Some best point is kept. This is what tames ``x <= M * z`` when nothing else limits x.
    """
    rows, columns, values = program.entries
    plain = ~program.is_helper
    plain[program.quadratic.indices] = False
    plain[[j for each in program.helpers if each.kind != "max" for j in each.inputs]] = False
    is_piece = np.zeros(len(program.row_lower), dtype=bool)
    is_piece[program.defining_rows] = True
    ends = {1: program.upper, -1: -program.lower}
    for way in (1, -1):  # up, and then down
        lower, upper = -ends[-1], ends[1]
        enough = np.where(plain & (way * program.linear <= 0), -ends[-way], np.inf)
        enough[columns[is_piece[rows] & (way * values < 0)]] = np.inf  # it would move a helper
        for sign in (1, -1):
            # With the bounds swapped, this is the level at which the row holds whatever else does.
            safe, error = leftovers(program, sign, upper, lower)
            helps = (way * sign * values < 0) & np.isfinite(program.sides[sign > 0])[rows]
            needed = np.where(np.isfinite(safe), (error - safe) / np.abs(values), np.inf)
            np.maximum.at(enough, columns[helps], needed[helps])
        # Twice as far, so that this bound is never the one that holds at a best point.
        enough += np.abs(enough) * ~program.integer
        enough = np.where(program.integer, np.ceil(enough), enough)
        is_loose = np.isfinite(enough) & (ends[way] > LOOSE * np.abs(enough))
        ends[way] = np.where(is_loose & ~program.is_binary, enough, ends[way])
    return program.changed(lower=-ends[-1], upper=ends[1])


def capped(program: Program) -> Program:
    """The same whole points, with each big M cut to the most by which its row can be broken."""
    rows, columns, values = program.entries
    lower, upper = program.sides
    one_sided = np.isinf(lower) != np.isinf(upper)
    signs, side = np.where(np.isinf(lower), 1, -1), np.where(np.isinf(lower), upper, lower)
    # The corner of the box that pushes each row hardest towards its side, and how far beyond.
    corner = np.where(signs[rows] * values > 0, program.upper[columns], program.lower[columns])
    bounded = one_sided & (program.by_row(np.isinf(corner)) == 0)
    corner[np.isinf(corner)] = 0
    excess = np.where(bounded, -signs * program.minus_rows(side, values * corner), np.inf)[rows]
    two_valued = program.integer & (program.upper - program.lower == 1)
    big = two_valued[columns] & (np.abs(values) > 2 * excess) & (excess > 0)
    if not big.any():
        return program
    smaller = np.where(big, np.sign(values) * excess * (1 + ROUNDING), values)
    side = program.minus_rows(side, big * values * corner) + program.by_row(big * smaller * corner)
    return replace(
        program,
        matrix=sparse.csr_array((smaller, (rows, columns)), shape=program.matrix.shape),
        row_lower=np.where(one_sided & (signs < 0), side, lower),
        row_upper=np.where(one_sided & (signs > 0), side, upper),
    )
