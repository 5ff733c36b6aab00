"""Queries and commands on a knowledge base."""

import contextlib
import functools
import itertools
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from kb.model import store
from kb.readers import FORMATS, NOHR, PROLOG
from mknf.cli.prompt import policy, views
from mknf.cli.prompt.tracing import Tracing
from mknf.knowledge_base import KnowledgeBase, core_of
from mknf.language.clauses import Predicate
from mknf.notices import held_warnings
from mknf.runtime.goals import Rows
from slg import console
from slg.errors import Error, SourceError
from slg.repl.session import TRUE, Command, Replies, Reply, Session, counted, remark, required
from slg.source import with_full_stop
from slg.terms import call, operands
from slg.values import Compound

_DEBUGGER = ("trace", "notrace", "debug", "nodebug", "debugging", "nospyall")
_DEBUGGER_WITH_ARGUMENT = ("spy", "nospy", "leash")
_NOTABLE_SECONDS = 0.005
_EXTENSIONS = ("", ".P", *(x for each in (PROLOG, NOHR, *FORMATS) for x in each.suffixes), ".cases")


class HybridSession(Session):
    """To load is to make a new knowledge base from all the paths, and repeat what was told."""

    program = "mknf"
    own_help = "  why Goal.              explain why it is true, false, undefined or inconsistent\n"
    own_help += policy.HELP

    def __init__(
        self, options: Mapping[str, Any], timeout: float | None, blank_nodes: bool = False
    ) -> None:
        super().__init__(timeout)
        self._blank_nodes = blank_nodes
        self._options = options
        self._paths: list[str] = []
        self._failed: list[str] = []  # Those of the last load, if it failed.
        self._stamps: dict[str, object] | None = {}
        self._history: list[Callable[[KnowledgeBase], object]] = []
        self._adopt(KnowledgeBase.load(**options))

    def _adopt(self, base: KnowledgeBase) -> None:
        self.base, self.core, self.engine = base, core_of(base), core_of(base).engine
        self._tracing: Tracing | None = None
        self._goals_changed_it = False

    # Files

    def load(self, paths: Sequence[str]) -> None:
        if paths:
            try:
                self._reload(list(paths))
            except BaseException:
                self._paths, self._stamps = list(filter(os.path.exists, paths)), None
                raise

    def _reload(self, added: list[str]) -> None:
        paths = list(dict.fromkeys([*self._paths, *added]))
        self._failed = list(filter(os.path.exists, added))
        with held_warnings(), console.loading(paths):
            base = KnowledgeBase.load(*paths, timeout=self.timeout, **self._options)
            for change in self._history:
                change(base)
            core_of(base).call(core_of(base).settle)
        if self._goals_changed_it:
            remark("What goals had asserted or loaded is gone; what you told is kept.")
        self._adopt(base)
        self._paths, self._failed = paths, []
        imported = self.core.state.document.imports.values()
        self._stamps = {
            path: _stamp(path) for path in (*paths, *self.core.state.statements.files, *imported)
        }

    def _make(self, argument: str) -> Iterable[Reply]:
        if argument:
            return self.answers(f"make({argument})")
        changed = [path for path, stamp in (self._stamps or {}).items() if _stamp(path) != stamp]
        if changed or self._failed or self._stamps is None:
            self._reload(self._failed)
            remark(f"Loaded {', '.join(self._paths)} again.")
        else:
            self.base.refresh()
            remark("No file has changed.")
        return TRUE

    def _consult(self, files: str) -> Iterable[Reply]:
        named = self.core.call(lambda: self.core.goals.parse(required(files, "consult(File).")))
        if named in ("user", ["user"]):
            return self._tell(self.typed_clauses().removesuffix("."))
        if self.core.safe:
            raise Error("with --safe, only the files of the command line can be loaded")
        self._reload([_path(each) for each in (named if isinstance(named, list) else [named])])
        return TRUE

    # Commands

    def commands(self) -> dict[str, Command]:
        def debugger(name: str) -> Command:
            return lambda argument: self._debug(name, argument)

        return {
            **super().commands(),
            "consult": self._consult,
            "make": self._make,
            **dict.fromkeys(("tell", "assert", "assertz"), self._tell),
            "retract": self._retract,
            "why": self._why,
            "how": lambda text: policy.how(self.base, text, self.timeout),
            "diff": lambda text: policy.diff(self.base, text, self._version, self.timeout),
            "test": lambda text: policy.test(self.base, self._files(text), self.timeout),
            "models": lambda text: policy.models(self.base, text, self.timeout),
            "time": self._time,
            "listing": lambda name: views.listing(self, name),
            "tables": lambda name: views.tables(self, name),
            **{name: debugger(name) for name in (*_DEBUGGER, *_DEBUGGER_WITH_ARGUMENT)},
        }

    def replies(self, statement: str) -> Replies:
        if self.is_debugging():  # Only a query starts to show ports, and not `why` or `tell`.
            self.engine.once("nb_setval('$debugger_step', skip(0))")
        return super().replies(statement)

    def defines(self, name: str, arity: int) -> bool:
        program, predicate = self.core.state.program, Predicate(name, arity)
        return program.defines(predicate) or program.in_ontology(predicate)

    def names(self, start: str) -> Iterator[tuple[str, str]]:
        return views.names(self, start)

    def _tell(self, clause: str) -> Iterable[Reply]:
        text = with_full_stop(required(clause, "tell Clause."))
        self._change(lambda base: base.tell(text, timeout=self.timeout))
        return TRUE

    def _retract(self, clause: str) -> Iterable[Reply]:
        text, before = required(clause, "retract Clause."), self._state()
        self._change(lambda base: base.retract(with_full_stop(text), timeout=self.timeout))
        return () if self._state() == before else TRUE

    def _state(self) -> object:
        statements = self.core.state.statements
        document = statements.document
        rows = self.views("row_count")
        return rows, len(statements.clauses), len(document.axioms), len(document.cdf_facts)

    def _change(self, change: Callable[[KnowledgeBase], object]) -> None:
        change(self.base)
        self._history.append(change)
        self.core.call(self.core.settle)

    def _why(self, goal: str) -> None:
        explanation = self.base.why(required(goal, "why Goal."), timeout=self.timeout)
        print(explanation.to_text(colour=console.has_colour(sys.stdout)).rstrip("\n"))

    def _files(self, text: str) -> list[str]:
        """Return the paths that a name or a list of them stands for."""
        named = self.core.call(lambda: self.core.goals.parse(text)) if text else []
        if named and self.core.safe:
            raise Error("with --safe, only the files of the command line can be read")
        return [_path(each) for each in (named if isinstance(named, list) else [named])]

    def _version(self, text: str) -> KnowledgeBase:
        """Load some other files, or else the present ones without what was told."""
        paths = self._files(text) or self._paths
        with held_warnings(), console.loading(paths):
            return KnowledgeBase.load(*paths, timeout=self.timeout, **self._options)

    def _time(self, statement: str) -> Replies:
        """Show the cost of the first answer, and of each later one that has any to speak of."""
        with contextlib.closing(self.replies(required(statement, "time(Goal)."))) as replies:
            for number in itertools.count():
                proofs = self.base.stats()["tableau_calls"]
                cpu, wall = time.process_time(), time.monotonic()
                reply = next(replies, None)
                cpu, wall = time.process_time() - cpu, time.monotonic() - wall
                if number == 0 or cpu >= _NOTABLE_SECONDS:
                    proofs = self.base.stats()["tableau_calls"] - proofs
                    work = counted(max(0, proofs), "tableau call")
                    remark(f"{cpu:.3f} CPU in {wall:.3f} seconds, {work}")
                if reply is None:
                    return
                yield reply

    def _debug(self, name: str, argument: str) -> Iterable[Reply]:
        if name in _DEBUGGER and argument:
            return self.answers(f"trace, {argument}" if name == "trace" else f"{name}({argument})")
        goal = name if name in _DEBUGGER else f"{name}(({required(argument, f'{name}(Name).')}))"
        if name == "spy" and not argument.startswith("["):
            views.predicates(self, argument)
        self.engine.once(goal)
        self._history.append(lambda base: core_of(base).engine.once(goal))
        return TRUE

    def views(self, name: str, *arguments: object) -> Any:
        """Return the result of a predicate of `views.P`."""
        store.load_module(self.engine, views.PROLOG)
        return self.ask("call", call("mknf_views", name, *arguments))

    # Queries

    def answers(self, query: str) -> Replies:
        core, version = self.core, self.core.state.version
        goal = core.call(lambda: core.goals.parse(query))
        if isinstance(goal, list):
            yield from self._consult(query)
            return
        if isinstance(goal, Compound) and goal.name == "," and goal.args[0] == "trace":
            self._debug("trace", "")
            goal = goal.args[1]
        try:
            if self.is_debugging():
                tracing = self._tracing = self._tracing or Tracing(core)
                texts = self._texts(
                    lambda: self._shown(*tracing.rows(goal)), self._call_with_pauses
                )
                yield from (Reply(text, False) for text in texts)
            else:
                timed = functools.partial(core.call, timeout=self.timeout)
                start = functools.partial(core.answers, goal, {}, self._blank_nodes, True)
                yield from _marking_last(self._texts(start, timed))
        finally:
            with contextlib.suppress(Error):
                core.call(core.state.note_asserted)
            self._goals_changed_it |= core.state.version != version

    def _shown(self, names: list[str], rows: Iterator[list[Any]]) -> Rows:
        return names, self.core.goals.shown(rows, self._blank_nodes)

    def _call_with_pauses(self, action: Callable[[], Any]) -> Any:
        """The tracer can put off the engine's deadline while it waits for a key, and no other."""
        with self.engine.time_limit(self.timeout):
            return self.core.call(action)

    def _texts(self, start: Callable[[], Rows], run: Callable[[Any], Any]) -> Iterator[str]:
        names, rows = run(start)
        while row := run(lambda: next(rows, None)):
            truth, *values = row
            shown = self.bindings_text(dict(zip(names, values, strict=True)))
            yield f"{shown} ({truth})" if shown and truth != "true" else shown or truth


def _marking_last(texts: Iterator[str]) -> Iterator[Reply]:
    text = next(texts, None)
    while text is not None:
        try:
            following = next(texts, None)
        except Error:
            yield Reply(text, False)
            raise
        yield Reply(text, following is None)
        text = following


def _stamp(path: str) -> object:
    with contextlib.suppress(OSError):
        if os.path.isdir(path):
            return sorted(os.listdir(path))
        status = os.stat(path)
        return status.st_mtime_ns, status.st_size
    return None


def _path(name: Any) -> str:
    """Return the path that `rules`, `'rules.P'` or `examples/customs` stands for."""
    parts = operands(name, "/")
    if not all(isinstance(part, str) for part in parts):
        raise Error("write the name of a file in single quotes, as in ['rules.P'].")
    path = os.path.expanduser("/".join(parts))
    found = next(filter(os.path.exists, (path + ending for ending in _EXTENSIONS)), None)
    if found is None:
        raise SourceError("no such file or directory", path)
    return found
