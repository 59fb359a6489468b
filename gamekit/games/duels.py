"""Duels: a random request arrives, and the player who serves it better wins.

The payoff is the chance to win less the chance to lose. All three games are symmetric, so their
value is 0, and what tells a good answer from a bad one is the regret.
"""

import itertools
from collections import defaultdict
from collections.abc import Hashable
from typing import Any, Self

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import ZeroSumGame
from gamekit.core.matrices import RepeatedTable, signs
from gamekit.core.strategies import Profile, pure
from gamekit.core.variables import Variables, scalars
from gamekit.spaces.matchings import Matchings
from gamekit.spaces.rankings import Rankings
from gamekit.spaces.search_trees import SearchTrees

# Even on a path, the oracle's time grows with the square of the nodes, and it cannot be cut short.
MOST_NODES = 10_000


class PlacementDuel(ZeroSumGame):
    """Each of n things gets a place from 0 to n - 1, and the lower place wins."""

    space_type: Any
    most: int

    def __init__(self, probabilities: Any, *, names: Any = None) -> None:
        self.probabilities = inputs.distribution("probabilities", probabilities)
        n = len(self.probabilities)
        inputs.limit_size("the number of probabilities", n, self.most)
        self.names = inputs.labels(names, n, getattr(probabilities, "index", None))
        super().__init__([self.space_type(n)] * 2, RepeatedTable(self.probabilities, -signs(n, n)))

    @classmethod
    def random(cls, size: int, *, seed: Any = 0) -> Self:
        """Probabilities drawn uniformly from the simplex."""
        size = inputs.integer("size", size, 1, cls.most)
        return cls(inputs.generator(seed).dirichlet(np.ones(size)))


class RankingDuel(PlacementDuel):
    """Two search engines rank the same pages. The one that puts the wanted page higher wins.

    A pure strategy is a tuple of pages, top rank first.

    Parameters
    ----------
    probabilities : sequence of float
        That each page is wanted.
    names : sequence of str, optional

    Examples
    --------
    Ranking by probability loses to a rival who sacrifices the first page.

    >>> import gamekit as gk
    >>> check = gk.verify(gk.RankingDuel([0.4, 0.35, 0.25]), [(0, 1, 2), (0, 1, 2)])
    >>> check.deviations[0], round(check.regret, 6)
    ((1, 2, 0), 0.2)
    """

    space_type, most = Rankings, 500

    def with_names(self, p: int, ranking: Any) -> dict[str, Any]:
        return {"strategy": tuple(self.names[page] for page in ranking) if self.names else ranking}

    def without_names(self, p: int, ranking: Any) -> Any:
        if not self.names:
            return ranking
        return [
            inputs.position("page", self.names, page) if isinstance(page, str) else page
            for page in inputs.items("ranking", ranking)
        ]


class SearchTreeDuel(PlacementDuel):
    """Two binary search trees hold the same keys. The one with the wanted key higher up wins.

    A pure strategy is a tuple with the depth of each key. The root has depth 0.

    Parameters
    ----------
    probabilities : sequence of float
        That each key is wanted, in the order of the keys.
    names : sequence of str, optional

    Examples
    --------
    >>> import gamekit as gk
    >>> gk.solve(gk.SearchTreeDuel([0.2, 0.6, 0.2])).strategies[0].support
    ((1, 0, 1),)
    """

    space_type, most = SearchTrees, 200

    def variables(self, p: int) -> Variables:
        return scalars(self.names)


class MatchingDuel(ZeroSumGame):
    """Each player picks a perfect matching. A random node prefers the heavier edge at it.

    A pure strategy is a tuple of edges ``(u, v)``.

    Parameters
    ----------
    edges : sequence of (u, v, weight)
        Nodes are whole numbers or strings.
    probabilities : mapping or sequence, optional
        By node: a mapping, a pandas series, or a sequence in the sorted order of the nodes.
        Uniform if omitted.

    Examples
    --------
    >>> import gamekit as gk
    >>> square = [(0, 1, 5), (1, 2, 1), (2, 3, 5), (3, 0, 1)]
    >>> gk.solve(gk.MatchingDuel(square)).strategies[0].support
    (((0, 1), (2, 3)),)
    """

    def __init__(self, edges: Any, probabilities: Any = None) -> None:
        rows = [
            inputs.items(f"edges[{e}]", row, 3)
            for e, row in enumerate(inputs.items("edges", edges))
        ]
        weights = inputs.numbers("the weights of edges", [row[2] for row in rows], (None,))
        pairs = [(node_name(u, e), node_name(v, e)) for e, (u, v, _) in enumerate(rows)]
        at, seen = defaultdict(list), dict[frozenset[Hashable], int]()
        for e, (u, v) in enumerate(pairs):
            if u == v:
                raise GameError(f"edges[{e}] joins {u!r} to itself; expected two different nodes")
            if (first := seen.setdefault(frozenset((u, v)), e)) != e:
                raise GameError(f"edges[{first}] and edges[{e}] both join {u!r} and {v!r}")
            at[u].append(e)
            at[v].append(e)
        inputs.limit_size("the sum of squared degrees", sum(len(near) ** 2 for near in at.values()))
        if len(at) % 2 == 1:
            raise GameError(
                f"the graph has no perfect matching: at most {len(at) - 1} of its {len(at)} nodes "
                "can be matched, since their number is odd"
            )
        inputs.limit_size("the number of nodes", len(at), MOST_NODES)
        self.edges = tuple((*pair, w) for pair, w in zip(pairs, weights.tolist(), strict=True))
        self.nodes = tuple(sorted(at, key=lambda node: (isinstance(node, str), node)))
        self.probabilities = node_probabilities(probabilities, self.nodes)
        space = Matchings(self.nodes, pairs)
        entries = []
        for node, chance in zip(self.nodes, self.probabilities, strict=True):
            mine, theirs = np.array(np.meshgrid(at[node], at[node]), dtype=np.int32).reshape(2, -1)
            entries.append((chance * np.sign(weights[mine] - weights[theirs]), mine, theirs))
        values, mine, theirs = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csr_array((values, (mine, theirs)), shape=(len(pairs), len(pairs)))
        super().__init__([space] * 2, matrix)

    def guess(self) -> Profile:
        """Both take the heaviest edge whose ends are free, again and again.

        If that matches every node, no other edge pleases both its ends. So with equal
        probabilities and no ties it is an equilibrium.
        """
        taken, matched = np.zeros(len(self.edges)), set[Hashable]()
        for e in np.argsort([-weight for _, _, weight in self.edges], kind="stable"):
            if matched.isdisjoint(ends := self.edges[e][:2]):
                taken[e] = 1
                matched.update(ends)
        return (pure(self.spaces[0].maximize(taken)),) * 2

    @classmethod
    def random(cls, nodes: int, *, seed: Any = 0) -> "MatchingDuel":
        """A complete graph, with weights uniform between 0 and 1."""
        rng = inputs.generator(seed)
        inputs.limit_size("the sum of squared degrees", inputs.integer("nodes", nodes, 2) ** 3)
        return cls([(u, v, rng.random()) for u, v in itertools.combinations(range(nodes), 2)])


def node_name(node: Any, e: int) -> int | str:
    return str(node) if isinstance(node, str) else inputs.integer(f"a node of edges[{e}]", node)


def node_probabilities(given: Any, nodes: tuple[Hashable, ...]) -> Any:
    if given is None:
        given = np.full(len(nodes), 1 / len(nodes))
    elif hasattr(given, "keys"):
        for node in set(given.keys()).symmetric_difference(nodes):
            problem = "has no probability" if node in nodes else "is on no edge"
            raise GameError(f"node {node!r} {problem}; probabilities needs one entry per node")
        given = [given[node] for node in nodes]
    return inputs.distribution("probabilities", given, len(nodes))
