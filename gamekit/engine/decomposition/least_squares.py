"""A master problem of least squares for column generation (the method of Lawson and Hanson).

The vertices in use stay affinely independent, so there are never more than ``dim + 1``. Their
factorization is updated, and never redone. Beside the chapter's LP, that makes a large Blotto game
over 10 times faster.
"""

import math

import numpy as np
from scipy.linalg import qr_delete, solve_triangular

from gamekit.algorithms.column_generation import Master
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.spaces import Space, Strategy

# A new vertex this near the span of the others adds nothing to them.
DEPENDENT = 1e-10


class LeastSquaresMaster(Master):
    """Each vertex in use is a column (vertex, 1). Their weights are fitted to (point, 1)."""

    def __init__(self, space: Space, unit: float = 1.0) -> None:
        super().__init__(space, unit)
        self.calls = 0  # to the oracle
        self._distance = self._to_beat = math.inf
        # The columns are q @ r, with orthonormal q and room to grow.
        self._q = np.zeros((space.dim + 1, 16), order="F")
        self._r = np.zeros((16, 16), order="F")

    def solve(self, point: Array) -> tuple[float, Array]:
        self._missing = self._refit(np.append(point / self.unit, 1))
        self._distance = float(np.linalg.norm(self._missing))
        # Only rounding error can keep a new vertex from helping.
        self._is_stuck, self._to_beat = self._distance >= self._to_beat, math.inf
        return self._distance, self._missing[:-1] / largest_entry(self._missing[:-1])

    def add(self, strategy: Strategy, vector: Array) -> bool:
        self.calls += 1
        column, n = np.append(vector / self.unit, 1), len(self.strategies)
        if self._is_stuck or column @ self._missing <= DEPENDENT * self._distance:
            return False
        q = self._q[:, :n]
        inside = column @ q
        rest = column - q @ inside
        if rest @ rest < 1e-2 * (column @ column):  # digits were lost, so orthogonalize again
            inside += (again := rest @ q)
            rest -= q @ again
        if (length := np.linalg.norm(rest)) <= DEPENDENT * np.linalg.norm(column):
            return False
        if n == len(self._r):
            self._q = np.asfortranarray(np.pad(self._q, ((0, 0), (0, n // 2))))
            self._r = np.asfortranarray(np.pad(self._r, (0, n // 2)))
        self._q[:, n], self._r[:n, n], self._r[n, : n + 1] = rest / length, inside, 0
        self._r[n, n] = length
        self.strategies.append(strategy)
        self.weights, self._to_beat = np.append(self.weights, 0), self._distance
        return True

    def _refit(self, target: Array) -> Array:
        """Move toward the least-squares weights, dropping each vertex whose weight reaches zero."""
        while n := len(self.strategies):
            q, r = self._q[:, :n], self._r[:n, :n]
            inside = target @ q
            ideal = solve_triangular(r, inside, check_finite=False)
            falling = np.flatnonzero(ideal < 0)
            if len(falling) == 0:
                self.weights = ideal
                rest = target - q @ inside
                return rest - q @ (rest @ q) if rest @ rest < 1e-6 else rest
            steps = self.weights[falling] / (self.weights - ideal)[falling]
            out = int(falling[steps.argmin()])
            moved = self.weights + steps.min() * (ideal - self.weights)
            self.weights = np.delete(moved, out).clip(min=0)
            del self.strategies[out]
            if n > 1:
                new_q, new_r = qr_delete(
                    q, r, out, which="col", overwrite_qr=True, check_finite=False
                )
                self._q[:, : n - 1] = new_q[:, : n - 1]
                self._r[: n - 1, : n - 1] = new_r[: n - 1]
        return target
