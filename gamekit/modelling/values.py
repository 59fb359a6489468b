"""The user's own expressions at a point, and what they say about one that is not feasible."""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.binary_operators import MulExpression

from gamekit.core.inputs import Array
from gamekit.core.matrices import is_sparse
from gamekit.core.programs import Broken, Wording
from gamekit.modelling.declarations import SIDES, dense
from gamekit.modelling.terms import subscript

Places = list[tuple[Any, int]]  # variables, each with the place of its first entry in a program


def values_at(places: Places, x: Array) -> dict[int, Any]:
    return {id(each): x[at : at + each.size].reshape(each.shape) for each, at in places}


def evaluate(node: Any, known: dict[int, Any]) -> Any:
    """cvxpy's own arithmetic, on values that are kept apart from the user's variables."""
    if id(node) not in known:
        if node.size == 0:
            value = np.zeros(node.shape)
        elif node.args:
            values = [evaluate(arg, known) for arg in node.args]
            if not isinstance(node, MulExpression) or isinstance(node, cp.multiply):
                values = [dense(value) for value in values]
            value = node.numeric(values)
        else:
            value = node.value
        known[id(node)] = value if is_sparse(value) else dense(value).reshape(node.shape)
    return known[id(node)]


class OwnWords(Wording):
    def __init__(self, places: Places, written: list[Any], linear: list[Any]) -> None:
        """The program's first rows are the entries of `linear`, which stand for `written`."""
        self.places, self.written, self.linear = places, written, linear

    def explain(self, fault: Broken, x: Array) -> str:
        starts = np.cumsum([0] + [constraint.size for constraint in self.linear])
        if len(fault.rows) and fault.rows[0] < starts[-1]:
            number = int(starts.searchsorted(fault.rows[0], "right")) - 1
            return self.constraint(number, fault.rows[0] - starts[number], x)
        if fault.column is None:
            return "it takes the logarithm or the root of a negative number"
        for variable, at in self.places:
            if at <= fault.column < at + variable.size:
                name = variable.name() + subscript(fault.column - at, variable.shape)
                return str(fault).replace(f"variable {fault.column}", name)
        return str(fault)

    def constraint(self, number: int, entry: int, x: Array) -> str:
        written, linear = self.written[number], self.linear[number]
        known = values_at(self.places, x)
        with np.errstate(all="ignore"):
            sides = [dense(evaluate(side, known)) for side in linear.args]
        left, right, *_ = [np.broadcast_to(side, linear.shape).flat[entry] for side in sides] + [0]
        relation = {(0, 0): "==", (0, np.inf): ">="}.get(SIDES[type(linear)], "<=")
        if linear is not written:  # cvxpy flattened it, column by column
            entry = np.arange(linear.size).reshape(written.shape).flatten("F")[entry]
        place = subscript(entry, written.shape)
        where = f"entry {place} of constraint {number}" if place else f"constraint {number}"
        return f"{where} is broken: it asks that {left + 0.0:.12g} {relation} {right + 0.0:.12g}"
