"""Chapter "The knapsack game": sets of items within a capacity.

The oracle is a dynamic program, or a MILP for odd weights.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from gamekit.core import clock, inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.programs import ROUNDING, Program, whole_below
from gamekit.spaces.integer_programs import ProgramSpace

Selection = tuple[int, ...]

# The dynamic program keeps a byte for each item and each capacity.
MOST_TABLE_CELLS = 200_000_000
# A table this small is filled even when the time is up.
QUICK_TABLE = 1_000_000
# Past this capacity a MILP solver is quicker, however few the items.
LARGEST_CAPACITY = 2_000_000


def dynamic_program(gains: Array, weights: Array, room: int) -> Array:
    """The best items, as a mask, for nonnegative whole weights."""
    best = np.zeros(room + 1)  # best[c] is the most gain within capacity c, from the items so far
    better = np.zeros((len(gains), room + 1), dtype=bool)
    sizes = weights.tolist()
    for i, (gain, size) in enumerate(zip(gains.tolist(), sizes, strict=True)):
        if size <= room:
            with_item, without = best[: room + 1 - size] + gain, best[size:]
            np.greater(with_item, without, out=better[i, size:])
            np.maximum(with_item, without, out=without)
    taken = np.zeros(len(gains), dtype=bool)
    for i in reversed(range(len(gains))):
        if better[i, room]:
            taken[i] = True
            room -= sizes[i]
    return taken


def best_items(gains: Array, weights: Array, room: int) -> Array | None:
    """The same for positive gains and weights. The LP bound first decides most of the items.

    `None` if the table for the others would be too large.
    """
    order = (weights / gains).argsort()
    loads = weights[order].cumsum()
    count = int(loads.searchsorted(room, "right"))
    if count == len(gains):
        return np.ones(len(gains), dtype=bool)
    # At the price of the first item that does not fit, going against the sign of an item's net
    # gain loses that much from the LP bound. The greedy choice loses only `loss` in all.
    price = gains[order[count]] / weights[order[count]]
    net = gains - price * weights
    spare = room - (int(loads[count - 1]) if count else 0)
    loss = price * spare
    for size, gain in zip(
        weights[order[count:]].tolist(), gains[order[count:]].tolist(), strict=True
    ):
        if size <= spare:
            spare, loss = spare - size, loss - gain
    core = np.abs(net) <= loss + ROUNDING * gains.sum()
    taken = (net > 0) & ~core
    room -= int(weights @ taken)
    cells = room * int(core.sum())
    if cells > MOST_TABLE_CELLS or (cells > QUICK_TABLE and clock.is_overdue()):
        return None
    taken[core] = dynamic_program(gains[core], weights[core], room)
    return taken


class Knapsacks(ProgramSpace):
    """Coordinate i is 1 when item i is taken. Profits, weights and capacity have any signs."""

    def __init__(self, profits: Array, weights: Array, capacity: float, name: str) -> None:
        whole = (weights == np.round(weights)).all()
        capacity = whole_below(capacity) if whole else capacity
        self.profits, self.weights, self.capacity, self.name = profits, weights, capacity, name
        self.dim = len(weights)
        # Take every item of negative weight. Putting one back then uses room, like any other item.
        self._flipped = weights < 0
        if not self._fits(self._flipped):
            raise GameError(
                f"the capacity of {name} is {capacity:g}, which is infeasible: her lightest "
                f"choice of items weighs {weights @ self._flipped:g}"
            )
        sizes = np.abs(weights)
        room = min(capacity + sizes @ self._flipped, sizes.sum())
        self._tabular = bool(whole and sizes.sum() < 2**53 and room <= LARGEST_CAPACITY)
        if self._tabular:
            self._sizes, self._room = sizes.astype(np.int64), max(math.floor(room), 0)
            self._signs = np.where(self._flipped, -1.0, 1.0)

    def _fits(self, taken: Array) -> bool:
        return bool(
            self.weights @ taken <= self.capacity + ROUNDING * (np.abs(self.weights) @ taken)
        )

    def embed(self, selection: Selection) -> Array:
        return np.array(selection, dtype=float)

    def own(self, selection: Selection) -> float:
        return float(self.profits @ self.embed(selection))

    def maximize(self, direction: Array) -> Selection:
        if not self._tabular:
            return super().maximize(direction)
        gains = (self.profits + direction) * self._signs
        changed = gains > 0
        contested = (changed & (self._sizes > 0)).nonzero()[0]
        best = best_items(gains[contested], self._sizes[contested], self._room)
        if best is None:
            return super().maximize(direction)
        changed[contested], self.error, self.magnitude = best, 0.0, 0.0
        return tuple((changed ^ self._flipped).view(np.uint8).tolist())

    def check(self, selection: Any) -> Selection:
        taken = inputs.integers("selection", selection, (self.dim,), 0, 1)
        if not self._fits(taken):
            raise GameError(
                f"the items weigh {self.weights @ taken:.15g}; the capacity is {self.capacity:.15g}"
            )
        return tuple(taken.tolist())

    @cached_property
    def program(self) -> Program:  # type: ignore[override]
        return Program.binary(self.profits, self.weights[None], -np.inf, self.capacity)

    def decode(self, values: Array) -> Selection:
        return tuple(values.astype(int).tolist())
