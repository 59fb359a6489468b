"""Gambit's game trees: a header, and then the nodes in prefix order."""

import itertools
import re
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import Any

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.exact import as_fraction
from gamekit.core.game import Game
from gamekit.core.tables import distinct, literal
from gamekit.formats import files, numerals
from gamekit.formats.gambit_tokens import STRING, Tokens, quoted, quoted_list
from gamekit.games import ExtensiveGame
from gamekit.games.sequence_form import SequenceForm
from gamekit.games.tree_nodes import LARGEST_TREE, Fork, limit_nodes

# By convention a node begins a line, so most files can be counted before they are read.
NODE_LINE = re.compile(r'\n[ \t]*+[cpt] "')
# Gambit numbers sets and outcomes with integers of 32 bits.
NUMBER = r"\d{1,9}"


class Body:
    """The nodes, one at a time. An outcome at an inner node is added to all the leaves below it."""

    def __init__(self, tokens: Tokens, players: int) -> None:
        self.tokens, self.players = tokens, players
        self.start: int | None = None  # of the node that is being checked
        # Each has its name first. Chance owns its sets as player 0.
        self.sets: list[dict[int, Any]] = [{} for _ in range(players + 1)]
        self.outcomes: dict[int, Any] = {}

    def __iter__(self) -> Iterator[Any]:
        tokens = self.tokens
        waiting: list[Any] = [None]  # for each node still to come, the payoffs on the way to it
        while waiting:
            start = tokens.position
            kind = tokens.take("[cpt]", "a node, which starts with c, p or t")
            tokens.take(STRING, "the node's name, in quotes")
            fork = None if kind == "t" else self.fork(0 if kind == "c" else self.owner())
            payoffs = added(waiting.pop(), self.outcome())
            self.start = start
            yield fork or payoffs or (0,) * self.players
            self.start = None
            waiting += [payoffs] * len(fork.actions if fork else ())

    def owner(self) -> int:
        position = self.tokens.position
        number = int(self.tokens.take(NUMBER, "the number of a player"))
        if not 1 <= number <= self.players:
            line = self.tokens.line(position)
            raise GameError(f"{line}: the player is {number}; expected 1 to {self.players}")
        return number

    def fork(self, owner: int) -> Fork:
        number = int(self.tokens.take(NUMBER, "the number of an information set"))
        read = self.actions if owner else self.lottery
        _, *rest = self.declared("information set", number, self.sets[owner], read)
        return Fork(owner - 1, number, *rest) if owner else Fork(None, None, *rest)

    def outcome(self) -> Any:
        number = int(self.tokens.take(NUMBER, "the number of an outcome"))
        return self.declared("outcome", number, self.outcomes, self.payoffs)[1] if number else None

    def declared(self, what: str, number: int, known: dict[int, Any], read: Callable) -> Any:
        """Its description may be left out after the first time, or repeated exactly."""
        tokens, position = self.tokens, self.tokens.position
        if tokens.at(STRING):
            description = tokens.named_list(read)
            if known.setdefault(number, description) != description:
                raise GameError(
                    f"{tokens.line(position)}: {what} {number} is {inputs.show(description)} "
                    f"here, and {inputs.show(known[number])} at an earlier node"
                )
        elif number not in known:
            raise tokens.error(f"the name and the list of {what} {number}, which is new")
        return known[number]

    def actions(self) -> tuple[str, tuple[str, ...]]:
        name = self.tokens.string()
        self.tokens.take("{")
        labels = [self.tokens.string()]
        while not self.tokens.skip("}"):
            labels.append(self.tokens.string())
        return name, action_names(labels)

    def lottery(self) -> tuple[str, tuple[str, ...], tuple[Any, ...]]:
        name, labels, chances = self.tokens.string(), list[str](), []
        self.tokens.take("{")
        while not (labels and self.tokens.skip("}")):
            labels.append(self.tokens.string())
            chances.append(numerals.value(self.tokens.take(numerals.NUMERAL, "a probability")))
        return name, action_names(labels), tuple(chances)

    def payoffs(self) -> tuple[str, tuple[Any, ...]]:
        name = self.tokens.string()
        self.tokens.take("{")
        payoffs = tuple(self.tokens.payoffs(self.players))
        self.tokens.take("}", f"a brace, after {self.players} payoffs")
        return name, payoffs


def action_names(labels: list[str]) -> tuple[str, ...]:
    return tuple(distinct(labels, [str(i + 1) for i in range(len(labels))]))


def added(first: Any, second: Any) -> Any:
    """The exact sum of two outcomes, of which either may be `None`."""
    if first is None or second is None:
        return first or second
    return tuple(as_fraction(x) + as_fraction(y) for x, y in zip(first, second, strict=True))


def read(path: Path) -> ExtensiveGame:
    tokens = Tokens(files.read_text(path))
    for word in ("EFG", "2", "[RD]"):
        tokens.take(word, "the file to start with EFG 2 R")
    limit_nodes(sum(1 for _ in itertools.islice(NODE_LINE.finditer(tokens.text), LARGEST_TREE + 1)))
    tokens.string()  # the title
    players = tokens.strings()
    inputs.integer("the number of players", len(players), 1)
    tokens.skip(STRING)  # a comment
    body = Body(tokens, len(players))
    try:
        form = SequenceForm(body, distinct(players, [f"player {p}" for p in range(len(players))]))
    except GameError as error:
        if body.start is None:  # the fault is in the text, and has its line
            raise
        raise GameError(f"{tokens.line(body.start)}: {error}") from None
    if not tokens.at(""):
        raise tokens.error("the end of the file, since the tree is complete")
    game = ExtensiveGame._from_form(form)
    for names, sets in zip(game._file_names, body.sets[1:], strict=True):
        names.update((number, name) for number, (name, _) in sets.items() if name)
    return game


def set_headings(game: ExtensiveGame, p: int) -> dict[Hashable, str]:
    """A number and a name for each set. Sets that are numbered as a file's would be, stay so."""
    sets: Any = game.spaces[p].actions
    if all(type(name) is int and re.fullmatch(NUMBER, str(name)) and name for name in sets):
        return {name: f"{name} {quoted(game._file_names[p].get(name, ''))}" for name in sets}
    return {name: f"{i} {quoted(literal(name))}" for i, name in enumerate(sets, start=1)}


def write(game: Game) -> str:
    """Chance's probabilities sum to exactly 1, as Gambit demands."""
    if not isinstance(game, ExtensiveGame):
        raise GameError(
            f"an .efg file holds an ExtensiveGame, and this is a {type(game).__name__}; expected a "
            "name that ends in .json"
        )
    headings = [set_headings(game, p) for p in range(len(game.spaces))]

    def line(node: Any, number: int) -> str:
        if not isinstance(node, Fork):
            return f't "" {number} "" {{ {" ".join(map(numerals.as_text, node))} }}'
        labels = list(map(literal, node.actions))
        if node.player is not None:
            heading = headings[node.player][node.infoset]
            return f'p "" {node.player + 1} {heading} {quoted_list(labels)} 0'
        chances = list(map(as_fraction, node.probabilities))
        total = sum(chances)
        pairs = zip(labels, chances, strict=True)
        listed = " ".join(f"{quoted(label)} {numerals.as_text(x / total)}" for label, x in pairs)
        return f'c "" {number} "" {{ {listed} }} 0'

    lines: dict[Any, str] = {}  # equal nodes share an outcome, or a set of chance's
    for node in game.nodes:
        if node not in lines:
            lines[node] = line(node, len(lines) + 1)
    head = f'EFG 2 R "" {quoted_list(game.player_names)}\n""\n'
    return "\n".join([head, *map(lines.__getitem__, game.nodes), ""])
