"""A Prolog engine, for use from Python.

Every start imports this module, so it reaches the value classes through `slg`, which loads them on
first use.
"""

from __future__ import annotations

import contextlib
import os
import threading
import time

import slg
from slg._machine import Cursor, Runtime
from slg.host import Host

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator, Mapping
    from typing import Any, Self

    from slg.values import Term

_BOOT_FILES = ("core.P", "tabling.P", "load.P")
_DEFAULT_MEMORY_LIMIT = 4 * 2**30


class Engine:
    """A program and its tables. Any thread may use it, one call at a time."""

    def __init__(self, memory_limit: int | None = None) -> None:
        self._lock = threading.RLock()
        self._runtime = Runtime(memory_limit or _DEFAULT_MEMORY_LIMIT)
        self._runtime.host = Host()
        for name in _BOOT_FILES:
            with open(os.path.join(os.path.dirname(__file__), "prolog", name), "rb") as file:
                self._runtime.boot(file.read())

    def consult(self, path: str | os.PathLike[str]) -> None:
        """Load a file, in place of what it held when it was last loaded."""
        self._run("$consult", os.fspath(path))

    def consult_text(self, text: str, name: str = "<text>") -> None:
        self._run("$consult_text", text, name)

    def query(
        self,
        goal: str | slg.Compound,
        bindings: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
    ) -> Answers:
        """Return the answers of a goal, lazily. `bindings` gives values to its variables."""
        given = list((bindings or {}).items())
        with self._lock:
            if isinstance(goal, str):
                return Answers(self, Cursor(self._runtime, "$query", goal, given), timeout)
            names = [slg.Compound("=", (var.name, var)) for var in _variables(goal)]
            return Answers(self, Cursor(self._runtime, "$query", goal, names, given), timeout)

    def once(
        self,
        goal: str | slg.Compound,
        bindings: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
    ) -> slg.Answer | None:
        with self.query(goal, bindings, timeout=timeout) as answers:
            return next(answers, None)

    def truth(
        self,
        goal: str | slg.Compound,
        bindings: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
    ) -> slg.Truth:
        """Return the best truth value among the answers of a goal."""
        best = slg.Truth.FALSE
        with self.query(goal, bindings, timeout=timeout) as answers:
            for answer in answers:
                best = answer.truth
                if best:
                    break
        return best

    def add_facts(self, name: str, rows: Iterable[Any], module: str = "user") -> int:
        """Assert a fact for each row, and return how many there were."""
        with self._lock:
            return self._runtime.add_facts(module, name, rows)

    def register(
        self,
        name: str,
        arity: int,
        function: Callable[..., Iterable[Any]],
        inputs: int = 0,
        module: str = "user",
    ) -> None:
        """Define a predicate by `function(*inputs)`, which yields tuples of the other arguments."""
        with self._lock:
            self._runtime.functions.append(function)
            self._run("$register", module, name, arity, inputs, len(self._runtime.functions) - 1)

    def read_terms(self, path: str | os.PathLike[str]) -> Iterator[tuple[Term, int]]:
        """Yield each term of a file with its line; syntax errors are raised at the end."""
        return self._terms(os.fspath(path))

    def parse_terms(self, text: str, name: str = "<text>") -> Iterator[tuple[Term, int]]:
        return self._terms(slg.Compound("text", (text, name)))

    @contextlib.contextmanager
    def time_limit(self, seconds: float | None) -> Iterator[None]:
        """Put one deadline on all the calls in the block."""
        with self._until(None if seconds is None else time.monotonic() + seconds):
            yield

    def poll(self) -> None:
        """Raise QueryTimeout if the deadline has passed."""
        self._runtime.poll()

    def statistics(self) -> dict[str, int]:
        with self._lock:
            return self._runtime.statistics()

    @contextlib.contextmanager
    def _until(self, deadline: float | None) -> Iterator[None]:
        with self._lock:
            outer = self._runtime.deadline
            if deadline is not None:
                self._runtime.deadline = min(deadline, outer or deadline)
            try:
                yield
            finally:
                self._runtime.deadline = outer

    def _run(self, name: str, *args: object) -> bool:
        with self._lock, contextlib.closing(Cursor(self._runtime, name, *args)) as cursor:
            return cursor.next() is not None

    def _terms(self, source: Term) -> Iterator[tuple[Term, int]]:
        with self._lock:
            cursor = Cursor(self._runtime, "$read_terms", source)
        while True:
            with self._lock:
                found = cursor.next()
            if found is None:
                return
            term, names, line = found[0]
            yield _renamed(term, {pair.args[1]: slg.Var(pair.args[0]) for pair in names}), line


class Answers:
    """The answers of a query. It may be dropped half way, or closed by a `with` block."""

    def __init__(self, engine: Engine, cursor: Cursor, timeout: float | None) -> None:
        self._engine = engine
        self._cursor = cursor
        self._deadline = None if timeout is None else time.monotonic() + timeout

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> slg.Answer:
        with self._engine._lock if self._deadline is None else self._engine._until(self._deadline):
            found = self._cursor.next()
        if found is None:
            raise StopIteration
        return slg.Answer(dict(found[0]), slg.Truth.UNDEFINED if found[1] else slg.Truth.TRUE)

    def close(self) -> None:
        with self._engine._lock:
            self._cursor.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _subterms(term: Term) -> Iterator[Term]:
    """Parents first, and left to right."""
    pending = [term]
    while pending:
        term = pending.pop()
        yield term
        if isinstance(term, slg.Compound | list | tuple):
            pending.extend(reversed(term.args if isinstance(term, slg.Compound) else term))


def _variables(term: Term) -> Iterable[slg.Var]:
    return dict.fromkeys(part for part in _subterms(term) if isinstance(part, slg.Var))


def _renamed(term: Term, names: Mapping[slg.Var, slg.Var]) -> Term:
    """Give variables their names; the others become `_`."""
    done: list[Term] = []
    for part in reversed(list(_subterms(term))):
        if isinstance(part, slg.Compound):
            done.append(slg.Compound(part.name, tuple(done.pop() for _ in part.args)))
        elif isinstance(part, list):
            done.append([done.pop() for _ in part])
        else:
            done.append(names.get(part, slg.Var("_")) if isinstance(part, slg.Var) else part)
    return done[0]
