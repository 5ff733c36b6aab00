"""What the commands share: exit statuses, messages, progress, and the values of their limits.

Every start imports this module, so it imports little.
"""

from __future__ import annotations

import contextlib
import io
import os
import sys
import threading
import time

from slg.errors import Error, SourceError
from slg.host import Halt
from slg.limits import out_of_memory
from slg.output import Descriptor, checked, make_lenient, one_line, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any, TextIO

DONE, FAILED, ERROR, INTERRUPTED = 0, 1, 2, 130

_COLOURS = {"error": "1;31", "warning": "1;33"}
_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}
_PATIENCE = 0.7  # The seconds before progress is shown.
_TRACEBACK = "MKNF_TRACEBACK"
_ERASE_LINE = "\r\x1b[K"


def run(program: str, command: Callable[[list[str]], int], argv: Sequence[str] | None) -> int:
    """Run a command and return its exit status. Whatever goes wrong becomes a message."""
    streams, unraisable = (sys.stdout, sys.stderr), sys.unraisablehook
    out, err = _prepare_output("stdout"), _prepare_output("stderr")
    try:
        try:
            if not os.environ.get(_TRACEBACK):  # An interrupt may strike in a finaliser.
                sys.unraisablehook = lambda _: None
            return command([_legible(word) for word in (sys.argv[1:] if argv is None else argv)])
        finally:
            sys.unraisablehook = unraisable
            for stream, descriptor in (sys.stdout, out), (sys.stderr, err):
                stream.flush()
                descriptor.confirm()
    except Halt as halt:
        return halt.status
    except KeyboardInterrupt:
        with contextlib.suppress(OSError):
            print(f"{program}: interrupted", file=sys.stderr)
        return INTERRUPTED
    except Exception as error:
        if error is out.failure and isinstance(error, BrokenPipeError):
            return DONE  # The reader has all it wants.
        with contextlib.suppress(OSError):
            report(error, program)
        return ERROR
    finally:
        sys.stdout, sys.stderr = streams


def _prepare_output(attribute: str) -> Descriptor:
    """Put checks on a standard stream, unless the caller has put one of its own in its place."""
    stream = getattr(sys, attribute)
    is_standard = stream is getattr(sys, f"__{attribute}__")
    descriptor = Descriptor(stream.fileno() if stream and is_standard else None, f"<{attribute}>")
    if stream is None and attribute == "stderr":
        stream = io.StringIO()  # `2>&-` is a way to ask for silence.
    elif stream is None or is_standard:
        stream = checked(stream, descriptor)
    make_lenient(stream)
    setattr(sys, attribute, stream)
    return descriptor


def _legible(word: str) -> str:
    """Decode the bytes that the locale could not, unless they name a file."""
    if any("\udc80" <= character <= "\udcff" for character in word) and not os.path.lexists(word):
        from slg.source import decode

        return decode(os.fsencode(word), "<argument>")
    return word


def report(error: Exception, program: str = "") -> None:
    """Print an error. With MKNF_TRACEBACK set, one that is a fault of ours has its traceback."""
    if isinstance(error, SourceError):
        *earlier, text = error._texts()
        for each in earlier:
            _say(program, "error", each)
    elif isinstance(error, Error):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = str(out_of_memory())
    elif isinstance(error, RecursionError):
        text = "a term or an expression is nested too deeply"
    elif isinstance(error, OSError):
        text = ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    else:
        if os.environ.get(_TRACEBACK):
            sys.excepthook(type(error), error, error.__traceback__)
        text = f"internal fault ({type(error).__name__}: {error}); {_TRACEBACK}=1 shows where"
    _say(program, "error", text)


def warn(message: object, program: str = "mknf") -> None:
    """Print a warning."""
    _say(program, "warning", str(message))


def _say(program: str, kind: str, text: str) -> None:
    sys.stdout.flush()
    label = painted(f"{kind}:", _COLOURS[kind], sys.stderr)
    print(f"{program}: {label}" if program else label, printable(text), file=sys.stderr)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def has_colour(stream: TextIO | None) -> bool:
    """Whether it is a terminal that has colour, and NO_COLOR is not set."""
    return _is_capable(stream) and not os.environ.get("NO_COLOR")


def _is_capable(stream: TextIO | None) -> bool:
    return is_terminal(stream) and os.environ.get("TERM") != "dumb"


def painted(text: str, style: str, stream: TextIO | None) -> str:
    """Return text in a style, given by its ANSI parameters, if the stream is to have colour."""
    return f"\x1b[{style}m{text}\x1b[0m" if has_colour(stream) else text


def size(text: str) -> int:
    """Return the bytes that `1000000`, `512M` or `2GB` stands for."""
    plain = text.strip().upper().removesuffix("B").removesuffix("I")
    digits = plain.rstrip("KMGT")
    with contextlib.suppress(ValueError, KeyError, OverflowError):
        if 1 <= (count := int(float(digits) * _UNITS[plain[len(digits) :]])) < 2**62:
            return count
    raise Error(f"--memory-limit takes a size such as 512M or 2G, not {text!r}")


def seconds(text: str) -> float:
    """Return the value of `--timeout`."""
    with contextlib.suppress(ValueError):
        if 0 < (value := float(text)) < float("inf"):
            return value
    raise Error(f"--timeout takes a positive number of seconds, not {text!r}")


def version() -> str:
    from importlib import metadata

    try:
        return metadata.version("mknf")
    except metadata.PackageNotFoundError:
        return "(not installed)"


def loading(paths: Sequence[str]) -> contextlib.AbstractContextManager[None]:
    """Show the progress of a load."""
    return progress(f"loading {', '.join(paths)}") if paths else contextlib.nullcontext()


@contextlib.contextmanager
def progress(label: str | Callable[[], str]) -> Iterator[None]:
    """Show on a terminal that the block is at work, once it takes a while and until it writes."""
    if not _is_capable(sys.stderr):
        yield
        return
    ticker = _Ticker(label, sys.stderr)
    streams = sys.stdout, sys.stderr
    try:
        sys.stdout, sys.stderr = (_Heralded(stream, ticker.stop) for stream in streams)
        ticker.start()
        yield
    finally:
        sys.stdout, sys.stderr = streams
        ticker.stop()


class _Ticker(threading.Thread):
    def __init__(self, label: str | Callable[[], str], terminal: TextIO) -> None:
        super().__init__(daemon=True)
        self._label = label if callable(label) else lambda: label
        self._terminal = terminal
        self._over = threading.Event()

    def run(self) -> None:
        start = time.monotonic()
        if self._over.wait(_PATIENCE):
            return
        with contextlib.suppress(OSError):
            while not self._over.is_set():
                elapsed = time.monotonic() - start
                line = f"{'|/-+'[int(8 * elapsed) % 4]} {elapsed:.0f} s  {one_line(self._label())}"
                width = os.get_terminal_size(self._terminal.fileno()).columns or 80
                print(_ERASE_LINE + line[: width - 1], end="", file=self._terminal, flush=True)
                self._over.wait(1 / 8)
            print(_ERASE_LINE, end="", file=self._terminal, flush=True)

    def stop(self) -> None:
        self._over.set()
        if self.is_alive():
            self.join()


class _Heralded:
    """A stream that calls `herald` before it is used. A program flushes before it reads, too."""

    def __init__(self, stream: TextIO, herald: Callable[[], None]) -> None:
        self._stream = stream
        self._herald = herald

    def __getattr__(self, name: str) -> Any:
        self._herald()
        return getattr(self._stream, name)
