"""What a cvxpy variable's declaration and a constraint's kind say, and parameters' values."""

from typing import Any

import cvxpy as cp
import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.matrices import is_sparse
from gamekit.modelling.terms import quote

SIGNS, PATTERNS = {"nonneg", "nonpos", "pos", "neg"}, {"symmetric", "diag", "sparsity"}
SUPPORTED = {"boolean", "integer", "bounds", *SIGNS, *PATTERNS}
# The bounds on `constraint.expr` that each kind of constraint sets.
SIDES: dict[Any, Any] = {
    cp.constraints.Inequality: (-np.inf, 0),
    cp.constraints.NonPos: (-np.inf, 0),
    cp.constraints.NonNeg: (0, np.inf),
    cp.constraints.Equality: (0, 0),
    cp.constraints.Zero: (0, 0),
}


def dense(value: Any) -> Array:
    return np.asarray(value.toarray() if is_sparse(value) else value, dtype=float)


def value_of(expression: Any) -> Any:
    """The value of an expression that has no variables, dense or sparse."""
    value = expression.value
    if value is None:
        raise GameError(f"the parameter in {quote(expression)} has no value")
    if np.iscomplexobj(value):
        raise GameError(f"{quote(expression)} is complex")
    return value if is_sparse(value) else dense(value).reshape(expression.shape)


def marked(variable: Any, attribute: str) -> Array:
    """A mask of the entries that ``boolean=`` or ``integer=`` names, read as cvxpy reads it."""
    mark, mask = variable.attributes[attribute], np.zeros(variable.size, dtype=bool)
    if isinstance(mark, bool | np.bool_):
        return mask | mark
    try:
        if len(mark):
            places = np.ravel_multi_index(tuple(mark), variable.shape or (1,))
            if np.ndim(places) != 1 and variable.ndim > 1:
                raise ValueError
            mask[places] = True
    except (TypeError, ValueError):
        raise GameError(
            f"the variable {variable.name()} has {attribute}={inputs.show(mark)}; expected True, "
            "or one list of positions for each axis, as in [(0, 2)] for entries 0 and 2 of a vector"
        ) from None
    return mask


def declared_bounds(variable: Any) -> list[Any]:
    return list(variable.attributes["bounds"] or [None, None])


def domain(variable: Any) -> tuple[Array, Array, Array]:
    """For each entry: its lower bound, its upper bound, and whether it is an integer."""
    marks = variable.attributes
    for attribute, value in marks.items():
        if attribute not in SUPPORTED and value is not None and value is not False:
            raise GameError(
                f"the variable {variable.name()} is declared {attribute}; expected real numbers "
                "under linear constraints"
            )
    bounds = np.empty((2, *variable.shape))
    for i, (bound, absent) in enumerate(
        zip(declared_bounds(variable), (-np.inf, np.inf), strict=True)
    ):
        if isinstance(bound, cp.Expression):
            bound = value_of(bound)
        bounds[i] = absent if bound is None else dense(bound)
    lower, upper = bounds.reshape(2, variable.size)
    binary, whole = marked(variable, "boolean"), marked(variable, "integer")
    lower = np.where(binary | marks["nonneg"] | marks["pos"], lower.clip(min=0), lower)
    upper = np.where(binary, upper.clip(max=1), upper)
    upper = upper.clip(max=0) if marks["nonpos"] or marks["neg"] else upper
    is_free = in_pattern(variable).ravel()
    lower, upper = np.where(is_free, [lower, upper], [lower.clip(min=0), upper.clip(max=0)])
    return lower, upper, binary | whole


def in_pattern(variable: Any) -> Array:
    """A mask of the entries that ``diag=`` or ``sparsity=`` allow to be other than 0."""
    if variable.attributes["diag"]:
        return np.eye(variable.shape[0], dtype=bool)
    places = variable.attributes["sparsity"]
    is_dense = places is None or places is False
    mask: Array = np.full(variable.shape, is_dense)
    if not is_dense:
        mask[tuple(places)] = True
    return mask
