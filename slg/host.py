"""What Prolog sees of the operating system: files, the standard streams and the end of a run.

The functions that take a `runtime` are called from Prolog, through '$python'/3. This module is
imported at every start, so it imports little.
"""

from __future__ import annotations

import io
import os
import sys

from slg.errors import Error
from slg.source import decode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from slg._machine import Runtime

_LIBRARY = os.path.join(os.path.dirname(os.path.abspath(__file__)), "prolog", "library")
_EXTENSIONS = ("", ".P", ".pl", ".pro", ".PL", ".PRO", ".p")
_STANDARD_INPUT, _STANDARD_OUTPUT, _STANDARD_ERROR = range(3)


class Halt(Error):
    """The program called `halt`. The commands exit with `status`; an engine stays usable."""

    def __init__(self, status: int) -> None:
        super().__init__(f"the program halted with status {status}")
        self.status = status


class Host:
    """The open files of one engine, by handle. Text crosses as UTF-8."""

    def __init__(self) -> None:
        self.read_at: dict[str, float] = {}  # For each file read, its time of change then.
        self._unread: dict[int, bytes] = {}
        self._outputs: dict[int, tuple[io.FileIO, str]] = {}
        self._last_handle = _STANDARD_ERROR

    def __del__(self) -> None:
        for file, _ in self._outputs.values():
            file.close()

    def open(self, path: str, mode: str, encoding: str) -> int:
        """Open a file to read, write or append. The encoding may also be `binary` or `any`."""
        self._last_handle += 1
        if mode == "read":
            with open(path, "rb") as file:
                self.read_at[path] = os.fstat(file.fileno()).st_mtime
                self._unread[self._last_handle] = _as_utf8(file.read(), encoding, path)
        else:
            self._outputs[self._last_handle] = io.FileIO(path, mode[0]), encoding
        return self._last_handle

    def read(self, handle: int) -> bytes:
        """Return more input: all of a file, or a line of standard input. Empty at the end."""
        if handle != _STANDARD_INPUT:
            return self._unread.pop(handle, b"")
        self.flush(_STANDARD_OUTPUT)
        return sys.stdin.readline().encode("utf-8", "surrogatepass") if sys.stdin else b""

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


def _as_utf8(data: bytes, encoding: str, path: str) -> bytes:
    if encoding == "binary":
        return data
    if encoding != "any":
        return data.decode(encoding).encode()
    if data.isascii() and b"\r" not in data and b"\0" not in data:
        return data
    return decode(data, path).encode()


def open_file(runtime: Runtime, path: str, mode: str, encoding: str) -> int | str:
    """Return a handle, or else `missing`, or the system's reason for refusing."""
    try:
        return runtime.host.open(os.path.expanduser(path), mode, encoding)
    except FileNotFoundError:
        return "missing"
    except OSError as error:
        return error.strerror or str(error)
    except ValueError as error:
        return str(error)


def find_source(runtime: Runtime, name: str, loading: str) -> list[str]:
    """Return the real path and the name to show of a source file, or nothing if it is missing.

    A relative name starts at the file `loading`, if any, and then at the working directory.
    """
    for directory in (os.path.dirname(loading), ""):
        for extension in _EXTENSIONS:
            path = os.path.join(directory, os.path.expanduser(name)) + extension
            if os.path.exists(path) and not os.path.isdir(path):
                shown = path.removeprefix(os.getcwd() + os.sep) if directory else path
                return [os.path.realpath(path), shown]
    return []


def open_library(runtime: Runtime, name: str) -> int | str:
    """Return a handle on one of the engine's own libraries, or `missing`."""
    if not all(part.isidentifier() for part in name.split("/")):
        return "missing"
    try:
        return runtime.host.open(os.path.join(_LIBRARY, f"{name}.P"), "read", "any")
    except FileNotFoundError:
        return "missing"


def list_libraries(runtime: Runtime) -> list[str]:
    """The libraries that load on first use. Those in subdirectories must be asked for."""
    return sorted(name[:-2] for name in os.listdir(_LIBRARY) if name.endswith(".P"))


def changed_files(runtime: Runtime) -> list[str]:
    return [
        path
        for path, time in runtime.host.read_at.items()
        if os.path.exists(path) and os.path.getmtime(path) != time
    ]


def halt(runtime: Runtime, status: int) -> None:
    raise Halt(status)
