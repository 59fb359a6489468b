"""Chapter "Ranking and search-tree duels": binary search trees on n keys.

The oracle is a dynamic program over intervals of keys.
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

Depths = tuple[int, ...]

# The linear description has about n^4 / 24 variables, each with three entries.
MOST_SUBTREES = 1_000_000
# With fewer keys than this, it saves little to leave out the great depths.
MANY_KEYS = 50
# A good tree is seldom deeper than this, times the depth of a balanced one.
DEPTH_PER_BIT = 2


def best_tree(gains: Array) -> Depths:
    """Key k gains ``gains[k, d]`` at depth d. The last column holds for all greater depths too."""
    n, width = gains.shape
    # The best subtree on `size` keys below a parent at depth d is stored twice, by its first key
    # and by its end, so that all left and all right subtrees are slices.
    by_start, by_end = np.zeros((2, n + 1, n + 1, width))
    # at_root[i, start] is gains[start + i]. It is a view, with no copying.
    at_root = sliding_window_view(np.vstack([gains, gains]), n, axis=0).swapaxes(1, 2)
    for size in range(1, n + 1):
        clock.tick()
        m = n - size + 1  # the number of intervals, and of depths that leave room for one
        totals = at_root[:size, :m, :m] + by_start[:size, :m, :m]
        totals += by_end[size - 1 :: -1, size:, :m]
        best = totals.max(axis=0)
        best[:, :-1] = best[:, 1:]  # from the root's depth to its parent's
        by_start[size, :m, :m] = by_end[size, size:, :m] = best
    depths, pending = [0] * n, [(0, n, 0)]
    while pending:
        start, end, depth = pending.pop()
        if size := end - start:
            d = min(depth, width - 1)
            below = by_start[:size, start, d] + by_end[size - 1 :: -1, end, d]
            root = start + int((gains[start:end, d] + below).argmax())
            depths[root] = depth
            pending += [(start, root, depth + 1), (root + 1, end, depth + 1)]
    return tuple(depths)


@dataclass(frozen=True)
class SearchTrees:
    """Coordinate (key, depth) is 1 when the key lies at that depth."""

    keys: int

    @property
    def dim(self) -> int:
        return self.keys**2

    def embed(self, depths: Depths) -> Array:
        return np.eye(self.keys)[list(depths)].ravel()

    def maximize(self, direction: Array) -> Depths:
        n = self.keys
        gains = np.reshape(direction, (n, n))
        if not gains.any():  # every tree is as good
            return tuple(range(n))
        # Good trees are seldom deep. So first let a key below some depth gain the most that it
        # could down there. A best tree that really gains so much is the best for the true gains.
        # That is about 3 times faster on 100 keys, and more on more keys.
        last = DEPTH_PER_BIT * n.bit_length()
        if n >= MANY_KEYS:
            hopeful = np.column_stack([gains[:, :last], gains[:, last:].max(axis=1)])
            depths = best_tree(hopeful)
            if (gains[range(n), depths] == hopeful[range(n), np.minimum(depths, last)]).all():
                return depths
        return best_tree(gains)

    def check(self, depths: Any) -> Depths:
        found = inputs.integers("depths", depths, (self.keys,)).tolist()
        pending = [(found, 0)]
        while pending:
            part, depth = pending.pop()
            if part:
                if depth not in part:
                    raise GameError(f"no binary search tree has the depths {inputs.show(depths)}")
                root = part.index(depth)
                pending += [(part[:root], depth + 1), (part[root + 1 :], depth + 1)]
        return tuple(found)

    @property
    def description_size(self) -> int:
        return self.keys**4 // 24

    def linear_description(self) -> Description:
        """A variable per (interval, depth, root). An interval has a root as often as it arises."""
        inputs.limit_size("the number of subtrees in its LP", self.description_size, MOST_SUBTREES)
        states, row_of = [(0, self.keys, 0)], {(0, self.keys, 0): 0}
        rows, columns, values, coordinates = list[int](), list[int](), list[float](), list[int]()
        for row, (start, end, depth) in enumerate(states):  # grows as new intervals arise
            clock.tick()
            for root in range(start, end):
                rows.append(row)
                values.append(1.0)
                for child in (start, root, depth + 1), (root + 1, end, depth + 1):
                    if child[0] < child[1]:
                        if row_of.setdefault(child, len(states)) == len(states):
                            states.append(child)
                        rows.append(row_of[child])
                        values.append(-1.0)
                columns += [len(coordinates)] * (len(rows) - len(columns))
                coordinates.append(root * self.keys + depth)
        projection = sparse.eye_array(self.dim, format="csc")[:, coordinates]
        totals = (np.arange(len(states)) == 0).astype(float)
        return Description(sparse.csr_array((values, (rows, columns))), totals, projection)
