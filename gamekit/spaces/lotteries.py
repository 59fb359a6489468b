"""Chapter "Lotto: infinitely many strategies": distributions on 0..top with a given mean.

The oracle reads a concave envelope.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import isotonic_regression

from gamekit.core.inputs import Array
from gamekit.core.spaces import Description
from gamekit.core.strategies import MixedStrategy, mix, pure


@dataclass(frozen=True)
class Lotteries:
    """Coordinate i is the probability of i. A vertex mixes at most two integers."""

    mean: float
    top: int

    @property
    def dim(self) -> int:
        return self.top + 1

    def embed(self, draw: int | MixedStrategy) -> Array:
        lottery = draw if isinstance(draw, MixedStrategy) else pure(draw)
        return np.bincount(lottery.support, lottery.probabilities, minlength=self.dim)

    def maximize(self, direction: Array) -> MixedStrategy:
        # The least concave function above the gains has the falling slopes that are nearest to
        # theirs. Its corners lie between the blocks of equal slopes.
        hull = isotonic_regression(np.diff(direction), increasing=False).blocks.tolist()
        right = int(np.searchsorted(hull, self.mean))
        if hull[right] == self.mean:
            return pure(hull[right])
        low, high = hull[right - 1], hull[right]
        return mix([low, high], np.array([high - self.mean, self.mean - low]))

    @property
    def description_size(self) -> int:
        return self.dim

    def linear_description(self) -> Description:
        moments = np.vstack([np.ones(self.dim), np.arange(self.dim)])
        return Description(moments, np.array([1, self.mean]), sparse.eye_array(self.dim))
