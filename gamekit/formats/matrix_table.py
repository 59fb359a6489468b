"""A payoff matrix in a spreadsheet, with any labels and remarks around it."""

import re
from collections.abc import Sequence

from gamekit import games
from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.game import Game
from gamekit.core.tables import distinct
from gamekit.formats import cells, files, headers, pairs
from gamekit.formats.cells import Row, counts_up, is_number, refuse_repeats, refuse_totals
from gamekit.formats.numerals import Number

PAIRS = 'If each cell holds both players\' payoffs, use game="bimatrix" (--game bimatrix)'
SURE = "If not, give the decimal mark, as decimal='.' or ',' (--decimal)"


def grid(text: str, delimiters: str) -> tuple[str, list[Row]]:
    """The delimiter, and the rows of a matrix and its labels, without any title or margin."""
    # The last row is sure to be data, and the first delimiter that splits it into numbers is ours.
    for delimiter in delimiters:
        rows = cells.split(text, delimiter)
        if len(rows) > 1 and len(rows[-2]) > 1 and any(map(is_number, rows[-2])):
            break
    rows = cells.closed(rows)
    if not rows:
        raise GameError("every cell is empty; expected a table of payoffs")
    while len(rows) > 1 and not any(map(is_number, rows[0])):
        filled = sum(bool(cell.text) for cell in rows[0])
        above_labels = len(rows[0]) < len(rows[1]) and not any(map(is_number, rows[1]))
        if not (above_labels or (filled == 1 and len(rows[0]) < len(rows[-1]))):
            break
        rows.pop(0)
    while not any(row[0].text for row in rows):
        rows = [row[1:] for row in rows]
    return delimiter, rows


def is_remarks(column: Row) -> bool:
    """Payoffs that are all missing, or all typed with a unit, must not pass for remarks."""
    mistyped = any(cells.LIKE_A_NUMBER.match(cell.text) for cell in column)
    return not mistyped and any(map(cells.is_words, column))


def without_remarks(rows: list[Row]) -> list[Row]:
    """Drop the columns of words to the right of the numbers, and between them and their labels."""
    body = [row for row in rows if any(map(is_number, row))]
    columns = [cells.column(body, at) for at in range(max(map(len, body), default=0))]
    numeric = [at for at, column in enumerate(columns) if any(map(is_number, column))]
    if not numeric:
        return rows
    dropped: set[int] = set()
    for side in range(1, numeric[0]), range(numeric[-1] + 1, len(columns)):
        filled = [columns[at] for at in side if any(cell.text for cell in columns[at])]
        if filled and all(map(is_remarks, filled)):
            dropped.update(side)
    return [[cell for at, cell in enumerate(row) if at not in dropped] for row in rows]


def chosen(text: str, delimiters: str, titles: Sequence[str]) -> tuple[str, Row, list[Row], bool]:
    """The delimiter, these headers, the cells below them, and whether labels come first."""
    table = headers.titled(text, delimiters, titles)
    places = table.places(titles)
    first = min(at for row in table.rows for at, cell in enumerate(row) if cell.text)
    side = cells.column(table.rows, first)
    left = first not in places and not any(map(is_number, side))
    rows = table.pick([first, *places] if left else places)
    return table.delimiter, [table.header[at] for at in places], rows, left


def layout(rows: list[Row]) -> tuple[bool, bool]:
    """Whether there are labels above, and on the left. Labels that are numbers need care."""
    (corner, *top), side = rows[0], [row[0] for row in rows[1:]]
    words_above, words_left = (
        not any(map(is_number, top or [corner])),
        not any(map(is_number, side)),
    )
    doubt = "may be labels or payoffs; label both rows and columns with words, or neither"
    if words_above and not is_number(corner):
        if not side:
            raise GameError(f"line {corner.line}: there are no payoffs below the labels")
        left = words_left or not corner.text or len(rows[1]) == len(rows[0]) + 1
        if not left and len(top) > 1 and len(side) > 1 and counts_up(side):
            raise side[0].error(f"and the numbers below it {doubt}")
        return True, left
    if not corner.text:
        alike = [cell.text for cell in top] == [cell.text for cell in side]
        if not side or not (words_left or alike or (counts_up(top) and counts_up(side))):
            raise GameError(f"line {corner.line}: the first cell is empty, so the others {doubt}")
        return True, True
    left = words_left and not is_number(corner)
    whole = [int(cell.text) for cell in top if re.fullmatch("[0-9]{1,15}", cell.text)]
    if left and side and len(whole) == len(top) > 1 and whole == sorted(set(whole)):
        raise top[0].error(f"and the numbers after it {doubt}")
    return False, left


def read(text: str, delimiters: str, decimal: str | None, titles: Sequence[str] | None) -> Game:
    if titles is None:
        delimiter, rows = grid(text, delimiters)
        rows = without_remarks(rows)
        if not any(map(is_number, rows[0])):
            cells.refuse_units(rows[1:])
        above, left = layout(rows)
        header = rows.pop(0) if above else []
    else:
        delimiter, header, rows, left = chosen(text, delimiters, titles)
    require_rectangle(rows)
    width = len(rows[0]) - left
    if width == 0:
        raise rows[0][0].error("has no payoff beside it")
    if header and len(header) not in (width, width + left):
        raise GameError(f"line {header[0].line} has {len(header)} labels for {width} columns")
    labels = names([row[0] for row in rows] if left else [], header[-width:])
    table = [cell for row in rows for cell in row[left:]]
    values = cells.numbers(table, delimiter, decimal)
    game = games.MatrixGame(in_rows(values, width), names=labels)
    if decimal is None and all(map(pairs.is_pair, table)):
        first = f"{inputs.show(table[0].text)} is read as the one number {float(values[0]):g}"
        files.caution(f"line {table[0].line}: {first}, in a zero-sum game. {PAIRS}. {SURE}")
    return game


def require_rectangle(rows: list[Row]) -> None:
    for row in rows:
        if len(row) != len(rows[0]):
            raise GameError(
                f"line {row[0].line} has length {len(row)}, and line {rows[0][0].line} has length "
                f"{len(rows[0])}; expected as many cells in each row"
            )


def names(left: Row, above: Row) -> list[list[str] | None]:
    """Of the rows and of the columns. One that is empty gets its number."""
    found = []
    for side in left, above:
        refuse_totals(side)
        refuse_repeats(side, [cell.text or i for i, cell in enumerate(side)], "label")
        numbers = list(map(str, range(len(side))))
        found.append(distinct([cell.text for cell in side], numbers) or None)
    return found


def in_rows(values: list[Number], width: int) -> list[list[Number]]:
    return [values[start : start + width] for start in range(0, len(values), width)]
