"""Small things that the Prolog libraries ask of Python, through '$python'/3."""

import os
import time


def float_text(runtime: object, style: str, precision: int, value: float) -> str:
    return f"{value:.{precision}{style}}"


def clocks(runtime: object) -> list[float]:
    """The CPU time of this thread and the time since the epoch, in seconds."""
    return [time.thread_time(), time.time()]


def path_parts(runtime: object, path: str) -> list[str]:
    return [os.path.dirname(path) or ".", os.path.basename(path), *os.path.splitext(path)]


def path_kind(runtime: object, path: str) -> str:
    return "directory" if os.path.isdir(path) else "file" if os.path.exists(path) else "missing"
