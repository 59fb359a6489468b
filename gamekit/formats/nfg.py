"""Gambit's strategic games for two players, in the payoff form and in the outcome form."""

import re
from pathlib import Path

import numpy as np

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.tables import distinct
from gamekit.formats import files, numerals
from gamekit.formats.numerals import NUMERAL, Number
from gamekit.games import MatrixGame

# A string, a brace, a word, or a quote that is never closed. Commas count as spaces.
TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|[{}]|[^\s{}",]+|"', re.DOTALL)
STRING = r'(?s)".*"'


class Tokens:
    def __init__(self, text: str) -> None:
        self.text, self._matches = text, TOKEN.finditer(text)
        self._next = next(self._matches, None)

    def at(self, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, self._next[0] if self._next else ""))

    def error(self, expected: str) -> GameError:
        where = self._next.start() if self._next else len(self.text.rstrip())
        line = self.text.count("\n", 0, where) + 1
        found = inputs.show(self._next[0]) if self._next else "the end of the file"
        return GameError(f"line {line}: found {found}; expected {expected}")

    def take(self, pattern: str, expected: str = "") -> str:
        if self._next is None or not self.at(pattern):
            raise self.error(expected or repr(pattern))
        token, self._next = self._next[0], next(self._matches, None)
        return token

    def skip(self, pattern: str) -> bool:
        return self.at(pattern) and bool(self.take(pattern))

    def string(self) -> str:
        return re.sub(r'\\(["\\])', r"\1", self.take(STRING, "a quoted name")[1:-1])

    def strings(self) -> list[str]:
        self.take("{")
        found = []
        while not self.skip("}"):
            found.append(self.string())
        return found

    def payoffs(self) -> list[Number]:
        """One per player."""
        return [numerals.value(self.take(NUMERAL, "a payoff")) for _ in range(2)]

    def caution_about_commas(self) -> None:
        """In what is left of the file."""
        comma = self.text.find(",", self._next.start()) if self._next else -1
        if comma >= 0:
            line = self.text.count("\n", 0, comma) + 1
            files.caution(
                f"line {line}: a comma among the payoffs is read as a space, so 1,5 is two. "
                "Gambit refuses it; write a decimal as 1.5, and put spaces between payoffs"
            )

    def outcome(self, count: int) -> int:
        digits = r"\d{1,9}"
        if not (self._next and self.at(digits) and int(self._next[0]) <= count):
            raise self.error(f"the number of an outcome, from 0 to {count}")
        return int(self.take(digits))


def read(path: Path) -> MatrixGame:
    tokens = Tokens(files.read_text(path))
    for word in ("NFG", "1", "[RD]"):
        tokens.take(word, "the file to start with NFG 1 R")
    tokens.string()  # the title
    players = tokens.strings()
    if len(players) != 2:
        raise GameError(f"the game has {len(players)} players; only two-player .nfg files are read")
    tokens.take("{")
    names = [tokens.strings(), tokens.strings()] if tokens.at("{") else []
    rows, columns = inputs.sizes(
        **{
            axis: len(names[p]) if names else int(tokens.take(r"\d{1,18}", f"the number of {axis}"))
            for p, axis in enumerate(["rows", "columns"])
        }
    )
    tokens.take("}")
    tokens.skip(STRING)  # a comment
    if tokens.skip("{"):
        outcomes: list[list[Number]] = [[0.0, 0.0]]  # number 0 is the empty outcome
        while tokens.skip("{"):
            tokens.string()
            outcomes.append([0.0, 0.0] if tokens.at("}") else tokens.payoffs())
            tokens.take("}")
        tokens.take("}")
        cells = [outcomes[tokens.outcome(len(outcomes) - 1)] for _ in range(rows * columns)]
    else:
        tokens.caution_about_commas()
        cells = [tokens.payoffs() for _ in range(rows * columns)]
    if not tokens.at(""):
        raise tokens.error(f"the end of the file after {rows} x {columns} cells")
    # The first player's strategy changes fastest.
    first, second = np.array(cells, dtype=object).reshape(columns, rows, 2).T
    labels = [distinct(side, [str(i + 1) for i in range(len(side))]) for side in names]
    game = MatrixGame(first, second, names=labels or None)
    game.player_names = tuple(distinct(players, game.player_names))
    return game
