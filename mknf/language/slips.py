"""Names that differ by a slip of the pen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable


def is_slip(name: str, other: str) -> bool:
    """Whether two names differ by their case, one letter, or the order of two. `p1` is no `p2`."""
    one, two = name.casefold(), other.casefold()
    left, right = one, two
    for _ in "start", "end":
        while left and left[0] == right[:1]:
            left, right = left[1:], right[1:]
        left, right = left[::-1], right[::-1]
    is_small = max(len(left), len(right)) <= 1 or (len(left) == 2 and left == right[::-1])
    is_number = any(x.isdigit() for x in left + right)
    return one == two or (is_small and not is_number and max(len(one), len(two)) > 3)


class Slips:
    """An index of names with their arities. Less a letter each, two slips are the same text."""

    def __init__(self) -> None:
        self._waiting: list[tuple[str, int]] = []
        self._by_rest: dict[str, dict[tuple[str, int], None]] = defaultdict(dict)

    def add(self, indicators: Iterable[tuple[str, int]]) -> None:
        self._waiting += indicators

    def near(self, name: str) -> list[tuple[str, int]]:
        """Return those that may be slips for a name."""
        while self._waiting:
            for rest in _rests(self._waiting[-1][0]):
                self._by_rest[rest][self._waiting[-1]] = None
            self._waiting.pop()
        return sorted({x for rest in _rests(name) for x in self._by_rest.get(rest, ())})


def _rests(name: str) -> list[str]:
    name = name.casefold()
    return [name, *(name[:i] + name[i + 1 :] for i, x in enumerate(name) if not x.isdigit())]
