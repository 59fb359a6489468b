"""From CSV text to rows, and from cells to numbers, however a spreadsheet saved them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import NamedTuple

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.formats import numerals
from gamekit.formats.numerals import Number

DELIMITERS = "\t;|,"  # a comma is the likeliest to be part of a cell, so it comes last
FRACTION = re.compile(r"[-+]?\d+/[1-9]\d*")
# As NumPy's savetxt writes a float. Its last digits are not meant: 0.1 ends in 056.
SAVED_FLOAT = re.compile(r"-?\d\.\d{18}e[-+]\d{2,3}")
END = "\x03"
TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)
MISSING = re.compile(
    r"\W*|#\S+[!?]|#?n[/.]?a\.?|n\.?d\.?|nan|null|none|nil|tb[acd]|unknown|missing|[-+]?inf", re.I
)
YEAR = r"(19|20)\d\d"
# Such as "17 votes" or "~17", but not "2024 votes".
LIKE_A_NUMBER = re.compile(rf"(?!{YEAR}\s+[^\W\d])(\W|ca?\.|about |approx)*\d", re.IGNORECASE)


class Cell(NamedTuple):
    line: int
    text: str

    def error(self, problem: str) -> GameError:
        return GameError(f"line {self.line}: {inputs.show(self.text)} {problem}")


Row = list[Cell]


def split(text: str, delimiter: str) -> list[Row]:
    """The rows that are not empty, without the empty cells at their ends.

    A last row holds `END`. A quote that is never closed swallows it, which `closed` reports.
    """
    source = io.StringIO(f"{text}\n{END}")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for entries in reader:
            texts = [unicodedata.normalize("NFC", e).strip().strip("\u200b\ufeff") for e in entries]
            while texts and not texts[-1]:
                texts.pop()
            if texts:
                rows.append([Cell(line, entry) for entry in texts])
            line = reader.line_num + 1
    except csv.Error as error:
        raise GameError(f"line {line}: {error}; is a quote left open?") from None
    return rows


def closed(rows: list[Row]) -> list[Row]:
    if rows[-1][0].text != END:
        raise GameError(f"line {rows[-1][0].line}: a quote is opened and never closed")
    return rows[:-1]


@cache
def number_pattern(mark: str) -> re.Pattern[str]:
    """Its groups are the sign, whole part, decimals, exponent and percent sign."""
    group = "[ \u00a0\u202f'\u2019" + ("," if mark == "." else ".") + "]"
    whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d*"
    money = r"\s?[$€£¥]?\s?"
    return re.compile(
        rf"([-+]?){money}({whole})(?:[{mark}](\d*))?(?:[eE]([-+]?\d{{1,3}}))?(?:\s?(%)|{money})"
    )


def reading(text: str, mark: str) -> Number | None:
    """The number that the text stands for when `mark` is the decimal mark, if any."""
    text = text.replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):  # an accountant's loss
        text = "-" + text[1:-1]
    if SAVED_FLOAT.fullmatch(text) and mark == ".":
        return float(text)
    if FRACTION.fullmatch(text):
        return numerals.value(text)
    found = number_pattern(mark).fullmatch(text)
    if not found or not (found[2] or found[3]):
        return None
    sign, whole, decimals, exponent, percent = found.groups("")
    digits = "".join(filter(str.isdigit, whole))
    return numerals.value(f"{sign}0{digits}.{decimals}e{int(exponent or 0) - 2 * len(percent)}")


def is_number(cell: Cell) -> bool:
    return any(reading(cell.text, mark) is not None for mark in ".,")


def is_words(cell: Cell) -> bool:
    """Whether it may be a header or a remark, and is no number that is missing or mistyped."""
    return not (MISSING.fullmatch(cell.text) or LIKE_A_NUMBER.match(cell.text))


def column(rows: Sequence[Row], at: int) -> Row:
    """One cell of each row, which is empty if the row is too short."""
    return [row[at] if at < len(row) else Cell(row[0].line, "") for row in rows]


def counts_up(labels: Row) -> bool:
    return any(all(c.text == str(i) for i, c in enumerate(labels, start)) for start in (0, 1))


def refuse_repeats(places: Sequence[Cell], keys: Sequence[Hashable], what: str) -> None:
    seen: dict[Hashable, Cell] = {}
    for cell, key in zip(places, keys, strict=True):
        if (first := seen.setdefault(key, cell)) is not cell:
            raise cell.error(f"repeats the {what} of line {first.line}")


def refuse_totals(labels: Row) -> None:
    for cell in labels:
        if TOTAL.fullmatch(cell.text):
            raise cell.error("looks like the label of a total; delete the total, or rename it")


def refuse_units(rows: Sequence[Row], is_data: Callable[[Cell], bool] = is_number) -> None:
    """A row without data directly below the header, when the next row has some."""
    if len(rows) > 1 and not any(map(is_data, rows[0])) and any(map(is_data, rows[1])):
        last = next((cell for cell in reversed(rows[0]) if cell.text), None)
        if last is not None and not MISSING.fullmatch(last.text.strip("%$€£¥()[]") or "unit"):
            raise last.error("is not a number; if this is a row of units, delete it")


def numbers(cells: Sequence[Cell], delimiter: str, decimal: str | None) -> list[Number]:
    """All cells share one decimal mark. If both marks fit and they disagree, that is an error."""
    marks = [decimal] if decimal else [".", ","]
    values = {mark: [reading(cell.text, mark) for cell in cells] for mark in marks}
    for i, cell in enumerate(cells):
        fitting = [mark for mark in marks if values[mark][i] is not None]
        if not fitting and is_number(cell):
            raise cell.error(f"does not fit the decimal mark {marks[0]!r} in use")
        if not cell.text:
            raise GameError(f"line {cell.line}: a cell is empty; expected a number")
        if not fitting:
            raise cell.error("is not a number")
        marks = fitting
    percentages = any("%" in cell.text for cell in cells)
    for cell, one, other in zip(cells, values[marks[0]], values[marks[-1]], strict=True):
        if percentages and "%" not in cell.text and not -1 <= (one or 0) <= 1:
            raise cell.error("stands among percentages; write % on all of the numbers, or on none")
        # Those who write 1.250 for a whole number do not put commas between their cells.
        if one != other and not (delimiter == "," and "." in cell.text):
            raise cell.error(
                f"could be {float(one or 0):g} or {float(other or 0):g}; give the decimal mark, as "
                "decimal='.' or ',' (--decimal on the command line)"
            )
    return [value for value in values[marks[0]] if value is not None]
