"""The nodes of a game tree, as a reader nests them, and as the flat list that a game keeps.

The list is in prefix order: a node, and then each of its subtrees in turn. Nothing here is
recursive, so a tree may be of any depth.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gamekit.core import inputs
from gamekit.core.errors import GameError

LARGEST_TREE = 2_000_000
# Chance's probabilities may be rounded to about five digits. They are divided by their sum.
CHANCE_SLACK = 1e-4


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Decision:
    """A node of an `ExtensiveGame` at which a player chooses an action.

    Parameters
    ----------
    player : int
        From 0.
    infoset : hashable
        What she knows here, such as her card and the bets so far. Her nodes with equal `infoset`
        form one information set. She cannot tell them apart, so they offer the same actions.
    children : mapping
        From each action to the next node: a `Decision`, a `Chance`, or a tuple of payoffs.

    Examples
    --------
    >>> Decision(1, "trusted", {"honour": (1, 1), "abuse": (-1, 2)})
    <Decision of player 1 at 'trusted', among ['honour', 'abuse']>
    """

    player: int
    infoset: Hashable
    children: Mapping[Any, Any]

    def __post_init__(self) -> None:
        inputs.integer("player", self.player)
        object.__setattr__(self, "infoset", inputs.hashable("infoset", self.infoset))
        require_actions("children", self.children)

    def __repr__(self) -> str:
        actions = inputs.show(list(self.children))
        return f"<Decision of player {self.player} at {self.infoset!r}, among {actions}>"


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Chance:
    """A node of an `ExtensiveGame` at which an action is drawn at random.

    Parameters
    ----------
    probabilities : mapping
        From each action to its probability.
    children : mapping
        From the same actions to the next nodes.

    Examples
    --------
    >>> Chance({"heads": 0.5, "tails": 0.5}, {"heads": (1, -1), "tails": (-1, 1)})
    <Chance among ['heads', 'tails']>
    """

    probabilities: Mapping[Any, Any]
    children: Mapping[Any, Any]

    def __post_init__(self) -> None:
        require_actions("probabilities", self.probabilities)
        require_actions("children", self.children)
        if self.probabilities.keys() != self.children.keys():
            given, expected = inputs.show([*self.probabilities]), inputs.show([*self.children])
            raise GameError(f"probabilities has the actions {given}; expected {expected}")

    def __repr__(self) -> str:
        return f"<Chance among {inputs.show(list(self.children))}>"


def require_actions(name: str, given: Any) -> None:
    if not (isinstance(given, dict | Mapping) and given):
        raise GameError(f"{name} is {inputs.show(given)}; expected a dict with one action or more")


@dataclass(frozen=True, slots=True)
class Fork:
    """A node of the list that is no leaf. At a chance node, `player` is `None`."""

    player: int | None
    infoset: Hashable
    actions: tuple[Hashable, ...]
    probabilities: tuple[Any, ...] = ()  # as they were given


def shares(probabilities: tuple[Any, ...]) -> list[float]:
    """A chance node's probabilities, as floats that sum to 1."""
    given = inputs.numbers("probabilities", probabilities, (None,), minimum=0)
    if abs(given.sum() - 1) > CHANCE_SLACK:
        raise GameError(f"chance's probabilities sum to {given.sum():.9g}; expected 1")
    return list((given / given.sum()).tolist())


def limit_nodes(count: int) -> None:
    if count > LARGEST_TREE:
        raise GameError(f"the game is too large: its tree has over {LARGEST_TREE:,} nodes")


def require_few_nodes(root: Any) -> None:
    """A node may be the child of many, so a few objects can stand for a huge or endless tree."""
    level, copies, count = {id(root): root}, Counter({id(root): 1}), 1
    while level:
        below, copies_below = {}, Counter[int]()
        for key, node in level.items():
            if isinstance(node, Decision | Chance):
                count += copies[key] * len(node.children)
                limit_nodes(count)
                for child in node.children.values():
                    if not isinstance(child, tuple):
                        below[id(child)] = child
                        copies_below[id(child)] += copies[key]
        level, copies = below, copies_below


def prefix_order(root: Any) -> Iterator[Any]:
    """Each node as a `Fork` or a leaf. A set keeps the order of actions that its first node has."""
    waiting, known = [root], dict[tuple[int, Hashable], Fork]()
    while waiting:
        node = waiting.pop()
        if isinstance(node, Decision):
            key = node.player, node.infoset
            fork = known.get(key)
            if fork is None or node.children.keys() != set(fork.actions):
                fork = known[key] = Fork(int(node.player), node.infoset, tuple(node.children))
        elif isinstance(node, Chance):
            probabilities = tuple([node.probabilities[action] for action in node.children])
            fork = Fork(None, None, tuple(node.children), probabilities)
        else:
            yield node
            continue
        yield fork
        waiting += [node.children[action] for action in reversed(fork.actions)]
