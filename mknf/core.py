"""The parts of one knowledge base, and the one way in to them."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from kb import cdf, identity, store
from kb.document import Document
from mknf.cdf import Extension, Host
from mknf.goals import Goals
from mknf.notices import Notices, texts
from mknf.reasoner import Reasoner
from mknf.rules import lint
from mknf.rules.facts import Facts
from mknf.rules.source import Predicate
from mknf.sources.attached import Sources
from mknf.sources.snapshots import Snapshots
from mknf.statements import OPERATORS, Statements
from mknf.terms import without_anonymous
from mknf.tuning import Tuning
from mknf.updates import Updates
from slg.engine import Engine, deadline_after
from slg.errors import Error, PrologError, QueryTimeout, ResourceError, SourceError
from slg.messages import to_error
from slg.source import quote
from slg.values import Compound

T = TypeVar("T")
_CUT_TABLE = (
    "Prolog's \\+, if-then-else, cut or findall needs all the answers of a goal that depends on "
    "its own outcome; write the negation as dlnot(...)"
)


class Core:
    """What `KnowledgeBase` is made of. It starts empty.

    An interrupt or a failed allocation may end a call anywhere. So each part notes what it is
    about to change before it does, and the next call first mends what was left half done.

    Attributes:
        safe: Whether the statements are denied files, processes, databases and Python.
    """

    def __init__(
        self,
        tuning: Tuning,
        *,
        unique_names: bool | None,
        skip_unsupported: bool,
        memory_limit: int | None,
        safe: bool,
        strict: bool,
    ) -> None:
        self.safe = safe
        self.engine = engine = Engine(memory_limit, safe=safe)
        engine._allow(*(os.path.join(os.path.dirname(x), "") for x in (__file__, store.__file__)))
        self._depth = 0
        self.tuning = tuning
        self.notices = Notices(strict)
        self._reviewed: object = None
        self._unknown: set[Predicate] = set()
        cdf.install(engine)
        identity.install(engine)
        engine.once(OPERATORS)
        for name in "runtime", "calls", "oracle", "sharing", "swrl":
            store.load_module(engine, Path(__file__).with_name("prolog") / f"{name}.P")
        self.facts = Facts(engine)
        self.reasoner = Reasoner(engine, self.facts, tuning, unique_names, skip_unsupported)
        self.snapshots = Snapshots(engine, self.drop_derived)
        self.updates = Updates(self)
        self.goals = Goals(self)
        self.cdf = Extension(Host(self))
        self.reasoner.provides = self.cdf.provides
        self.reasoner.use(Statements(Document()))

    @property
    def lock(self) -> contextlib.AbstractContextManager[Any]:
        """Held by the thread whose turn it is."""
        return self.engine._lock

    @property
    def is_nested(self) -> bool:
        """Whether the present call was made from inside another."""
        return self._depth > 1

    @property
    def files(self) -> tuple[str, ...]:
        """The files that have been read, in order."""
        return self.reasoner.statements.files

    @property
    def texts(self) -> tuple[str, ...]:
        """The text that it was made from, if any."""
        return self.reasoner.statements.texts

    @property
    def sources(self) -> Sources:
        """The CSV files and SQL tables."""
        return self.reasoner.statements.sources

    def call(self, action: Callable[[], T], timeout: float | None = None) -> T:
        """Run an action under the lock and the deadline, on one snapshot of the databases."""
        with self.lock:
            depth = self._depth
            deadline = deadline_after(timeout)
            try:
                self._depth = depth + 1
                return self.engine._call(lambda: self._run(action), deadline)
            except PrologError as error:
                raise self._placed(error) from None
            except RecursionError:
                raise ResourceError("an expression or a call is nested too deeply") from None
            except MemoryError:
                raise ResourceError("out of memory") from None
            finally:
                self._depth = depth
                if not depth:
                    self.snapshots.release()

    def update(self, action: Callable[[], T], timeout: float | None = None) -> T:
        """Like `call`, for an action that changes the statements."""
        with self.lock:
            if self._depth:
                raise Error("a knowledge base cannot be changed by a function that it is calling")
            return self.call(action, timeout)

    def _run(self, action: Callable[[], T]) -> T:
        self.updates.recover()
        if not self.is_nested:
            self.reasoner.recover()
            self.snapshots.release()
        if self.sources.sql:
            self.snapshots.hold(self.sources.tables)
        return action()

    def drop_derived(self) -> None:
        """Forget all the answers that have been found."""
        self.updates.version += 1
        self.engine.once("abolish_all_tables")

    def _placed(self, error: PrologError) -> Error:
        """Return the error of a built-in in a rule as one at the rule's place."""
        match error.term:
            case ball if _cuts_table(ball):
                return PrologError(_CUT_TABLE, ball)
            case Compound("rule_error", (ball, file, line)):
                placed = SourceError(
                    _CUT_TABLE if _cuts_table(ball) else str(to_error(self.engine._runtime, ball)),
                    file,
                    line,
                )
                quote([placed] if file in self.files else [])
                return placed
        return error

    def run_directives(self, goals: list[tuple[Any, str, int]]) -> None:
        """Run the goals that files have left for the end of their loading."""

        def succeeds(goal: Any, folder: str) -> bool:
            rest = without_anonymous(self.goals.run_loaders(goal, folder))
            return next(self.goals.rows(rest, {})[1], None) is not None

        for goal, file, line in goals:
            try:
                if not self.call(lambda: succeeds(goal, os.path.dirname(file))):  # noqa: B023
                    raise Error("the directive failed")
            except (QueryTimeout, ResourceError):
                raise
            except Error as error:
                raise SourceError(str(error), file, line) from None

    def warnings(self) -> list[str]:
        """Return what is doubtful in the statements, and the warnings of updates and queries."""
        self.cdf.refresh()
        found = [*self._doubts(), *lint.warnings(self.reasoner.program), *self.cdf.warnings()]
        return [*texts([*found, *self._skipped()]), *self.notices.remarks]

    def settle(self) -> None:
        """Run the frames and intensional rules, and issue the warnings that wait for them."""
        self.cdf.refresh()
        self.review()

    def review(self) -> None:
        """Issue the warnings that the statements have come to deserve. Call it inside an update."""
        if self.notices.strict:
            self.cdf.refresh()
        reasoner, document = self.reasoner, self.reasoner.statements.document
        # Frames and intensional rules may yet define what the rules use.
        is_linted = self.cdf.is_settled
        state = reasoner.statements, len(document.warnings), is_linted, self.cdf.warnings()
        if state != self._reviewed:
            linted = lint.warnings(reasoner.program, self._unknown) if is_linted else []
            try:
                self.notices.issue([*self._doubts(), *linted, *state[-1], *self._skipped()])
            finally:
                if self.notices.strict:
                    document.warnings.clear()  # What has caused them is refused.
            self._unknown.update(reasoner.program.undefined() if is_linted else ())
            self._reviewed = state

    def _doubts(self) -> list[SourceError]:
        return [*self.reasoner.statements.document.warnings, *self.sources.warnings()]

    def _skipped(self) -> list[SourceError]:
        return [SourceError(f"skipped: {why}", x.file, x.line) for x, why in self.reasoner.skipped]


def _cuts_table(ball: object) -> bool:
    match ball:
        case Compound("error", (Compound("permission_error", (_, "incomplete_table", _)), _)):
            return True
    return False
