"""Tables saved from a spreadsheet: fields, pages, keys, edges, or a payoff matrix."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from gamekit import games
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.formats import bimatrix_table, cells, files, matrix_table, records
from gamekit.formats.cells import Cell, Row, refuse_repeats, refuse_totals
from gamekit.formats.numerals import Number

COLUMNS = {
    "blotto": ("name", "weight"),
    "ranking-duel": ("name", "probability"),
    "search-tree-duel": ("name", "probability"),
    "matching-duel": ("u", "v", "weight"),
}
KINDS = (*COLUMNS, "matrix", "bimatrix")
FENCE = re.compile(r"^ *(```|~~~)", re.MULTILINE)
# The line below the header of a Markdown table, or a border such as +---+---+.
RULE = re.compile(r"^(?=.*[|+])(?=.*(?:---|:-|-:))[-|:+ ]+$", re.MULTILINE)


def read(path: Path, game: Any, troops: Any, decimal: Any, titles: Any) -> Game:
    if game is None:
        raise GameError(f"say what the table holds, with game= or --game: {', '.join(KINDS)}")
    game = files.family(game, KINDS)
    if (game == "blotto") == (troops is None):
        raise GameError("blotto, and no other game, needs troops=(A, B) or --troops A B")
    if decimal is not None:
        inputs.choice("decimal mark", decimal, [".", ","])
    titles = None if titles is None else records.checked_titles(titles)
    text = RULE.sub("", files.read_text(path))
    try:
        return read_table(text, game, troops, decimal, titles)
    except GameError:
        if fence := FENCE.search(text):
            line = text.count("\n", 0, fence.start()) + 1
            raise GameError(
                f"line {line}: {fence[1]} is a Markdown fence; delete those around the table"
            ) from None
        raise


def read_table(text: str, game: str, troops: Any, decimal: Any, titles: Any) -> Game:
    delimiters = "".join(d for d in cells.DELIMITERS if d in text) or ","
    if hint := re.match(r'"?sep=(.)"?$', text, re.IGNORECASE | re.MULTILINE):  # Excel's
        text, delimiters = text[hint.end() :], hint[1]
    if game == "bimatrix":
        return bimatrix_table.read(text, delimiters, decimal, titles)
    if game == "matrix":
        return zero_sum_matrix(text, delimiters, decimal, titles)
    delimiter, rows = records.read(text, delimiters, decimal, COLUMNS[game], titles)
    values = cells.numbers([row[-1] for row in rows], delimiter, decimal)
    if game == "matching-duel":
        return matching(rows, values)
    names = None
    if len(rows[0]) == 2:
        names = [row[0].text for row in rows]
        refuse_repeats([row[0] for row in rows], names, "name")
        refuse_totals([row[0] for row in rows])
    for row, value in zip(rows, values, strict=True):
        if value < 0 and game != "blotto":
            raise row[-1].error("is negative; expected a probability")
    if game == "blotto":
        return games.Blotto(troops, values, names=names)
    duel = games.RankingDuel if game == "ranking-duel" else games.SearchTreeDuel
    return duel(values, names=names)


def zero_sum_matrix(text: str, delimiters: str, decimal: Any, titles: Any) -> Game:
    """Whether it loads or not, a table of pairs gets a word about the other reading."""
    try:
        game = matrix_table.read(text, delimiters, decimal, titles)
    except GameError as error:
        if holds_pairs(text, delimiters):
            raise GameError(f"{error}. {matrix_table.PAIRS}") from None
        raise
    # The delimiter that was chosen may have torn the pairs apart.
    if decimal is None and not files.is_cautioned() and holds_pairs(text, delimiters):
        advice = f"{matrix_table.PAIRS}. {matrix_table.SURE}"
        files.caution(f"it is read as a zero-sum game, with one number in each cell. {advice}")
    return game


def holds_pairs(text: str, delimiters: str) -> bool:
    """In two columns or more, with no numbers for labels, since those could be chance."""
    with suppress(GameError):
        if bimatrix_table.best_delimiter(text, delimiters)[1] > 1:
            rows, _ = bimatrix_table.read(text, delimiters, ".", None).names or (None, None)
            return not any(cells.is_number(Cell(0, label)) for label in rows or ())
    return False


def matching(rows: list[Row], weights: list[Number]) -> Game:
    pairs = [(u.text, v.text) for u, v, _ in rows]
    for row, (u, v) in zip(rows, pairs, strict=True):
        if u == v:
            raise row[0].error("is joined to itself; expected two different nodes")
    refuse_repeats([row[0] for row in rows], list(map(frozenset, pairs)), "edge")
    whole = all(re.fullmatch("0|[1-9][0-9]{0,14}", node) for pair in pairs for node in pair)
    node = int if whole else str
    edges = [(node(u), node(v), w) for (u, v), w in zip(pairs, weights, strict=True)]
    return games.MatchingDuel(edges)
