"""Reads a cvxpy expression as an array of sums of terms.

cvxpy's own compiler refuses a product of two variables, so the tree is walked here. A part with no
variables is read as an array of numbers, and any other as an array of `Terms`.
"""

import functools
import math
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.hstack import Hstack
from cvxpy.atoms.affine.index import index, special_index
from cvxpy.atoms.affine.promote import Promote
from cvxpy.atoms.affine.sum import Sum
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.affine.vstack import Vstack
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.prod import Prod
from cvxpy.atoms.quad_form import QuadForm, SymbolicQuadForm
from cvxpy.expressions.leaf import Leaf
from scipy import sparse

from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.modelling.columns import Columns
from gamekit.modelling.declarations import dense, value_of
from gamekit.modelling.reductions import atom_entries, not_quadratic
from gamekit.modelling.terms import Terms, array_of, combination, is_numbers, quote, times

# The class has had several names.
POWER = next(kind for kind in type(cp.Variable() ** 2).__mro__ if kind.__name__.lower() == "power")
SELECTIONS = (index, special_index, Promote, cp.reshape, cp.transpose, Hstack, Vstack)


def positions(shape: tuple[int, ...], start: int = 0) -> Array:
    return np.arange(start, start + math.prod(shape)).reshape(shape)


def groups(node: Any, part: Array) -> Array:
    """One row for each entry of a sum or product along `node.axis`, with what goes into it."""
    axes = range(part.ndim) if node.axis is None else np.atleast_1d(node.axis).tolist()
    return np.moveaxis(part, list(axes), range(-len(axes), 0)).reshape(node.size, -1)


def mapped(matrix: Any, entries: Array) -> list[Terms]:
    """``matrix @ entries``."""
    matrix = sparse.csr_array(matrix) if not isinstance(matrix, np.ndarray) else matrix
    if isinstance(matrix, np.ndarray):
        return [combination(zip(row, entries, strict=True)) for row in matrix.tolist()]
    rows = (slice(*matrix.indptr[i : i + 2]) for i in range(matrix.shape[0]))
    return [
        combination(zip(matrix.data[row].tolist(), entries[matrix.indices[row]], strict=True))
        for row in rows
    ]


def of_empty_slices(node: Any, parts: list[Any]) -> Array:
    """The value of an atom whose variables are all in empty slices."""
    try:
        return dense(node.numeric([dense(part) for part in parts])).reshape(node.shape)
    except ValueError:
        raise GameError(f"{quote(node)} has no value, since its argument is empty") from None


class Reader:
    def __init__(self, columns: Columns) -> None:
        self.columns, self.constant_count = columns, 1
        self.variables: dict[int, Array] = {}  # by cvxpy's id
        self.parameters: dict[int, Any] = {}
        self.known: dict[tuple[int, int], tuple[Any, Any]] = {}

    def declare(self, variable: Any, first: int) -> None:
        entries = ({j: 1.0} for j in range(first, first + variable.size))
        self.variables[variable.id] = array_of(entries, variable.shape)

    def terms(self, node: Any) -> Array:
        return self.as_terms(self.read(node))

    def as_terms(self, part: Any) -> Array:
        if not is_numbers(part):
            return part
        self.constant_count += 1
        values, mark = dense(part), -self.constant_count
        return array_of(({mark: value} for value in values.ravel().tolist()), values.shape)

    def read(self, node: Any) -> Any:
        """A node that a player uses twice is read once, and so has one helper."""
        key = self.columns.reader, id(node)
        if key not in self.known:
            self.known[key] = node, self.first_reading(node)  # holding the node keeps its id taken
        return self.known[key][1]

    def first_reading(self, node: Any) -> Any:
        if isinstance(node, cp.Variable):
            if node.id not in self.variables:
                raise GameError(f"the variable {node.name()} belongs to no player")
            return self.variables[node.id]
        if isinstance(node, cp.Parameter):
            self.parameters[node.id] = node
        if isinstance(node, SymbolicQuadForm):  # how cvxpy's own rewriting holds a square
            return self.read(node.original_expression)
        if not isinstance(node, Atom | Leaf):
            raise GameError(
                f"{quote(node)} holds a problem or constraints of its own. List those variables "
                "and constraints among hers"
            )
        settings: Any = node.get_data() or ()
        for setting in settings:  # such as an exponent, which may hold a parameter
            if isinstance(setting, cp.Expression):
                self.read(setting)
        parts = [self.read(arg) for arg in node.args]
        if node.size == 0:
            return np.zeros(node.shape)
        if all(map(is_numbers, parts)):
            return of_empty_slices(node, parts) if node.variables() else value_of(node)
        if (entries := self.entries(node, parts)) is None:
            raise not_quadratic(node)
        return array_of(entries, node.shape)

    def entries(self, node: Any, parts: list[Any]) -> Any:
        """The entries of a node, row by row, given its arguments. `None` if it cannot be read."""
        first = parts[0]
        if isinstance(node, AddExpression):
            spread = [self.spread(part, node.shape) for part in parts]
            return (combination((1, terms) for terms in each) for each in zip(*spread, strict=True))
        if isinstance(node, NegExpression):
            return (combination([(-1, terms)]) for terms in first.flat)
        if isinstance(node, SELECTIONS):
            starts = np.cumsum([0] + [arg.size for arg in node.args])
            places = [positions(arg.shape, at) for arg, at in zip(node.args, starts, strict=False)]
            flat = [self.as_terms(part).ravel() for part in parts]
            pool = flat[0] if len(flat) == 1 else np.concatenate(flat)
            return pool[np.ravel(node.numeric(places)).astype(int)]
        if isinstance(node, Sum):
            return (combination((1, terms) for terms in row) for row in groups(node, first))
        if isinstance(node, cp.multiply):
            return self.times(first, parts[1], node)
        if isinstance(node, DivExpression):
            if not is_numbers(parts[1]):
                return None
            if not dense(parts[1]).all():
                raise GameError(f"{quote(node)} divides by zero")
            return self.times(first, np.asarray(1 / dense(parts[1])), node)
        if isinstance(node, MulExpression):
            return self.matmul(first, parts[1], node)
        if isinstance(node, QuadForm):
            image = array_of(self.matmul(parts[1], first.ravel(), node), (first.size,))
            return self.matmul(self.as_terms(first).ravel(), image, node)
        if isinstance(node, cp.quad_over_lin) and is_numbers(parts[1]):
            if not parts[1].item() > 0:
                raise GameError(f"{quote(node)} divides by a number that is not positive")
            rows = groups(node, first) if hasattr(node, "axis") else [first.ravel()]
            share = 1 / parts[1].item()
            return (combination((share, times(x, x, node)) for x in row) for row in rows)
        if isinstance(node, POWER):
            return self.power(node, first)
        if isinstance(node, Prod):
            return (self.product(row, node) for row in groups(node, first))
        if isinstance(node, cp.cumprod):
            running: Any = np.frompyfunc(functools.partial(times, node=node), 2, 1)
            line = first.ravel() if node.axis is None or not first.ndim else first
            return running.accumulate(line, axis=node.axis or 0).flat
        if isinstance(node, cp.log1p):
            return self.curve(
                "log", (combination([(1, x), (1, {-1: 1.0})]) for x in first.flat), node
            )
        if isinstance(node, cp.log):
            return self.curve("log", first.flat, node)
        if isinstance(node, AffAtom) and node.is_atom_affine():
            return self.linear_atom(node, parts)
        return atom_entries(self, node, parts)

    def spread(self, part: Any, shape: tuple[int, ...]) -> Array:
        terms = self.as_terms(part)
        return (terms if terms.shape == shape else np.broadcast_to(terms, shape)).ravel()

    def times(self, a: Any, b: Any, node: Any) -> list[Terms]:
        pairs = zip(self.spread(a, node.shape), self.spread(b, node.shape), strict=True)
        return [times(left, right, node) for left, right in pairs]

    def product(self, factors: Any, node: Any) -> Terms:
        return functools.reduce(functools.partial(times, node=node), factors, {-1: 1.0})

    def matmul(self, a: Any, b: Any, node: Any) -> list[Terms]:
        if max(a.ndim, b.ndim) > 2:  # a stack of products, as in NumPy
            stack = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
            a, b = (dense(part) if is_numbers(part) else part for part in (a, b))
            a, b = (np.broadcast_to(part, stack + part.shape[-2:]) for part in (a, b))
            return [terms for at in np.ndindex(stack) for terms in self.matmul(a[at], b[at], node)]
        inner = a.shape[-1] if a.ndim else 1
        a, b = a.reshape(-1, inner), b.reshape(inner, -1)
        if is_numbers(a):
            by_column = [mapped(a, column) for column in self.as_terms(b).T]
            return [terms for row in zip(*by_column, strict=True) for terms in row]
        if is_numbers(b):
            return [terms for row in a for terms in mapped(b.T, row)]
        return [
            combination((1, times(x, y, node)) for x, y in zip(row, column, strict=True))
            for row in a
            for column in b.T
        ]

    def power(self, node: Any, base: Array) -> Any:
        exponent = float(value_of(node.p))
        if exponent == 0.5:
            return self.curve("sqrt", base.flat, node)
        if exponent not in range(100):
            return None
        return (self.product([terms] * int(exponent), node) for terms in base.flat)

    def curve(self, kind: str, arguments: Any, node: Any) -> list[Terms]:
        place = f"inside {kind}"
        linear = [self.columns.linear(terms, place) for terms in arguments]
        return [{self.columns.curve(kind, terms, node): 1.0} for terms in linear]

    def linear_atom(self, node: Any, parts: list[Any]) -> list[Terms]:
        """Traces, running sums and the like: learn the matrix by applying them to unit vectors."""
        given = [dense(part) if is_numbers(part) else np.zeros(part.shape) for part in parts]

        def apply() -> Array:
            return dense(node.numeric(given)).flatten()

        base = apply()
        shares = [self.as_terms(base).tolist()]
        for part, values in zip(parts, given, strict=True):
            if not is_numbers(part):
                images = np.empty((node.size, part.size))
                for j in range(part.size):
                    values.flat[j] = 1
                    images[:, j] = apply() - base
                    values.flat[j] = 0
                shares.append(mapped(sparse.csr_array(images), part.ravel()))
        return [combination((1, terms) for terms in each) for each in zip(*shares, strict=True)]
