"""One walk through a tree's nodes, which checks them, and finds the sequences of each leaf."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.payoffs import Payoffs
from gamekit.core.payoffs.pairwise import Pairwise
from gamekit.core.payoffs.products import Products, Tensor
from gamekit.games.tree_nodes import Fork, limit_nodes, shares

# A message names so many of the moves that lead to a faulty node.
LAST_MOVES = 8

# For each player: her sets, each with the sequence that leads to it and its actions.
Sets = dict[Hashable, tuple[int, tuple[Hashable, ...]]]


class SequenceForm:
    """`nodes` are in prefix order. Each is checked before the next is read."""

    def __init__(self, nodes: Iterable[Any], player_names: Sequence[str]) -> None:
        self.player_names, players = player_names, len(player_names)
        self.nodes: list[Any] = []
        self.sets: list[Sets] = [{} for _ in range(players)]
        self.dims = [1] * players
        self._firsts: dict[tuple[int, Hashable], int] = {}  # each set's first sequence
        self.shares: dict[tuple[Any, ...], list[float]] = {}  # of the chance nodes
        self.decisions = 0
        # For each leaf: chance's probability of it, and each player's sequence.
        self.leaves: list[tuple[Any, ...]] = []
        self.chances: list[float] = []
        self.sequences: list[tuple[int, ...]] = []

        # A node that is still to come waits with its depth, last move, chance and sequences.
        waiting: list[Any] = [(0, None, 1.0, (0,) * players)]
        path: list[Hashable] = []
        for node in nodes:
            if not waiting:
                raise GameError("the tree is complete, and one more node follows")
            depth, move, chance, sequences = waiting.pop()
            path[depth:] = [move]
            try:
                children = self.visit(node, chance, sequences)
            except GameError as error:
                raise GameError(f"{place(path[1:])}: {error}") from None
            for child in reversed(children):
                waiting.append((depth + 1, *child))
        if waiting:
            raise GameError(f"the nodes end too soon, with {len(waiting)} or more still to come")

    def visit(self, node: Any, chance: float, sequences: tuple[int, ...]) -> list[Any]:
        """Note a node. Returns the last move, the chance and the sequences of each child."""
        if not isinstance(node, Fork):
            self.leaves.append(self.checked_leaf(node))
            self.nodes.append(self.leaves[-1])
            self.chances.append(chance)
            self.sequences.append(sequences)
            return []
        self.nodes.append(node)
        limit_nodes(len(self.nodes))
        if (p := node.player) is None:
            key = inputs.hashable("probabilities", node.probabilities)
            if key not in self.shares:
                self.shares[key] = shares(node.probabilities)
            pairs = zip(node.actions, self.shares[key], strict=True)
            return [(action, chance * share, sequences) for action, share in pairs]
        self.decisions += 1
        numbered = enumerate(node.actions, start=self.first_sequence(p, node, sequences))
        earlier, later = sequences[:p], sequences[p + 1 :]
        return [(action, chance, (*earlier, number, *later)) for number, action in numbered]

    def checked_leaf(self, node: Any) -> tuple[Any, ...]:
        if type(node) is tuple and len(node) == len(self.sets):
            return node
        if not is_leaf(node) or len(node) != len(self.sets):
            raise GameError(
                f"the node is {inputs.show(node)}; expected a Decision, a Chance, or a tuple of "
                f"{len(self.sets)} payoffs, one for each player"
            )
        return tuple(node)

    def first_sequence(self, p: int, node: Fork, sequences: tuple[int, ...]) -> int:
        """The number of the sequence that ends in the first action of this node's set."""
        if p >= len(self.sets):
            raise GameError(
                f"player is {p}; expected 0 to {len(self.sets) - 1}, since a leaf has "
                f"{len(self.sets)} payoffs and players are numbered from 0"
            )
        if node.infoset not in self.sets[p]:
            self.sets[p][node.infoset] = sequences[p], node.actions
            self._firsts[p, node.infoset] = self.dims[p]
            self.dims[p] += len(node.actions)
        parent, actions = self.sets[p][node.infoset]
        if actions != node.actions:
            raise GameError(
                f"the information set {node.infoset!r} of {self.player_names[p]} offers "
                f"{inputs.show(node.actions)} here, and {inputs.show(actions)} at an earlier node"
            )
        if parent != sequences[p]:
            raise GameError(
                f"{self.player_names[p]} has imperfect recall at the information set "
                f"{node.infoset!r}: her own earlier moves, or the sets where she made them, differ "
                "between its nodes. Let each set tell all that she has seen and done"
            )
        return self._firsts[p, node.infoset]


def is_leaf(node: Any) -> bool:
    return isinstance(node, tuple | list) or (isinstance(node, np.ndarray) and node.ndim == 1)


def place(moves: Sequence[Hashable]) -> str:
    if not moves:
        return "at the root"
    shown = ["..."] * (len(moves) > LAST_MOVES) + list(map(inputs.show, moves[-LAST_MOVES:]))
    return f"after the moves {', '.join(shown)}"


def leaf_terms(sequences: Array, gains: Array, dims: list[int]) -> Payoffs:
    """A leaf pays its `gains`, times one coordinate of each player. Both have a row per leaf."""
    everybody = range(len(dims))
    if len(dims) == 2:
        matrices = {}
        for p, k in (0, 1), (1, 0):
            places = sequences[:, p], sequences[:, k]
            matrices[p, k] = sparse.csr_array((gains[:, p], places), (dims[p], dims[k]))
        return Pairwise(matrices, dims)
    tensors = {}
    for p in everybody:
        players = [p, *(k for k in everybody if k != p)]
        tensors[tuple(players)] = Tensor(sequences[:, players], gains[:, p])
    return Products({}, tensors, dims)
