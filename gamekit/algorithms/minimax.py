"""Chapter "Zero-sum games and the minimax theorem": the minimax LP of a matrix.

It is LP 1 of Ahmadinejad et al. (2016).

1. Maximize v, where the row player's mixture x earns at least v against every column.
2. The prices of those constraints are the column player's mixture.

A matrix ``[[a, b], [c, d]]`` with no saddle point has its first row played with probability
``(d - c) / (a - b - c + d)``:

>>> x, y = Minimax().solve(np.array([[3, -1], [-2, 1]]))
>>> print((7 * x).round(6), (7 * y).round(6))
[3. 4.] [2. 5.]
"""

import numpy as np

from gamekit.backends.lp import LinearProgram
from gamekit.core.inputs import Array

# The LP is rebuilt, in a new unit, once its entries outgrow the old one by this factor.
OUTGROWN = 100


class Minimax:
    """The LP of a matrix that grows. Each solve begins at the last one's basis.

    The variables are v and then x. The first constraint is ``sum(x) = 1``.
    """

    def __init__(self) -> None:
        self.unit = 0.0

    def solve(self, matrix: Array) -> tuple[Array, Array]:
        """`matrix` is the one of the last call, with rows and columns added at its ends."""
        if (largest := np.abs(matrix).max()) >= OUTGROWN * self.unit:
            self.unit, self.shape = largest, (0, 0)
            self.lp = LinearProgram(np.ones(1), -np.inf, presolve="off")
            self.lp.add_rows(np.zeros((1, 1)), 1, 1)
        scaled = matrix / (self.unit or 1)
        rows, columns = self.shape
        self.shape = matrix.shape

        # Step 1: a variable for each new row, and ``v - x @ column <= 0`` for each new column.
        new_rows, new_columns = scaled[rows:, :columns].T, scaled[:, columns:].T
        count = new_rows.shape[1]
        self.lp.add_columns(np.zeros(count), np.vstack([np.ones(count), -new_rows]))
        self.lp.add_rows(np.hstack([np.ones((len(new_columns), 1)), -new_columns]), upper=0)
        x = self.lp.optimum()[1:]

        # Step 2.
        y = self.lp.duals()[1:]
        return x.clip(min=0), y.clip(min=0)
