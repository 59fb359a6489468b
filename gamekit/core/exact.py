"""Payoffs as fractions, for the methods that never round."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from gamekit.core.inputs import Array

# Beyond this, floats skip some of the whole numbers.
LARGEST_WHOLE_FLOAT = 2**53
# Fewer than this share of all floats are the nearest to a fraction that `as_fraction` recognizes.
COINCIDENCE = 1e-7


def as_fraction(number: Any) -> Fraction:
    """Integers, fractions and decimals keep their value. A float is the decimal that it prints as.

    The exception is a float such as ``1 / 3``, whose fraction is too simple to be a coincidence.

    >>> [str(as_fraction(x)) for x in (0.1, 1 / 3, 0.3333333, 123456.789012)]
    ['1/10', '1/3', '3333333/10000000', '30864197253/250000']
    """
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, Decimal):
        return Fraction(number)
    number = float(number)
    # Fractions with denominators up to q lie about 1 / q^2 apart.
    most = int(math.sqrt(COINCIDENCE) / math.sqrt(math.ulp(number)))
    simple = Fraction(number).limit_denominator(max(most, 1))
    return simple if most > 0 and float(simple) == number else Fraction(repr(number))


def unrounded(given: Any, floats: Array) -> Array:
    """A table as it was given, if its `floats` may have lost something. Otherwise those floats."""
    if np.asarray(given).dtype != object and np.abs(floats).max() < LARGEST_WHOLE_FLOAT:
        return floats
    # A data frame has a type for each column, and has to convert them itself.
    return np.array(given.astype(object) if hasattr(given, "astype") else given, dtype=object)


def fractions(table: Array) -> list[list[Fraction]]:
    return [list(map(as_fraction, row)) for row in table.tolist()]
