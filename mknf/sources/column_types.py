"""Settling whether a column holds text or numbers, and with which decimal mark."""

import re
from collections.abc import Callable, Iterable, Sequence

import attrs

from slg._machine import cell_number
from slg.errors import SourceError
from slg.output import one_line

TEXT = " "  # In place of a decimal mark.

_NOT_AVAILABLE = re.compile(r"n[/.]?a\.?|nan|null|none|-?inf(inity)?|[-–—?]|\\n|#[\w/]+[!?]?", re.I)


@attrs.frozen
class Group:
    """The cells of a column that are spelt alike.

    Attributes:
        count: How many they are.
        line: Where the first stands.
        text: What it says.
        marks: The decimal marks under which they are numbers.
        signs: Which of the point and the comma those numbers contain.
        code_like: They have leading zeros, or look like telephone numbers.
        owed: They are negative by brackets, or by a minus at the end.
        declared_text: They are written as `="007"`.
        look_alike: They have an unusual space, or an accent apart from its letter.
    """

    count: int
    line: int
    text: str
    marks: str
    signs: str
    code_like: bool
    owed: bool
    declared_text: bool
    look_alike: bool


@attrs.frozen
class Column:
    """What one column holds, and what the user has said of it.

    Attributes:
        name: Its header, or else its number.
        groups: Its cells, in the order of each group's first.
        declared: `text`, `number` or None.
        decimal: The decimal marks that are allowed.
        cells: Reads the text of each of its cells.
    """

    name: str
    groups: Sequence[Group]
    declared: str | None
    decimal: str
    cells: Callable[[], Iterable[str]]

    def marks(self, group: Group) -> str:
        """Return the decimal marks under which these cells count as numbers."""
        if self.declared != "number" and (group.code_like or all(g.owed for g in self.groups)):
            return ""
        return "".join(mark for mark in self.decimal if mark in group.marks)

    def readings(self) -> str:
        """Return the decimal marks that fit every cell."""
        if self.declared == "text" or not self.groups:
            return ""
        return "".join(m for m in self.decimal if all(m in self.marks(g) for g in self.groups))

    def first_with(self, sign: str) -> Group | None:
        return next((group for group in self.groups if sign in group.signs), None)

    def check_spelling(self, warn: Callable[[str, int], None]) -> None:
        """Warn of text that does not match the same word as the user would type it."""
        for group in (group for group in self.groups if group.look_alike and not self.declared):
            cause = f"{group.text[:40]!a} has a character that makes it differ from how it looks"
            warn(f"{cause}; the option text('{self.name}') confirms it", group.line)


def settle(columns: Sequence[Column], separator: str, warn: Callable[[str, int], None]) -> str:
    """Return for each column its decimal mark, or TEXT. Raise a SourceError if one is in doubt."""
    alone = [_by_itself(column, separator) for column in columns]
    # A column that can be read in one way only shows how the file writes its numbers.
    pairs = list(zip(columns, alone, strict=True))
    evident = {mark for column, mark in pairs if mark and mark == column.readings()}
    marks = ""
    for column, mark in pairs:
        readings = column.readings()
        if not readings and column.declared != "text":
            _check_text(column, warn)
        if "," in evident and "," in readings and column.first_with(".") and mark != ",":
            mark = None  # Beside decimal commas, 1.200 may be a thousand and more.
        if mark is None and (len(evident) != 1 or not evident <= set(readings)):
            raise _doubtful_mark(column)
        marks += mark or next(iter(evident))
    return marks


def _by_itself(column: Column, separator: str) -> str | None:
    """Return the likely decimal mark or TEXT, or None if only other columns can tell."""
    readings = column.readings()
    if "," not in readings or column.decimal == ",":
        return readings or TEXT
    if not any(group.signs for group in column.groups):
        return "."
    if column.first_with(",") is None and separator != ";":
        if "." in readings:
            return "."
        return "," if column.declared else TEXT  # 192.168.100.200 is no number.
    return "," if readings == "," and separator != "," else None


def _doubtful_mark(column: Column) -> SourceError:
    group = column.first_with(",") or column.first_with(".")
    assert group is not None
    other = cell_number(group.text, ".") if "." in column.readings() else "text"
    cause = f"{group.text} may be {cell_number(group.text, ',')} or {other}"
    return _ambiguity(column, group, cause, "decimal('.'), decimal(',')")


def _check_text(column: Column, warn: Callable[[str, int], None]) -> None:
    """Raise or warn if a column that is not all numbers seems meant to be, or may mislead."""
    numbers = [group for group in column.groups if column.marks(group)]
    others = [group for group in column.groups if not column.marks(group)]
    if others and column.declared:
        raise _fault(column, others[0], f"{others[0].text} is not a number")
    column.check_spelling(warn)
    if not numbers:
        return
    if not others:
        first = next(group for group in numbers if len(column.marks(group)) == 1)
        other = next(group for group in numbers if column.marks(first) not in column.marks(group))
        cause = f"{other.text} and {first.text} above it have different decimal marks"
        raise _ambiguity(column, other, cause, "")
    first, count = others[0], sum(group.count for group in others)
    if _NOT_AVAILABLE.fullmatch(first.text) and count == sum(
        bool(_NOT_AVAILABLE.fullmatch(cell)) for cell in column.cells()
    ):
        cause = f"{first.text} among numbers may be text or a missing value"
        raise _ambiguity(column, first, cause, f"missing('{first.text}')")
    is_code = any(group.code_like or group.declared_text for group in others)
    if count < sum(group.count for group in numbers) and not is_code:
        cause = f"{first.text[:40]} makes column {column.name} text, though most of it is numbers"
        warn(f"{cause}; the option text('{column.name}') confirms that", first.line)


def _ambiguity(column: Column, group: Group, cause: str, remedies: str) -> SourceError:
    remedies = " or ".join(filter(None, (remedies, f"text('{column.name}')")))
    return _fault(column, group, f"{cause}; read it with the option {remedies}")


def _fault(column: Column, group: Group, cause: str) -> SourceError:
    cause = one_line(f"row {group.line}, column {column.name}: {cause}")
    return SourceError(cause, None, group.line)
