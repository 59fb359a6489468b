"""Chapter "A best response by dynamic programming": troops split among fields.

The oracle is a dynamic program, a longest path in a layered graph.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from gamekit.core import clock, inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.spaces import Description
from gamekit.spaces.lotteries import Lotteries

Allocation = tuple[int, ...]

# The flow LP takes about 1 kB per arc in HiGHS.
MOST_ARCS = 2_000_000
# With fewer levels on a field, it takes longer to pick some out than to look at all.
MANY_LEVELS = 50
# So many sums at a time stay in the processor's cache.
BLOCK = 200_000


def best_allocation(gains: Array) -> Allocation:
    """Use all troops, for the most gain, when i troops on field k gain ``gains[k, i]``."""
    fields, width = gains.shape
    floor, tops = gains.min(), gains.max(axis=1)
    if floor == tops.max():  # every allocation is as good
        return (width - 1, *[0] * (fields - 1))
    # A caller rules a level out by making it cost more than all else gains. Skip such levels.
    if width >= MANY_LEVELS and (gains == floor).mean() > 0.5:
        allocation, total = best_on_levels(gains, [np.flatnonzero(row > floor) for row in gains])
        if total >= floor + tops.sum() - tops.min():  # the most that one of them could lead to
            return allocation
    return best_on_levels(gains)[0]


def best_on_levels(gains: Array, levels: list[Array] | None = None) -> tuple[Allocation, float]:
    """The best allocation, with one of ``levels[k]`` on each field k, and what it gains."""
    fields, width = gains.shape
    # best[k, t] is the most that t troops gain on the first k fields. It is stored after a run
    # of -inf, so that before[k, i, t] = best[k, t - i] is a view, with no copying.
    padded = np.full((fields + 1, 2 * width - 1), -np.inf)
    best = padded[:, width - 1 :]
    before = sliding_window_view(padded, width, axis=1)[:, ::-1]
    best[0, 0] = 0
    step = BLOCK // width + 1
    for k in range(fields):
        if width > step:
            clock.tick()
        for at in range(0, width if levels is None else len(levels[k]), step):
            allowed = slice(at, at + step) if levels is None else levels[k][at : at + step]
            # None of these levels is possible with fewer than `at` troops.
            totals = before[k, allowed, at:] + gains[k, allowed, None]
            np.maximum(best[k + 1, at:], totals.max(axis=0), out=best[k + 1, at:])
    allocation, left = [], width - 1
    for k in reversed(range(fields)):
        allocation.append(int((before[k, :, left] + gains[k]).argmax()))
        left -= allocation[-1]
    return tuple(reversed(allocation)), float(best[fields, -1])


@dataclass(frozen=True)
class Allocations:
    """Coordinate (k, i) is 1 when field k gets i troops."""

    troops: int
    fields: int

    @property
    def dim(self) -> int:
        return self.fields * (self.troops + 1)

    def embed(self, allocation: Allocation) -> Array:
        table = np.zeros((self.fields, self.troops + 1))
        table[np.arange(self.fields), allocation] = 1
        return table.ravel()

    def maximize(self, direction: Array) -> Allocation:
        return best_allocation(np.reshape(direction, (self.fields, -1)))

    def check(self, allocation: Any) -> Allocation:
        counts = inputs.integers("allocation", allocation, (self.fields,))
        if counts.sum() != self.troops:
            raise GameError(
                f"{inputs.show(allocation)} uses {counts.sum()} troops, not {self.troops}"
            )
        return tuple(counts.tolist())

    def relaxation(self) -> Description:
        """One distribution per field, with the budget met only on average."""
        width = self.troops + 1
        sums = sparse.kron(sparse.eye_array(self.fields), np.ones((1, width)))
        budget: Any = np.tile(np.arange(width), (1, self.fields)) / max(self.troops, 1)
        totals = np.append(np.ones(self.fields), min(self.troops, 1))
        return Description(sparse.vstack([sums, budget]), totals, sparse.eye_array(self.dim))

    @property
    def description_size(self) -> int:
        width = self.troops + 1
        return max(self.fields - 2, 0) * width * (width + 1) // 2 + 2 * width

    def linear_description(self) -> Description:
        """Unit flows on the nodes (fields done, troops used), from (0, 0) to (fields, troops)."""
        inputs.limit_size("the number of arcs in its flow LP", self.description_size, MOST_ARCS)
        width = self.troops + 1
        tail, head = np.triu_indices(width)
        field = np.repeat(np.arange(self.fields), len(tail))
        tail, head = np.tile(tail, self.fields), np.tile(head, self.fields)
        keep = ((field > 0) | (tail == 0)) & ((field < self.fields - 1) | (head == self.troops))
        field, tail, head = field[keep], tail[keep], head[keep]

        def marks(rows: Array, height: int) -> Any:
            entries = (np.ones(len(rows)), (rows, np.arange(len(rows))))
            return sparse.csr_array(entries, shape=(height, len(rows)))

        nodes = self.dim + width
        balance = marks(field * width + tail, nodes) - marks((field + 1) * width + head, nodes)
        inner = np.r_[0, width : self.dim]  # the balance at the last node follows from the others
        totals = (inner == 0).astype(float)
        return Description(balance[inner], totals, marks(field * width + head - tail, self.dim))


@dataclass(frozen=True)
class Partitions:
    """Allocations to fields that are alike. Coordinate i is the share of fields with i troops."""

    troops: int
    fields: int

    @property
    def dim(self) -> int:
        return self.troops + 1

    @property
    def ordered(self) -> Allocations:
        return Allocations(self.troops, self.fields)

    def embed(self, allocation: Allocation) -> Array:
        return np.bincount(allocation, minlength=self.dim) / self.fields

    def maximize(self, direction: Array) -> Allocation:
        return tuple(sorted(best_allocation(np.tile(direction, (self.fields, 1)))))

    def check(self, allocation: Any) -> Allocation:
        return tuple(sorted(self.ordered.check(allocation)))

    def relaxation(self) -> Description:
        return Lotteries(self.troops / self.fields, self.troops).linear_description()

    @property
    def description_size(self) -> int:
        return self.ordered.description_size

    def linear_description(self) -> Description:
        matrix, totals, marginals = self.ordered.linear_description()
        mean = sparse.kron(np.ones((1, self.fields)), sparse.eye_array(self.dim)) / self.fields
        return Description(matrix, totals, mean @ marginals)
