"""Running clingo so that Ctrl-C and time limits work, and its failures are our errors."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from slg.errors import Error, QueryTimeout
from slg.imports import require

if TYPE_CHECKING:
    import clingo

_POLL_SECONDS = 0.1


class Solver:
    """One program in one `clingo.Control`. The time limit covers solving, not grounding."""

    def __init__(self, purpose: str, *options: str, timeout: float | None = None) -> None:
        library = require("clingo", "asp", purpose)
        self._messages: list[str] = []
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self.control: clingo.Control = library.Control(
            ["--warn=none", "--models=0", *options],
            logger=lambda _, message: self._messages.append(message.strip()),
        )

    def ground(self, program: str, context: object = None) -> None:
        """Add the program and ground it; `context` has the functions that it calls with `@`."""
        self._load(program, [("base", ())], context)

    def check(self, program: str) -> None:
        """Raise an Error with clingo's messages unless the program is well formed and safe."""
        self._load(program, [], None)

    def _load(self, program: str, parts: list[tuple[str, tuple[()]]], context: object) -> None:
        try:
            self.control.add(program)
            self.control.ground(parts, context)
        except RuntimeError as error:
            raise Error("\n".join(self._messages) or str(error)) from None

    def models(self) -> Iterator[Sequence[clingo.Symbol]]:
        """Yield the shown atoms of each answer set, searching only as they are asked for."""
        with self.control.solve(yield_=True, async_=True) as handle:
            while True:
                handle.resume()
                while not handle.wait(_POLL_SECONDS):
                    self._check_deadline()
                if (model := handle.model()) is None:
                    return
                yield list(model.symbols(shown=True))
                self._check_deadline()

    def first(self) -> Sequence[clingo.Symbol] | None:
        """Return one answer set, or None if there is none."""
        return next(self.models(), None)

    def last(self) -> Sequence[clingo.Symbol] | None:
        """Return the end of the search: the optimum or the consequences, by the options."""
        found = None
        for model in self.models():
            found = model
        return found

    def _check_deadline(self) -> None:
        if self._deadline is not None and time.monotonic() > self._deadline:
            raise QueryTimeout("time ran out while clingo was searching")
