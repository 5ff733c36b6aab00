"""Deciding whether a column of text holds numbers, and how they are written."""

import math
import re
from collections.abc import Sequence

Number = int | float

_SIGN = r"(?:[-−]|\+(?!\d{7}))?"  # A long number after a plus is a telephone number.
_SPACERS = "\u00a0\u202f\u2009'’ "
_DIGITS = 4000  # Python refuses to convert many more.
_PLAIN_INTEGERS = re.compile(rf"(?:-?(?:[1-9][0-9]{{0,{_DIGITS}}}+|0)\n)*+")
_PLAIN_DECIMALS = {
    mark: re.compile(rf"(?:-?(?:[1-9][0-9]{{0,30}}+|0)(?:[{mark}][0-9]++)?\n)*+") for mark in ".,"
}


def _pattern(mark: str, grouping: str, padded: bool) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}([{grouping}{_SPACERS}])[0-9]{{3}}(?:\1[0-9]{{3}}){{0,20}}"
    whole = rf"[0-9]{{1,{_DIGITS}}}" if padded else rf"0|[1-9][0-9]{{0,{_DIGITS}}}"
    number = rf"(?:(?:{grouped}|{whole})(?:[{mark}][0-9]+)?|[{mark}][0-9]+)"
    return re.compile(rf"{'[-−+]?' if padded else _SIGN}{number}(?:[eE][-+]?[0-9]{{1,3}})?")


_PATTERNS = {
    (mark, padded): _pattern(mark, grouping, padded)
    for mark, grouping in (".,", ",.")
    for padded in (False, True)
}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(grouping + _SPACERS), mark: ".", "−": "-"})
    for mark, grouping in (".,", ",.")
}


def parse(cell: str, mark: str, padded: bool = False) -> Number | None:
    """Return the number in a cell under one decimal mark; `padded` allows leading zeros."""
    if not _PATTERNS[mark, padded].fullmatch(cell):
        return None
    plain = cell.translate(_PLAIN[mark])
    if plain.lstrip("+-").isdigit():
        return int(plain)
    return value if math.isfinite(value := float(plain)) else None


def parse_all(cells: Sequence[str], mark: str, padded: bool = False) -> Sequence[Number] | None:
    """Return the numbers of a column, or None if any cell has none under this decimal mark."""
    if cells and parse(cells[0], mark, padded) is None:
        return None
    # The usual spellings are checked for a whole column at once.
    joined = "\n".join(cells) + "\n"
    if joined.count("\n") == len(cells):
        if _PLAIN_INTEGERS.fullmatch(joined):
            return list(map(int, cells))
        if _PLAIN_DECIMALS[mark].fullmatch(joined):
            pointed = cells if mark == "." else joined.replace(",", ".").split()
            return [float(cell) if "." in cell else int(cell) for cell in pointed]
    numbers = []
    for cell in cells:
        if (number := parse(cell, mark, padded)) is None:
            return None
        numbers.append(number)
    return numbers
