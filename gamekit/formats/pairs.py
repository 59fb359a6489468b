"""Cells that hold two numbers, such as ``(3, 3)``, ``3;3`` or ``3/3``."""

import re
from collections.abc import Iterable, Sequence

from gamekit.formats import cells
from gamekit.formats.cells import Cell
from gamekit.formats.numerals import Number

# The later ones may also be part of a number.
SEPARATORS = (";", "|", "\\", ":", "&", ", ", ",", "/", " ")
BRACKETED = r"\([^()\n]*\)|\[[^\[\]\n]*\]|\{[^{}\n]*\}|<[^<>\n]*>|\u201c[^\u201c\u201d\n]*\u201d"
# A word processor's minus signs, and the punctuation of East Asian keyboards.
TYPOGRAPHY = str.maketrans("\u2013\u2010\u2011\uff08\uff09\uff0c\uff1b", "---(),;")
PADDED_WITH_ZEROS = re.compile(r"0\d")  # as after the comma of 1,000 and 1,05

Pair = tuple[Cell, Cell]


def readings(cell: Cell) -> dict[str, Pair]:
    """For each separator that splits the cell into two numbers, those numbers."""
    text = " ".join(cell.text.translate(TYPOGRAPHY).split())
    if re.fullmatch(f"{BRACKETED}|'[^']*'", text):
        text = text[1:-1].strip()
    found = {}
    for separator in SEPARATORS:
        if text.count(separator) == 1:
            first, second = (Cell(cell.line, part.strip()) for part in text.split(separator))
            if is_half(first) and is_half(second):
                found[separator.strip() or separator] = first, second
    if "," in found:  # in "3, 3" the space does not part 3.0 from 3
        found.pop(" ", None)
    return found


def is_half(cell: Cell) -> bool:
    is_cut = PADDED_WITH_ZEROS.match(cell.text) or cell.text[-1:] == "," or cell.text[:1] == ","
    return cells.is_number(cell) and not is_cut


def is_pair(cell: Cell) -> bool:
    return bool(readings(cell))


def common_separators(table: Iterable[dict[str, Pair]]) -> set[str]:
    """Those that split every cell, given the cells' `readings`."""
    return set(SEPARATORS).intersection(*table)


def numbers(table: Sequence[Cell], delimiter: str, decimal: str | None) -> list[Number]:
    """Both numbers of each cell in turn. A separator that fits all the cells goes first."""
    every_reading = list(map(readings, table))
    common, halves = common_separators(every_reading), list[Cell]()
    for cell, found in zip(table, every_reading, strict=True):
        fitting = common or set(found)
        if len(fitting) > 1 and decimal is not None:
            fitting = fitting - {","} if decimal == "," else fitting & {","} or fitting
        if len({found[separator] for separator in fitting}) > 1:
            raise cell.error("can be split in two ways; put a semicolon between the two payoffs")
        halves += found[min(fitting)]
    return cells.numbers(halves, "," if "," in common else delimiter, decimal)
