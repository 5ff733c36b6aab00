"""The inside of a knowledge base, as this package sees and changes it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import attrs

from kb import model as m
from kb.cdf import homonyms
from kb.document import Document
from kb.names import Names
from mknf.define import entailment
from mknf.rules.program import Program
from mknf.rules.source import Clause, Predicate
from mknf.terms import without_anonymous
from slg.values import Compound

if TYPE_CHECKING:
    from mknf.core import Core
    from mknf.statements import Statements


class Host:
    """One knowledge base.

    Attributes:
        depth: How many of this package's own queries are running.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        self.engine = core.engine
        self.lock = core.lock
        self.tuning = core.tuning
        self.depth = 0

    @property
    def version(self) -> int:
        """A number that grows with every update."""
        return self._core.updates.version

    @property
    def statements(self) -> Statements:
        return self._core.reasoner.statements

    @property
    def document(self) -> Document:
        """The ontology but for the store's rows. It is another object after each change."""
        return self._core.reasoner.statements.document

    @property
    def axioms(self) -> list[m.Axiom]:
        """The axioms of the document that the reasoners use."""
        return self._core.reasoner.axioms

    @property
    def unique_names(self) -> bool:
        return self._core.reasoner.unique_names

    @property
    def names(self) -> Names:
        return self._core.reasoner.names

    @property
    def program(self) -> Program:
        return self._core.reasoner.program

    def rows(self, goal: Any) -> list[list[Any]]:
        """Run a goal as a top-level query, maybe inside another.

        Each row is the name of a truth value, then the values of the goal's variables.
        """
        core = self._core
        with self.lock:
            self.depth += 1
            try:
                return core.call(lambda: list(core.goals.rows(without_anonymous(goal), {})[1]))
            finally:
                self.depth -= 1

    def stored(self, predicate: Predicate, arguments: list[Any]) -> Compound:
        """Return the engine's goal for the ground facts of a predicate."""
        self._core.facts.declare(predicate)
        return self._core.facts.row(predicate, arguments)

    def defines(self, name: str, arity: int) -> bool:
        """Whether the rules have clauses or facts for the predicate."""
        return self.program.defines(Predicate(name, arity))

    def is_free(self, name: str, arity: int) -> bool:
        """Whether neither the rules nor the ontology have such a predicate."""
        return not self.defines(name, arity) and self.names.predicate(name, arity) is None

    def ruled_entities(self) -> list[tuple[m.Entity, bool]]:
        """The classes and roles that rules or facts conclude, each with whether under `neg`."""
        program = self.program
        return [(e, p.negative) for p in program.defined() if (e := program.entity(p)) is not None]

    # Changes

    def atomically(self, action: Callable[[], None]) -> None:
        """Make the changes below, all or none."""
        self._core.updates.atomically(action)

    def change_rows(self, added: list[Compound], removed: list[Compound]) -> None:
        """Remove some rows of the store, then add others."""
        if added or removed:
            self._core.facts.change(added, removed)

    def change_document(self, mentioned: Iterable[m.Entity | m.Individual], **fields: Any) -> None:
        """Replace some fields. What is mentioned stays declared, whatever becomes of its axioms."""
        document = self.document
        if fresh := set(mentioned) - document.declared:
            fields["declared"] = document.declared | fresh
        if fields:
            self._core.updates.use(document=attrs.evolve(document, **fields))

    def separated(self, axioms: list[m.Axiom]) -> list[m.Axiom]:
        """Return axioms that are about to be added, with all the homonyms that they make apart."""
        core, before = self._core, self.document
        document, moved = homonyms.separated(before, self.engine, axioms)
        if document is not before:
            self.change_rows([], moved)
            core.updates.use(document=document)
            if (document.homonyms, document.spaces) != (before.homonyms, before.spaces):
                core.updates.respell()
        return homonyms.renamed(axioms, document.homonyms)

    def is_consistent(self) -> bool:
        """Whether no contradiction shows at any individual."""
        rows = self._core.reasoner.rows(entailment.contradicted, None, [], 1)
        return all(truth == "undefined" for truth, _ in rows)

    def add_clauses(self, clauses: Iterable[Any], file: str) -> None:
        fresh = (Clause.of(clause, file, 1) for clause in clauses)
        self._core.updates.use(clauses=(*self.statements.clauses, *fresh))

    def load(self, goal: Any) -> None:
        """Run one of CDF's loading predicates in the middle of a goal."""
        core = self._core
        core.goals.run_loaders(goal)
        core.cdf.refresh()
        core.reasoner.context()
