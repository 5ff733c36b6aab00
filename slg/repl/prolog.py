"""Plain Prolog under the prompt."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Sequence

from slg import console
from slg.engine import Engine
from slg.errors import Error
from slg.lint import consult, warn_of_typos
from slg.repl.session import TRUE, Command, Replies, Reply, Session, required, show, table_line

_GOALS = ("listing", "spy", "nospy", "time")  # These may also be typed without brackets.


class PrologSession(Session):
    program = "slg"

    def __init__(self, engine: Engine, timeout: float | None) -> None:
        super().__init__(timeout)
        self.engine = engine

    def load(self, paths: Sequence[str]) -> None:
        consult(self.engine, paths, self.timeout)

    def answers(self, query: str) -> Replies:
        if re.fullmatch(r"\[\s*user\s*\]\s*\.?\s*", query):
            self.engine.consult_text(self.typed_clauses(), "user")
            yield from TRUE
            return
        is_load = re.fullmatch(r"(\[[^]]*\]|consult\([^)]*\)|make)\s*\.?\s*", query)
        with contextlib.closing(self.cursor("$toplevel_answer", query)) as cursor:
            while True:
                waiting = console.progress("loading") if is_load else contextlib.nullcontext()
                with waiting, self.engine.time_limit(self.timeout):
                    found = cursor.next()
                if found is None:
                    return
                if is_load:
                    warn_of_typos(self.engine)
                shown, is_undefined = found
                if is_undefined:
                    shown = f"{shown} (undefined)" if shown else "undefined"
                yield Reply(shown or "true", cursor.closed)

    def defines(self, name: str, arity: int) -> bool:
        is_prolog = name in ("tell", "retract", *_GOALS)
        return is_prolog or [name, arity] in self.ask("$toplevel_predicates")

    def names(self, start: str) -> Iterator[tuple[str, str]]:
        yield from ((name, f"/{arity}") for name, arity in self.ask("$toplevel_predicates"))
        if start:
            constants = self.ask("$toplevel_constants", self.ask("$toplevel_facts"), start)
            yield from ((name, "constant") for name in constants)

    def commands(self) -> dict[str, Command]:
        def goal(name: str) -> Command:
            return lambda argument: self.answers(f"{name}(({argument}))")

        own = {"tell": self._tell, "retract": self._retract, "tables": self._tables, "why": _why}
        return super().commands() | own | {name: goal(name) for name in _GOALS}

    def _tell(self, clause: str) -> Iterable[Reply]:
        self.ask("$toplevel_tell", required(clause, "tell Clause."))
        return TRUE

    def _retract(self, clause: str) -> Iterable[Reply]:
        return TRUE if self.ask("$toplevel_retract", required(clause, "retract Clause.")) else ()

    def _tables(self, predicate: str) -> None:
        tables = self.ask("$toplevel_tables", predicate or "_")
        if not tables:
            print("% There are no such tables." if predicate else "% There are no tables.")
        if not predicate:
            show(table_line(call, true, undefined) for _, call, true, undefined in tables)
            return
        for table, *figures in tables:
            print(table_line(*figures))
            show(f"    {line}" for line in self.ask("$toplevel_table", table))


def _why(goal: str) -> None:
    raise Error("explanations are mknf's: load the file there, or here use trace. and tables(p).")
