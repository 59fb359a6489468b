"""Chapter "The matching duel": perfect matchings of a graph.

The oracle is Edmonds' blossom algorithm.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import rustworkx
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.matrices import largest_entry
from gamekit.core.spaces import Description, Hyperplane
from gamekit.spaces.minimum_cuts import minimum_cuts

Edge = tuple[Hashable, Hashable]
Matching = tuple[Edge, ...]

# rustworkx takes integer weights. On this scale, rounding them loses no more than a float does.
INTEGER_SCALE = 2.0**53
# An LP meets its constraints more closely than this.
VIOLATION = 1e-8


class Matchings:
    """Coordinate e is 1 when edge e is in the matching."""

    def __init__(self, nodes: Sequence[Hashable], edges: Sequence[Edge]) -> None:
        self.nodes, self.edges, self.dim = tuple(nodes), tuple(edges), len(edges)
        self._index = {pair: e for e, (u, v) in enumerate(edges) for pair in [(u, v), (v, u)]}
        number = {node: i for i, node in enumerate(nodes)}
        self._graph: Any = rustworkx.PyGraph()
        self._graph.add_nodes_from(self.nodes)
        self._ends = [(number[u], number[v]) for u, v in edges]
        self._graph.add_edges_from([(*ends, e) for e, ends in enumerate(self._ends)])
        covered = 2 * len(self.maximize(np.zeros(self.dim)))
        if covered < len(nodes):
            raise GameError(
                f"the graph has no perfect matching: at most {covered} of its {len(nodes)} nodes "
                "can be matched"
            )

    def embed(self, matching: Matching) -> Array:
        vector = np.zeros(self.dim)
        vector[[self._index[edge] for edge in matching]] = 1
        return vector

    def maximize(self, direction: Array) -> Matching:
        # All perfect matchings have as many edges, so adding a constant changes nothing.
        gains = (np.asarray(direction) / largest_entry(direction) + 2) * INTEGER_SCALE
        weights = np.rint(gains).astype(np.int64).tolist()
        pairs = rustworkx.max_weight_matching(
            self._graph, max_cardinality=True, weight_fn=weights.__getitem__
        )
        return tuple(self.edges[e] for e in sorted(self._graph.get_edge_data(*p) for p in pairs))

    def check(self, matching: Any) -> Matching:
        chosen = []
        for edge in inputs.items("matching", matching):
            try:
                chosen.append(self._index[tuple(edge)])
            except (KeyError, TypeError):
                raise GameError(f"{inputs.show(edge)} is not an edge (u, v) of the graph") from None
        ends = [node for e in chosen for node in self.edges[e]]
        if not len(ends) == len(set(ends)) == len(self.nodes):
            raise GameError(f"{inputs.show(matching)} does not match every node exactly once")
        return tuple(self.edges[e] for e in sorted(chosen))

    def relaxation(self) -> Description:
        """The edges at each node sum to 1. So do halves on two triangles, which are no mixture."""
        places = np.ravel(self._ends), np.repeat(np.arange(self.dim), 2)
        degrees = sparse.csr_array((np.ones(2 * self.dim), places))
        return Description(degrees, np.ones(len(self.nodes)), sparse.eye_array(self.dim))

    def violated(self, point: Array) -> list[Hyperplane]:
        """Odd sets that the point leaves by less than 1.

        If there is one, then there is one in a tree of minimum cuts (Padberg and Rao).
        """
        first, second = np.transpose(self._ends)
        found = []
        for inside in minimum_cuts(len(self.nodes), first, second, point):
            leaving = (inside[first] != inside[second]).astype(float)
            if inside.sum() % 2 == 1 and leaving @ point < 1 - VIOLATION:
                found.append((-leaving, -1.0))
        return found
