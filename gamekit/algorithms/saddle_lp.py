"""Chapter "A game between two polytopes": the saddle point of ``x @ matrix @ y``, as one LP.

The LP goes back to Charnes (1953). Each polytope is given as the points ``projection @ z`` with
``z >= 0`` and some equations.

1. Against x, the second player faces the costs ``c = matrix.T @ x`` in an LP of her own.
2. Its dual, in variables u, is a maximization like the first player's, so the two become one LP.
3. Its solution gives x, and the prices of the dual's constraints give y.

Blotto's polytopes are flows. With 6 troops against 5 on three equal fields, the value is 4/9:

>>> import gamekit as gk
>>> game = gk.Blotto((6, 5), [1, 1, 1])
>>> x, y = SaddleLP(*(space.linear_description() for space in game.spaces), game.matrix).solve()
>>> float(round(9 * x @ (game.matrix @ y), 6))
4.0
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.backends.lp import LinearProgram
from gamekit.core.inputs import Array
from gamekit.core.matrices import Matrix, largest_entry, sparse_factors
from gamekit.core.spaces import Description

# Pivots that tidy an interior point into a vertex can stall. The point then serves as it is.
CLEANUP_PIVOTS = 1_000


class SaddleLP:
    """If the descriptions project on some of the coordinates only, `kept` lists those."""

    def __init__(
        self,
        first: Description,
        second: Description,
        matrix: Matrix,
        solver: str = "simplex",
        kept: Sequence[Array] | None = None,
    ) -> None:
        equations = [sparse.csr_array(each.matrix) for each in (first, second)]
        self.projections = [sparse.csr_array(each.projection) for each in (first, second)]
        kept = kept or [np.arange(size) for size in matrix.shape]
        to_x, to_y = self.projections[0][kept[0]], self.projections[1][kept[1]]
        # The costs are given by ``steps @ c = changes @ x``, which is often far sparser.
        steps, changes = sparse_factors(matrix.T, kept[1], kept[0])
        self.unit = largest_entry(changes)
        rows: list[Any] = [  # the columns are z, x, c and u
            [equations[0], None, None, None],
            [to_x, -sparse.eye_array(to_x.shape[0]), None, None],
            [None, -changes / self.unit, steps, None],  # Step 1
            [None, None, -to_y.T, equations[1].T],  # Step 2
        ]
        flows, free, links = equations[0].shape[1], sum(changes.shape), equations[1].shape[1]
        lower = np.r_[np.zeros(flows), np.full(free + len(second.totals), -np.inf)]
        self.lp = LinearProgram(np.r_[np.zeros(flows + free), second.totals], lower, solver=solver)
        if solver == "ipm":
            self.lp.set_options(simplex_iteration_limit=CLEANUP_PIVOTS)
        totals = np.r_[first.totals, np.zeros(free)]
        sides = np.r_[totals, np.full(links, -np.inf)], np.r_[totals, np.zeros(links)]
        self.lp.add_rows(sparse.block_array(rows), *sides)
        # The first player's z are variables, and the second player's are the duals of rows.
        self.flows, self.links = slice(flows), slice(len(totals), len(totals) + links)
        # With the prices of their equations it is the other way round.
        self.equations = slice(len(first.totals))
        self.u = slice(flows + free, len(lower))

    def solve(self) -> list[Array]:
        """Step 3: the points x and y."""
        both = self.lp.optimum()[self.flows], self.lp.duals()[self.links]
        return [p @ z.clip(min=0) for p, z in zip(self.projections, both, strict=True)]

    def prices(self) -> list[Array]:
        """For each player, how fast her payoff grows with the total of each of her equations."""
        return [self.unit * self.lp.duals()[self.equations], -self.unit * self.lp.values()[self.u]]

    def cut(self, p: int, normal: Array, offset: float) -> None:
        """Require ``normal @ point <= offset`` of player p."""
        row = normal @ self.projections[p]
        if p == 0:
            self.lp.add_rows(row[None], upper=offset)
        else:
            self.lp.add_columns(
                np.array([-offset]), np.r_[np.zeros(self.links.start), -row][:, None]
            )
