"""A Prolog engine, for use from Python.

Every start imports this module, so it reaches the value classes through `late`.
"""

from __future__ import annotations

import contextlib
import os
import threading
import time
from _weakrefset import WeakSet  # Which `threading` has loaded, unlike `weakref`.

from slg import late, limits
from slg._machine import Cursor, Runtime, set_ceiling
from slg.errors import Error
from slg.host import DIALECTS, Host, source_paths
from slg.pauses import with_short_pauses

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator, Mapping
    from typing import Any, Self, TypeVar

    from slg.values import Term

    Result = TypeVar("Result")

_BOOT_FILES = ("core.P", "tabling.P", "load.P")
_LEAST_MEMORY_LIMIT, _GREATEST_MEMORY_LIMIT = 2**20, 2**40


class Engine:
    """A program and its tables. Any thread may use it, one call at a time.

    `memory_limit` is in bytes. With `safe`, the program cannot reach files or standard input.
    `dialect` is "swi" or "xsb", for programs written for those systems.

    Attributes:
        lock: Held by the thread whose turn it is. Hold it to keep others out between calls.
    """

    def __init__(
        self, memory_limit: int | None = None, *, safe: bool = False, dialect: str | None = None
    ) -> None:
        if dialect is not None and dialect not in DIALECTS:
            raise Error(f"the dialect must be {' or '.join(DIALECTS)}, not {dialect!r}")
        if memory_limit is None:
            memory_limit = limits.default_limit()
        if not _LEAST_MEMORY_LIMIT <= memory_limit <= _GREATEST_MEMORY_LIMIT:
            raise Error(f"the memory limit must be from 1 MiB to 1 TiB, not {memory_limit:,} bytes")
        self.lock = threading.RLock()
        set_ceiling(limits.container_limit() or 0)
        try:
            self._state: Runtime | str = Runtime(int(memory_limit))  # Or why it cannot be used.
            self._runtime.host = Host(safe)
            for name in _BOOT_FILES:
                with open(os.path.join(os.path.dirname(__file__), "prolog", name), "rb") as file:
                    self._runtime.boot(file.read())
        except MemoryError:
            raise limits.out_of_memory() from None
        _engines.add(self)
        if dialect:
            self._run("$set_dialect", dialect)

    def close(self) -> None:
        """Free the memory without waiting for a collection. The engine cannot be used again."""
        with self.lock:
            self._state = "the engine is closed"

    def consult(self, path: str | os.PathLike[str], *, timeout: float | None = None) -> None:
        """Load a file, in place of what it held when it was last loaded."""
        name = os.fspath(path)
        self.allow_reading(name.rstrip(os.sep), *source_paths(name, ""))
        self._call(lambda: self._run("$consult", name), _deadline_after(timeout))

    def consult_text(
        self, text: str, name: str = "<text>", *, timeout: float | None = None
    ) -> None:
        self._call(lambda: self._run("$consult_text", text, name), _deadline_after(timeout))

    def query(
        self,
        goal: str | late.Compound,
        bindings: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
    ) -> Answers:
        """Return the answers of a goal, lazily. `bindings` gives values to its variables."""
        given = list((bindings or {}).items())
        with self.lock:
            if isinstance(goal, str):
                return Answers(self, Cursor(self._runtime, "$query", goal, given), timeout)
            from slg.terms import variables

            names = [late.Compound("=", (var.name, var)) for var in variables([goal])]
            return Answers(self, Cursor(self._runtime, "$query", goal, names, given), timeout)

    def once(
        self,
        goal: str | late.Compound,
        bindings: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
    ) -> late.Answer | None:
        with self.query(goal, bindings, timeout=timeout) as answers:
            return next(answers, None)

    def require(
        self, goal: str | late.Compound, bindings: Mapping[str, Any] | None = None
    ) -> late.Answer:
        """Like `once`, for a goal that must succeed: if it fails, that is an Error."""
        if (answer := self.once(goal, bindings)) is None:
            raise Error(f"the goal {goal} failed")
        return answer

    def truth(
        self,
        goal: str | late.Compound,
        bindings: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
    ) -> late.Truth:
        """Return the best truth value among the answers of a goal."""
        best = late.Truth.FALSE
        with self.query(goal, bindings, timeout=timeout) as answers:
            for answer in answers:
                best = answer.truth
                if best:
                    break
        return best

    def add_facts(self, name: str, rows: Iterable[Any], module: str = "user") -> int:
        """Assert a fact for each row, and return how many there were."""
        with self.lock:
            return self._runtime.add_facts(module, name, rows)

    def register(
        self,
        name: str,
        arity: int,
        function: Callable[..., Iterable[Any] | bool],
        inputs: int = 0,
        module: str = "user",
    ) -> None:
        """Define a predicate by `function(*inputs)`, which yields tuples of the other arguments.

        If there are none, it may return True or False instead.
        """
        if not 0 <= inputs <= arity:
            raise Error(f"{name}/{arity} cannot have {inputs} inputs")
        with self.lock:
            self._runtime.functions.append(function)
            self._run("$register", module, name, arity, inputs, len(self._runtime.functions) - 1)

    def read_terms(self, path: str | os.PathLike[str]) -> Iterator[tuple[Term, int]]:
        """Yield each term of a file with its line; syntax errors are raised at the end."""
        self.allow_reading(os.fspath(path).rstrip(os.sep))
        return self._terms(os.fspath(path))

    def parse_terms(self, text: str, name: str = "<text>") -> Iterator[tuple[Term, int]]:
        return self._terms(late.Compound("text", (text, name)))

    @contextlib.contextmanager
    def time_limit(self, seconds: float | None) -> Iterator[None]:
        """Put one deadline on all the calls in the block."""
        with self.lock:
            runtime = self._runtime
            outer = runtime.deadline
            try:
                if (deadline := _deadline_after(seconds)) is not None:
                    runtime.deadline = min(deadline, outer or deadline)
                yield
            finally:
                runtime.deadline = outer

    def poll(self) -> None:
        """Raise QueryTimeout if the deadline has passed."""
        self._runtime.poll()

    def time_left(self) -> float | None:
        """The seconds until the deadline, if there is one."""
        deadline = self._runtime.deadline
        return max(deadline - time.monotonic(), 0.0) if deadline else None

    def statistics(self) -> dict[str, int]:
        with self.lock:
            return self._runtime.statistics()

    def allow_reading(self, *paths: str) -> None:
        """Let a program in safe mode read these files. A folder's path ends in a separator."""
        host = self._runtime.host
        if host.safe:
            host.readable.update(os.path.realpath(x) + os.sep * x.endswith(os.sep) for x in paths)

    def call(self, action: Callable[[], Result], *, timeout: float | None = None) -> Result:
        """Return `action()`, run under the lock. The time limit stops its Python code too."""
        return self._call(action, _deadline_after(timeout))

    def error_for(self, ball: Term) -> Error:
        """Return the exception that a thrown term would become if nothing caught it."""
        from slg.messages import to_error

        return to_error(self._runtime, ball)

    @property
    def _runtime(self) -> Runtime:
        if isinstance(self._state, str):
            raise Error(self._state)
        return self._state

    def _call(self, action: Callable[[], Result], deadline: float | None) -> Result:
        """Call `action` under the lock. A `time.monotonic` deadline stops Python code too.

        Unlike a generator's `with` block, this leaves no moment at which an interrupt could keep
        the lock held or the deadline set.
        """
        with self.lock:
            runtime = self._runtime
            if deadline is None:
                return with_short_pauses(action)
            from slg.watchdog import alarm

            outer = runtime.deadline
            try:
                runtime.deadline = min(deadline, outer or deadline)
                with alarm(deadline):
                    return with_short_pauses(action)
            finally:
                runtime.deadline = outer

    def _run(self, name: str, *args: object) -> bool:
        with self.lock, contextlib.closing(Cursor(self._runtime, name, *args)) as cursor:
            return cursor.next() is not None

    def _terms(self, source: Term) -> Iterator[tuple[Term, int]]:
        from slg.terms import replaced

        with self.lock:
            cursor = Cursor(self._runtime, "$read_terms", source)
        while True:
            with self.lock:
                found = cursor.next()
            if found is None:
                return
            term, names, line = found[0]
            named = {pair.args[1]: late.Var(pair.args[0]) for pair in names}
            yield replaced(term, lambda x: named.get(x, late.Var("_"))), line  # noqa: B023


class Answers:
    """The answers of a query. It may be dropped half way, or closed by a `with` block."""

    def __init__(self, engine: Engine, cursor: Cursor, timeout: float | None) -> None:
        self._engine = engine
        self._cursor = cursor
        self._deadline = _deadline_after(timeout)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> late.Answer:
        found = self._engine._call(self._cursor.next, self._deadline)
        if found is None:
            raise StopIteration
        return late.Answer(dict(found[0]), late.Truth.UNDEFINED if found[1] else late.Truth.TRUE)

    def close(self) -> None:
        with self._engine.lock:
            if not isinstance(self._engine._state, str):
                self._cursor.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


_engines: WeakSet[Engine] = WeakSet()


def _after_fork() -> None:
    """A thread that was using an engine is gone, and may have left it in the middle of a change."""
    for engine in _engines:
        if engine.lock.acquire(blocking=False):
            engine.lock.release()
        else:
            engine.lock._at_fork_reinit()  # type: ignore[attr-defined]
            engine._state = "another thread was using it when the process forked; make a new one"


os.register_at_fork(after_in_child=_after_fork)


def _deadline_after(timeout: float | None) -> float | None:
    """Return the `time.monotonic` deadline that `Engine._call` takes."""
    return None if timeout is None else time.monotonic() + timeout
