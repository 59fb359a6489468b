"""What is no sum or product is rewritten by cvxpy, with new variables and linear constraints.

No atom has a case of its own here. A new variable that only has to be at least some sums becomes a
helper, the largest of them. Any other is hidden: a program finds its value, as `Definitions` says.
"""

import math
import warnings
from collections import defaultdict
from typing import Any, NamedTuple, Protocol

import cvxpy as cp
from cvxpy.reductions.dcp2cone.dcp2cone import Dcp2Cone
from cvxpy.reductions.discrete2mixedint.valinvec2mixedint import Valinvec2mixedint

from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.modelling.columns import Column, Columns, Row
from gamekit.modelling.declarations import SIDES, dense, domain
from gamekit.modelling.terms import (
    Terms,
    add_up,
    array_of,
    columns_of,
    combination,
    constants,
    frozen,
    is_numbers,
    products_of,
    quote,
    renumbered,
)

# The new variables are numbered from here, until they get their columns.
PENDING = 2**40


class Reading(Protocol):
    """What is needed of `expressions.Reader`."""

    columns: Columns
    variables: dict[int, Array]

    def declare(self, variable: Any, first: int) -> None: ...

    def terms(self, node: Any) -> Array: ...


class Rewriting(NamedTuple):
    """An atom's entries are `values`, at the new variables that serve her best within `rows`."""

    values: list[Terms]
    rows: list[Row]  # each is an equation, or has the upper side 0
    new: dict[int, Column]  # by their pending numbers


def not_quadratic(node: Any) -> GameError:
    return GameError(
        f"{quote(node)} is not linear, quadratic, a product of binaries, a log or a sqrt, and "
        "cvxpy does not reduce it to linear constraints. The square of a 2-norm can be written as "
        "cp.sum_squares, and a function of a bounded integer with one binary for each of its values"
    )


def atom_entries(reader: Reading, node: Any, parts: list[Any]) -> list[Terms]:
    """The entries of an atom, given those of its arguments."""
    columns, place = reader.columns, f"inside {type(node).__name__}"
    parts = [
        part
        if is_numbers(part)
        else array_of((columns.linear(x, place) for x in part.flat), part.shape)
        for part in parts
    ]
    is_convex, is_concave = node.is_atom_convex(), node.is_atom_concave()
    rewriting = rewritten(reader, node, parts)
    for i, part in enumerate(parts):
        # It is always better for her that a convex atom be small, and a concave one large.
        wants_small = node.is_incr(i) if is_convex else node.is_decr(i)
        wants_large = node.is_decr(i) if is_convex else node.is_incr(i)
        for terms in () if is_numbers(part) else part.flat:
            columns.note_use(terms, small=wants_small or not wants_large, large=not wants_small)

    numbers = placed(columns, node, rewriting)
    values = [renumbered(terms, numbers, node) for terms in rewriting.values]
    hidden = [j for j in numbers.values() if columns[j].kind == "hidden"]
    if not hidden or (is_convex and is_concave):  # in logic, the rows leave no choice
        return values

    owner, sign = columns[hidden[0]].owner, 1 if is_convex else -1
    if owner != columns.reader and not node.is_dcp():
        raise GameError(f"{quote(node)} is neither convex nor concave")
    columns.costs[owner] += [combination([(sign, terms)]) for terms in values]
    if any(map(products_of, values)):
        return values
    # As a helper, each entry gets the same test of its use as a maximum does.
    lower = 0 if (node.is_nonneg() if is_convex else node.is_nonpos()) else -math.inf
    return [{columns.maximum([combination([(sign, x)])], node, lower): sign} for x in values]


def rewritten(reader: Reading, node: Any, parts: list[Any]) -> Rewriting:
    """cvxpy refuses an argument such as a product, so it gets a variable in place of each."""
    stand_ins: list[Any] = []
    is_logic = node.is_atom_convex() and node.is_atom_concave()
    for argument, part in zip(node.args, parts, strict=True):
        if is_numbers(part):
            stand_ins.append(cp.Constant(dense(part)))
        else:
            stand_ins.append(cp.Variable(argument.shape, boolean=is_logic))
            reader.variables[stand_ins[-1].id] = part
    try:
        with warnings.catch_warnings(action="ignore"):
            atom = node.copy(stand_ins)
            value, constraints = Dcp2Cone(quad_obj=True).canonicalize_expr(atom, stand_ins, True)
    except Exception:  # its reasons are about cones and solvers, and have no class of their own
        raise not_quadratic(node) from None
    if type(value) is type(node) or any(type(each) not in SIDES for each in constraints):
        raise not_quadratic(node)

    new: dict[int, Column] = {}
    for variable in new_variables(reader, [value, *constraints]):
        reader.declare(variable, PENDING + len(new))
        for lower, upper, whole in zip(*domain(variable), strict=True):
            new[PENDING + len(new)] = Column(0, lower, upper, bool(whole), node, kind="hidden")
    rows = []
    for constraint in constraints:
        lower, upper = SIDES[type(constraint)]
        for terms in reader.terms(constraint.expr).flat:
            if upper > 0:
                rows.append(Row(combination([(-1, terms)]), -math.inf, 0))
            elif add_up(constants(terms)) != -math.inf:
                rows.append(Row(terms, lower, 0))
    return Rewriting(list(reader.terms(value).flat), rows, new)


def new_variables(reader: Reading, expressions: list[Any]) -> list[Any]:
    """In the order in which cvxpy made them."""
    found = {variable.id: variable for each in expressions for variable in each.variables()}
    return [found[key] for key in sorted(found) if key not in reader.variables]


def placed(columns: Columns, node: Any, rewriting: Rewriting) -> dict[int, int]:
    """Give each new variable a column. A row belongs to the last of the new variables in it."""
    rows, hidden = defaultdict(list), set()
    for row in rewriting.rows:
        used = columns_of(row.terms)
        last = max(used, default=-1)
        if last < PENDING:  # it would limit her arguments, as a domain does
            raise not_quadratic(node)
        rows[last].append(row)
        for j, factor in used.items():
            is_limit_from_below = j == last and factor == -1
            if row.lower == 0 or not (is_limit_from_below or (j != last and factor > 0)):
                hidden.add(j)
    for j, column in rewriting.new.items():
        if j not in rows or column.integer or column.lower > -math.inf or column.upper < math.inf:
            hidden.add(j)

    numbers: dict[int, int] = {}
    if hidden := hidden & rewriting.new.keys():
        given = [{j: 1.0} for row in rewriting.rows for j in columns_of(row.terms) if j < PENDING]
        owner = columns.sole_owner(given, node)
        sums = [*rewriting.values, *(row.terms for row in rewriting.rows)]
        key = frozenset(enumerate(map(frozen, sums)))  # a set, since that remembers its hash
    for j, column in rewriting.new.items():
        if j in hidden:
            column.owner = owner
            numbers[j] = columns.shared((key, j), column)
            columns[numbers[j]].rows = [
                row._replace(terms=renumbered(row.terms, numbers, node)) for row in rows[j]
            ]
        else:
            pieces = [{k: v for k, v in row.terms.items() if k != j} for row in rows[j]]
            pieces = [renumbered(piece, numbers, node) for piece in pieces]
            numbers[j] = columns.maximum(pieces, node)
    return numbers


def linear_constraint(reader: Reading, constraint: Any) -> Any:
    """A constraint of another kind, such as `FiniteSet`, as one with <=, >= or ==."""
    with warnings.catch_warnings(action="ignore"):
        main, others = Valinvec2mixedint().canonicalize_tree(constraint)
    if any(type(each) not in SIDES for each in [main, *others]):
        raise GameError(
            f"the constraint {quote(constraint)} is not linear, and cvxpy does not reduce it to "
            "linear constraints"
        )
    for argument in constraint.args:
        reader.terms(argument)  # this refuses a variable that is nobody's, which would pass as new
    columns = reader.columns
    if variables := new_variables(reader, [main, *others]):
        for variable in variables:
            reader.declare(variable, len(columns))
            for lower, upper, whole in zip(*domain(variable), strict=True):
                columns.add(Column(columns.reader, lower, upper, bool(whole), variable, "hidden"))
        columns[-1].rows = [
            Row(terms, *SIDES[type(each)])
            for each in others
            for terms in reader.terms(each.expr).flat
        ]
    return main
