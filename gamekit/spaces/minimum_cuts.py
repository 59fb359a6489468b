"""Chapter "The matching duel": a minimum cut for each pair of nodes, from one flow per node.

The cuts form the tree of Gomory and Hu (1961), which is built here as Gusfield (1990) does.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from gamekit.core.inputs import Array

# SciPy's flows take 32-bit integers. The capacities at one node are scaled to at most this sum.
CAPACITY_SCALE = 2**29


def minimum_cuts(nodes: int, first: Array, second: Array, capacities: Array) -> Array:
    """One side of each cut, as a row of booleans. Edge e joins `first[e]` and `second[e]`."""
    graph = np.zeros((nodes, nodes))
    graph[first, second] = graph[second, first] = capacities
    graph = np.rint(graph * CAPACITY_SCALE / (graph.sum(axis=1).max() or 1))
    network = sparse.csr_array(graph.astype(np.int32))
    parents = np.zeros(nodes, dtype=int)  # node 0 is the root of the tree
    for source in range(1, nodes):
        sink = parents[source]
        unused = network - maximum_flow(network, source, int(sink)).flow
        side = np.zeros(nodes, dtype=bool)
        side[breadth_first_order(unused > 0, source, return_predecessors=False)] = True
        # The sink's neighbours in the tree that lie on the source's side now hang from the source.
        parents[side & (parents == sink)] = source
        parents[source] = sink
        if side[parents[sink]]:
            parents[source], parents[sink] = parents[sink], source

    # Cutting a node from its parent splits off all the nodes below it.
    below = np.zeros((nodes, nodes), dtype=bool)
    for node in range(nodes):
        ancestor = node
        while ancestor != 0:
            below[ancestor, node] = True
            ancestor = parents[ancestor]
    return below[1:]
