"""The scalar variables of all players, numbered together, and the helpers that a model needs."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gamekit.core.errors import GameError
from gamekit.core.programs import CURVES
from gamekit.modelling.terms import (
    Monomial,
    Terms,
    columns_of,
    combination,
    expanded,
    frozen,
    products_of,
    quote,
    subscript,
)

BINARY_TIMES_QUANTITY = (
    "For her own binary b and a quantity with L <= x <= U, write b * x as a new variable w with "
    "L * b <= w, w <= U * b, L * (1 - b) <= x - w and x - w <= U * (1 - b)"
)


class Row(NamedTuple):
    """``lower <= terms <= upper``, where the terms are linear."""

    terms: Terms
    lower: float
    upper: float


@dataclass(eq=False)
class Column:
    owner: int
    lower: float = -math.inf
    upper: float = math.inf
    integer: bool = False
    node: Any = None  # the variable, or the expression that called for this helper
    # The rest is for helpers. The kinds are those of `Helper`, "fixed" and "hidden".
    kind: str | None = None
    factors: tuple[int, ...] = ()
    rows: list[Row] = field(default_factory=list)
    reader: int | None = None  # its owner if her model has it, or else a rival whose model has


class Columns(list[Column]):
    def __init__(self, names: list[str]) -> None:
        self.names, self.reader = names, 0
        self._shared: dict[Any, int] = {}
        # For each player: the columns that some function in her model pushes up, and down...
        self.pushed: list[dict[int, set[int]]] = [{1: set(), -1: set()} for _ in names]
        # ...and the sums that are least when her hidden variables have their right values.
        self.costs: list[list[Terms]] = [[] for _ in names]

    def add(self, column: Column) -> int:
        column.reader = self.reader
        self.append(column)
        return len(self) - 1

    def shared(self, key: Any, column: Column) -> int:
        """One column for a function, whoever reads it, so that a gain and a loss can cancel."""
        if key not in self._shared:
            self._shared[key] = self.add(column)
        if column.owner == self.reader:
            self[self._shared[key]].reader = self.reader
        return self._shared[key]

    def note_use(self, terms: Terms, small: bool, large: bool) -> None:
        """The reader may have a reason to want this sum small, or large, or either."""
        for j, factor in columns_of(terms).items():
            way = 1 if factor > 0 else -1
            if small:
                self.pushed[self.reader][-way].add(j)
            if large:
                self.pushed[self.reader][way].add(j)

    def is_binary(self, j: int) -> bool:
        return self[j].integer and self[j].lower > -1 and self[j].upper < 2

    def owners(self, columns: Any) -> list[int]:
        return sorted({self[j].owner for j in columns})

    def listed(self, owners: list[int]) -> str:
        *others, last = (self.names[p] for p in owners)
        return f"{', '.join(others)} and {last}" if others else last

    def label(self, j: int) -> str:
        """A column in the user's own words."""
        node = self[j].node
        if self[j].kind == "product":
            return " * ".join(map(self.label, self[j].factors))
        if self[j].kind is not None:
            return quote(node)
        first = next(i for i, column in enumerate(self) if column.node is node)
        return node.name() + subscript(j - first, node.shape)

    def one(self, p: int) -> int:
        """A variable of p that is always 1."""
        if p not in self._shared:
            self._shared[p] = self.add(Column(p, 1, 1, integer=True, kind="fixed"))
        return self._shared[p]

    def product(self, factors: Monomial) -> int:
        """A column that is the product of these, which all belong to one player."""
        if len(factors) == 1:
            return factors[0]
        if factors not in self._shared:
            column = Column(self[factors[0]].owner, kind="product", factors=factors)
            self._shared[factors] = j = self.add(column)
            if all(map(self.is_binary, factors)):
                # It is at most each factor, and at least their sum less all but one.
                column.lower, column.upper, column.integer = 0, 1, True
                column.rows = [Row({j: 1.0, factor: -1.0}, -math.inf, 0) for factor in factors]
                total = {j: 1.0} | dict.fromkeys(factors, -1.0)
                column.rows.append(Row(total, 1 - len(factors), math.inf))
        return self._shared[factors]

    def linear(self, terms: Terms, place: str) -> Terms:
        """The same sum, with a column for each product of one player's binaries."""
        products = products_of(terms)
        if not products:
            return terms
        parts = [(1.0, {term: value for term, value in terms.items() if type(term) is int})]
        for product, factor in products:
            for monomial, value in expanded(product, self.is_binary).items():
                if len(owners := self.owners(monomial)) > 1:
                    raise GameError(
                        f"{quote(product.node)}, {place}, joins the variables of "
                        f"{self.listed(owners)}; only a payoff may do that, by multiplying them"
                    )
                if len(monomial) > 1 and not all(map(self.is_binary, monomial)):
                    raise GameError(
                        f"{quote(product.node)}, {place}, is not linear; only binaries may be "
                        "multiplied there. Write x**2 <= c as cp.abs(x) <= sqrt(c). "
                        + BINARY_TIMES_QUANTITY
                    )
                parts.append((factor * value, {self.product(monomial) if monomial else -1: 1.0}))
        return combination(parts)

    def sole_owner(self, pieces: list[Terms], node: Any) -> int:
        owners = self.owners(j for piece in pieces for j in columns_of(piece))
        if len(owners) > 1:
            raise GameError(
                f"{quote(node)} takes the variables of {self.listed(owners)} together, so it is "
                "not a sum of products of one player's terms with another's. For binaries, a & b "
                "is a * b, a | b is a + b - a * b, and a ^ b or abs(a - b) is a + b - 2 * a * b. "
                "For bounded integers, give each player one binary per value and multiply those"
            )
        return owners[0] if owners else self.reader

    def maximum(self, pieces: list[Terms], node: Any, lower: float = -math.inf) -> int:
        """A column that is the largest of these linear sums."""
        keys = list(map(frozen, pieces))
        if not set(keys).isdisjoint(frozen(combination([(-1, piece)])) for piece in pieces):
            lower = 0  # it is at least an absolute value
        column = Column(self.sole_owner(pieces, node), lower, node=node, kind="max")
        j = self.shared(("max", column.owner, lower, *keys), column)
        upper = 0 if len(pieces) == 1 else math.inf
        column.rows = [Row(combination([(1, {j: 1.0}), (-1, piece)]), 0, upper) for piece in pieces]
        return j

    def curve(self, kind: str, argument: Terms, node: Any) -> int:
        """A column that is the logarithm or the root of this linear sum."""
        inner = self.maximum([argument], node)
        j = self.shared(
            (kind, inner), Column(self[inner].owner, node=node, kind=kind, factors=(inner,))
        )
        self.note_use(argument, small=False, large=True)
        if self[j].owner == self.reader:  # as in cvxpy, she has to stay within its domain
            self[j].rows = [Row(argument, 0, math.inf)]
        return j

    def drop_unused(self, used: set[int]) -> None:
        """Fix each maximum and curve that nothing depends on, as in ``log(x) >= -inf``."""
        for j, column in reversed(list(enumerate(self))):
            if j not in used and (column.kind == "max" or column.kind in CURVES):
                column.rows = [] if column.kind == "max" else column.rows  # a domain still holds
                column.kind, column.factors, column.lower, column.upper = "fixed", (), 0, 0
            used.update(column.factors, *(columns_of(row.terms) for row in column.rows))
