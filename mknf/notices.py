"""Warnings on their way to the user: each is issued once, or in strict mode is an error."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Iterable, Iterator

from slg.errors import Error, SourceError
from slg.output import printable
from slg.source import quote

_MOST_QUOTED = 100
_OURS = ("mknf", "kb", "slg", contextlib.__name__)


class KnowledgeWarning(UserWarning):
    """Something in a load, an update or a query may not do what its author meant."""


class Notices:
    """The warnings of one knowledge base.

    Attributes:
        remarks: Those issued that belong to no statement, but to an update or a query.
    """

    def __init__(self, strict: bool) -> None:
        self.strict = strict
        self.remarks: list[str] = []
        self._issued: set[object] = set()

    def issue(self, found: Iterable[SourceError], lasting: bool = True) -> None:
        """Issue those that are new. Unless they are `lasting`, they are kept among the remarks.

        Raises:
            Error: There are any, in strict mode.
        """
        # What follows the semicolon is advice, which may change as the knowledge base does.
        keyed = {(x.file, x.line, x.cause.partition("; ")[0]): x for x in found}
        fresh = {key: x for key, x in keyed.items() if key not in self._issued}
        shown = texts(list(fresh.values()))
        if self.strict and shown:
            raise Error("\n".join(shown))
        for key, text in zip(fresh, shown, strict=True):
            warn(text)
            self._issued.add(key)
            self.remarks += [] if lasting else [text]


def texts(found: list[SourceError]) -> list[str]:
    """Return the texts of some warnings, the first of them with their source lines."""
    quote(found[:_MOST_QUOTED])
    return list(map(printable, found))


def warn(text: str) -> None:
    """Issue a warning at the line of the user's program that has called us."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(text), KnowledgeWarning, stacklevel=level)


@contextlib.contextmanager
def held_warnings() -> Iterator[None]:
    """Show the warnings of a block when it has ended, and with it any display of progress."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    for each in caught:
        warnings.showwarning(each.message, each.category, each.filename, each.lineno)
