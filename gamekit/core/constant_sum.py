"""Whether the payoffs of two players always add up to the same number.

Their sum is ``own_0(s) + own_1(t) + x @ joint @ y``, with ``joint = M[0, 1] + M[1, 0].T``. Often
all three are zero. But it may also be constant because of the strategies' own rules: a vector of
ones earns 1 from any lottery over a list. So it is tried on points that span those strategies.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from gamekit.core.errors import Stopped
from gamekit.core.inputs import Array
from gamekit.core.matrices import Matrix, as_sparse, largest_entry
from gamekit.core.programs import ROUNDING, Program
from gamekit.core.spaces import (
    Programmed,
    Space,
    ask,
    embed,
    has_own_term,
    offers,
    oracle_error,
    own,
)

# Sums that differ by less than this share of their terms are equal.
EQUAL = 1e-11
# A direction this many times larger than the payoffs leads an oracle to an extreme strategy.
FAR = 1e6
# So many ordinary questions to an oracle come first. Nearly always they show that the sum varies.
USUAL_QUESTIONS = 8
# Spanning a space takes up to two oracle calls for each coordinate.
MOST_SPANNED = 500


class Point(NamedTuple):
    vector: Array
    own: float
    own_size: float


def joint_matrix(spaces: Sequence[Space], matrices: Mapping[tuple[int, int], Matrix]) -> Any:
    """``M[0, 1] + M[1, 0].T``, with 0 where the two cancel but for rounding."""
    nothing = sparse.csr_array((spaces[0].dim, spaces[1].dim))
    first = as_sparse(matrices.get((0, 1), nothing)).astype(float)
    joint = first + as_sparse(matrices.get((1, 0), nothing.T)).T
    return sparse.csr_array(joint.multiply(abs(joint) > ROUNDING * abs(first)))


def has_constant_sum(spaces: Sequence[Space], matrices: Mapping[tuple[int, int], Matrix]) -> bool:
    if len(spaces) != 2:
        return False
    joint = joint_matrix(spaces, matrices)
    if not joint.count_nonzero() and not any(map(has_own_term, spaces)):
        return True
    if any(oracle_error(space) for space in spaces if not offers(space, Programmed)):
        return False  # an inexact oracle may hide some strategies
    sizes, rng = abs(joint), np.random.default_rng(0)

    def total(x: Point, y: Point) -> tuple[float, float]:
        size = x.own_size + y.own_size + np.abs(x.vector) @ (sizes @ np.abs(y.vector))
        return x.own + y.own + x.vector @ (joint @ y.vector), size

    def points(p: int) -> Iterator[Point]:
        space = spaces[p]
        if offers(space, Programmed):
            for scale in np.minimum(space.program.sizes, 1), space.program.sizes:
                yield random_solution(space.program, space.dim, scale, rng)
        else:
            yield from usual_replies(space, matrices.get((p, 1 - p)), rng)
            yield from spanning_replies(space, joint.T if p else joint, seen[1 - p][0].vector, rng)

    try:
        sources = [points(0), points(1)]
        seen = [[next(source)] for source in sources]
        constant, first_size = total(seen[0][0], seen[1][0])
        for pair in itertools.zip_longest(*sources):  # in turns, since most games fail at once
            for p, point in enumerate(pair):
                if point is None:
                    continue
                for other in seen[1 - p]:
                    value, size = total(other, point) if p else total(point, other)
                    if not abs(value - constant) <= EQUAL * (size + first_size):
                        return False
                seen[p].append(point)
    except Stopped:
        raise
    except Exception:  # an oracle may refuse a direction. If it is at fault, a solve will show it
        return False
    return True


def reply(space: Space, direction: Array) -> Point:
    strategy = ask(space, direction)
    return Point(embed(space, strategy), own(space, strategy), abs(own(space, strategy)))


def usual_replies(space: Space, matrix: Matrix | None, rng: np.random.Generator) -> Iterator[Point]:
    """To directions with the signs of a real rival's, which even a shortest path can answer."""
    yield reply(space, np.zeros(space.dim))
    if matrix is None:
        return
    for _ in range(USUAL_QUESTIONS):
        direction = matrix @ rng.uniform(size=matrix.shape[1])
        yield reply(space, direction * FAR ** rng.uniform(size=space.dim))


def spanning_replies(
    space: Space, joint: Any, rival: Array, rng: np.random.Generator
) -> Iterator[Point]:
    """`joint` has her coordinates as its rows, and `rival` is any point of the rival's."""
    # If the sum is constant, this direction cancels her own term, and she follows what is added.
    neutral = joint @ rival
    yield (first := reply(space, neutral))
    strength = FAR * largest_entry(np.append(neutral, first.own))

    def extremes(direction: Array) -> list[Point]:
        push = strength * direction / largest_entry(direction)
        return [reply(space, neutral + push), reply(space, neutral - push)]

    yield from extremes(rng.normal(size=space.dim))
    # The rival feels only ``x @ joint``, but an own term may vary with any coordinate.
    if has_own_term(space) and space.dim <= MOST_SPANNED:
        joint = sparse.eye_array(space.dim, format="csr")
    # Look across what has been seen of that, until it is flat.
    basis = np.zeros((0, joint.shape[1]))
    while len(basis) < min(joint.shape):
        across, count = rng.normal(size=joint.shape[1]), len(basis)
        for point in extremes(joint @ (across - basis @ across @ basis)):
            yield point
            step = (point.vector - first.vector) @ joint
            rest = step - basis @ step @ basis
            if np.linalg.norm(rest) > 1e-9 * np.linalg.norm(step):
                basis = np.vstack([basis, rest / np.linalg.norm(rest)])
        if len(basis) == count:
            return


def random_solution(program: Program, dim: int, scale: Array, rng: np.random.Generator) -> Point:
    """Of the program's equations alone. A polynomial that is constant at such points always is."""
    scale = scale * (program.lower < program.upper)
    x = np.where(scale > 0, scale * rng.uniform(0.5, 1, len(scale)), program.lower)
    is_equation = (program.row_lower == program.row_upper) & np.isfinite(program.row_upper)
    if len(equations := np.flatnonzero(is_equation)):
        rows = program.matrix[equations]
        scaled = rows @ sparse.diags_array(scale)
        weights = 1 / np.maximum(abs(scaled).sum(axis=1), 1e-300)
        missing = weights * (program.row_lower[equations] - rows @ x)
        scaled = sparse.diags_array(weights) @ scaled
        x = x + scale * lsmr(scaled, missing, atol=0, btol=0, conlim=0, maxiter=10 * len(x))[0]
    for kind, column, factors in program.helpers:
        if kind == "product":
            x[column] = x[list(factors)].prod()
    squares = program.is_binary * program.quadratic.diagonal() @ (x * x - x) / 2  # b * b is b
    return Point(x[:dim], program.objective(x) + squares, program.magnitude(x))
