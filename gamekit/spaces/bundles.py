"""Chapter "Congestion games": a short list of sets of resources. The oracle looks at each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.spaces import Description

Bundle = tuple[int, ...]  # its resources, in increasing order


def as_bundle(name: str, resources: Any, count: int, kind: str = "resources") -> Bundle:
    listed = inputs.items(name, resources)
    numbers = inputs.integers(name, listed, (len(listed),), 0, count - 1).tolist()
    if len(set(numbers)) < len(numbers):
        raise GameError(f"{name} is {inputs.show(numbers)}; expected different {kind}")
    return tuple(sorted(numbers))


class Bundles:
    """Coordinate r is 1 when the chosen set has resource r."""

    def __init__(self, bundles: Sequence[Bundle], dim: int) -> None:
        self.bundles, self.dim = tuple(dict.fromkeys(bundles)), dim
        ends = np.cumsum([0, *map(len, self.bundles)])
        resources = np.array([r for bundle in self.bundles for r in bundle], dtype=int)
        shape = len(self.bundles), dim
        self.vectors = sparse.csr_array((np.ones(len(resources)), resources, ends), shape=shape)

    def embed(self, bundle: Bundle) -> Array:
        vector = np.zeros(self.dim)
        vector[list(bundle)] = 1
        return vector

    def maximize(self, direction: Array) -> Bundle:
        return self.bundles[np.argmax(self.vectors @ direction)]

    def all_strategies(self) -> Sequence[Bundle]:
        return self.bundles

    def check(self, resources: Any) -> Bundle:
        if (bundle := as_bundle("the set", resources, self.dim)) not in self.bundles:
            raise GameError(f"{inputs.show(resources)} is not one of her sets of resources")
        return bundle

    def whole_description(self) -> Description:
        return Description(np.ones((1, len(self.bundles))), np.ones(1), self.vectors.T)

    def within(self, chosen: Array) -> tuple[Bundle, Array]:
        return self.bundles[chosen.argmax()], np.array([chosen.argmax()])
