"""Which columns of a table hold its names and its numbers. Where two could, the user chooses."""

import re
from collections.abc import Sequence
from typing import Any

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.formats import cells, headers
from gamekit.formats.cells import Row, is_number
from gamekit.formats.headers import CHOOSE, Sheet

ENDS = [("u", "v"), ("from", "to"), ("source", "target"), ("start", "end"), ("tail", "head")]


def checked_titles(columns: Any) -> list[str]:
    entries = [columns] if isinstance(columns, str | int) else inputs.items("columns", columns)
    titles = [str(entry).strip() for entry in entries]
    if not titles or not all(titles) or len({title.casefold() for title in titles}) < len(titles):
        raise GameError(f"columns is {inputs.show(columns)}; expected different headers")
    return titles


def read(
    text: str, delimiters: str, decimal: str | None, usual: Sequence[str], titles: list[str] | None
) -> tuple[str, list[Row]]:
    """The delimiter, and of each row its name or its two nodes, if any, and then its number."""
    if titles is None:
        sheet = headers.under(text, delimiters, usual)
        if sheet is not None:
            return sheet.delimiter, sheet.pick(sheet.places(usual))
        sheet = headers.found(text, delimiters, decimal)
        places = edge_places(sheet) if len(usual) == 3 else named_places(sheet, usual[-1])
        headers.refuse_doubtful_top(sheet, places[-1])
    else:
        if len(titles) != len(usual) and (len(titles), len(usual)) != (1, 2):
            raise GameError(f"columns has {len(titles)} entries; expected {', '.join(usual)}")
        sheet, places = chosen(text, delimiters, decimal, titles)
    for at in set(range(max(map(len, sheet.rows)))) - set(places):
        if len(places) == 1 or titles is None:  # the label of a total need not be in use
            cells.refuse_totals(cells.column(sheet.rows, at))
    return sheet.delimiter, sheet.pick(places)


def chosen(
    text: str, delimiters: str, decimal: str | None, titles: list[str]
) -> tuple[Sheet, list[int]]:
    """Numbers up to 99 count the columns, since a row of data could hold them too."""
    if all(re.fullmatch("[1-9][0-9]?", title) for title in titles):
        sheet = headers.found(text, delimiters, decimal or ".")
        places = [int(title) - 1 for title in titles]
        if sheet.header:
            headers.refuse_doubtful_top(sheet, places[-1])
        return sheet, places
    named = headers.titled(text, delimiters, titles)
    return named, named.places(titles)


def columns_in_use(sheet: Sheet) -> dict[int, Row]:
    """Those that hold anything, except for row numbers under no title, which pandas writes."""
    found = {}
    for at in range(max(map(len, sheet.rows))):
        column = cells.column(sheet.rows, at)
        untitled = at < len(sheet.header) and not sheet.header[at].text
        if any(cell.text for cell in column) and not (untitled and cells.counts_up(column)):
            found[at] = column
    return found


def the_one(sheet: Sheet, places: list[int], usual: str, what: str) -> int:
    """The column with the usual title, or else the only one."""
    if usual in sheet.titles:
        return sheet.places([usual])[0]
    if len(places) != 1:
        raise several(sheet, places, what)
    return places[0]


def several(sheet: Sheet, places: list[int], what: str) -> GameError:
    if not places:
        return GameError(f"no column holds {what}")
    listed = ", ".join(map(sheet.name, places))
    return GameError(f"any of the columns {listed} could hold {what}; choose with {CHOOSE}")


def is_full(column: Row) -> bool:
    return all(cell.text for cell in column)


def is_names(column: Row, stands_first: bool) -> bool:
    """Further to the right, a word or two are more likely slips among numbers."""
    words = sum(map(cells.is_words, column))
    return words > (0 if stands_first else len(column) / 2)


def named_places(sheet: Sheet, usual: str) -> list[int]:
    """The column of names, if there is one, and that of the numbers."""
    columns = columns_in_use(sheet)
    numeric = [at for at in columns if any(map(is_number, columns[at]))]
    words = [at for at in columns if at not in numeric]
    if not words and len(numeric) > 1:  # some of the names are numbers
        if "name" in sheet.titles:
            words = sheet.places(["name"])
        else:
            words = [at for at in numeric if is_names(columns[at], at == numeric[0])][:1]
        numeric = [at for at in numeric if at not in words]
    number = the_one(sheet, numeric, usual, f"the {usual}")

    # Remarks have gaps, and names do not repeat. Names stand first, if at fault.
    full = [at for at in words if is_full(columns[at])]
    distinct = [at for at in full if len({cell.text for cell in columns[at]}) == len(sheet.rows)]
    names = distinct or [at for at in words if at < number][:1]
    return [the_one(sheet, names, "name", "the names"), number] if names else [number]


def edge_places(sheet: Sheet) -> list[int]:
    """The columns of an edge's two ends, and that of its weight."""
    columns = columns_in_use(sheet)
    if len(columns) > 3:  # without the remarks
        columns = {at: c for at, c in columns.items() if is_full(c) or any(map(is_number, c))}
    if len(columns) < 3:
        raise GameError(f"the table has {len(columns)} columns; expected two nodes and a weight")
    ends = next((sheet.places(pair) for pair in ENDS if set(pair) <= set(sheet.titles)), [])
    numeric = [at for at in columns if at not in ends and any(map(is_number, columns[at]))]
    if len(columns) == 3 and len(numeric) > 1:
        # Nodes may be numbers too, but only whole ones. If that does not decide, the order does.
        broken = [at for at in numeric if any(map(is_no_node, columns[at]))]
        numeric = broken or numeric[-1:]
    weight = the_one(sheet, numeric, "weight", "the weight")
    ends = ends or [at for at in columns if at != weight]
    if len(ends) != 2:
        raise several(sheet, ends, "a node")
    return [*ends, weight]


def is_no_node(cell: cells.Cell) -> bool:
    return is_number(cell) and not cell.text.isdigit()
