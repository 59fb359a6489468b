"""Colonel Blotto."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game, ZeroSumGame
from gamekit.core.matrices import Matrix, RepeatedTable, signs
from gamekit.core.strategies import MixedStrategy, Profile, merged
from gamekit.core.variables import Variables, scalars
from gamekit.spaces.allocations import Allocations, Partitions

# The oracle's time and memory grow with the square of the troops.
MOST_TROOPS = 3_000
# Fields times troops: the length of every vector that a solver handles.
MOST_COORDINATES = 500_000


def check_troops(troops: Any, fields: int) -> tuple[int, int]:
    first, second = inputs.integers("troops", troops, (2,)).tolist()
    inputs.limit_size("the number of troops", max(first, second), MOST_TROOPS)
    inputs.limit_size("fields times troops", fields * (max(first, second) + 1), MOST_COORDINATES)
    return first, second


def rotated(mixed: MixedStrategy) -> MixedStrategy:
    fields = len(mixed.support[0])
    rotations = [each[k:] + each[:k] for each in mixed.support for k in range(fields)]
    return merged(rotations, mixed.probabilities.repeat(fields))


class Blotto(ZeroSumGame):
    """Two players split all their troops among the same fields.

    A pure strategy is a tuple with the troops on each field.

    Parameters
    ----------
    troops : pair of int
    weights : sequence of float
        The first player gets the sum of ``weights[k] * sign(x[k] - y[k])``.
    tables : 3-D array
        In place of `weights`: she gets the sum of ``tables[k][x[k]][y[k]]``.
    names : sequence of str, optional
        Of the fields. A pandas series of weights brings its own.

    Examples
    --------
    >>> import gamekit as gk
    >>> round(gk.solve(gk.Blotto(troops=(6, 5), weights=[1, 1, 1])).value, 6)
    0.444444
    """

    def __init__(
        self, troops: Any, weights: Any = None, tables: Any = None, *, names: Any = None
    ) -> None:
        if (weights is None) == (tables is None):
            raise GameError("Blotto needs either weights or tables, one per field, and not both")
        self.weights = self.tables = None
        matrix: Matrix
        if tables is None:
            self.weights = inputs.numbers("weights", weights, (None,))
            fields = len(self.weights)
            a, b = self.troops = check_troops(troops, fields)
            matrix = RepeatedTable(self.weights, signs(a + 1, b + 1))
        else:
            fields = len(inputs.items("tables", tables))
            a, b = self.troops = check_troops(troops, fields)
            inputs.limit_size("the number of entries in tables", fields * (a + 1) * (b + 1))
            self.tables = inputs.numbers("tables", tables, (None, a + 1, b + 1))
            blocks = (self.tables, np.arange(fields), np.arange(fields + 1))
            matrix = sparse.bsr_array(blocks).tocsr()
        self.names = inputs.labels(names, fields, getattr(weights, "index", None))
        first = Allocations(a, fields)
        super().__init__([first, first if a == b else Allocations(b, fields)], matrix)

    def variables(self, p: int) -> Variables:
        return scalars(self.names)

    def quotient(self) -> tuple[Game, Callable[[Profile], Profile]]:
        """With equal weights it does no harm to rotate the fields at random: Colonel Lotto."""
        if self.weights is None or np.ptp(self.weights) > 0:
            return super().quotient()
        spaces = [Partitions(troops, len(self.weights)) for troops in self.troops]
        lotto = ZeroSumGame(spaces, RepeatedTable(self.weights[:1], self.matrix.table))
        return lotto, lambda profile: tuple(map(rotated, profile))

    @classmethod
    def random(cls, troops: Any, fields: int, *, tables: bool = False, seed: Any = 0) -> "Blotto":
        """Whole weights from 1 to 20, or tables with entries uniform between -1 and 1."""
        rng = inputs.generator(seed)
        a, b = check_troops(troops, inputs.integer("fields", fields, 1))
        if tables:
            shape = inputs.sizes(fields=fields, rows=a + 1, columns=b + 1)
            return cls(troops, tables=rng.uniform(-1, 1, shape))
        return cls(troops, rng.integers(1, 21, fields))
