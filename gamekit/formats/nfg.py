"""Gambit's strategic games. Both the payoff form and the outcome form are read."""

import math
from pathlib import Path

import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.tables import distinct
from gamekit.formats import files, numerals
from gamekit.formats.gambit_tokens import STRING, Tokens, quoted_list
from gamekit.formats.numerals import Number
from gamekit.games import MatrixGame
from gamekit.games.normal_form import MOST_AXES, NormalFormGame, unrounded_payoffs


def read(path: Path) -> NormalFormGame:
    tokens = Tokens(files.read_text(path))
    for word in ("NFG", "1", "[RD]"):
        tokens.take(word, "the file to start with NFG 1 R")
    tokens.string()  # the title
    players = tokens.strings()
    count = inputs.integer("the number of players", len(players), 1, MOST_AXES)
    tokens.take("{")
    names = [tokens.strings() for _ in players] if tokens.at("{") else []
    axes = ["rows", "columns"] if count == 2 else [f"player {p}'s strategies" for p in range(count)]
    lengths = list(map(len, names)) or [
        int(tokens.take(r"\d{1,18}", f"the number of {axis}")) for axis in axes
    ]
    shape = inputs.sizes(**dict(zip(axes, lengths, strict=True)))
    tokens.take("}")
    tokens.skip(STRING)  # a comment
    if tokens.skip("{"):
        outcomes: list[list[Number]] = [[0.0] * count]  # number 0 is the empty outcome
        while tokens.skip("{"):
            tokens.string()
            outcomes.append(outcomes[0] if tokens.at("}") else tokens.payoffs(count))
            tokens.take("}")
        tokens.take("}")
        cells = [outcomes[tokens.outcome(len(outcomes) - 1)] for _ in range(math.prod(shape))]
    else:
        tokens.caution_about_commas()
        cells = [tokens.payoffs(count) for _ in range(math.prod(shape))]
    if not tokens.at(""):
        raise tokens.error(f"the end of the file after {' x '.join(map(str, shape))} cells")
    # The first player's strategy changes fastest.
    tables = np.array(cells, dtype=object).reshape(*reversed(shape), count).T
    labels = [distinct(side, [str(i + 1) for i in range(len(side))]) for side in names] or None
    game = MatrixGame(*tables, names=labels) if count == 2 else NormalFormGame(tables, names=labels)
    game.player_names = tuple(distinct(players, game.player_names))
    return game


def write(game: Game) -> str:
    """In the payoff form, with a line for each cell."""
    if not isinstance(game, NormalFormGame):
        raise GameError(
            f"an .nfg file holds a MatrixGame or a NormalFormGame, and this is a "
            f"{type(game).__name__}; expected a name that ends in .json"
        )
    strategies = [str(space.dim) for space in game.spaces]
    if game.names:
        numbers = ([str(i + 1) for i in range(space.dim)] for space in game.spaces)
        strategies = [quoted_list(a or b) for a, b in zip(game.names, numbers, strict=True)]
    head = f'NFG 1 R "" {quoted_list(game.player_names)} {{ {" ".join(strategies)} }}'
    cells = zip(*(table.T.ravel().tolist() for table in unrounded_payoffs(game)), strict=True)
    return "\n".join([head, "", *(" ".join(map(numerals.as_text, cell)) for cell in cells), ""])
