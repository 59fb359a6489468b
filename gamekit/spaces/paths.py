"""Chapter "Congestion games": the paths between two nodes. The oracle is a shortest path."""

import copy
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.spaces import Description

Route = tuple[int, ...]  # the numbers of its edges, in order


class Network:
    """A directed graph, which may have cycles and parallel edges. Nodes are numbered as met."""

    def __init__(self, edges: Sequence[tuple[Hashable, Hashable]]) -> None:
        self.nodes = tuple(dict.fromkeys(itertools.chain(*edges)))
        self.numbers = {node: i for i, node in enumerate(self.nodes)}
        self.ends = np.array([(self.numbers[tail], self.numbers[head]) for tail, head in edges])
        self.between: dict[tuple[int, int], list[int]] = defaultdict(list)
        for e, (tail, head) in enumerate(self.ends.tolist()):
            self.between[tail, head].append(e)
        # SciPy's graphs have one entry for each pair of nodes, so parallel edges share it.
        pairs, entries = np.unique(self.ends, axis=0, return_inverse=True)
        self.entries = entries.ravel()
        self.pattern = sparse.csr_array(
            (np.ones(len(pairs)), pairs.T.astype(np.int32)), shape=(len(self.nodes),) * 2
        )

    @property
    def is_acyclic(self) -> bool:
        _, parts = csgraph.connected_components(self.pattern, connection="strong")
        return bool(np.diff(parts[self.ends]).all())

    def graph(self, costs: Array) -> Any:
        """For SciPy, with the cheapest of any parallel edges."""
        graph = copy.copy(self.pattern)
        graph.data = np.full(self.pattern.nnz, np.inf)
        np.minimum.at(graph.data, self.entries, costs)
        return graph

    def shortest_path(self, costs: Array, origin: int, destination: int) -> Route | None:
        """By Dijkstra's algorithm or, if a cost is negative, by that of Bellman and Ford."""
        graph = self.graph(costs)
        search: Any = csgraph.dijkstra if costs.min() >= 0 else csgraph.bellman_ford
        try:
            before = search(graph, indices=origin, return_predecessors=True)[1].tolist()
        except csgraph.NegativeCycleError:
            raise GameError(
                "this direction rewards a cycle of edges, so no shortest path answers it"
            ) from None
        route, node = [], destination
        while node != origin:
            if before[node] < 0:
                return None
            route.append(min(self.between[before[node], node], key=costs.item))
            node = before[node]
        return tuple(reversed(route))


class Paths:
    """Coordinate e is 1 when the path takes edge e. No path visits a node twice."""

    def __init__(self, network: Network, origin: int, destination: int) -> None:
        self.network, self.origin, self.destination = network, origin, destination
        self.dim = len(network.ends)

    def embed(self, route: Route) -> Array:
        vector = np.zeros(self.dim)
        vector[list(route)] = 1
        return vector

    def maximize(self, direction: Array) -> Route:
        route = self.network.shortest_path(-direction, self.origin, self.destination)
        assert route is not None  # the game has checked that there is one
        return route

    def all_strategies(self) -> Iterator[Route]:
        """Depth first, along only those edges from which the destination is still in reach."""
        (tails, heads), waiting = self.network.ends.T, [(self.origin, Route())]
        while waiting:
            at, route = waiting.pop()
            if at == self.destination:
                yield route
                continue
            is_visited = np.isin(tails, [self.origin, *heads[list(route)]])
            backwards = self.network.graph(np.where(is_visited, np.inf, 1)).T
            leads_on = np.isfinite(csgraph.dijkstra(backwards, indices=[self.destination])[0])
            for e in np.flatnonzero((tails == at) & leads_on[heads]).tolist():
                waiting.append((heads[e], (*route, e)))

    def check(self, route: Any) -> Route:
        listed, names = inputs.items("the route", route), self.network.nodes
        edges = inputs.integers("the route", listed, (len(listed),), 0, self.dim - 1).tolist()
        at, visited = self.origin, {self.origin}
        for e, (tail, head) in zip(edges, self.network.ends[edges].tolist(), strict=True):
            if tail != at:
                raise GameError(
                    f"edge {e} leaves {names[tail]!r}, but the route is at {names[at]!r}"
                )
            if head in visited:
                raise GameError(f"edge {e} comes back to {names[head]!r}; expected a path")
            at = head
            visited.add(head)
        if at != self.destination:
            raise GameError(
                f"the route ends at {names[at]!r}; expected {names[self.destination]!r}"
            )
        return tuple(edges)

    @cached_property
    def useful(self) -> Array:
        """The edges, without those that plainly lie on no path."""
        pattern, (tails, heads) = self.network.pattern, self.network.ends.T
        is_reached = np.isfinite(csgraph.dijkstra(pattern, indices=[self.origin])[0])
        leads_on = np.isfinite(csgraph.dijkstra(pattern.T, indices=[self.destination])[0])
        turns_back = (heads == tails) | (heads == self.origin) | (tails == self.destination)
        return np.flatnonzero(is_reached[tails] & leads_on[heads] & ~turns_back)

    def whole_description(self) -> Description:
        """A flow of one unit. It may run round cycles too, but that never makes it cheaper."""
        nodes = sparse.eye_array(len(self.network.nodes), format="csr")
        tails, heads = self.network.ends[self.useful].T
        totals = (nodes[[self.destination]] - nodes[[self.origin]]).toarray()[0]
        projection = sparse.eye_array(self.dim, format="csr")[self.useful].T
        return Description((nodes[heads] - nodes[tails]).T, totals, projection)

    def within(self, flow: Array) -> tuple[Route, Array]:
        route = self.maximize(self.embed(tuple(self.useful[flow > 0.5])) - 1)
        return route, self.useful.searchsorted(route)
