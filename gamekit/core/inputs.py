"""Checks on arguments. Each returns a private copy, or raises a `GameError` naming the cause."""

import math
import reprlib
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gamekit.core.errors import GameError

Array = NDArray[Any]

# Probabilities typed or printed with seven digits still add up to one.
PROBABILITY_SLACK = 1e-6
# A product of three numbers of this size is still finite.
LARGEST_NUMBER = 1e100
# The most numbers in one table of a game: 200 MB.
LARGEST_TABLE = 25_000_000
# The most names in one message.
MOST_LISTED = 12


def show(value: Any) -> str:
    """A value, cut short enough for a message."""
    return reprlib.repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)


def refuse_entries(name: str, array: Array, bad: Array, expected: str) -> None:
    """Name the first entry that `bad` marks."""
    if bad.any():
        where = tuple(np.argwhere(bad)[0])
        index = "".join(f"[{i}]" for i in where)
        raise GameError(f"{name}{index} is {array[where]:.12g}; expected {expected}")


def limit_size(what: str, size: float, largest: int = LARGEST_TABLE) -> None:
    if size > largest:
        raise GameError(f"the game is too large: {what} is {size:,.0f}; the limit is {largest:,}")


def numbers(
    name: str,
    data: Any,
    shape: tuple[int | None, ...] | None,
    minimum: float = -math.inf,
    allow_infinite: bool = False,
) -> Array:
    """A read-only float array of this shape, where `None` is any length but zero, or any shape."""
    try:
        raw = np.asarray(data)
    except ValueError:
        raise GameError(f"{name} is ragged: its rows have different lengths") from None
    if raw.dtype.kind not in "biuf":
        for entry in np.asarray(data, dtype=object).flat:
            if not isinstance(entry, Number) or isinstance(entry, complex):
                raise GameError(f"{name} holds {show(entry)}; expected real numbers")
    shape = raw.shape if shape is None else shape
    if raw.ndim != len(shape) or any(
        have == 0 if want is None else have != want
        for have, want in zip(raw.shape, shape, strict=True)
    ):
        lengths = ", ".join("1 or more" if n is None else str(n) for n in shape)
        expected = f"shape ({lengths})" if shape else "a single number"
        raise GameError(f"{name} has shape {raw.shape}; expected {expected}")
    try:
        array = np.array(raw, dtype=float, order="C")
    except OverflowError:
        raise GameError(f"{name} holds a number beyond {LARGEST_NUMBER:g}") from None
    fine = np.abs(array) <= LARGEST_NUMBER
    if allow_infinite:
        fine |= np.isinf(array)
    refuse_entries(name, array, ~fine, f"a finite number of size at most {LARGEST_NUMBER:g}")
    at_least = "a nonnegative number" if minimum == 0 else f"at least {minimum:g}"
    refuse_entries(name, array, array < minimum, at_least)
    array.flags.writeable = False
    return array


def integers(
    name: str, data: Any, shape: tuple[int | None, ...], minimum: int = 0, maximum: int = 2**53
) -> Array:
    array = numbers(name, data, shape, minimum)
    refuse_entries(name, array, array != np.round(array), "a whole number")
    refuse_entries(name, array, array > maximum, f"at most {maximum:,}")
    return array.astype(np.int64)


def integer(name: str, data: Any, minimum: int = 0, maximum: int = 2**53) -> int:
    if type(data) is int and minimum <= data <= maximum:  # a graph asks this of every node
        return data
    return int(integers(name, data, (), minimum, maximum))


def distribution(name: str, data: Any, length: int | None = None) -> Array:
    array = numbers(name, data, (length,), minimum=0)
    total = array.sum()
    if abs(total - 1) > PROBABILITY_SLACK:
        raise GameError(f"{name} sum to {total:.9g}; expected 1 (divide them by their sum)")
    # Dividing by a sum that is 1 up to rounding would change a game each time that it is saved.
    return array if abs(total - 1) < 1e-12 else numbers(name, array / total, (length,))


def items(name: str, data: Any, length: int | None = None) -> list[Any]:
    """The entries of a list, tuple or array, or the rows of a data frame."""
    if hasattr(data, "itertuples"):
        data = data.itertuples(index=False, name=None)
    if isinstance(data, str | bytes | dict) or not np.iterable(data):
        raise GameError(f"{name} is {show(data)}; expected a list")
    entries = list(data)
    if length is not None and len(entries) != length:
        raise GameError(f"{name} has length {len(entries)}; expected {length}")
    return entries


def hashable(name: str, data: Any) -> Any:
    """A label, with tuples for lists, which is how JSON gives them back."""
    if isinstance(data, list):
        return tuple(hashable(name, part) for part in data)
    try:
        hash(data)
    except TypeError:
        raise GameError(f"{name} is {show(data)}; expected a string, a number or a tuple") from None
    return data


def position(kind: str, names: Sequence[str], key: Any) -> int:
    """Of a player, a variable or a label, given its name or its number."""
    if isinstance(key, int | np.integer) and 0 <= key < len(names):
        return int(key)
    if not isinstance(key, str) or key not in names:
        expected = ", ".join(map(repr, names[:MOST_LISTED])) + ", ..." * (len(names) > MOST_LISTED)
        raise GameError(f"unknown {kind} {show(key)}; expected one of {expected}")
    if names.count(key) > 1:
        raise GameError(f"more than one {kind} is called {key!r}; give the number, from 0")
    return names.index(key)


def one_for_each(kind: str, names: Sequence[str], pairs: Iterable[tuple[Any, Any]]) -> list[Any]:
    """The values of these (name, value) pairs, in the order of the names."""
    counts, values = Counter(names), {}
    places = {name: at for at, name in enumerate(names) if counts[name] == 1}
    for key, value in pairs:
        at = places[key] if key in places else position(kind, names, key)
        if at in values:
            raise GameError(f"the {kind} {names[at]!r} is given twice")
        values[at] = value
    for at, name in enumerate(names):
        if at not in values:
            raise GameError(f"nothing is given for the {kind} {name!r}")
    return [values[at] for at in range(len(names))]


def labels(names: Any, length: int, index: Any = None) -> tuple[str, ...] | None:
    """The given names, or else those of a pandas index that is not just numbers."""
    if names is None and hasattr(index, "dtype") and index.dtype.kind not in "iuf":
        names = index
    return None if names is None else tuple(map(str, items("names", names, length)))


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise GameError(f"seed is {show(seed)}; expected a nonnegative integer") from None


def choice(name: str, value: Any, known: Any) -> str:
    if not isinstance(value, str) or value not in known:
        expected = ", ".join(map(repr, known))
        raise GameError(f"unknown {name} {show(value)}; expected one of {expected}")
    return value


def sizes(**lengths: Any) -> tuple[int, ...]:
    """The shape of a table that is about to be made."""
    shape = tuple(integer(name, length, 1) for name, length in lengths.items())
    limit_size(" times ".join(lengths), math.prod(shape))
    return shape
