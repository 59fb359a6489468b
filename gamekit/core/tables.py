"""Tables in plain text and in HTML. Names from users are never read as markup."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

MOST_ROWS = 10
WIDEST_CELL = 120
# Persian, Indic scripts and emoji are spelt with these invisible joiners and marks of direction.
PART_OF_A_WORD = "\u200c\u200d\u200e\u200f\u061c\u180e\u2060"


@dataclass
class Table:
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]

    def text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([self.title, *body])

    def html(self) -> str:
        def line(cells: tuple[str, ...], tag: str) -> str:
            inner = (f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in cells)
            return f"<tr>{''.join(inner)}</tr>"

        body = "".join(line(row, "td") for row in self.rows)
        head = line(self.header, "th")
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        return f"<p>{html.escape(self.title)}</p>{table}"


@dataclass
class Report:
    title: str
    tables: list[Table]

    def text(self) -> str:
        return "\n\n".join(filter(None, [self.title, *(table.text() for table in self.tables)]))

    def html(self) -> str:
        title = f"<p><strong>{html.escape(self.title)}</strong></p>" if self.title else ""
        inner = title + "".join(table.html() for table in self.tables)
        # The two classes keep MathJax from reading a dollar sign in a name as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">{inner}</div>'


def one_line(text: str) -> str:
    """No line breaks or terminal control codes."""
    return "".join(c if c.isprintable() or c in PART_OF_A_WORD else " " for c in text)


def printable(text: str) -> str:
    """On one line, and not too wide."""
    text = one_line(text)
    return text if len(text) <= WIDEST_CELL else text[: WIDEST_CELL - 3] + "..."


def distinct(names: Sequence[str], defaults: Sequence[str] = ()) -> list[str]:
    """An empty name gets its default. One that is then taken gets a number, as in ``x (2)``."""
    taken, kept, counts = set(names), set[str](), dict[str, int]()
    found = []
    for i, given in enumerate(names):
        name = stem = given or (defaults[i] if defaults else given)
        if given in kept or (defaults and not given):
            while name in taken:
                counts[stem] = counts.get(stem, 1) + 1
                name = f"{stem} ({counts[stem]})"
        kept.add(given)
        taken.add(name)
        found.append(name)
    return found


def number(value: float) -> str:
    return f"{value + 0.0:.6g}"


def literal(strategy: Any) -> str:
    if isinstance(strategy, tuple | list | np.ndarray):
        return "(" + ", ".join(map(literal, strategy)) + ")"
    return number(float(strategy)) if isinstance(strategy, float) else str(strategy)


def lottery(title: str, columns: Any, chances: Any, cells: Any, fractions: Any = None) -> Table:
    """The likeliest rows. `cells(i)` describes the i-th outcome."""
    order = np.argsort(-chances.round(12), kind="stable")
    shown = list(map(number, chances[order[:MOST_ROWS]]))
    if fractions is not None:
        shown = [printable(str(fractions[i])) for i in order[:MOST_ROWS]]
    rows = [(text, *map(printable, cells(i))) for text, i in zip(shown, order, strict=False)]
    if len(order) > MOST_ROWS:
        rest = order[MOST_ROWS:]
        rows.append(
            (number(chances[rest].sum()), f"({len(rest)} more)", *[""] * (len(columns) - 1))
        )
    return Table(printable(title), ("probability", *map(printable, columns)), rows)
