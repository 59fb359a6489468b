"""A payoff as a sum of products of two columns, each the player's own or one rival's."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core.errors import GameError
from gamekit.modelling.columns import BINARY_TIMES_QUANTITY, Columns
from gamekit.modelling.terms import (
    Monomial,
    Product,
    Terms,
    add_up,
    columns_of,
    constants,
    expanded,
    products_of,
    quote,
)

# In a pair of columns, this stands for the number 1.
ONE = -1

Pair = tuple[int, int]


def stacked(sums: list[Terms], width: int) -> Any:
    """One row for each linear sum, with its constant in the last column."""
    rows = [columns_of(terms) | {width: add_up(constants(terms))} for terms in sums]
    starts = np.cumsum([0] + [len(row) for row in rows])
    places = np.array([j for row in rows for j in row], dtype=int)
    values = np.array([value for row in rows for value in row.values()], dtype=float)
    return sparse.csr_array((values, places, starts), shape=(len(rows), width + 1))


def all_monomials(payoff: Terms, columns: Columns) -> dict[Monomial, float]:
    """Products of two linear sums are the usual case, and one matrix product expands them all."""
    total: dict[Monomial, float] = {(j,): value for j, value in columns_of(payoff).items()}
    total[()] = add_up(constants(payoff))
    simple, width = [], len(columns)
    for product, factor in products_of(payoff):
        if products_of(product.left) or products_of(product.right):
            for monomial, value in expanded(product, columns.is_binary).items():
                total[monomial] = total.get(monomial, 0.0) + factor * value
        else:
            simple.append((product, factor))
    left = stacked([product.left for product, _ in simple], width)
    left.data *= np.repeat([factor for _, factor in simple], np.diff(left.indptr))
    form = sparse.coo_array(left.T @ stacked([product.right for product, _ in simple], width))
    for i, j, value in zip(form.row.tolist(), form.col.tolist(), form.data.tolist(), strict=True):
        monomial = (i, j) if i <= j else (j, i)
        monomial = monomial[: 2 - monomial.count(width)]
        total[monomial] = total.get(monomial, 0.0) + value
    return {monomial: value for monomial, value in total.items() if value}


def culprit(payoff: Terms, monomial: Monomial, columns: Columns) -> str:
    """The user's own words for a product that gives this monomial."""

    def factors(product: Product) -> Iterator[int]:
        for terms in product.left, product.right:
            yield from columns_of(terms)
            for inner, _ in products_of(terms):
                yield from factors(inner)

    products = [product for product, _ in products_of(payoff)]
    likely = [product for product in products if set(monomial) <= set(factors(product))]
    exact = (each for each in likely if monomial in expanded(each, columns.is_binary))
    return quote(next(exact, likely[0]).node)


def as_pair(p: int, monomial: Monomial, value: float, payoff: Terms, columns: Columns) -> Pair:
    """Two columns with this product. If one is a rival's, it is the second."""
    if len(monomial) == 2:
        for first, second in monomial, monomial[::-1]:
            if columns[first].owner == p:
                return first, second
    mine = tuple(j for j in monomial if columns[j].owner == p)
    hers = tuple(j for j in monomial if columns[j].owner != p)
    if len(columns.owners(hers)) > 1:
        advice = (
            ""
            if mine
            else ". This one term has none of her variables. So subtracting it from her payoff, "
            "and nothing else with it, keeps the same equilibria"
        )
        term = " * ".join(map(columns.label, monomial))
        raise GameError(
            f"{culprit(payoff, monomial, columns)} multiplies the variables of "
            f"{columns.listed(columns.owners(monomial))}: written out, her payoff has the term "
            f"{value:.12g} * {term}. A payoff has to be pairwise, with one rival's variables at "
            f"most in each term{advice}"
        )
    if len(monomial) > 2:  # then each player's binaries have to merge into one column
        sides = []
        for side in mine, hers:
            binaries = tuple(filter(columns.is_binary, side))
            others = tuple(j for j in side if j not in binaries)
            sides.append((columns.product(binaries), *others) if binaries else others)
        if len(sides[0]) + len(sides[1]) > 2:
            raise GameError(
                f"{culprit(payoff, monomial, columns)} multiplies more than two variables, which "
                "only binaries may do. Write a bounded integer as a sum of binaries. "
                + BINARY_TIMES_QUANTITY
            )
        mine, hers = sides
    if not hers:
        first, second = (*mine, ONE, ONE)[:2]
        return first, second
    if mine:
        return mine[0], hers[0]
    # A term in a rival's variables alone is one coordinate of hers, times a 1 of ours.
    repeats = len(hers) == 2 and hers[0] == hers[1] and columns.is_binary(hers[0])
    return columns.one(p), columns.product(hers[:1] if repeats else tuple(sorted(hers)))


def pairs(p: int, payoff: Terms, columns: Columns) -> dict[Pair, float]:
    total: dict[Pair, float] = {}
    for monomial, value in all_monomials(payoff, columns).items():
        pair = as_pair(p, monomial, value, payoff, columns)
        total[pair] = total.get(pair, 0.0) + value
    return total
