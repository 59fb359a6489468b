"""Two-player games given by their payoff matrices."""

from fractions import Fraction
from typing import Any

import numpy as np

from gamekit.core import exact, inputs
from gamekit.core.game import Game
from gamekit.core.inputs import Array
from gamekit.core.programs import ROUNDING
from gamekit.spaces.choices import Choices


def add_up_to_a_constant(first: Array, second: Array) -> bool:
    """Whether one number is within the rounding error of every cell's sum."""
    sums, errors = first + second, ROUNDING * (np.abs(first) + np.abs(second))
    return bool((sums - errors).max() <= (sums + errors).min())


class MatrixGame(Game):
    """One player picks a row and the other a column. A pure strategy is an index.

    With `names`, `verify` takes a name in its place.

    Parameters
    ----------
    row_payoffs : 2-D array
    column_payoffs : 2-D array of the same shape, optional
        If omitted, the game is zero-sum. In both, integers of any length, `Fraction` and `Decimal`
        keep their exact values for `all_equilibria` and `save`. Other methods use floats.
    names : pair of sequences of str, optional
        Of the rows and of the columns. A data frame brings its own.

    Examples
    --------
    >>> import gamekit as gk
    >>> eq = gk.solve(gk.MatrixGame([[3, -1], [-2, 1]]))
    >>> round(eq.value * 7, 6)
    1.0
    """

    def __init__(self, row_payoffs: Any, column_payoffs: Any = None, *, names: Any = None) -> None:
        self.row_payoffs = first = inputs.numbers("row_payoffs", row_payoffs, (None, None))
        self.column_payoffs = None
        self._unrounded = {"row_payoffs": exact.unrounded(row_payoffs, first)}
        if column_payoffs is not None:
            self.column_payoffs = inputs.numbers("column_payoffs", column_payoffs, first.shape)
            self._unrounded["column_payoffs"] = exact.unrounded(column_payoffs, self.column_payoffs)
        second = -first if self.column_payoffs is None else self.column_payoffs
        self.zero_sum = self.column_payoffs is None or add_up_to_a_constant(first, second)
        given = inputs.items("names", (None, None) if names is None else names, 2)
        axes = getattr(row_payoffs, "axes", (None, None))
        found = tuple(map(inputs.labels, given, first.shape, axes))
        self.names: Any = found if any(found) else None
        super().__init__([Choices(n) for n in first.shape], {(0, 1): first, (1, 0): second.T})

    def with_names(self, p: int, index: Any) -> dict[str, Any]:
        return {"strategy": self.names[p][index] if self.names and self.names[p] else index}

    def without_names(self, p: int, strategy: Any) -> Any:
        if isinstance(strategy, str) and self.names and self.names[p]:
            return inputs.position(("row", "column")[p], self.names[p], strategy)
        return strategy

    @classmethod
    def random(
        cls, rows: int, columns: int, *, zero_sum: bool = False, seed: Any = 0
    ) -> "MatrixGame":
        """Independent payoffs, uniform between -1 and 1."""
        shape = inputs.sizes(rows=rows, columns=columns)
        first, second = inputs.generator(seed).uniform(-1, 1, (2, *shape))
        return cls(first, None if zero_sum else second)


def exact_payoffs(game: MatrixGame) -> list[list[list[Fraction]]]:
    """Each player's table, with the row player's strategies as its rows."""
    tables = list(map(exact.fractions, game._unrounded.values()))
    if game.column_payoffs is None:
        tables.append([[-entry for entry in row] for row in tables[0]])
    return tables
