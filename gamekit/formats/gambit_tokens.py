"""The words of Gambit's two formats: numbers, quoted names, and lists in braces."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.tables import one_line
from gamekit.formats import files, numerals
from gamekit.formats.numerals import NUMERAL, Number

# A string, a brace, a word, or a quote that is never closed. Commas count as spaces.
TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}]|[^\s{}",]+|"', re.DOTALL)
STRING = r'(?s)".*"'
# A string, and then a list in braces.
NAMED_LIST = re.compile(
    r'"(?:[^"\\]++|\\.)*+"\s*\{(?:[^"{}]++|"(?:[^"\\]++|\\.)*+")*+\}', re.DOTALL
)


@cache
def matcher(pattern: str) -> Callable[[str], Any]:
    return re.compile(pattern).fullmatch


class Tokens:
    def __init__(self, text: str) -> None:
        self.text, self._next = text, TOKEN.search(text)
        self._known: dict[tuple[Any, str], Any] = {}

    @property
    def position(self) -> int:
        return self._next.start() if self._next else len(self.text.rstrip())

    def at(self, pattern: str) -> bool:
        return matcher(pattern)(self._next[0] if self._next else "") is not None

    def line(self, position: int) -> str:
        return "line " + str(self.text.count("\n", 0, position) + 1)

    def error(self, expected: str) -> GameError:
        found = inputs.show(self._next[0]) if self._next else "the end of the file"
        return GameError(f"{self.line(self.position)}: found {found}; expected {expected}")

    def take(self, pattern: str, expected: str = "") -> str:
        if self._next is None or not matcher(pattern)(token := self._next[0]):
            raise self.error(expected or repr(pattern))
        self._next = TOKEN.search(self.text, self._next.end())
        return token

    def skip(self, pattern: str) -> bool:
        return self.at(pattern) and bool(self.take(pattern))

    def named_list(self, read: Callable[[], Any]) -> Any:
        """What `read` makes of a name and a list. A tree repeats a few, and each is read once."""
        whole = NAMED_LIST.match(self.text, self.position)
        if whole is None:
            return read()
        if (read, whole[0]) not in self._known:
            self._known[read, whole[0]] = read()
        self._next = TOKEN.search(self.text, whole.end())
        return self._known[read, whole[0]]

    def string(self) -> str:
        return re.sub(r'\\(["\\])', r"\1", self.take(STRING, "a quoted name")[1:-1])

    def strings(self) -> list[str]:
        self.take("{")
        found = []
        while not self.skip("}"):
            found.append(self.string())
        return found

    def payoffs(self, players: int) -> list[Number]:
        return [numerals.value(self.take(NUMERAL, "a payoff")) for _ in range(players)]

    def caution_about_commas(self) -> None:
        """In what is left of the file."""
        comma = self.text.find(",", self._next.start()) if self._next else -1
        if comma >= 0:
            files.caution(
                f"{self.line(comma)}: a comma among the payoffs is read as a space, so 1,5 is two. "
                "Gambit refuses it; write a decimal as 1.5, and put spaces between payoffs"
            )

    def outcome(self, count: int) -> int:
        digits = r"\d{1,9}"
        if not (self._next and self.at(digits) and int(self._next[0]) <= count):
            raise self.error(f"the number of an outcome, from 0 to {count}")
        return int(self.take(digits))


def quoted(name: str) -> str:
    """Gambit takes no white space in a name but single spaces inside it."""
    tidied = " ".join(one_line(name).split())
    return '"' + re.sub(r'"|\\(?=["\\]|$)', r"\\\g<0>", tidied) + '"'


def quoted_list(names: Iterable[str]) -> str:
    return "{ " + " ".join(map(quoted, names)) + " }"
