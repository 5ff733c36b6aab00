"""The present statements and facts of a knowledge base, and transactions on them.

The rules and axioms are one immutable `Statements`, so to undo is to go back to an earlier one.
The engine keeps a log of the changes to its rows (`language/facts.P`). The state knows no reasoner:
that reads it, and sees by the identity of `program` and `axioms` what has changed.
"""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import attrs

from kb import model as m
from kb.model.document import Document
from kb.model.names import Names
from mknf.language.axioms import Axioms
from mknf.language.clauses import Clause, Predicate
from mknf.language.defeasible import OPPOSES
from mknf.language.facts import Facts
from mknf.language.program import LIBRARY, Program
from mknf.state.statements import Statements
from mknf.tuning import Tuning
from slg.errors import Error

if TYPE_CHECKING:
    from slg.engine import Engine

T = TypeVar("T")
Restore: TypeAlias = Callable[[], None]


class Savepoint(NamedTuple):
    """A moment to go back to. `number` marks it in the engine's log."""

    number: int
    depth: int
    value: tuple[Statements, Program, Axioms]
    restores: list[Restore]


class State:
    """The statements, with the program and the axioms that they amount to.

    Args:
        provides: Whether something outside the state defines a predicate on demand.
        saved: Returns what takes all that is outside the state back to the present moment.

    Attributes:
        version: A number that grows with every change.
        syntax_version: One that grows when the operators or the reader's flags may have changed.
        growth: How many facts each predicate has gained. Whoever plans joins empties it.
    """

    statements: Statements
    program: Program

    def __init__(
        self,
        engine: Engine,
        tuning: Tuning,
        *,
        unique_names: bool | None,
        skip_unsupported: bool,
        provides: Callable[[str, int], bool],
        saved: Callable[[], list[Restore]],
    ) -> None:
        self.engine = engine
        self.facts = Facts(engine)
        self.skip_unsupported = skip_unsupported
        self.version = self.syntax_version = 0
        self.growth: Counter[Predicate] = Counter()
        self._tuning, self._unique_names = tuning, unique_names
        self._provides, self._saved = provides, saved
        self._builtins: dict[tuple[str, int], str] = {}
        self._numbers = itertools.count(1)
        self._depth = 0
        self._abandoned: Savepoint | None = None
        self.axioms = self._axioms_of(document := Document())
        self.use(Statements(document))

    @property
    def document(self) -> Document:
        """The ontology but for the store's rows. It is another object after each change."""
        return self.statements.document

    @property
    def names(self) -> Names:
        return self.axioms.names

    def defines(self, name: str, arity: int) -> bool:
        """Whether the rules have clauses or facts for the predicate."""
        return self.program.defines(Predicate(name, arity))

    # Changes, which belong inside a transaction

    def use(self, statements: Statements) -> None:
        """Switch to other statements, or raise an Error and keep the present ones."""
        axioms = self.axioms
        if axioms.document is not statements.document:
            axioms = self._axioms_of(statements.document)
        oppositions = self._oppositions(statements)
        program = self._extended(statements, oppositions) if axioms is self.axioms else None
        program = program or Program(
            statements.clauses,
            sorted(statements.relations),
            statements.foreign,
            statements.tabled,
            axioms.names,
            self._builtin_kind,
            self._tuning.most_alternatives,
            oppositions,
        )
        self.statements, self.program, self.axioms = statements, program, axioms

    def _extended(self, new: Statements, oppositions: list[Clause]) -> Program | None:
        """Return the program for statements that only add to the present ones, if they do."""
        if (old := vars(self).get("statements")) is None or not self._has(oppositions):
            return None
        count, relations = len(old.clauses), new.relations - old.relations
        is_same = (new.clauses[:count], new.foreign, new.tabled) == (
            old.clauses,
            old.foreign,
            old.tabled,
        )
        if not is_same or len(new.relations) != len(old.relations) + len(relations):
            return None
        return self.program.extended(new.clauses[count:], sorted(relations))

    def _has(self, oppositions: list[Clause]) -> bool:
        return [x.source for x in oppositions] == [x.source for x in self.program.oppositions]

    def _oppositions(self, statements: Statements) -> list[Clause]:
        rows = self.facts.rows(OPPOSES) if statements.labels else []
        return [Clause.of(OPPOSES.applied(row), "", 0) for row in rows]

    def follow_facts(self) -> None:
        """Translate the labelled rules again if the facts of `opposes/2` have changed."""
        if self.program.has_defaults and not self._has(self._oppositions(self.statements)):
            self.use(self.statements)

    def change(self, **fields: Any) -> None:
        """Replace some fields of the statements."""
        self.use(attrs.evolve(self.statements, **fields))

    def change_document(self, mentioned: Iterable[m.Entity | m.Individual], **fields: Any) -> None:
        """Replace some fields. What is mentioned stays declared, whatever becomes of its axioms."""
        if fresh := set(mentioned) - self.document.declared:
            fields["declared"] = self.document.declared | fresh
        if fields:
            self.change(document=attrs.evolve(self.document, **fields))

    def declare(self, predicates: set[Predicate]) -> None:
        """Make some predicates ones that may have stored facts."""
        if not predicates <= self.statements.relations:
            self.change(relations=self.statements.relations | predicates)

    def note_asserted(self) -> None:
        """Take in what the user's Prolog has asserted."""
        if self.facts.take_asserted():
            self.version += 1
            self.declare(self.facts.populated())
            self.follow_facts()

    def drop_derived(self) -> None:
        """Forget all the answers that have been found."""
        self.version += 1
        self.engine.once("abolish_all_tables")

    # Transactions

    def atomically(self, action: Callable[[], T]) -> T:
        """Run an action. If it raises, `recover` takes back all that it has changed."""
        savepoint = self.savepoint()
        try:
            self.begin(savepoint)
            result = action()
            self.recover()
            self.version += 1
        except BaseException:
            self._abandoned = savepoint
            raise
        self._depth = savepoint.depth
        if not self._depth:
            # The change stands whether or not the log is emptied now.
            with contextlib.suppress(Error):
                self.facts.end_log()
        return result

    def savepoint(self) -> Savepoint:
        self.recover()
        value = self.statements, self.program, self.axioms
        return Savepoint(next(self._numbers), self._depth, value, self._saved())

    def begin(self, savepoint: Savepoint) -> None:
        self._depth = savepoint.depth + 1
        self.facts.start_log(savepoint.number, nested=savepoint.depth > 0)

    def abandon(self, savepoint: Savepoint) -> None:
        """Have the next `recover` go back to a savepoint."""
        self._abandoned = savepoint

    def recover(self) -> None:
        """Undo the transaction that was abandoned, if any. Each step may be taken twice."""
        if (savepoint := self._abandoned) is None:
            return
        self.version += 1
        self.syntax_version += 1
        self.facts.undo(savepoint.number)
        for restore in savepoint.restores:
            restore()
        self.statements, self.program, self.axioms = savepoint.value
        if not savepoint.depth:
            self.facts.end_log()
        self._depth, self._abandoned = savepoint.depth, None

    def _axioms_of(self, document: Document) -> Axioms:
        chosen = self._unique_names
        unique_names = document.unique_names if chosen is None else chosen
        return Axioms(document, unique_names, self.skip_unsupported, self._stored_spaces)

    def _stored_spaces(self, name: Any) -> list[str]:
        goal = "findall(_Space, kb_cdf:stored_space(_Name, _Space), Spaces)"
        return list(self.engine.require(goal, {"_Name": name})["Spaces"])

    def _builtin_kind(self, name: str, arity: int) -> str:
        if (name, arity) not in self._builtins:
            found = self.engine.once("mknf_facts:built_in(N, A, Kind)", {"N": name, "A": arity})
            provided = LIBRARY if found is None and self._provides(name, arity) else ""
            self._builtins[name, arity] = found["Kind"] if found else provided
        return self._builtins[name, arity]
