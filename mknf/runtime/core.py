"""The parts of one knowledge base, and the one way in to them."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeVar

from kb import cdf
from kb.cdf.loaders import files_loaded_by, is_loader
from kb.model import identity, store
from kb.readers import OPERATORS
from mknf.language import lint
from mknf.language.clauses import Predicate, split_atom
from mknf.notices import Notices, texts
from mknf.runtime.goals import Goals, Rows, bound
from mknf.runtime.reasoner import Reasoner
from mknf.sources.snapshots import Snapshots
from mknf.state.loader import Deferred
from mknf.state.state import Restore, State
from mknf.state.updates import Hooks, Updates
from mknf.tuning import Tuning
from slg.engine import Engine
from slg.errors import Error, PrologError, QueryTimeout, ResourceError, SourceError
from slg.limits import out_of_memory
from slg.source import quote
from slg.terms import conjunction, is_anonymous, operands, variables, without_anonymous
from slg.values import Compound, Var

T = TypeVar("T")
_PACKAGE = Path(__file__).parents[1]
_PROLOG = (
    "runtime/runtime.P",
    "runtime/calls.P",
    "semantics/oracle.P",
    "semantics/shared_models.P",
    "semantics/swrl.P",
)
_CUT_TABLE = (
    "Prolog's \\+, if-then-else, cut or findall needs all the answers of a goal that depends on "
    "its own outcome; write the negation as dlnot(...)"
)


class Extension(Protocol):
    """A part that adds goals and statements of its own, as CDF does. It may use the `Core`."""

    @property
    def is_settled(self) -> bool:
        """Whether `refresh` has nothing to add to the statements."""

    def provides(self, name: str, arity: int) -> bool:
        """Whether this is one of its goals. If so, the next `refresh` defines it."""

    def refresh(self) -> None:
        """Bring what it contributes up to date. This comes before each query."""

    def answer(self, goal: Any, free: list[Var]) -> list[list[Any]] | None:
        """Return the rows of a goal if it answers that alone, with no compiled code."""

    def update(self, facts: list[tuple[Any, int]], file: str, adding: bool) -> None:
        """Tell or retract `_ext` facts, each with its line, inside a transaction."""

    def read(self, file: str) -> None:
        """Read a file that the loader has left to it, inside a transaction."""

    def saved(self) -> Restore:
        """Return what takes it back to its present state, when a transaction is undone."""

    def warnings(self) -> list[SourceError]:
        """Return what is doubtful in its statements."""


class Core:
    """A state, the reasoner over it, and the extensions. It starts empty.

    An interrupt or a failed allocation may end a call anywhere. So each part notes what it is
    about to change before it does, and the next call first mends what was left half done.

    Attributes:
        safe: Whether the statements are denied files, processes, databases and Python.
        asking: How many goals of extensions are running (see `ask`).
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
        self.tuning = tuning
        self.notices = Notices(strict)
        self.extensions: list[Extension] = []
        self.asking = self._depth = 0
        self._reviewed: object = None
        self._unknown: set[Predicate] = set()
        self.engine = engine = Engine(memory_limit, safe=safe)
        engine.allow_reading(
            *(os.path.join(x, "") for x in (_PACKAGE, Path(store.__file__).parents[1]))
        )
        cdf.install(engine)
        identity.install(engine)
        engine.once(OPERATORS)
        for file in _PROLOG:
            store.load_module(engine, _PACKAGE / file)
        self.state = state = State(
            engine,
            tuning,
            unique_names=unique_names,
            skip_unsupported=skip_unsupported,
            provides=self.provides,
            saved=lambda: [extension.saved() for extension in self.extensions],
        )
        self.reasoner = Reasoner(state, tuning)
        self.goals = Goals(state, self.reasoner, self.notices, lambda: self.is_nested)
        self.snapshots = Snapshots(engine, state.drop_derived)
        hooks = Hooks(self._run_deferred, self._update_extensions, self.review)
        self.updates = Updates(state, self.snapshots, self.notices, safe, hooks)

    # Calls

    @property
    def is_nested(self) -> bool:
        """Whether the present call was made from inside another."""
        return self._depth > 1

    def call(self, action: Callable[[], T], timeout: float | None = None) -> T:
        """Run an action under the lock and the deadline, on one snapshot of the databases."""
        with self.engine.lock:
            depth = self._depth
            try:
                self._depth = depth + 1
                return self.engine.call(lambda: self._run(action), timeout=timeout)
            except PrologError as error:
                raise self._placed(error) from None
            except RecursionError:
                raise ResourceError("an expression or a call is nested too deeply") from None
            except MemoryError:
                raise out_of_memory() from None
            finally:
                self._depth = depth
                if not depth:
                    self.snapshots.release()

    def update(self, action: Callable[[], T], timeout: float | None = None) -> T:
        """Like `call`, for an action that changes the statements."""
        with self.engine.lock:
            if self._depth:
                raise Error("a knowledge base cannot be changed by a function that it is calling")
            return self.call(action, timeout)

    @contextlib.contextmanager
    def assuming(self, change: Callable[[], None], timeout: float | None) -> Iterator[None]:
        """Make a change for the length of a `with` block, which keeps other threads out."""
        with self.engine.lock:
            savepoint = self.update(self.state.savepoint)
            try:
                self.state.begin(savepoint)
                self.call(change, timeout)
                yield
            finally:
                self.state.abandon(savepoint)
            self.call(self.state.recover)

    def _run(self, action: Callable[[], T]) -> T:
        self.state.recover()
        if not self.is_nested:
            self.reasoner.recover()
            self.snapshots.release()
        if (sources := self.state.statements.sources).sql:
            self.snapshots.hold(sources.tables)
        return action()

    def _placed(self, error: PrologError) -> Error:
        """Return the error of a built-in in a rule as one at the rule's place."""
        match error.term:
            case ball if _cuts_table(ball):
                return PrologError(_CUT_TABLE, ball)
            case Compound("rule_error", (ball, file, line)):
                cause = _CUT_TABLE if _cuts_table(ball) else str(self.engine.error_for(ball))
                placed = SourceError(cause, file, line)
                quote([placed] if file in self.state.statements.files else [])
                return placed
        return error

    # Goals. Use these inside `call`.

    def prepare(self, goal: Any) -> Any:
        """Make all ready for a goal, and return it without the loaders that it starts with.

        Raises:
            Error: It has an unknown predicate.
        """
        return self._checked(self.run_loaders(goal), refuting=True)

    def _checked(self, goal: Any, refuting: bool = False) -> Any:
        self.refresh()
        lint.check_goal(self.state.program, goal)
        self.refresh()  # Defines the goals of extensions that the check has met.
        self.reasoner.scope.ask(self.state.program.usage(goal, known=True), refuting)
        if not self.is_nested:
            self.reasoner.settle()
        return goal

    def rows(self, goal: Any, bindings: Mapping[str, Any] = {}, stream: bool = False) -> Rows:
        """Return the names of a goal's free variables, and a row for each answer.

        With `stream` they are found as they are taken, and no update may come between.
        """
        goal = self.run_loaders(bound(goal, bindings) if bindings else goal)
        free = [x for x in variables([goal]) if not is_anonymous(x)]
        for extension in self.extensions:
            if (rows := extension.answer(goal, free)) is not None:
                return [variable.name for variable in free], iter(rows)
        return self.goals.rows(self._checked(goal), free, stream)

    def answers(
        self, goal: Any, bindings: Mapping[str, Any], blank_nodes: bool, stream: bool = False
    ) -> Rows:
        """Like `rows`, as the user is to see them, and with the warnings of the query."""
        self.reasoner.oracle.conflicts.clear()
        names, rows = self.rows(goal, bindings, stream)
        self.review()
        return names, self.goals.for_user(rows, blank_nodes, stream)

    def ask(self, goal: Any) -> list[list[Any]]:
        """Return the rows of an extension's goal, which may be asked inside another or none."""
        with self.engine.lock:
            self.asking += 1
            try:
                return self.call(lambda: list(self.rows(without_anonymous(goal))[1]))
            finally:
                self.asking -= 1

    def run_loaders(self, goal: Any, folder: str = "") -> Any:
        """Run CDF's loading predicates with which a goal starts, and return the rest of it."""
        goals = operands(goal, ",")
        count = len(goals)
        while goals and isinstance(goals[0], Compound):
            atom = split_atom(goals[0])
            if atom is None or self.state.program.defines(atom[0]):
                break
            if self.safe and is_loader(goals[0]):
                raise Error("in safe mode a goal may not load other files")
            if (files := files_loaded_by(goals[0], folder)) is None:
                break
            self.updates.load(files)
            del goals[0]
        return goal if len(goals) == count else conjunction(goals)

    # Extensions

    def provides(self, name: str, arity: int) -> bool:
        """Whether an extension has this goal. If so, the next `refresh` defines it."""
        return any(extension.provides(name, arity) for extension in self.extensions)

    def refresh(self) -> None:
        """Bring what the extensions contribute up to date."""
        for extension in self.extensions:
            extension.refresh()

    def _update_extensions(self, facts: list[tuple[Any, int]], file: str, adding: bool) -> None:
        for extension in self.extensions:
            extension.update(facts, file, adding)

    def _run_deferred(self, deferred: Deferred) -> None:
        def succeeds(goal: Any, folder: str) -> bool:
            rest = without_anonymous(self.run_loaders(goal, folder))
            return next(self.rows(rest)[1], None) is not None

        for extension in self.extensions:
            for file in deferred.files:
                extension.read(file)
        for goal, file, line in deferred.goals:
            try:
                if not self.call(lambda: succeeds(goal, os.path.dirname(file))):  # noqa: B023
                    raise Error("the directive failed")
            except (QueryTimeout, ResourceError):
                raise
            except Error as error:
                raise SourceError(str(error), file, line) from None

    # Warnings

    def warnings(self) -> list[str]:
        """Return what is doubtful in the statements, and the warnings of updates and queries."""
        self.refresh()
        found = self._doubts(lint.warnings(self.state.program), self._extensions_doubts())
        return [*texts(found), *self.notices.remarks]

    def settle(self) -> None:
        """Refresh the extensions, and issue the warnings that wait for them."""
        self.refresh()
        self.review()

    def review(self) -> None:
        """Issue the warnings that the statements have come to deserve."""
        if self.notices.strict:
            self.refresh()
        program, document = self.state.program, self.state.document
        # An extension may yet define what the rules use.
        is_linted = all(extension.is_settled for extension in self.extensions)
        seen = program, len(document.warnings), is_linted, self._extensions_doubts()
        if seen != self._reviewed:
            linted = lint.warnings(program, self._unknown) if is_linted else []
            try:
                self.notices.issue(self._doubts(linted, seen[-1]))
            finally:
                if self.notices.strict:
                    document.warnings.clear()  # What has caused them is refused.
            self._unknown.update(program.undefined() if is_linted else ())
            self._reviewed = seen

    def _extensions_doubts(self) -> list[SourceError]:
        return [doubt for extension in self.extensions for doubt in extension.warnings()]

    def _doubts(self, linted: list[SourceError], others: list[SourceError]) -> list[SourceError]:
        state = self.state
        skipped = (
            SourceError(f"skipped: {why}", x.file, x.line) for x, why in state.axioms.skipped
        )
        refused = [
            SourceError(
                f"the prover cannot handle {len(state.axioms.refused)} of the axioms, the first "
                f"since {why}; a goal that they may affect is refused, unless --skip-unsupported "
                "(skip_unsupported=True) is given",
                x.file,
                x.line,
            )
            for x, why in state.axioms.refused[:1]
        ]
        read = *state.document.warnings, *state.statements.sources.warnings()
        return [*read, *linted, *others, *skipped, *refused]


def _cuts_table(ball: object) -> bool:
    match ball:
        case Compound("error", (Compound("permission_error", (_, "incomplete_table", _)), _)):
            return True
    return False
