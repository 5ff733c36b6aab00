"""What a knowledge base that holds some `Frames` must know of them, and their users need not."""

from contextlib import AbstractContextManager
from typing import Any

from kb.frames.frames import Frames, Procedure


def hosted(lock: AbstractContextManager[Any]) -> Frames:
    """Return an empty set of frames that is used under this lock."""
    frames = Frames()
    frames._lock = lock
    return frames


def version(frames: Frames) -> int:
    """Return a number that grows with every change."""
    return frames._version


def procedure(frames: Frames, name: str) -> Procedure | None:
    """Return what has been registered under a name."""
    return frames._procedures.get(name)


def missing_procedures(frames: Frames) -> dict[str, tuple[bool, str | None, int | None]]:
    """Return the procedures that frames name and nobody has supplied.

    Each comes with whether it is an if-added one, and the file and line of a frame that names it.
    """
    return {
        name: (attached is frame.if_added, frame.file, frame.line)
        for frame in frames._frames.values()
        for attached in (frame.if_needed, frame.if_added)
        for name in attached.values()
        if name not in frames._procedures
    }
