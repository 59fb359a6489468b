"""The named parts of a pure strategy, such as the variables of a model."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.tables import distinct, literal

# With more variables than this, a table lists them in one column.
MOST_COLUMNS = 8


class Variable(NamedTuple):
    name: str
    shape: tuple[int, ...] = ()
    alias: str | None = None  # the name that cvxpy makes up from its id

    @property
    def size(self) -> int:
        return math.prod(self.shape)


Variables = tuple[Variable, ...]


def placeholder(position: int) -> str:
    """The name of a variable that was given none."""
    return f"variable {position}"


def scalars(names: Iterable[str] | None) -> Variables:
    return tuple(map(Variable, distinct(list(names or ()))))


def is_plain(variables: Variables) -> bool:
    """Whether a flat tuple says it all: there are no names, and one vector or only scalars."""
    if any(each.name != placeholder(i) for i, each in enumerate(variables)):
        return False
    dimensions = [len(each.shape) for each in variables]
    return dimensions == [1] or not any(dimensions)


def by_name(variables: Variables, strategy: Sequence[Any]) -> dict[str, Any]:
    """A number for each scalar variable, and an array of its own shape for each other one."""
    entries = [x for part in strategy for x in (part if isinstance(part, tuple) else [part])]
    values, start = {}, 0
    for variable in variables:
        part = entries[start : start + variable.size]
        values[variable.name] = np.reshape(part, variable.shape) if variable.shape else part[0]
        start += variable.size
    return values


def in_order(variables: Variables, given: Mapping[Any, Any]) -> list[Any]:
    """The values of a mapping whose keys are the names, or cvxpy's own variables."""
    names = [each.name for each in variables]
    aliases = {each.alias: each.name for each in variables if each.alias}
    meanings = aliases | {name: name for name in names}
    pairs = []
    for key, value in given.items():
        if hasattr(key, "id"):  # a loaded game knows only the name of a cvxpy variable
            key = aliases.get(f"var{key.id}") or str(key)
        pairs.append((meanings.get(key, key), value))
    return inputs.one_for_each("variable", names, pairs)


def flattened(variables: Variables, given: Any) -> Any:
    """A strategy's entries in one row, from one value per variable or a lone variable's value."""
    total = sum(each.size for each in variables)
    parts = inputs.items("strategy", given) if np.iterable(given) else [given]
    if len(parts) == total and not any(map(np.iterable, parts)):
        return parts
    if len(variables) == 1 and not (len(parts) == 1 and shape_of(parts[0]) == variables[0].shape):
        parts = [given]
    if len(parts) != len(variables):
        raise GameError(
            f"strategy has length {len(parts)}; expected {total} numbers, or a value for each of "
            f"her {len(variables)} variables"
        )
    rows = []
    for variable, part in zip(variables, parts, strict=True):
        name = "strategy" if is_plain(variables) and len(variables) == 1 else variable.name
        rows.append(inputs.numbers(name, part, variable.shape).ravel())
    return np.concatenate(rows)


def shape_of(value: Any) -> tuple[int, ...] | None:
    try:
        return np.shape(value)
    except ValueError:  # its rows have different lengths
        return None


def in_one_cell(variables: Variables, strategy: Sequence[Any]) -> str:
    """Of many variables, only those that are not 0."""
    values = by_name(variables, strategy)
    shown = [name for name in values if len(values) <= MOST_COLUMNS or np.any(values[name])]
    return ", ".join(f"{name}: {literal(values[name])}" for name in shown) or "all 0"


def headers(variables: Variables) -> list[str]:
    has_columns = not is_plain(variables) and len(variables) <= MOST_COLUMNS
    return [each.name for each in variables] if has_columns else ["strategy"]


def cells(variables: Variables, strategy: Any) -> list[str]:
    """A strategy as a row of a table, under the `headers`."""
    if is_plain(variables):
        return [literal(strategy)]
    if len(variables) > MOST_COLUMNS:
        return [in_one_cell(variables, strategy)]
    return list(map(literal, by_name(variables, strategy).values()))
