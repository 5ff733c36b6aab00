"""Frames: objects with slots, whose fillers are inherited and can be overridden.

>>> frames = Frames.parse('''
...     (Elephant <:Colour grey>)
...     (RoyalElephant <:IS-A Elephant> <:Colour white>)
...     (clyde <:INSTANCE-OF RoyalElephant>)''')
>>> frames.get("clyde", "Colour")
'white'

A frame's own slot wins. Otherwise each parent offers the frame that it gets the slot from; an
offer loses to one from a specialisation of it, and of those left the first parent's wins.
"""

import collections
import functools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

import attrs

from slg.errors import Error, SourceError
from slg.imports import preload
from slg.source import quoting, read_text

Filler: TypeAlias = str | int | float
# If-needed: `(frames, frame)` returns a filler, several, or None.
# If-added: `(frames, frame, filler)`.
Procedure: TypeAlias = Callable[..., Any]

_IS_A, _INSTANCE_OF = "IS-A", "INSTANCE-OF"
_MAX_CASCADE = 100_000
_P = ParamSpec("_P")
_T = TypeVar("_T")


def _locked(
    method: Callable[Concatenate["Frames", _P], _T],
) -> Callable[Concatenate["Frames", _P], _T]:
    @functools.wraps(method)
    def locked(self: "Frames", /, *args: _P.args, **keywords: _P.kwargs) -> _T:
        with self._lock:
            return method(self, *args, **keywords)

    return locked


@attrs.define
class _Frame:
    generic: bool | None = None
    parents: list[str] = attrs.Factory(list)
    fillers: dict[str, list[Filler]] = attrs.Factory(dict)
    if_needed: dict[str, str] = attrs.Factory(dict)
    if_added: dict[str, str] = attrs.Factory(dict)
    file: str | None = None
    line: int | None = None


class Frames:
    """A set of frames. Slots are named without their colon, though one is accepted."""

    def __init__(self) -> None:
        self._lock: Any = threading.RLock()
        self._frames: dict[str, _Frame] = {}
        self._procedures: dict[str, Procedure] = {}
        self._providers: dict[bool, dict[str, dict[str, str]]] = {}
        self._unannounced: collections.deque[tuple[str, str, Filler]] = collections.deque()
        self._computing: set[tuple[str, str]] = set()
        self._reacting = False
        self._version = 0

    @classmethod
    def load(cls, *paths: str | os.PathLike[str]) -> "Frames":
        """Read `.frames` files.

        Raises:
            SourceError: A file is missing or malformed.
        """
        frames = cls()
        for path in paths:
            frames.read(path)
        return frames

    def read(self, path: str | os.PathLike[str]) -> None:
        """Add the frames of a file.

        Raises:
            SourceError: It is missing or malformed.
        """
        with quoting():
            self._read(read_text(path), os.fspath(path))

    @classmethod
    def parse(cls, text: str) -> "Frames":
        """Read the text of a `.frames` file.

        Raises:
            SourceError: It is malformed.
        """
        frames = cls()
        with quoting({"<text>": text}):
            frames._read(text, "<text>")
        return frames

    @_locked
    def _read(self, text: str, file: str) -> None:
        preload("pyparsing")
        from kb.frames import grammar

        for name, line, slots in grammar.parse(text, file):
            frame = self._frame(name)
            frame.file, frame.line = frame.file or file, frame.line or line
            for slot, slot_line, values in slots:
                try:
                    for value in values:
                        self._fill(name, slot, value)
                except Error as error:
                    raise SourceError(str(error), file, slot_line) from None

    def _fill(self, name: str, slot: str, value: Filler | tuple[str, str]) -> None:
        frame = self._frame(name)
        if slot.upper() in (_IS_A, _INSTANCE_OF):
            if not isinstance(value, str):
                raise Error(f":{slot} needs the name of a generic frame")
            self._link(name, value, slot.upper() == _IS_A)
        elif isinstance(value, tuple):
            attached = frame.if_needed if value[0] == "IF-NEEDED" else frame.if_added
            attached[slot] = value[1]
            self._changed(inheritance=True)
        elif not isinstance(value, (str, int, float)) or isinstance(value, bool):
            raise Error(f"a filler is a name, a text or a number, and {value!r} is none")
        elif value not in frame.fillers.get(slot, ()):
            self._changed(inheritance=slot not in frame.fillers, below=name)
            frame.fillers.setdefault(slot, []).append(value)
            self._unannounced.append((name, slot, value))

    def _frame(self, name: str) -> _Frame:
        if name not in self._frames:
            self._frames[name] = _Frame()
            self._changed(inheritance=False)
        return self._frames[name]

    def _link(self, name: str, parent: str, generic: bool) -> None:
        if self._frames.get(parent, _Frame()).generic is False:
            raise Error(f"{parent} is an individual frame, so nothing can be under it")
        if self._frame(name).generic not in (None, generic):
            raise Error(f"{name} cannot be both an individual and a generic frame")
        # Only a frame that has something under it can close a cycle.
        is_parent = self._frames[name].generic or name == parent
        if is_parent and name in self._ancestors(parent):
            raise Error(f"{name} would be a specialisation of itself")
        self._changed(inheritance=True, below=name)
        self._frame(parent).generic, self._frames[name].generic = True, generic
        if parent not in self._frames[name].parents:
            self._frames[name].parents.append(parent)

    def _changed(self, inheritance: bool, below: str | None = None) -> None:
        self._version += 1
        if inheritance and below is not None and not self._frames[below].generic:
            for providers in self._providers.values():
                providers.pop(below, None)
        elif inheritance:
            self._providers.clear()

    # Changing

    @_locked
    def define(
        self, name: str, *, is_a: str | Iterable[str] = (), instance_of: str | Iterable[str] = ()
    ) -> None:
        """Make a frame, or give one more parents.

        Raises:
            Error: It would be both individual and generic, or under itself.
        """
        self._frame(name)
        for parents, generic in ((is_a, True), (instance_of, False)):
            for parent in [parents] if isinstance(parents, str) else parents:
                self._link(name, parent, generic)

    @_locked
    def add(self, frame: str, slot: str, filler: Filler) -> None:
        """Give a frame one more filler of its own, and run the slot's if-added procedure."""
        self._known(frame)
        self._fill(frame, slot.removeprefix(":"), filler)
        self._react()

    @_locked
    def set(self, frame: str, slot: str, filler: Filler) -> None:
        """As `add`, but in place of the fillers that the frame itself has."""
        slot = slot.removeprefix(":")
        self._known(frame)
        self._fill(frame, slot, filler)
        if len(self._frames[frame].fillers.get(slot, ())) > 1:
            self._frames[frame].fillers[slot] = [filler]
            self._changed(inheritance=False)
        self._react()

    @_locked
    def remove(self, frame: str, slot: str) -> None:
        """Take away a frame's own fillers, so that it inherits the slot again."""
        if self._known(frame).fillers.pop(slot.removeprefix(":"), None):
            self._changed(inheritance=True, below=frame)

    def if_needed(self, frame: str, slot: str, procedure: Procedure | str) -> None:
        """Attach `procedure(frames, frame)`, or the one of that name, to compute the slot."""
        self._attach(frame, slot, "IF-NEEDED", procedure)

    def if_added(self, frame: str, slot: str, procedure: Procedure | str) -> None:
        """Attach `procedure(frames, frame, filler)`, or the one of that name, to new fillers."""
        self._attach(frame, slot, "IF-ADDED", procedure)

    @_locked
    def _attach(self, frame: str, slot: str, when: str, procedure: Procedure | str) -> None:
        self._known(frame)
        slot = slot.removeprefix(":")
        name = procedure if isinstance(procedure, str) else f"{when} {frame} {slot}"
        self._fill(frame, slot, (when, name))
        if not isinstance(procedure, str):
            self._procedures[name] = procedure
        self._react()

    @_locked
    def register(self, name: str, procedure: Procedure) -> None:
        """Supply a procedure that frames name. If-added, it runs on the fillers that awaited it."""
        self._procedures[name] = procedure
        self._changed(inheritance=False)
        self._react()

    def _react(self) -> None:
        """Run if-added procedures, one after another, until they add nothing more."""
        if self._reacting:
            return
        self._reacting, waiting = True, []
        limit = _MAX_CASCADE + 10 * len(self._unannounced)
        try:
            for _ in range(limit):
                if not self._unannounced:
                    return
                name, slot, filler = event = self._unannounced.popleft()
                provider = self._providers_of(name, reacting=True).get(slot)
                if provider is None or self.is_generic(name):
                    continue
                procedure = self._procedures.get(self._frames[provider].if_added[slot])
                if procedure is None:
                    waiting.append(event)
                else:
                    procedure(self, name, filler)
            self._unannounced.clear()
            raise Error(f"if-added procedures were still adding fillers after {limit} of them")
        finally:
            self._unannounced.extend(waiting)
            self._reacting = False

    # Asking

    def __contains__(self, frame: object) -> bool:
        return frame in self._frames

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._frames))

    def _known(self, name: str) -> _Frame:
        if name not in self._frames:
            raise Error(f"there is no frame {name}")
        return self._frames[name]

    def is_generic(self, frame: str) -> bool:
        """Whether it stands for a category. Where no link tells, a capital letter does."""
        generic = self._known(frame).generic
        return frame[:1].isupper() if generic is None else generic

    def isa(self, frame: str, other: str) -> bool:
        """Whether a frame is `other`, or at any remove an instance or specialisation of it."""
        self._known(frame)
        return other in self._ancestors(frame)

    def _ancestors(self, name: str) -> dict[str, None]:
        found, waiting = {name: None}, [name]
        while waiting:
            frame = self._frames.get(waiting.pop())
            fresh = [parent for parent in frame.parents if parent not in found] if frame else []
            found.update(dict.fromkeys(fresh))
            waiting += fresh
        return found

    @_locked
    def slots(self, frame: str) -> list[str]:
        """Return the slots that a frame has, inherits or can compute."""
        self._known(frame)
        return list(self._providers_of(frame))

    def get(self, frame: str, slot: str, default: Any = None) -> Any:
        """Return the first of `fillers`, or `default` if there is none."""
        return next(iter(self.fillers(frame, slot)), default)

    @_locked
    def fillers(self, frame: str, slot: str) -> list[Filler]:
        """Return a slot's fillers: the frame's own, inherited ones, or computed ones.

        Raises:
            Error: There is no such frame, or the procedure is missing or needs its own result.
        """
        slot = slot.removeprefix(":")
        known = self._known(frame)
        if slot.upper() in (_IS_A, _INSTANCE_OF):
            return list(known.parents) if known.generic == (slot.upper() == _IS_A) else []
        provider = self._providers_of(frame).get(slot)
        if provider is None:
            return []
        if slot in self._frames[provider].fillers:
            return list(self._frames[provider].fillers[slot])
        name = self._frames[provider].if_needed[slot]
        if name not in self._procedures:
            raise Error(f"the slot :{slot} of {frame} needs the procedure {name}; register it")
        if (frame, slot) in self._computing:
            raise Error(f"the slot :{slot} of {frame} is needed to compute itself")
        self._computing.add((frame, slot))
        try:
            result = self._procedures[name](self, frame)
            if result is None or isinstance(result, (str, int, float)):
                return [] if result is None else [result]
            return list(result)
        finally:
            self._computing.remove((frame, slot))

    def _providers_of(self, name: str, reacting: bool = False) -> dict[str, str]:
        """For each slot, the frame whose fillers or procedure apply; `reacting` for if-added."""
        done = self._providers.setdefault(reacting, {})
        waiting = [name]
        while waiting:
            current = waiting.pop()
            if current in done:
                continue
            frame = self._frames[current]
            if missing := [parent for parent in frame.parents if parent not in done]:
                waiting += [current, *missing]
                continue
            offers: dict[str, list[str]] = {}
            for parent in frame.parents:
                for slot, provider in done[parent].items():
                    offers.setdefault(slot, []).append(provider)
            own = frame.if_added if reacting else (*frame.fillers, *frame.if_needed)
            done[current] = {slot: self._best(offered) for slot, offered in offers.items()}
            done[current].update(dict.fromkeys(own, current))
        return done[name]

    def _best(self, offers: list[str]) -> str:
        return next(a for a in offers if not any(b != a and self.isa(b, a) for b in offers))
