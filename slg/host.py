"""What Prolog sees of the operating system: files, the standard streams and the end of a run.

This module is imported at every start, so it imports little.
"""

from __future__ import annotations

import codecs
import io
import os
import sys
import time

from slg import late
from slg._machine import Throw
from slg.errors import Error, SourceError
from slg.source import decode_pieces, pieces_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from slg._machine import Runtime

    Service = TypeVar("Service", bound=Callable[..., object])

_LIBRARY = os.path.join(os.path.dirname(os.path.abspath(__file__)), "prolog", "library")
_EXTENSIONS = ("", ".P", ".pl", ".pro", ".PL", ".PRO", ".p")
DIALECTS = ("swi", "xsb")
_FOLDERS = ("", "common", *DIALECTS)
NOT_SAFE = "safe mode allows no access to files"
_STANDARD_INPUT, _STANDARD_OUTPUT, _STANDARD_ERROR = range(3)


def service(function: Service) -> Service:
    """Mark a function of `slg` that Prolog may call through '$python'/3; it can call no other.

    Its first argument is the runtime. It asks `runtime.host.may_read` before it looks at a file.
    """
    function.__dict__["is_service"] = True
    return function


class Halt(Error):
    """The program called `halt`. The commands exit with `status`; an engine stays usable."""

    def __init__(self, status: int) -> None:
        super().__init__(f"the program halted with status {status}")
        self.status = status


class Host:
    """The open files of one engine, by handle. Text crosses as UTF-8."""

    def __init__(self, safe: bool) -> None:
        self.safe = safe
        self.started = time.monotonic()
        self.readable: set[str] = set()  # For safe mode: real paths; a folder's ends in "/".
        self.read_at: dict[str, float] = {}  # For each file read, its time of change then.
        self._unread: dict[int, list[bytes]] = {}  # The last piece first.
        self._outputs: dict[int, tuple[io.FileIO, str]] = {}
        self._last_handle = _STANDARD_ERROR

    def __del__(self) -> None:
        for file, _ in self._outputs.values():
            file.close()

    def find_service(self, module: str, name: str) -> Callable[..., object] | None:
        if not module.startswith("slg.") or "_" in (module[4:5], name[:1]):
            return None
        try:
            function = getattr(__import__(module, fromlist=[name]), name, None)
        except ImportError:
            return None
        return function if hasattr(function, "is_service") else None

    def may_read(self, path: str) -> bool:
        if not self.safe:
            return True
        path = os.path.realpath(path) if "\0" not in path else ""
        folders = (path[: end + 1] for end, character in enumerate(path) if character == os.sep)
        return path in self.readable or not self.readable.isdisjoint(folders)

    def open(self, path: str, mode: str, encoding: str) -> int:
        """Open a file to read, write or append. The encoding may also be `binary` or `any`."""
        self._last_handle += 1
        if mode == "read":
            with open(path, "rb") as file:
                self.read_at[path] = os.fstat(file.fileno()).st_mtime
                self._unread[self._last_handle] = _as_utf8(pieces_of(file), encoding, path)[::-1]
        else:
            self._outputs[self._last_handle] = io.FileIO(path, mode[0]), encoding
        return self._last_handle

    def unread_size(self, handle: int) -> int:
        """Return how many bytes of a file are left."""
        return sum(map(len, self._unread.get(handle, ())))

    def read(self, handle: int) -> bytes:
        """Return more input: a piece of a file, or a line of standard input. Empty at the end."""
        if handle != _STANDARD_INPUT:
            return (self._unread.get(handle) or [b""]).pop()
        if self.safe or not sys.stdin:
            return b""
        self.flush(_STANDARD_OUTPUT)
        return sys.stdin.readline().encode("utf-8", "surrogatepass")

    def write(self, handle: int, data: bytes) -> None:
        if handle in self._outputs:
            self._write_file(*self._outputs[handle], data)
            return
        if handle == _STANDARD_ERROR:
            self.flush(_STANDARD_OUTPUT)
        stream = sys.stdout if handle == _STANDARD_OUTPUT else sys.stderr
        if stream:
            text = data.decode("utf-8", "surrogatepass")
            try:
                stream.write(text)
            except UnicodeEncodeError as error:
                stream.write(text.encode(error.encoding, "backslashreplace").decode(error.encoding))

    def flush(self, handle: int) -> None:
        stream = {_STANDARD_OUTPUT: sys.stdout, _STANDARD_ERROR: sys.stderr}.get(handle)
        if stream:
            stream.flush()

    def close(self, handle: int) -> None:
        self._unread.pop(handle, None)
        if handle in self._outputs:
            self._outputs.pop(handle)[0].close()

    @staticmethod
    def _write_file(file: io.FileIO, encoding: str, data: bytes) -> None:
        try:
            if encoding not in ("binary", "any"):
                data = data.decode("utf-8", "surrogatepass").encode(encoding)
            while data:
                data = data[file.write(data) :]
        except (OSError, UnicodeError) as error:
            raise Error(f"cannot write {file.name}: {error}") from None


def _as_utf8(pieces: list[bytes], encoding: str, path: str) -> list[bytes]:
    plain = (x.isascii() and b"\r" not in x and b"\0" not in x for x in pieces)
    if encoding == "binary" or (encoding == "any" and all(plain)):
        return pieces
    is_known = encoding != "any"
    texts = codecs.iterdecode(pieces, encoding) if is_known else decode_pieces(pieces, path)
    return [text.encode() for text in texts if text]


@service
def open_file(runtime: Runtime, path: str, mode: str, encoding: str) -> int | str:
    """Return a handle, or else `missing`, or the system's reason for refusing."""
    path = os.path.expanduser(path)
    if runtime.host.safe and (mode != "read" or not runtime.host.may_read(path)):
        return NOT_SAFE
    try:
        return runtime.host.open(path, mode, encoding)
    except FileNotFoundError:
        return "missing"
    except SourceError as error:
        place = path, error.line or 1, error.column or 1, late.Compound("excerpt", ("", 0))
        formal = late.Compound("decoding_error", (error.cause,))
        raise Throw(late.Compound("error", (formal, late.Compound("source", place)))) from None
    except OSError as error:
        return error.strerror or str(error)
    except ValueError as error:
        return str(error)


def source_paths(name: str, directory: str) -> list[str]:
    """The file that the name of a source stands for, if there is any."""
    paths = (os.path.join(directory, os.path.expanduser(name)) + end for end in _EXTENSIONS)
    return [path for path in paths if os.path.exists(path) and not os.path.isdir(path)][:1]


@service
def find_source(runtime: Runtime, name: str, loading: str) -> list[str]:
    """Return the real path and the name to show of a source file, or nothing if it is missing.

    A relative name starts at the file `loading`, if any, and then at the working directory. Safe
    mode does not tell whether another file exists: opening it is refused either way.
    """
    for directory in (os.path.dirname(loading), ""):
        for path in source_paths(name, directory):
            if runtime.host.may_read(path):
                shown = path.removeprefix(os.getcwd() + os.sep) if directory else path
                return [os.path.realpath(path), shown]
    return [name, name] if runtime.host.safe and not runtime.host.may_read(name) else []


@service
def find_header(runtime: Runtime, path: str) -> list[str]:
    """Like `find_source`, for the `.H` file in which XSB keeps the declarations of a `.P` file."""
    header = path.removesuffix(".P") + ".H"
    if not (path.endswith(".P") and runtime.host.may_read(header) and os.path.isfile(header)):
        return []
    return [header, header.removeprefix(os.getcwd() + os.sep)]


@service
def open_library(runtime: Runtime, name: str) -> int | str:
    """Return a handle on one of the engine's own libraries, or `missing`."""
    if not all(part.isidentifier() for part in name.split("/")):
        return "missing"
    try:
        return runtime.host.open(os.path.join(_LIBRARY, f"{name}.P"), "read", "any")
    except FileNotFoundError:
        return "missing"


@service
def list_libraries(runtime: Runtime, folder: str) -> list[str]:
    """The libraries that load on first use: the usual ones, or those of `common` or a dialect."""
    names = os.listdir(os.path.join(_LIBRARY, folder)) if folder in _FOLDERS else []
    return sorted(os.path.join(folder, name[:-2]) for name in names if name.endswith(".P"))


@service
def changed_files(runtime: Runtime) -> list[str]:
    return [
        path
        for path, then in runtime.host.read_at.items()
        if os.path.exists(path) and os.path.getmtime(path) != then
    ]


@service
def halt(runtime: Runtime, status: int) -> None:
    raise Halt(status)
