"""The shape of a quadratic objective, judged in a way that no choice of units can change."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from gamekit.core.inputs import Array
from gamekit.core.programs import ROUNDING, Program

# With a diagonal of ones, an eigenvalue this far below 0 may be a 0 that was rounded.
SINGULAR = 1e-10


class Block(NamedTuple):
    """Variables that the quadratic term ties together, and its dense matrix on them."""

    variables: Array
    matrix: Array
    squares: Array | None  # S with matrix = S.T @ S, or None if the objective is not concave here
    floor: float  # matrix is at least this share of its own diagonal


def examine(variables: Array, matrix: Array) -> Block:
    if (matrix.diagonal() <= 0).any():
        return Block(variables, matrix, None, 0.0)
    roots = np.sqrt(matrix.diagonal())
    weights, vectors = np.linalg.eigh(matrix / np.outer(roots, roots))
    noise = 4 * ROUNDING * np.sqrt(len(variables)) * weights[-1]
    if weights[0] < -noise:
        return Block(variables, matrix, None, 0.0)
    kept = weights > noise
    squares = np.sqrt(weights[kept])[:, None] * vectors[:, kept].T * roots
    return Block(variables, matrix, squares, max(weights[0] - noise, 0.0))


def blocks(quadratic: Any, free: Array) -> list[Block]:
    """The blocks of the quadratic term on the variables that `free` marks."""
    if not quadratic.nnz:
        return []
    terms = quadratic.tocsr()
    rows = np.repeat(np.arange(len(free)), np.diff(terms.indptr))
    used = free[rows] & free[terms.indices] & (terms.data != 0)
    rows, columns, values = rows[used], terms.indices[used], terms.data[used]
    labels: Array = np.arange(len(free))
    if (rows != columns).any():
        labels = connected_components(sparse.coo_array((values, (rows, columns)), terms.shape))[1]
    alone = np.bincount(labels[rows])[labels[rows]] == 1  # the usual case needs no eigenvalues
    found = [
        Block(np.array([j]), np.array([[bend]]), np.array([[bend**0.5]]) if bend > 0 else None, 1.0)
        for j, bend in zip(rows[alone].tolist(), values[alone].tolist(), strict=True)
    ]
    for label in np.unique(labels[rows[~alone]]):
        variables, inside = np.flatnonzero(labels == label), labels[rows] == label
        matrix = np.zeros((len(variables), len(variables)))
        places = variables.searchsorted(rows[inside]), variables.searchsorted(columns[inside])
        np.add.at(matrix, places, values[inside])
        found.append(examine(variables, matrix))
    return found


def is_semidefinite(matrix: Any) -> bool:
    """Whether a sparse symmetric matrix is positive semidefinite, up to `SINGULAR`.

    It is if elimination meets only positive pivots. Unlike `blocks`, that makes no dense matrix.
    """
    used = np.flatnonzero(abs(matrix).sum(axis=1))
    diagonal = matrix.diagonal()[used]
    if len(used) == 0 or diagonal.min() <= 0:
        return len(used) == 0
    scale = sparse.diags_array(diagonal**-0.5)
    scaled = scale @ matrix[used][:, used] @ scale + SINGULAR * sparse.eye_array(len(used))
    try:
        factors = splu(sparse.csc_array(scaled), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    except RuntimeError:  # a pivot is 0
        return False
    return np.array_equal(factors.perm_r, factors.perm_c) and factors.U.diagonal().min() > 0


def not_concave(program: Program) -> Array:
    """A mask of the variables in whose block the objective is not concave."""
    marks = np.zeros(len(program.linear), dtype=bool)
    for block in blocks(program.quadratic, program.lower < program.upper):
        marks[block.variables] = block.squares is None
    return marks


def concave_cover(program: Program) -> Program | None:
    """A program with a concave objective that is nowhere lower, or `None` for lack of bounds.

    It adds ``lift * (x - lower) * (upper - x) / 2`` to the objective, which is 0 at the bounds.
    """
    lower, upper, lifts = program.lower, program.upper, np.zeros(len(program.linear))
    for block in blocks(program.quadratic, lower < upper):
        if block.squares is None:
            ranges = (upper - lower)[block.variables]
            if np.isinf(ranges).any():
                return None
            weights = np.linalg.eigvalsh(block.matrix * np.outer(ranges, ranges))
            margin = 1e-9 * np.abs(weights).max() * (len(ranges) > 1)
            lifts[block.variables] = (max(-weights[0], 0) + margin) / ranges**2
            if len(ranges) == 1:
                lifts[block.variables] = -block.matrix[0, 0]
    if not lifts.any():
        return program
    lower, upper = np.where(lifts > 0, [lower, upper], 0)
    return program.changed(
        linear=program.linear + lifts * (lower + upper) / 2,
        quadratic=sparse.csr_array(program.quadratic + sparse.diags_array(lifts)),
        constant=program.constant - lifts @ (lower * upper) / 2,
    )
