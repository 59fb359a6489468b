"""A table with both players' payoffs in each cell, as people type it or a spreadsheet saves it."""

import re
from collections.abc import Sequence

from gamekit import games
from gamekit.core.errors import GameError
from gamekit.formats import cells, headers, matrix_table, pairs
from gamekit.formats.cells import Cell, Row, is_number
from gamekit.formats.pairs import is_pair

# In a table that is lined up by hand, these part the cells: a run of spaces, or else a single one.
SPACES, SPACE = "\x1e", " "
TWO_NUMBERS = re.compile(r"\W*\d[\d.]*\s*[,;/|]\s*\W?\d")
NO_PAIR = "is not a pair of payoffs, such as (3, 5)"
# Enough to reach past a remark at the foot, which gets a message of its own.
LAST_LINES = 4


def split(text: str, delimiter: str) -> list[Row]:
    """As `cells.split`, but brackets keep a pair together, as quotes do."""
    if delimiter in (SPACES, SPACE):
        text = re.sub(r"(?<=\d) ?([,;/|]) (?=[-+\u2212]?\.?\d)", "\\1\0", text)
    text = re.sub(pairs.BRACKETED, lambda found: found[0].replace(" ", "\0"), text)
    if delimiter == SPACES:
        text = re.sub("[ \t]{2,}|\t", SPACES, text)
    text = re.sub(pairs.BRACKETED, lambda found: found[0].replace(delimiter, "\1"), text)
    rows = cells.split(text, delimiter)
    restored = str.maketrans({"\0": " ", "\1": delimiter})
    return [[Cell(cell.line, cell.text.translate(restored)) for cell in row] for row in rows]


def merit(row: Row) -> tuple[bool, bool, int]:
    """Of a way to split a row: no stray numbers, one separator in all pairs, and their count."""
    readings = list(map(pairs.readings, row))
    found = list(filter(None, readings))
    others = [cell for cell, ways in zip(row, readings, strict=True) if cell.text and not ways]
    # A label may be a number, but in "1,5;2" that is the wrong reading.
    has_label = len(found) > 1 and others and not readings[0]
    strays = [cell for cell in others[bool(has_label) :] if is_number(cell)]
    is_clean = bool(found) and not strays and not any(TWO_NUMBERS.match(c.text) for c in others)
    return is_clean, bool(found and pairs.common_separators(found)), len(found)


def best_delimiter(text: str, delimiters: str) -> tuple[str, int]:
    """What parts the cells of the last rows best, and how many clean pairs a row then has."""
    foot = "\n".join(text.strip().rsplit("\n", LAST_LINES)[-LAST_LINES:])
    merits = {}
    for delimiter in delimiters + SPACES + SPACE:
        rows = [merit(row) for row in split(foot, delimiter)]
        is_clean, is_uniform, count = max(rows, key=lambda each: (each[0], each[2]))
        merits[delimiter] = is_clean, count > 1, is_uniform, count
    best = max(merits, key=merits.__getitem__)
    return best, merits[best][-1] * merits[best][0]


def read(
    text: str, delimiters: str, decimal: str | None, titles: Sequence[str] | None
) -> games.MatrixGame:
    delimiter, count = best_delimiter(text, delimiters)
    rows = cells.closed(split(text, delimiter))
    if count == 0 and (halves := in_two_cells(text, delimiters)):
        delimiter, rows = halves
    first = next((r for r, row in enumerate(rows) if any(map(is_pair, row))), None)
    if first is None:
        raise GameError(
            "no cell holds a pair of payoffs, such as (3, 5). For one number in each cell, use "
            'game="matrix" (--game matrix)'
        )
    if titles is not None:
        header, side, table = chosen(rows, titles)
    elif has_pairs_for_labels(rows[first:]):
        header, *rest = [[cell for cell in row if cell.text] for row in rows[first:]]
        side, table = [row[0] for row in rest], [payoffs_of(row[1:]) for row in rest]
    else:
        side, table = labels_and_payoffs(rows[first:])
        header = header_above(rows[:first], rows[first:], len(table[0]))
    matrix_table.require_rectangle(table)
    width = len(table[0])
    values = pairs.numbers([cell for row in table for cell in row], delimiter, decimal)
    tables = [matrix_table.in_rows(values[p::2], width) for p in range(2)]
    return games.MatrixGame(*tables, names=matrix_table.names(side, header[-width:]))


def in_two_cells(text: str, delimiters: str) -> tuple[str, list[Row]] | None:
    """Without quotes, a pair falls into two cells. A header with one label for both shows that."""
    for delimiter in delimiters:
        rows = cells.closed(cells.split(text, delimiter))
        first = next((r for r, row in enumerate(rows) if any(map(is_number, row))), 0)
        labels = [cell for cell in rows[first - 1][1:] if cell.text] if first else []
        if labels and all(len(row) == 1 + 2 * len(labels) for row in rows[first:]):
            joined = [
                [label, *(Cell(a.line, f"{a.text};{b.text}") for a, b in in_twos(numbers))]
                for label, *numbers in rows[first:]
            ]
            return delimiter, [[rows[first - 1][0], *labels], *joined]
    return None


def in_twos(row: Row) -> list[tuple[Cell, Cell]]:
    return list(zip(row[::2], row[1::2], strict=True))


def chosen(rows: list[Row], titles: Sequence[str]) -> tuple[Row, Row, list[Row]]:
    """These headers, the labels on the left, and the cells below the headers."""
    wanted = {title.casefold() for title in titles}
    for r, row in enumerate(rows[:-1]):
        if wanted <= {cell.text.casefold() for cell in row}:
            sheet = headers.Sheet("", row, rows[r + 1 :])
            places, side = sheet.places(titles), cells.column(sheet.rows, 0)
            table = list(map(payoffs_of, sheet.pick(places, is_pair)))
            return [row[at] for at in places], [] if any(map(is_pair, side)) else side, table
    raise GameError(f"no row above the payoffs has the headers {' and '.join(map(repr, titles))}")


def has_pairs_for_labels(rows: list[Row]) -> bool:
    """Such as the allocations (2, 0), (1, 1) and (0, 2), the same above and on the left."""
    top = [cell.text for cell in rows[0] if is_pair(cell)]
    side = [next(cell.text for cell in row if cell.text) for row in rows[1:]]
    return top == side and all(sum(map(is_pair, row)) == len(top) + 1 for row in rows[1:])


def payoffs_of(row: Row) -> Row:
    for cell in row:
        if not is_pair(cell):
            raise cell.error(NO_PAIR)
    return row


def labels_and_payoffs(rows: list[Row]) -> tuple[Row, list[Row]]:
    """Each row's label is the last cell before its pairs. Words after them are remarks."""
    side, table = [], []
    for row in rows:
        filled = [cell for cell in row if cell.text]
        places = [at for at, cell in enumerate(filled) if is_pair(cell)]
        if not places:
            raise filled[-1].error(f"{NO_PAIR}; nothing may stand in or below the table")
        before, after = filled[: places[0]], filled[places[-1] + 1 :]
        mistyped = [cell for cell in before if TWO_NUMBERS.match(cell.text)]
        mistyped += [cell for cell in before[1:] + after if not cells.is_words(cell)]
        if mistyped and not (mistyped == before[-1:] and mistyped[0].text.isdigit()):
            raise mistyped[0].error(NO_PAIR)
        table.append(payoffs_of(filled[places[0] : places[-1] + 1]))
        side.append(before[-1] if before else Cell(row[0].line, ""))
    if not all(cell.text for cell in side) and (strays := list(filter(is_number, side))):
        raise strays[0].error(NO_PAIR)
    return side if any(cell.text for cell in side) else [], table


def header_above(above: list[Row], body: list[Row], width: int) -> Row:
    """The labels of the columns, if the last row above the payoffs holds them."""
    places = {tuple(at for at, cell in enumerate(row) if is_pair(cell)) for row in body}
    last = above[-1] if above else []
    header = [cell for cell in last if cell.text]
    columns, is_rectangle = max(places), len(set(map(len, places))) == 1
    if len(places) == 1 and columns[-1] < len(last) and all(last[at].text for at in columns):
        header = [last[at] for at in columns]
        for at in range(columns[0], len(last)):
            if last[at].text and not any(cell.text for cell in cells.column(body, at)):
                raise last[at].error("heads an empty column; fill it in, or delete it")
    elif len(header) not in (width, width + 1) or (len(header) > width and not last[0].text):
        if len(header) > 1 and headers.adjoin(last, body[0]) and is_rectangle:
            raise GameError(
                f"line {last[0].line} has {len(header)} labels for {width} columns; if it is a "
                "title, leave a row empty below it"
            )
        if len(places) > 1 and is_rectangle and not header:
            raise GameError(f"line {body[0][0].line}: a cell is empty; expected a pair of payoffs")
        return []
    has_header_above = len(above) > 1 and len({cell.text for cell in above[-2]} - {""}) == width > 1
    for cell in header[-width:]:
        is_payoff = TWO_NUMBERS.match(cell.text) or cells.MISSING.fullmatch(cell.text)
        if (is_payoff and cell.text not in "+-") or (has_header_above and not cells.is_words(cell)):
            raise cell.error(NO_PAIR)
    if has_header_above and len({cell.text for cell in header[-width:]}) < width:
        raise header[-1].error(f"{NO_PAIR}; if this is a row of units, delete it")
    return header
