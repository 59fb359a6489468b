"""Chapter "Blotto at full size": the saddle point of a bilinear payoff, as one LP."""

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
    """Finds the points x and y of two polytopes at which ``x @ matrix @ y`` has its saddle.

    Against x, the second player faces the costs ``c = matrix.T @ x`` in an LP of her own. Its
    dual, in variables u, is a maximization like the first player's, so the two become one.

    If the descriptions project on some of the coordinates only, `kept` lists those.
    """

    def __init__(
        self,
        first: Description,
        second: Description,
        matrix: Matrix,
        solver: str,
        kept: Sequence[Array] | None = None,
    ) -> None:
        a1, p1, a2, p2 = map(sparse.csr_array, (*first[::2], *second[::2]))
        self.projections = p1, p2
        kept = kept or [np.arange(size) for size in matrix.shape]
        p1, p2 = p1[kept[0]], p2[kept[1]]
        e, g = sparse_factors(matrix.T, kept[1], kept[0])
        self.unit = largest_entry(g)
        rows: list[Any] = [
            [a1, None, None, None],  # the columns are z, x, c and u
            [p1, -sparse.eye_array(p1.shape[0]), None, None],
            [None, -g / self.unit, e, None],
            [None, None, -p2.T, a2.T],
        ]
        flows, free, links = a1.shape[1], sum(g.shape), a2.shape[1]
        lower = np.r_[np.zeros(flows), np.full(free + a2.shape[0], -np.inf)]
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
