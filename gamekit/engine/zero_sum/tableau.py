"""The minimax LP of a dense matrix that grows, by the simplex method on Tucker's tableau.

HiGHS keeps sparse factors of its basis, and the basis of a sampled game is full. Here a pivot is
one update of rank one. That makes the double oracle on a ranking duel about 5 times faster.

The payoffs are shifted to a positive matrix B. The LP is to maximize ``sum(y)`` with ``B @ y <= 1``
and ``y >= 0``. Its solution y and its prices x are the two mixtures, each up to a factor. The dual
LP has the same form with every sign changed, and its tableau is the negative transpose.
"""

import numpy as np

from gamekit.algorithms.lemke import exchange
from gamekit.core import clock
from gamekit.core.errors import Stalled
from gamekit.core.inputs import Array

# A gain or a probability below this is rounding error.
TABLEAU_NOISE = 1e-13
# The largest duality gap of an answer, as a share of the payoffs' spread. HiGHS promises less.
TABLEAU_GAP = 1e-11
# Values are raised at random by about this, so that ties cannot make the pivots cycle.
TIE_BREAK = 1e-10
# One pass over both LPs is usual. A further one mends what the tie-breaks have spoiled.
MOST_TABLEAU_PASSES = 4
# The lengths of the edges cost as much as a pivot, so they are measured once in so many.
PIVOTS_PER_MEASURE = 5
# A solve from nothing takes a few pivots for each strategy. After so many, it has gone astray.
MOST_PIVOTS_PER_STRATEGY = 20


class Tableau:
    """Used like a `Minimax`. It raises `Stalled` if it cannot bring the duality gap below `tol`.

    Row 0 of the table has the gains of the variables outside the basis, and column 0 the values of
    those in it. The slack of B's row i has the label i, and the variable of its column j has ~j.
    """

    def __init__(self, matrix: Array) -> None:
        self.lowest, self.spread = matrix.min(), np.ptp(matrix) or 1.0
        self.rng = np.random.default_rng(0)
        self.table = np.append(0, np.ones(len(matrix)))[:, None]
        self.basic, self.nonbasic = np.arange(len(matrix)), np.arange(0)

    @np.errstate(all="ignore")  # an answer that overflows fails the check
    def solve(self, matrix: Array, tol: float) -> tuple[Array, Array]:
        """`matrix` is the one of the last call, with rows and columns added at its ends."""
        shifted = (matrix - self.lowest) / self.spread + 2  # later payoffs may be a little lower
        for _ in range(MOST_TABLEAU_PASSES):
            # New columns leave the basis feasible, and new rows are new columns of the dual LP.
            self.solve_and_transpose(shifted[: len(self.basic)], 1)
            self.solve_and_transpose(shifted.T, -1)
            x, y = map(np.zeros, matrix.shape)
            is_tight, is_used = self.nonbasic >= 0, self.basic < 0
            x[self.nonbasic[is_tight]] = -self.table[0, 1:][is_tight]
            y[~self.basic[is_used]] = self.table[1:, 0][is_used]
            x[x < TABLEAU_NOISE], y[y < TABLEAU_NOISE] = 0, 0
            x, y = x / x.sum(), y / y.sum()
            if (shifted @ y).max() - (x @ shifted).min() <= min(TABLEAU_GAP, tol / self.spread):
                return x, y
        raise Stalled

    def solve_and_transpose(self, shifted: Array, sign: int) -> None:
        """Maximize ``sign * sum(y)`` with ``sign * shifted @ y <= sign``."""
        known, count = len(self.nonbasic), shifted.shape[1]
        new = self.in_basis(sign * shifted[:, known:])
        new[0] += sign
        self.table = np.ascontiguousarray(np.hstack([self.table, new]))
        self.nonbasic = np.append(self.nonbasic, ~np.arange(known, count))

        values = self.table[1:, 0]  # a view, which follows the pivots
        values[:] = values.clip(min=0) + TIE_BREAK * (1 + self.rng.random(len(values)))
        self.maximize()

        # One step of iterative refinement takes out the tie-breaks, and the rounding errors too.
        is_slack, slacks, y = self.basic >= 0, np.zeros(len(values)), np.zeros(count)
        slacks[self.basic[is_slack]], y[~self.basic[~is_slack]] = (
            values[is_slack],
            values[~is_slack],
        )
        residual = sign * (1 - shifted @ y) - slacks
        values += self.in_basis(residual[:, None])[1:, 0]
        self.table, self.basic, self.nonbasic = -self.table.T, ~self.nonbasic, ~self.basic

    def in_basis(self, columns: Array) -> Array:
        """Columns of the LP that gain nothing, as they would stand in the table."""
        is_tight, is_slack = self.nonbasic >= 0, self.basic >= 0
        weights = np.zeros((self.table.shape[1], columns.shape[1]))
        weights[1:][is_tight] = columns[self.nonbasic[is_tight]]
        entries = self.table @ weights
        entries[1:][is_slack] += columns[self.basic[is_slack]]
        return entries

    def maximize(self) -> None:
        """The primal simplex method, along the steepest edges."""
        table = self.table
        gains, values = table[0, 1:], table[1:, 0]
        for pivots in range(MOST_PIVOTS_PER_STRATEGY * sum(table.shape)):
            if gains.max() <= TABLEAU_NOISE:
                return
            if pivots % PIVOTS_PER_MEASURE == 0:
                clock.tick()
                lengths = np.sqrt(1 + np.einsum("ij,ij->j", table, table)[1:])
            entering = int(((gains - TABLEAU_NOISE) / lengths).argmax())
            rates = table[1:, 1 + entering] / np.maximum(values, TABLEAU_NOISE)
            leaving = int(rates.argmax())  # the first value to fall to 0
            if not rates[leaving] > 0:
                break
            self.pivot(leaving, entering)
        raise Stalled

    def pivot(self, leaving: int, entering: int) -> None:
        # Lemke's tableau has the other sign, so its exchange is ours on the transpose.
        exchange(self.table.T, 1 + entering, 1 + leaving, self.table[1 + leaving].copy())
        self.basic[leaving], self.nonbasic[entering] = self.nonbasic[entering], self.basic[leaving]
