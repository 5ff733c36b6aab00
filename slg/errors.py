"""The errors that the package raises. After any of them its objects stay usable."""


class Error(Exception):
    """The base of every error that the package raises."""


class SourceError(Error):
    """A fault in a user's file or text, shown as `file:line:column: cause`.

    Lines and columns count from 1, and are None where unknown.
    """

    def __init__(
        self,
        cause: str,
        file: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(cause, file, line, column)
        self.cause = cause
        self.file = file
        self.line = line
        self.column = column

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        return f"{place}: {self.cause}" if place else self.cause


class PrologError(Error):
    """A Prolog exception that nothing caught; `term` is what was thrown."""

    def __init__(self, message: str, term: object = None) -> None:
        super().__init__(message)
        self.term = term


class QueryTimeout(Error):
    """The time allowed ran out."""


class ResourceError(Error):
    """Memory, or another stated limit, ran out."""


class UnsupportedError(Error):
    """The input is well formed, but uses something that the reasoner cannot decide."""
