"""Interaction matrices: NumPy arrays, SciPy sparse arrays, or one table repeated."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core import clock, inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array

Matrix = Any  # has `shape`, `T`, negation, and `@` with a vector

# With more entries than this, it pays to pick out the few columns that a product needs.
LARGE_TABLE = 1_000_000
# So many blocks are assembled between two looks at the clock.
MANY_BLOCKS = 1_000


@dataclass(frozen=True, eq=False)
class RepeatedTable:
    """The block-diagonal matrix with blocks ``weights[k] * table``, of which one is stored."""

    weights: Array
    table: Array

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.weights) * self.table.shape[0], len(self.weights) * self.table.shape[1]

    @property
    def T(self) -> "RepeatedTable":
        return RepeatedTable(self.weights, self.table.T)

    def __neg__(self) -> "RepeatedTable":
        return RepeatedTable(-self.weights, self.table)

    def __matmul__(self, vector: Array) -> Array:
        table = self.table
        if table.size == 1:
            return self.weights * (vector * table.item())
        blocks = np.reshape(vector, (len(self.weights), -1))
        if table.size > LARGE_TABLE and (used := blocks.any(axis=0)).mean() < 0.25:
            blocks, table = blocks[:, used], table[:, used]
        return (self.weights[:, None] * (blocks @ table.T)).ravel()

    def toarray(self) -> Array:
        return np.kron(np.diag(self.weights), self.table)


def is_sparse(matrix: Matrix) -> bool:
    """SciPy's own test makes mypy narrow to a base class that has none of the methods."""
    return sparse.issparse(matrix)


def checked_matrix(name: str, matrix: Any, shape: tuple[int, int]) -> Matrix:
    """A private copy of a reader's matrix, dense or sparse."""
    if not is_sparse(matrix) and not isinstance(matrix, RepeatedTable):
        return inputs.numbers(name, matrix, shape)
    if matrix.shape != shape:
        raise GameError(f"{name} has shape {matrix.shape}; expected shape {shape}")
    if is_sparse(matrix):
        matrix = sparse.csr_array(matrix, copy=True)
        matrix.data = inputs.numbers(f"{name} entries", matrix.data, (matrix.nnz,)).copy()
    return matrix


def signs(rows: int, columns: int) -> Array:
    """The table of ``sign(i - j)``."""
    return np.sign(np.arange(rows, dtype=float)[:, None] - np.arange(columns))


def product(matrix: Matrix, vector: Array) -> Array:
    """``matrix @ vector``. Against a pure strategy, that is one column of a table."""
    if isinstance(matrix, np.ndarray) and np.count_nonzero(vector) == 1:
        (used,) = vector.nonzero()[0]
        return matrix[:, used] * vector[used]
    return matrix @ vector


def product_sizes(matrix: Matrix, vector: Array) -> Array:
    """``abs(matrix) @ vector``, with no copy of a large table's columns that are not needed."""
    if is_sparse(matrix):
        return abs(matrix) @ vector
    if not isinstance(matrix, RepeatedTable):
        used = vector.nonzero()[0]
        return np.abs(matrix[:, used]) @ vector[used]
    if matrix.table.size == 1:
        return np.abs(matrix.weights * matrix.table.item()) * vector
    blocks: Any = vector.reshape(len(matrix.weights), -1)
    used = blocks.any(axis=0).nonzero()[0]
    sizes = RepeatedTable(np.abs(matrix.weights), np.abs(matrix.table[:, used]))
    return sizes @ blocks[:, used].ravel()


def as_sparse(matrix: Matrix) -> Any:
    if isinstance(matrix, RepeatedTable) and matrix.table.size == 1:
        places = np.arange(len(matrix.weights) + 1)
        return sparse.csr_array((matrix.weights * matrix.table.item(), places[:-1], places))
    if isinstance(matrix, RepeatedTable):
        return sparse.csr_array(sparse.kron(sparse.diags_array(matrix.weights), matrix.table))
    return matrix if isinstance(matrix, sparse.csr_array) else sparse.csr_array(matrix)


def assembled(blocks: Mapping[tuple[int, int], Matrix], offsets: Array) -> Any:
    """One square sparse matrix, in which block (p, k) begins at ``offsets[p], offsets[k]``.

    The last offset is its size.
    """
    rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    distinct = {id(matrix): matrix for matrix in blocks.values()}  # many pairs may share one
    converted = {key: as_sparse(matrix) for key, matrix in distinct.items()}
    for (p, k), matrix in blocks.items():
        if len(values) % MANY_BLOCKS == 0:
            clock.tick()
        block = converted[id(matrix)]
        row_lengths = np.diff(block.indptr)
        rows.append(offsets[p] + np.repeat(np.arange(len(row_lengths)), row_lengths))
        columns.append(offsets[k] + block.indices)
        values.append(block.data)
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), places), shape=(offsets[-1], offsets[-1]))


def sparse_factors(matrix: Matrix, rows: Array, columns: Array) -> tuple[Any, Any]:
    """Sparse E and G such that ``c = part @ x`` exactly when ``E @ c = G @ x``.

    The part is the matrix on these rows and columns, which are in increasing order. A table of
    signs is full, but two neighbouring rows differ in only a few places. So an LP that states how
    c changes from row to row has O(n) entries in place of O(n^2).
    """
    if not isinstance(matrix, RepeatedTable):
        return sparse.eye_array(len(rows), format="csr"), as_sparse(matrix)[rows][:, columns]
    height, width = matrix.table.shape
    borders = np.arange(1, len(matrix.weights))
    rows_by_block = np.split(rows % height, rows.searchsorted(borders * height))
    columns_by_block = np.split(columns % width, columns.searchsorted(borders * width))
    changes = []
    for weight, i, j in zip(matrix.weights, rows_by_block, columns_by_block, strict=True):
        clock.tick()
        block = weight * matrix.table[i][:, j]
        changes.append(sparse.coo_array(np.diff(block, axis=0, prepend=0)))
    follows = np.diff(rows // height) == 0  # whether a row is in the same block as the one before
    previous = sparse.diags_array(follows * 1.0, offsets=-1, shape=(len(rows), len(rows)))
    steps = sparse.csr_array(sparse.eye_array(len(rows)) - previous)
    return steps, sparse.block_diag(changes, format="csr")


def largest_entry(matrix: Matrix) -> float:
    """The unit in which to hand numbers to a solver, so that their scale does not matter."""
    entries = matrix.data if is_sparse(matrix) else matrix
    return float(np.abs(entries).max(initial=0)) or 1.0


def smallest_entry(matrix: Array) -> float:
    """The size of the smallest entry that is not 0, or else 1."""
    return float(np.abs(matrix).min(initial=largest_entry(matrix), where=matrix != 0))


def typical_entry(numbers: Array) -> float:
    """The median size of those that are not 0, or else 1. A few huge ones do not move it."""
    sizes = np.sort(np.abs(numbers[numbers != 0]))
    return float(sizes[(len(sizes) - 1) // 2]) if len(sizes) else 1.0
