"""One entry of an expression, as a sum of terms."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gamekit.core import inputs
from gamekit.core.inputs import Array

# The most monomials that one product may expand into.
MOST_MONOMIALS = 1_000_000
# Longer expressions are cut short in messages.
WIDEST_QUOTE = 160

# From each term to its coefficient. A term is the number of a column, a `Product`, or a negative
# number, which stands for 1. Each constant in a model has its own negative number, so that
# 13.3 + M * (1 - z) keeps its 13.3 until the constants can be added without error.
Terms = dict[Any, float]
Monomial = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Product:
    """Two sums multiplied, and not yet expanded. `node` is the expression that the user wrote."""

    left: Terms
    right: Terms
    node: Any


def quote(node: Any) -> str:
    text = " ".join(str(node).split())
    return text if len(text) <= WIDEST_QUOTE else text[: WIDEST_QUOTE - 3] + "..."


def subscript(place: int, shape: tuple[int, ...]) -> str:
    """How to index the entry at this place, counted row by row."""
    return str([int(i) for i in np.unravel_index(place, shape)]) if shape else ""


def array_of(entries: Any, shape: tuple[int, ...]) -> Array:
    entries = list(entries)
    return np.fromiter(entries, dtype=object, count=len(entries)).reshape(shape)


def is_numbers(part: Any) -> bool:
    return part.dtype != object


def combination(pairs: Iterable[tuple[float, Terms]]) -> Terms:
    """The sum of factor * terms over these pairs."""
    total: Terms = {}
    for factor, terms in pairs:
        if factor:
            for term, coefficient in terms.items():
                total[term] = total.get(term, 0.0) + factor * coefficient
    return total


def times(left: Terms, right: Terms, node: Any) -> Terms:
    for first, second in (left, right), (right, left):
        if all(is_constant(term) for term in first):
            return combination([(add_up(constants(first)), second)])
    return {Product(left, right, node): 1.0}


def is_constant(term: Any) -> bool:
    return type(term) is int and term < 0


def constants(terms: Terms) -> list[float]:
    return [coefficient for term, coefficient in terms.items() if is_constant(term)]


def add_up(numbers: list[float]) -> float:
    """With one rounding, at the end."""
    return math.fsum(numbers) if math.isfinite(sum(numbers)) else sum(numbers)


def columns_of(terms: Terms) -> Terms:
    return {
        term: value for term, value in terms.items() if type(term) is int and term >= 0 and value
    }


def products_of(terms: Terms) -> list[tuple[Product, float]]:
    return [(term, value) for term, value in terms.items() if type(term) is Product and value]


def frozen(terms: Terms) -> Any:
    """A key that is the same for equal sums."""
    products = [
        (frozen(each.left), frozen(each.right), value) for each, value in products_of(terms)
    ]
    numbers = sorted(value for value in constants(terms) if value)
    return frozenset(columns_of(terms).items()), tuple(numbers), tuple(products)


def renumbered(terms: Terms, numbers: dict[int, int], node: Any) -> Terms:
    """With other columns in place of these, and its products put down to `node`."""
    total: Terms = {}
    for term, value in terms.items():
        if type(term) is Product:
            left, right = (renumbered(side, numbers, node) for side in (term.left, term.right))
            term = Product(left, right, node)
        term = numbers.get(term, term)
        total[term] = total.get(term, 0.0) + value
    return total


def expanded(product: Product, is_binary: Any) -> dict[Monomial, float]:
    """The product as monomials, each a sorted tuple of columns. A binary is its own square."""
    left, right = (monomials(terms, is_binary) for terms in (product.left, product.right))
    if (size := len(left) * len(right)) > MOST_MONOMIALS:
        inputs.limit_size(f"the number of terms in {quote(product.node)}", size, MOST_MONOMIALS)
    total: dict[Monomial, float] = {}
    for first, a in left.items():
        for second, b in right.items():
            fresh = [j for j in second if not (j in first and is_binary(j))]
            monomial = tuple(sorted([*first, *fresh]))
            total[monomial] = total.get(monomial, 0.0) + a * b
    return {monomial: value for monomial, value in total.items() if value}


def monomials(terms: Terms, is_binary: Any) -> dict[Monomial, float]:
    total: dict[Monomial, float] = {(j,): value for j, value in columns_of(terms).items()}
    total[()] = add_up(constants(terms))
    for product, factor in products_of(terms):
        for monomial, value in expanded(product, is_binary).items():
            total[monomial] = total.get(monomial, 0.0) + factor * value
    return {monomial: value for monomial, value in total.items() if value}
