"""Where a table's header is, if it has one, and where its rows of data begin."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.formats import cells
from gamekit.formats.cells import Cell, Row, is_number

CHOOSE = "columns= (--columns on the command line)"
NO_DELIMITER = "\x1f"  # for a table of one column


@dataclass(frozen=True)
class Sheet:
    delimiter: str
    header: Row  # empty if there is none
    rows: list[Row]

    @property
    def titles(self) -> list[str]:
        return [cell.text.casefold() for cell in self.header]

    def places(self, titles: Sequence[str]) -> list[int]:
        wanted = [title.casefold() for title in titles]
        for cell, title in zip(self.header, self.titles, strict=True):
            if title in wanted and self.titles.count(title) > 1:
                raise cell.error("heads two columns")
        return list(map(self.titles.index, wanted))

    def name(self, at: int) -> str:
        """What a message calls a column, and what `columns=` accepts for it."""
        has_title = at < len(self.header) and self.header[at].text
        return repr(self.header[at].text) if has_title else str(at + 1)

    def pick(self, places: Sequence[int], is_data: Callable[[Cell], bool] = is_number) -> list[Row]:
        """These cells of each row."""
        cells.refuse_units([cells.column([row], places[-1]) for row in self.rows[:2]], is_data)
        for row in self.rows:
            if self.header and len(row) > len(self.header):
                beyond = row[len(self.header)]
                raise beyond.error("is beyond the last column; quote a cell that has a comma")
            for at in places:
                if at >= len(row) or not row[at].text:
                    raise GameError(f"line {row[0].line}: the column {self.name(at)} is empty")
                if "\n" in row[at].text and any(d in row[at].text for d in cells.DELIMITERS):
                    raise row[at].error("runs over several rows; is a quote left open?")
        return [[row[at] for at in places] for row in self.rows]


def under(text: str, delimiters: str, titles: Sequence[str]) -> Sheet | None:
    """The table below the first row that has all these titles, if any row does."""
    wanted = [title.casefold() for title in titles]
    for delimiter in delimiters:
        rows = cells.split(text, delimiter)
        for r, row in enumerate(rows):
            header = [cell.text.casefold() for cell in row]
            if not set(wanted) <= set(header):
                continue
            rows, at = cells.closed(rows), header.index(wanted[-1])
            for last in rows[max(r - 1, 0) : r]:  # sorting a sheet can move its header down
                if adjoin(last, row) and any(map(is_number, last[at : at + 1])):
                    raise last[at].error("is above the header; if it is a title, leave a row empty")
            if r + 1 == len(rows):
                raise GameError(f"line {row[0].line}: there are no rows below the header")
            return Sheet(delimiter, row, rows[r + 1 :])
    return None


def titled(text: str, delimiters: str, titles: Sequence[str]) -> Sheet:
    """`under`, for titles that the user has given, and that therefore have to be there."""
    if (sheet := under(text, delimiters, titles)) is not None:
        return sheet
    first = next((line for line in text.split("\n") if line.strip()), "")
    wanted = " and ".join(map(repr, titles))
    raise GameError(f"no row has the headers {wanted}; the first is {inputs.show(first)}")


def adjoin(row: Row, below: Row) -> bool:
    return row[0].line + 1 == below[0].line


def split_into_numbers(text: str, delimiters: str, decimal: str | None) -> tuple[str, list[Row]]:
    """The first delimiter that reveals a number in one of the last rows, which are data."""
    whole_lines = cells.split(text, NO_DELIMITER)
    if is_one_column(whole_lines[:-1], decimal):
        return NO_DELIMITER, cells.closed(whole_lines)
    for delimiter in delimiters:
        rows = cells.split(text, delimiter)
        if any(len(row) > 1 and any(map(is_number, row)) for row in rows[-4:]):
            return delimiter, cells.closed(rows)
    return delimiters[-1], cells.closed(rows)


def is_one_column(lines: list[Row], decimal: str | None) -> bool:
    """Lines such as ``1,5`` may be one number each, or two."""
    first = next((r for r, line in enumerate(lines) if is_number(line[0])), None)
    if first is None or not all(is_number(line[0]) for line in lines[first:]):
        return False
    if not all("," in line[0].text for line in lines[first:]):
        return True
    if first > 0:
        return "," not in lines[first - 1][0].text and decimal != "."
    if decimal is None:
        raise lines[0][0].error(
            "may be one number or two; give the decimal mark, as decimal='.' or ',' "
            "(--decimal on the command line)"
        )
    return decimal == ","


def reaches(row: Row, numeric: list[int]) -> bool:
    """Whether the row has a cell over the last number, or several with one over any number."""
    filled = [at for at, cell in enumerate(row) if cell.text]
    return numeric[-1] in filled or (len(filled) > 1 and not set(numeric).isdisjoint(filled))


def found(text: str, delimiters: str, decimal: str | None) -> Sheet:
    """The table, whatever its header. The data begin no later than the first number."""
    delimiter, rows = split_into_numbers(text, delimiters, decimal)
    first = next((r for r, row in enumerate(rows) if any(map(is_number, row))), None)
    if first is None:
        raise GameError("no cell holds a number; expected a column of them")
    numeric = [at for at, cell in enumerate(rows[first]) if is_number(cell)]

    # A title does not reach over the numbers. If it does, an empty row follows it, and then a
    # header, or data in more columns than its one.
    wide = [r for r in range(first) if reaches(rows[r], numeric)]
    while len(wide) > 1 and not adjoin(rows[wide[0]], rows[wide[0] + 1]):
        wide.pop(0)
    if wide == [first - 1] and not adjoin(rows[first - 1], rows[first]):
        above, below = (sum(bool(cell.text) for cell in rows[r]) for r in (first - 1, first))
        if above == 1 < below:
            wide = []
    if wide:
        return Sheet(delimiter, rows[wide[0]], rows[wide[0] + 1 :])
    if first > 0 and adjoin(rows[first - 1], rows[first]):
        label = next(cell for cell in rows[first - 1] if cell.text)
        raise label.error("has no number beside it; if it is a title, leave a row empty below it")
    return Sheet(delimiter, [], rows[first:])


def refuse_doubtful_top(sheet: Sheet, at: int) -> None:
    """A header may be data with a bad number in the column `at`, and data may be a header."""
    if sheet.header:
        title = cells.column([sheet.header], at)[0]
        if title.text and not cells.is_words(title):
            raise title.error(f"is not a number; if it is a header, name it in {CHOOSE}")
        return
    top, *rest = sheet.rows
    sizes = [cells.reading(cell.text, ".") or 0 for cell in cells.column(rest, at)]
    is_year = re.fullmatch(cells.YEAR, cells.column([top], at)[0].text)
    lone_year = is_year and not any(1_000 <= size <= 4_000 for size in sizes)
    # As pandas numbers the columns that have no names.
    numbered = len(top) > 1 and [cell.text for cell in top] == list(map(str, range(len(top))))
    if rest and (lone_year or (numbered and not all(map(is_number, rest[0])))):
        raise top[min(at, len(top) - 1)].error(
            f"may be a header or data; give {CHOOSE} the headers if it is one, and "
            "the columns' numbers, from 1, if it is not"
        )
