"""Chapter "Carathéodory decomposition": column generation, with the oracle alone.

The master problem is one of least squares (the method of Lawson and Hanson). The vertices in use
stay affinely independent, so there are never more than ``dim + 1``.
"""

import numpy as np
from scipy.linalg import qr_delete, solve_triangular

from gamekit.core import clock
from gamekit.core.inputs import Array
from gamekit.core.spaces import Space, Strategy, ask, embed
from gamekit.core.strategies import MixedStrategy, mix

# Distances are relative to the size of the coordinates. Rounding error allows this one.
EXACT = 1e-13
# A new vertex this near the span of the others adds nothing to them.
DEPENDENT = 1e-10


class Hull:
    """The vertices in use, kept from one point to the next. Each is a column (vertex, 1)."""

    def __init__(self, space: Space, unit: float = 1.0) -> None:
        self.space, self.unit = space, unit
        self.calls = 0  # to the oracle
        self.strategies: list[Strategy] = []
        self.weights: Array = np.zeros(0)
        # The columns are q @ r, with orthonormal q and room to grow. Vertices are often sparse,
        # so q has rows only for the coordinates that have been met.
        self._rows = np.zeros(0, dtype=int)
        self._met = np.zeros(space.dim + 1, dtype=bool)
        self._q = np.zeros((0, 16), order="F")
        self._r = np.zeros((16, 16), order="F")

    def approach(self, point: Array) -> Array:
        """Get as near the point as a mixture can, and return what is still missing.

        If that is not zero, then all but its last entry are normal to a separating hyperplane.
        """
        target = np.append(point / self.unit, 1)
        self._meet(target)
        missing = self._refit(target)  # Step 1: the master problem
        while (distance := np.linalg.norm(missing)) > EXACT:  # Step 2
            clock.tick()
            self.calls += 1
            # Steps 3 and 4: ask for the vertex furthest along what is missing, and add it.
            strategy = ask(self.space, missing[:-1] / distance)
            if not self._add(strategy, missing):
                break
            missing = self._refit(target)
            if np.linalg.norm(missing) >= distance:
                break
        return missing

    def mixture(self) -> MixedStrategy | None:
        weights = np.where(self.weights > EXACT, self.weights, 0)
        return mix(self.strategies, weights) if weights.any() else None

    def _meet(self, vector: Array) -> None:
        new = ((vector != 0) & ~self._met).nonzero()[0]
        if len(new):
            self._rows, self._met[new] = np.append(self._rows, new), True
            q = np.zeros((len(self._rows), len(self._r)), order="F")
            q[: len(self._q), : len(self.strategies)] = self._q[:, : len(self.strategies)]
            self._q = q

    def _add(self, strategy: Strategy, missing: Array) -> bool:
        column, n = np.append(embed(self.space, strategy) / self.unit, 1), len(self.strategies)
        if column @ missing <= DEPENDENT * np.linalg.norm(missing):
            return False
        self._meet(column)
        q, column = self._q[:, :n], column[self._rows]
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
        self.weights = np.append(self.weights, 0)
        return True

    def _refit(self, target: Array) -> Array:
        """Move toward the least-squares weights, dropping each vertex whose weight reaches zero."""
        wanted, missing = target[self._rows], target.copy()
        while n := len(self.strategies):
            q, r = self._q[:, :n], self._r[:n, :n]
            inside = wanted @ q
            ideal = solve_triangular(r, inside, check_finite=False)
            falling = np.flatnonzero(ideal < 0)
            if len(falling) == 0:
                self.weights = ideal
                rest = wanted - q @ inside
                missing[self._rows] = rest - q @ (rest @ q) if rest @ rest < 1e-6 else rest
                break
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
        return missing
