"""Payoffs with a matrix for each ordered pair of players.

direction of p = sum over k != p of matrices[p, k] @ means[k]
"""

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core.inputs import Array
from gamekit.core.matrices import Matrix, RepeatedTable, assembled, product, product_sizes
from gamekit.core.payoffs import Payoffs, ranges


class Matrices(dict[tuple[int, int], Matrix]):
    """Those of the pairs who affect each other. Asked for another pair's, it gives zeros."""

    def __init__(self, matrices: Mapping[tuple[int, int], Matrix], dims: list[int]) -> None:
        super().__init__(matrices)
        self.dims = dims

    def __missing__(self, pair: tuple[int, int]) -> Matrix:
        p, k = pair
        if p == k or not {p, k} <= set(range(len(self.dims))):
            raise KeyError(pair)
        return sparse.csr_array((self.dims[p], self.dims[k]))


class Pairwise(Payoffs):
    """A missing matrix is zero."""

    def __init__(self, matrices: Mapping[tuple[int, int], Matrix], dims: list[int]) -> None:
        self.matrices, self.dims = Matrices(matrices, dims), dims

    @cached_property
    def whole_matrix(self) -> Any:
        """All the matrices as one sparse matrix, on everybody's coordinates in order."""
        return assembled(self.matrices, np.cumsum([0, *self.dims]))

    def direction(self, p: int, means: Sequence[Array]) -> Array:
        total = np.zeros(self.dims[p])
        for k, mean in enumerate(means):
            if (p, k) in self.matrices:
                total += product(self.matrices[p, k], mean)
        return total

    def direction_sizes(self, p: int, extents: Sequence[Array]) -> Array:
        total = np.zeros(self.dims[p])
        for k, extent in enumerate(extents):
            if (p, k) in self.matrices:
                total += product_sizes(self.matrices[p, k], extent)
        return total


class SparsePairwise(Pairwise):
    """With sparse matrices, a direction is one product, however many rivals there are."""

    def __init__(self, matrices: Mapping[tuple[int, int], Matrix], dims: list[int]) -> None:
        super().__init__(matrices, dims)
        self.rows = [self.whole_matrix[mine] for mine in ranges(dims)]

    def direction(self, p: int, means: Sequence[Array]) -> Array:
        return self.rows[p] @ np.concatenate(means)

    def direction_sizes(self, p: int, extents: Sequence[Array]) -> Array:
        return abs(self.rows[p]) @ np.concatenate(extents)


class DiagonalPairwise(Pairwise):
    """Player p gets ``diagonals[p, k, i]`` from her coordinate i times that of a rival k.

    A direction takes no loop over the rivals, which makes 60 knapsack players 2 times faster.
    """

    def __init__(self, diagonals: Array) -> None:
        players, _, dim = diagonals.shape
        pairs = itertools.permutations(range(players), 2)
        matrices = {pair: RepeatedTable(diagonals[pair], np.ones((1, 1))) for pair in pairs}
        super().__init__(matrices, [dim] * players)
        self.diagonals = diagonals

    def terms(self, p: int, means: Sequence[Array]) -> Array:
        """One row for each rival, and zeros in her own."""
        terms = self.diagonals[p] * np.array(means)
        terms[p] = 0
        return terms

    def direction(self, p: int, means: Sequence[Array]) -> Array:
        return self.terms(p, means).sum(axis=0)

    def direction_sizes(self, p: int, extents: Sequence[Array]) -> Array:
        return np.abs(self.terms(p, extents)).sum(axis=0)
