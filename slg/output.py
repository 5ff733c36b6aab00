"""Output that is never cut short in silence, and text that is safe to show on a terminal.

Every start imports this module, so it imports little.
"""

from __future__ import annotations

import codecs
import contextlib
import errno
import io
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, BinaryIO, TextIO

# C0 but for tab and newline, DEL, C1, and those that reverse the direction of text.
CONTROLS = (
    *range(0x09),
    *range(0x0B, 0x20),
    *range(0x7F, 0xA0),
    *range(0x202A, 0x202F),
    *range(0x2066, 0x206A),
)
_ESCAPES = {code: ascii(chr(code))[1:-1] for code in CONTROLS}
_LINE_ESCAPES = {**_ESCAPES, 0x09: "\\t", 0x0A: "\\n"}


def printable(text: object) -> str:
    r"""Return text with an escape for each control character, other than tab and newline.

    >>> print(printable("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    return str(text).translate(_ESCAPES)


def one_line(text: object) -> str:
    """Like `printable`, for a name or a cell: tab and newline are escaped too."""
    return str(text).translate(_LINE_ESCAPES)


class Descriptor(io.RawIOBase):
    """A standard stream, to which each write is whole or an error.

    Python's own ignores a short write when it is unbuffered, and gives up on a full pipe that its
    other user has made non-blocking.

    Attributes:
        failure: The first error. It is kept because argparse and `warnings` swallow theirs.
    """

    def __init__(self, number: int | None, name: str) -> None:
        self._number = number
        self.name = name
        self.failure: OSError | None = None

    def fileno(self) -> int:
        if self._number is None:
            raise OSError(errno.EBADF, "the output is closed")
        return self._number

    def isatty(self) -> bool:
        return self._number is not None and os.isatty(self._number)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        """After a failure nothing more is written, so that the output has no hole."""
        if self.failure:
            raise self.failure
        rest = memoryview(data).cast("B")
        size = len(rest)
        with self._noting():
            while rest:
                try:
                    rest = rest[os.write(self.fileno(), rest) :]
                except BlockingIOError:
                    import select

                    select.select([], [self], [])
        return size

    def confirm(self) -> None:
        """Raise if anything was lost. A network file system may tell only when a file is closed."""
        if self.failure:
            raise self.failure
        if self._number is not None:
            with self._noting():
                os.close(os.dup(self._number))

    @contextlib.contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = error
            raise


def checked(stream: TextIO | None, descriptor: Descriptor) -> TextIO:
    """Return a stream on a descriptor, buffered as Python's own. None is one that was closed."""
    if not isinstance(stream, io.TextIOWrapper):
        return io.TextIOWrapper(descriptor, "utf-8", write_through=True)
    stream.flush()
    # It has a buffer of its own. A BufferedWriter would write again what an interrupt cut short.
    return io.TextIOWrapper(
        descriptor,
        stream.encoding,
        line_buffering=stream.line_buffering,
        write_through=stream.write_through,
    )


def make_lenient(stream: TextIO) -> None:
    """Let a stream take any text. An ASCII locale is taken for none at all, and so for UTF-8."""
    if isinstance(stream, io.TextIOWrapper):
        is_ascii = codecs.lookup(stream.encoding).name == "ascii"
        stream.reconfigure(encoding="utf-8" if is_ascii else None, errors="backslashreplace")


@contextlib.contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write a file that appears when the block has ended well. Until then the old one stays.

    A link is followed and the permissions are kept. A device or a pipe is written in place.

    Raises:
        OSError: It names `path`.
    """
    if os.path.exists(path) and not os.path.isfile(path):
        with _naming(path), open(path, "wb") as file:
            yield file
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}.part")
    try:
        with _naming(path, draft):
            with open(draft, "xb") as file:
                if os.path.exists(target):
                    os.close(os.open(target, os.O_WRONLY))  # A read-only file is not replaced.
                    os.fchmod(file.fileno(), os.stat(target).st_mode & 0o777)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)


@contextlib.contextmanager
def _naming(path: str | os.PathLike[str], draft: str | None = None) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno is None or error.filename not in (None, draft):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
