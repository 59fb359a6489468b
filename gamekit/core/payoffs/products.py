"""Payoffs that are sums of products, with at most one coordinate of each player in a product.

Take a product without the factor of the player whom it pays. What is left is one coordinate of a
rival, or a *monomial*: a product of coordinates of several. So a direction is a sparse matrix
times all the coordinates and all the monomials, and memory follows the number of terms.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gamekit.core.inputs import Array
from gamekit.core.matrices import Matrix, assembled
from gamekit.core.payoffs import Payoffs, Restriction, ranges
from gamekit.core.payoffs.pairwise import SparsePairwise

# `directions` works on this many numbers at a time.
NUMBERS_AT_ONCE = 1_000_000


class Tensor(NamedTuple):
    """The terms in the coordinates of some players, but not of two. They pay the first of those."""

    indices: Array  # a row for each term, with one coordinate of each of the players
    values: Array


Tensors = Mapping[tuple[int, ...], Tensor]


class Products(Payoffs):
    """`pairs` holds the terms of two players, as `Pairwise` would, and `tensors` the rest.

    All coordinates are numbered together, and one after the last is the constant 1. A row of
    `monomials` holds such numbers. `coefficients` has a row for each coordinate, and a column for
    each coordinate and then each monomial.
    """

    def __init__(
        self, matrices: Mapping[tuple[int, int], Matrix], tensors: Tensors, dims: list[int]
    ) -> None:
        self.pairs, self.tensors = matrices, tensors
        offsets, degree = np.cumsum([0, *dims]), max(2, *map(len, tensors))
        terms = np.full((sum(len(each.values) for each in tensors.values()), degree), offsets[-1])
        places = ranges([len(each.values) for each in tensors.values()])
        for rows, (players, tensor) in zip(places, tensors.items(), strict=True):
            terms[rows, : len(players)] = offsets[list(players)] + tensor.indices
        values = np.concatenate([each.values for each in tensors.values()])
        self.monomials, columns = np.unique(np.sort(terms[:, 1:]), axis=0, return_inverse=True)
        shape = offsets[-1], len(self.monomials)
        higher = sparse.csr_array((values, (terms[:, 0], columns.ravel())), shape)
        self.coefficients: Any = sparse.hstack([assembled(matrices, offsets), higher], format="csr")
        self.rows = [self.coefficients[mine] for mine in ranges(dims)]

    def extended(self, means: Sequence[Array]) -> Array:
        """All coordinates, and then all monomials. Further axes hold several profiles."""
        z = np.concatenate([*means, np.ones((1, *means[0].shape[1:]))])
        return np.concatenate([z[:-1], math.prod(z[column] for column in self.monomials.T)])

    def extended_bounds(self, bounds: Array) -> Array:
        """Two rows with the least and the most of `extended`, given those of the coordinates."""
        ends = np.hstack([bounds, np.ones((2, 1))])
        products = np.ones((2, len(self.monomials)))
        for column in self.monomials.T:
            with np.errstate(invalid="ignore"):
                corners = (products[:, None] * ends[:, column]).reshape(4, -1)
            corners[np.isnan(corners)] = 0  # no bound, times 0
            products = np.array([corners.min(axis=0), corners.max(axis=0)])
        return np.hstack([bounds, products])

    def direction(self, p: int, means: Sequence[Array]) -> Array:
        return self.rows[p] @ self.extended(means)

    def direction_sizes(self, p: int, extents: Sequence[Array]) -> Array:
        return abs(self.rows[p]) @ self.extended(extents)

    def directions(self, p: int, vectors: Sequence[Array], profiles: Array) -> Array:
        batches = np.array_split(
            profiles, 1 + len(profiles) * self.rows[p].shape[1] // NUMBERS_AT_ONCE
        )
        played = ([rows[batch[:, k]].T for k, rows in enumerate(vectors)] for batch in batches)
        return np.vstack([self.direction(p, columns).T for columns in played])

    def restricted(self, vectors: Sequence[Array]) -> Restriction:
        blocks = list(map(sparse.csr_array, vectors))
        embeddings: Any = sparse.block_diag(blocks, format="csr")  # a row for each strategy
        count, dim = embeddings.shape
        gains = embeddings @ self.coefficients
        linear, higher = (gains[:, :dim] @ embeddings.T).toarray(), gains[:, dim:]
        # The j-th factor of each monomial is ``factors[j] @ x + constants[j]``.
        by_coordinate: Any = sparse.csr_array(embeddings.T, copy=True)
        by_coordinate.resize((dim + 1, count))
        factors = [by_coordinate[column] for column in self.monomials.T]
        constants = dim == self.monomials.T

        def at(x: Array) -> tuple[Array, Array]:
            values = np.array([factor @ x for factor in factors]) + constants
            derivative = linear.copy()
            for j, factor in enumerate(factors):  # the product rule
                others = np.delete(values, j, axis=0).prod(axis=0)
                derivative += (higher @ factor.multiply(others[:, None])).toarray()
            return linear @ x + higher @ values.prod(axis=0), derivative

        return at


def sum_of_products(
    matrices: Mapping[tuple[int, int], Matrix], tensors: Tensors, dims: list[int]
) -> Products | SparsePairwise:
    """Without a term of three players, the payoffs are pairwise, and every method applies."""
    return Products(matrices, tensors, dims) if tensors else SparsePairwise(matrices, dims)
