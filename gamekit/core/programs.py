"""A mixed-integer program with a quadratic objective, as matrices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gamekit.core.errors import GameError
from gamekit.core.inputs import Array

# The relative error of a short sum: enough for 0.1 + 0.2 <= 0.3, and no more.
ROUNDING = 8 * np.finfo(float).eps
# The relative error of a number that came from a longer calculation, such as 1000.5 - 1000.2.
DRIFT = 1e-12
# Continuous variables that come from any solver are feasible to about this.
SOLVER_SLACK = 1e-6

CURVES: dict[str, Any] = {"log": np.log, "sqrt": np.sqrt}


class Infeasible(Exception):
    pass


class Unbounded(Exception):
    pass


def whole_below(bound: Any) -> Any:
    """Round down, except a bound that is whole but for rounding error, such as 0.3 / 0.1."""
    return np.floor(bound + 1e-9)


def layers(groups: Array, terms: Array, count: int) -> Iterator[Array]:
    """The terms as a sum of layers, from their leading digits to their last.

    Within a group, each layer but the last adds up with no rounding at all. So adding layer by
    layer keeps the 13 in ``M + 13 - M``, however large M is.
    """
    sizes = np.abs(terms)
    smallest = sizes.min(initial=np.inf, where=sizes > 0)
    while sizes.max(initial=0) > 1e-3 * smallest and np.isfinite(sizes.sum()):
        _, exponents = np.frexp(np.bincount(groups, sizes, count))
        anchors = np.ldexp(2.0, exponents)[groups]
        leading = (anchors + terms) - anchors
        yield leading
        terms = terms - leading
        sizes = np.abs(terms)
    yield terms


class Helper(NamedTuple):
    """A variable whose value follows from the variables before it.

    ``"max"`` is the least value that the rows `inputs` allow; it has coefficient 1 in each.
    ``"product"`` multiplies the variables `inputs`. ``"log"`` and ``"sqrt"`` take one variable.
    """

    kind: str
    column: int
    inputs: tuple[int, ...]


class Definitions(NamedTuple):
    """What gives values to hidden variables, which are in no strategy and follow from no formula.

    A strategy is the first `variables` variables. The others maximize ``linear @ x - x @ quadratic
    @ x / 2``, subject to the rows from `first_row` on.
    """

    variables: int
    first_row: int
    linear: Array
    quadratic: Any


class Broken(GameError):
    """A point is not feasible. It breaks these `rows`, and the bounds of this `column` if any."""

    rows: Any = ()
    column: int | None = None


class Wording:
    """Says why a point is not feasible. A model in cvxpy has one that speaks in its own terms."""

    def explain(self, fault: Broken, x: Array) -> str:
        return str(fault)

    def __reduce__(self) -> Any:
        """A copy of a game, as in another process, does without the user's expressions."""
        return Wording, ()


@dataclass(frozen=True, eq=False)
class Program:
    """Maximize ``constant + linear @ x - x @ quadratic @ x / 2`` subject to
    ``row_lower <= matrix @ x <= row_upper`` and ``lower <= x <= upper``, with ``x[integer]`` whole
    and each of the `helpers` at its defined value.

    When it describes a space, the first `dim` variables are the embedding.
    """

    linear: Array
    quadratic: Any  # sparse and symmetric
    matrix: Any  # sparse
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: Array
    constant: float = 0.0
    helpers: tuple[Helper, ...] = ()
    definitions: Definitions | None = None

    @classmethod
    def binary(cls, linear: Array, matrix: Any, row_lower: Any, row_upper: Any) -> "Program":
        rows, n = matrix.shape
        return cls(
            linear,
            sparse.csr_array((n, n)),
            sparse.csr_array(matrix),
            np.full(rows, row_lower, dtype=float),
            np.full(rows, row_upper, dtype=float),
            np.zeros(n),
            np.ones(n),
            np.ones(n, dtype=bool),
        )

    def changed(self, **fields: Any) -> "Program":
        """A copy with another objective or other bounds, which keeps what is known of the rows."""
        copy = replace(self, **fields)
        for name in ("entries", "whole_rows", "sides", "sizes", "is_helper"):
            copy.__dict__[name] = getattr(self, name)
        if "quadratic" not in fields:
            copy.__dict__["quadratic_sizes"] = self.quadratic_sizes
        return copy

    def relaxed(self) -> "Program":
        """With its free integers continuous, so that their rows are met only up to rounding."""
        fixed = self.integer & (self.lower == self.upper)
        if (fixed == self.integer).all():
            return self
        lower, upper = self.sides
        copy = replace(self, row_lower=lower, row_upper=upper, integer=fixed)
        copy.__dict__.update(entries=self.entries, sides=self.sides, sizes=self.sizes)
        return copy

    def with_rows(self, matrix: Any, lower: Any, upper: Any) -> "Program":
        count = matrix.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(matrix)], format="csr"),
            row_lower=np.append(self.row_lower, np.full(count, lower, dtype=float)),
            row_upper=np.append(self.row_upper, np.full(count, upper, dtype=float)),
        )

    @property
    def is_binary(self) -> Array:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @cached_property
    def is_helper(self) -> Array:
        marks = np.zeros(len(self.linear), dtype=bool)
        marks[[helper.column for helper in self.helpers]] = True
        return marks

    @property
    def is_hidden(self) -> Array:
        marks = ~self.is_helper & (self.lower < self.upper)
        marks[: self.definitions.variables if self.definitions else len(marks)] = False
        return marks

    @property
    def curves(self) -> list[Helper]:
        """The logarithms and roots that are still free to move."""
        return [
            helper
            for helper in self.helpers
            if helper.kind in CURVES
            and all(self.lower[j] < self.upper[j] for j in (helper.column, *helper.inputs))
        ]

    @property
    def free_products(self) -> list[Helper]:
        """The products that no rows tie to their factors. A product of binaries has such rows."""
        products = [helper for helper in self.helpers if helper.kind == "product"]
        return [helper for helper in products if not self.integer[helper.column]]

    @cached_property
    def entries(self) -> tuple[Array, Array, Array]:
        """The row, the column and the value of each nonzero entry of the matrix."""
        matrix = self.matrix
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        used = matrix.data != 0
        return rows[used], matrix.indices[used], matrix.data[used].astype(float)

    @property
    def defining_rows(self) -> list[int]:
        """The rows that only hold a helper above the pieces of its maximum."""
        return [i for helper in self.helpers if helper.kind == "max" for i in helper.inputs]

    def by_row(self, terms: Array) -> Array:
        """The sum in each row of one number per entry."""
        return np.bincount(self.entries[0], terms, len(self.row_lower)).astype(float)

    def lift(self, x: Array) -> Array:
        """x with every helper at its defined value."""
        x, matrix = np.array(x, dtype=float), self.matrix
        for kind, column, inputs in self.helpers:
            if kind == "product":
                x[column] = math.prod(x[j] for j in inputs)
            elif kind == "max":
                x[column], pieces = 0, []
                for i in inputs:
                    row = slice(matrix.indptr[i], matrix.indptr[i + 1])
                    terms = -matrix.data[row] * x[matrix.indices[row]]
                    pieces.append(math.fsum([self.row_lower[i], *terms.tolist()]))
                x[column] = max(pieces)
            elif kind == "log":  # outside its domain, so that every later helper is NaN too
                x[column] = math.log(x[inputs[0]]) if x[inputs[0]] > 0 else math.nan
            else:
                x[column] = math.sqrt(max(x[inputs[0]], 0))
        return x

    def objective(self, x: Array) -> float:
        return float(self.constant + self.linear @ x - x @ (self.quadratic @ x) / 2)

    @cached_property
    def quadratic_sizes(self) -> Any:
        return abs(self.quadratic)

    def magnitude(self, x: Array) -> float:
        """The size of the terms of the objective, to which its rounding error is proportional."""
        size = np.abs(x)
        size[[helper.column for helper in self.helpers if helper.kind == "log"]] += 1
        squares = size @ (self.quadratic_sizes @ size) / 2 if self.quadratic.nnz else 0
        return float(abs(self.constant) + np.abs(self.linear) @ size + squares)

    @cached_property
    def whole_rows(self) -> Array:
        """The rows whose left side is always a whole number."""
        _, columns, values = self.entries
        return self.by_row((values != np.round(values)) | ~self.integer[columns]) == 0

    @cached_property
    def sides(self) -> tuple[Array, Array]:
        """The bounds on the rows. For a whole row they are whole too, which leaves no doubt."""
        lower = np.where(self.whole_rows, -whole_below(-self.row_lower), self.row_lower)
        return lower, np.where(self.whole_rows, whole_below(self.row_upper), self.row_upper)

    def minus_rows(self, sides: Any, terms: Array) -> Array:
        """``sides - by_row(terms)``, right to the last digit even where large terms cancel."""
        for layer in layers(self.entries[0], terms, len(self.row_lower)):
            sides = sides - self.by_row(layer)
        return sides

    def room(self, x: Array) -> tuple[Array, Array]:
        """How far each row is above its lower side and below its upper side at x."""
        _, columns, values = self.entries
        to_lower, to_upper = self.minus_rows(np.array(self.sides), values * x[columns])
        return -to_lower, to_upper

    @cached_property
    def sizes(self) -> Array:
        """For each variable, the smallest size that its bounds and its rows suggest, or else 1."""
        rows, columns, values = self.entries
        bounds = np.abs([self.lower, self.upper])
        sizes = np.where(np.isfinite(bounds), bounds, 0).max(axis=0)
        sizes[sizes == 0] = np.inf
        for side in self.row_lower, self.row_upper:
            reach = np.abs(side[rows] / values)
            np.minimum.at(sizes, columns, np.where(reach > 0, reach, np.inf))
        return np.where(np.isfinite(sizes), sizes, 1)

    def broken_rows(self, x: Array, tolerance: float = SOLVER_SLACK) -> Array:
        """The rows that x breaks, where a continuous variable may be off by this share of itself.

        An integer adds only rounding error, and never enough to hide a step of another variable.
        So a big M on a binary widens nothing.
        """
        if len(self.row_lower) == 0:
            return np.zeros(0, dtype=int)
        rows, columns, values = self.entries
        weights, whole = np.abs(values), self.integer[columns]
        play = tolerance * (np.abs(x) + np.minimum(self.sizes, 1))
        error = np.abs(x) * np.where(self.is_binary, ROUNDING, DRIFT)
        step = np.where(self.integer, 1e-3, 1e-9 * self.sizes)
        step[self.lower == self.upper] = np.inf
        smallest_step = np.full(len(self.row_lower), np.inf)
        np.minimum.at(smallest_step, rows, weights * step[columns])
        rounding = np.minimum(self.by_row(whole * weights * error[columns]), smallest_step)
        slack = self.by_row(~whole * weights * play[columns]) + rounding * ~self.whole_rows
        broken = np.minimum(*self.room(x)) < -slack
        broken[self.defining_rows] = 0
        return np.flatnonzero(broken)

    def check(self, x: Array) -> Array:
        """x with its integers rounded and helpers set, or a `GameError` if it is not feasible."""
        x = np.where(self.is_helper, 0, x)
        fractional = self.integer & (np.abs(x - np.round(x)) > SOLVER_SLACK)
        x = self.lift(np.where(self.integer & ~fractional, np.round(x), x))
        play = SOLVER_SLACK * np.minimum(self.sizes, 1) + DRIFT * np.abs(x) * ~self.integer
        outside = ((x < self.lower - play) | (x > self.upper + play)) & ~self.is_helper
        rows = np.zeros(0, int) if fractional.any() else self.broken_rows(np.nan_to_num(x))
        column = None
        if fractional.any():
            column = int(fractional.argmax())
            error = Broken(f"variable {column} is {x[column]:g}; expected a whole number")
        elif outside.any():
            column = int(outside.argmax())
            expected = f"{self.lower[column]:g} to {self.upper[column]:g}"
            error = Broken(f"variable {column} is {x[column]:g}; expected {expected}")
        elif not np.isfinite(x).all():
            raise GameError("it takes the logarithm of a number that is not positive")
        elif len(rows):
            i = rows[0]
            error = Broken(
                f"row {i} of her constraints is broken: its terms add up to "
                f"{(self.matrix @ x)[i]:.12g}; expected {self.row_lower[i]:.12g} to "
                f"{self.row_upper[i]:.12g}"
            )
        else:
            return x
        error.rows, error.column = rows, column
        raise error
