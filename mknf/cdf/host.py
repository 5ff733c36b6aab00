"""The inside of a knowledge base, as this package sees and changes it."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import attrs

from kb import model as m
from kb import store
from kb.cdf.loaders import files_loaded_by
from kb.document import Document
from kb.names import Names
from mknf.rules.source import Clause, Predicate
from mknf.statements import Loader
from mknf.terms import conjunction, operands, without_anonymous
from slg.values import Answer, Truth

if TYPE_CHECKING:
    from mknf.knowledge_base import KnowledgeBase


class Host:
    """One knowledge base.

    Attributes:
        version: A number that grows with every update.
        files: The real paths of the files that it has read.
    """

    def __init__(self, kb: KnowledgeBase) -> None:
        self._kb = kb
        self.engine = kb._engine
        self.version = 0
        self.files: set[str] = set()

    @property
    def document(self) -> Document:
        """The ontology as it stands, but for the store's rows. `unique_names` is as in force."""
        reasoner = self._kb._reasoner
        return attrs.evolve(reasoner.statements.document, unique_names=reasoner.unique_names)

    @property
    def names(self) -> Names:
        return self._kb._reasoner.names

    def answers(self, goal: Any) -> Iterator[Answer]:
        """Run a goal, given as a term, as a top-level query; maybe inside another."""
        with self._kb._lock:
            names, rows = self._kb._rows(without_anonymous(goal), {}, None)
        return (Answer(dict(zip(names, row[1:], strict=True)), Truth(row[0])) for row in rows)

    def defines(self, name: str, arity: int) -> bool:
        """Whether the rules have clauses or facts for the predicate."""
        return self._kb._reasoner.program.defines(Predicate(name, arity))

    def is_free(self, name: str, arity: int) -> bool:
        """Whether neither the rules nor the ontology have such a predicate."""
        return not self.defines(name, arity) and self.names.predicate(name, arity) is None

    def ruled_entities(self) -> Iterable[tuple[m.Entity, bool]]:
        """The classes and roles that rules or facts conclude, each with whether under `neg`."""
        program = self._kb._reasoner.program
        return [(e, p.negative) for p in program.defined() if (e := program.entity(p)) is not None]

    def change(self, added: list[m.Axiom], removed: list[m.Axiom], clauses: list[Any]) -> None:
        """Add axioms and rules, and remove the very axioms that an earlier call added."""
        kb, engine = self._kb, self.engine
        with kb._transaction():
            assert kb._journal is not None
            gone, new = set(), []
            for axiom in removed:
                if store.remove(engine, axiom, exactly=True):
                    kb._journal.append(functools.partial(store.add, engine, axiom))
                else:
                    gone.add(id(axiom))
            for axiom in added:
                if store.add(engine, axiom):
                    kb._journal.append(functools.partial(store.remove, engine, axiom, exactly=True))
                else:
                    new.append(axiom)
            statements = kb._reasoner.statements
            document = statements.document
            entities = {item for item in m.signature(added) if isinstance(item, m.Entity)}
            if gone or new or not entities <= document.declared:
                axioms = [axiom for axiom in document.axioms if id(axiom) not in gone] + new
                declared = document.declared | entities
                kb._use(document=attrs.evolve(document, axioms=axioms, declared=declared))
            if clauses:
                fresh = (Clause.of(clause, "<frames>", 1) for clause in clauses)
                kb._use(clauses=(*statements.clauses, *fresh))

    def run_loaders(self, goal: Any, base: str = "") -> Any:
        """Run the loading predicates with which a goal starts, and return the rest of it."""
        goals = operands(goal, ",")
        count = len(goals)
        while goals and (files := files_loaded_by(goals[0], base)) is not None:
            if self.defines(goals[0].name, len(goals[0].args)):
                break
            self._load([file for file in files if os.path.realpath(file) not in self.files])
            del goals[0]
        return goal if len(goals) == count else conjunction(goals)

    def _load(self, files: list[str]) -> None:
        kb = self._kb
        loader = Loader(self.engine, kb._facts, kb._databases)
        with kb._transaction():
            old, new = kb._reasoner.statements, loader.load(files, None, None)
            document = Document()
            document.merge(old.document)
            document.merge(new.document)
            kb._use(
                document=document,
                clauses=old.clauses + new.clauses,
                relations=old.relations | new.relations,
                tabled=old.tabled | new.tabled,
                foreign={**old.foreign, **new.foreign},
            )
        self.files.update(map(os.path.realpath, files))
        kb._run_directives(loader.goals)
