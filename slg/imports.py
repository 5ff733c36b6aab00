"""Importing a large library in the middle of a call that a timeout or Ctrl-C may stop.

An import that is cut short may not be repeatable. So it runs to its end in another thread, and only
the wait for it is stopped.
"""

import contextlib
import functools
import importlib
import os
import threading
import time
from types import ModuleType

from slg.errors import Error

_tried: set[str] = set()
_importing = threading.RLock()


def preload(module: str) -> None:
    """Make a later import of a module instant. It is left to that import to report a failure."""
    if module in _tried:
        return
    _make_forks_wait()
    try:
        threading.Thread(target=_import, args=(module,), name=f"import {module}").start()
    except RuntimeError:  # No thread can be had.
        return
    while module not in _tried:
        time.sleep(0.001)


@functools.cache
def _make_forks_wait() -> None:
    """A child would wait for ever for an import that was under way at the fork.

    These modules take locks at a fork that the import may need, and the last handler runs first.
    """
    for module in "logging", "concurrent.futures.thread":
        importlib.import_module(module)
    release = _importing.release
    os.register_at_fork(before=_importing.acquire, after_in_parent=release, after_in_child=release)


def _import(module: str) -> None:
    with _importing:
        try:
            with contextlib.suppress(Exception):
                importlib.import_module(module)
        finally:
            _tried.add(module)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module, or raise an Error with the command that installs its extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise Error(
            f"{purpose} needs {module}, which is missing: pip install 'mknf[{extra}]'"
        ) from error
