"""The changes that a user can ask for, each of which is made whole or not at all."""

from __future__ import annotations

import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set, Sized
from typing import Any, NamedTuple

import attrs

from kb.model import store
from kb.model.terms import term_text
from mknf.language import lint
from mknf.language.clauses import CONSTRAINT, Clause, Foreign, Predicate, check_definable
from mknf.notices import Notices
from mknf.sources import dataframes
from mknf.sources.snapshots import Snapshots
from mknf.sources.values import bound_values, term_for
from mknf.state.loader import (
    IMPLICIT_KNOWN,
    TEXT,
    Deferred,
    Loader,
    canonical,
    directive_of,
    expanded,
    labels_of,
)
from mknf.state.refresh import refresh_files
from mknf.state.state import State
from slg.errors import Error, SourceError
from slg.pauses import let_go
from slg.source import quoting
from slg.terms import substituted, variables
from slg.values import Compound, Var

Terms = Iterable[tuple[Any, int]]
_SIMPLE = frozenset((str, int, float))


class Hooks(NamedTuple):
    """What updates leave to those who know the state. Each runs inside the transaction.

    Attributes:
        after_load: Carries out what a load has deferred.
        extensional: Tells or retracts `_ext` facts.
        review: Issues the warnings that the statements have come to deserve.
    """

    after_load: Callable[[Deferred], None]
    extensional: Callable[[list[tuple[Any, int]], str, bool], None]
    review: Callable[[], None]


class Updates:
    """The changes to one state.

    Attributes:
        invariants: Each raises an Error if it cannot accept the state that a change has led to.
    """

    def __init__(
        self, state: State, snapshots: Snapshots, notices: Notices, safe: bool, hooks: Hooks
    ) -> None:
        self._state = state
        self._snapshots = snapshots
        self._notices = notices
        self._hooks = hooks
        self._loader = Loader(state.engine, state.facts, snapshots, safe)
        self._numbers = itertools.count(1)
        self.invariants: list[Callable[[], None]] = []

    def _reviewed(self, action: Callable[[], object]) -> None:
        def change() -> None:
            action()
            self.settle()
            self._hooks.review()

        self._state.atomically(change)

    def settle(self) -> None:
        """End a change, inside its transaction."""
        self._state.follow_facts()
        for invariant in self.invariants:
            invariant()

    # Files

    def load(
        self,
        paths: Iterable[str | os.PathLike[str]],
        text: str | None = None,
        imports: Mapping[str, str | os.PathLike[str]] | None = None,
        ignore_imports: bool = False,
    ) -> None:
        """Read the files that have not been read yet, and a text, and run their directives."""
        read = functools.partial(self._loader.load, paths, text, imports, ignore_imports)
        with quoting({TEXT: text or ""}):
            self._reviewed(lambda: self._read(read))

    def refresh(self) -> None:
        """Bring the facts of CSV files up to date, and drop what SQL and functions have given."""
        self._reviewed(lambda: refresh_files(self._state))
        self._snapshots.forget(self._state.statements.sources.tables)

    def _read(self, read: Callable[[], None]) -> None:
        state, loader = self._state, self._loader
        state.syntax_version += 1
        loader.start(state.statements, state.names)
        state.facts.appending(read)
        state.use(loader.finish())
        if state.document.homonyms or (state.document.spaces and loader.may_have_qualified_names()):
            self.respell()
        self._hooks.after_load(loader.deferred)

    def respell(self) -> None:
        """Give CDF's individuals their constants in the facts that were read before they were."""
        facts, names = self._state.facts, self._state.names
        self._loader.list_aliases(names)
        changes = [
            (p, old, new)
            for p, old in facts.aliased()
            if (new := list(canonical(names, p, old))) != old
        ]
        if changes:
            facts.remove_once([facts.row(predicate, old) for predicate, old, _ in changes])
            facts.appending(lambda: [facts.add_all(p, [new]) for p, _, new in changes])

    # Statements

    def tell(self, text: str, bindings: Mapping[str, Any]) -> None:
        with quoting({TEXT: text}):
            self.change(self._state.engine.parse_terms(text, TEXT), TEXT, True, bindings)

    def retract(self, text: str, bindings: Mapping[str, Any]) -> None:
        with quoting({TEXT: text}):
            self.change(self._state.engine.parse_terms(text, TEXT), TEXT, False, bindings)

    def change(
        self, terms: Terms, file: str, adding: bool, bindings: Mapping[str, Any] = {}
    ) -> None:
        """Tell or retract statements that are parsed, each with its line."""
        self._reviewed(lambda: self._update(terms, file, adding, bindings))

    def _update(self, terms: Terms, file: str, adding: bool, bindings: Mapping[str, Any]) -> None:
        engine, known = self._state.engine, False
        clauses: list[Clause] = []
        extensional: list[tuple[Any, int]] = []
        told: list[Predicate] = []
        values = bound_values(bindings)
        used: set[Var] = set()

        def flush() -> None:
            self._hooks.extensional(extensional, file, adding)
            before = self._state.statements.relations
            self._change_clauses(clauses, adding)
            self._remark(() if adding else self._stated_by_ontology(clauses))
            after = self._state.statements.relations
            told.extend(sorted(after - before) if adding and after is not before else ())
            clauses.clear()
            let_go(extensional)

        for source, line in terms:
            if values:
                used.update(variables([source]))
                source = substituted(source, values)
            if (goal := directive_of(source)) is not None:
                if not adding:
                    raise SourceError("a directive cannot be retracted", file, line)
                known |= goal == IMPLICIT_KNOWN
                flush()
                read = functools.partial(self._loader.directive, goal, file, line)
                self._state.atomically(functools.partial(self._read, read))
            elif self._is_extensional(source):
                extensional.append((source, line))
            else:
                own, labels = (
                    expanded(engine, source, file, line),
                    self._state.statements.defeasible,
                )
                clauses += (Clause.of(x, file, line, known, labels) for x in own)
        for stray in values.keys() - used:
            raise Error(f"the text has no variable {stray.name}")
        flush()
        self._remark(lint.stray_facts(self._state.program, told))

    def _remark(self, found: Iterable[SourceError]) -> None:
        self._notices.issue(found, lasting=False)

    def _is_extensional(self, source: Any) -> bool:
        if not (isinstance(source, Compound) and source.name.endswith("_ext")):
            return False
        return self._state.engine.once("kb_cdf:statement(_Term)", {"_Term": source}) is not None

    def _change_clauses(self, given: list[Clause], adding: bool) -> None:
        facts, statements = self._state.facts, self._state.statements
        rules = list(statements.clauses)
        shapes: set[Any] = set()
        relations = set(statements.relations)
        for (is_fact, predicate), group in itertools.groupby(given, _kind):
            if is_fact and (adding or predicate in relations):
                relations.add(predicate)
                rules = self._change_facts(predicate, group, adding, rules)
            elif not is_fact and adding:
                fresh = itertools.filterfalse(self._state.program.states, group)
                for clause in (x for x in fresh if (x.shape, x.known) not in shapes):
                    shapes.add((clause.shape, clause.known))
                    rules.append(attrs.evolve(clause, facts_before=facts.count(predicate)))
            elif not is_fact:
                gone = {clause.shape: clause for clause in group}
                stated = {rule.shape for rule in rules}
                units = (x for x in gone.values() if x.body == "true" and x.label is None)
                patterns = [x for x in units if x.shape not in stated]
                if patterns and predicate in relations:
                    rules = self._change_facts(predicate, patterns, adding, rules)
                kept = [x for x in rules if x.predicate != predicate or x.shape not in gone]
                if len(kept) < len(rules) and predicate != CONSTRAINT:
                    relations.add(predicate)  # A goal about it is false now, and not unknown.
                rules = kept
        if tuple(rules) != statements.clauses or len(relations) > len(statements.relations):
            labels = (*statements.labels, *labels_of(rules[len(statements.clauses) :]))
            self._state.change(clauses=tuple(rules), relations=frozenset(relations), labels=labels)

    def _stated_by_ontology(self, facts: Iterable[Clause]) -> Iterator[SourceError]:
        """Warn if a fact that is to be retracted will still hold, as the ontology states it."""
        names = self._state.names
        for fact in (x for x in facts if x.is_fact and not x.predicate.negative):
            if (entity := names.predicate(*fact.predicate[:2])) is not None:
                ends = canonical(names, fact.predicate, fact.arguments)
                if (place := store.place_of(self._state.engine, entity, ends)) is not None:
                    cause = f"the ontology states {term_text(fact.source)} here, so it still holds"
                    yield SourceError(f"{cause}; to remove it, retract its _ext fact", *place)
                    return

    def _change_facts(
        self, predicate: Predicate, given: Iterable[Clause], adding: bool, rules: list[Clause]
    ) -> list[Clause]:
        """Return the rules, each with the facts before it counted again where order matters."""
        facts, state = self._state.facts, self._state
        rows = [facts.row(predicate, canonical(state.names, predicate, x.arguments)) for x in given]
        facts.declare(predicate)
        if adding:
            facts.change(rows, [])
            self._state.growth[predicate] += len(rows)
            return rules
        places = facts.positions(rows) if state.program.is_opaque(predicate) else []
        facts.change([], rows)

        def moved(rule: Clause) -> Clause:
            gone = sum(place < rule.facts_before for place in places)
            return attrs.evolve(rule, facts_before=rule.facts_before - gone) if gone else rule

        return [moved(x) if x.predicate == predicate else x for x in rules] if places else rules

    # Rows and functions from Python

    def add_facts(self, name: str, rows: Iterable[Sequence[Any]], arity: int | None) -> None:
        state, incomplete = self._state, 0
        guesses: list[str] = []
        if dataframes.is_frame(rows):
            arity, rows, incomplete = dataframes.frame_rows(rows, guesses.append)
        remaining = iter(rows)
        first = list(itertools.islice(remaining, 1))
        if arity is None and not first:
            return
        if arity is None and not isinstance(first[0], Sized):
            raise Error(f"{first[0]!r} is not a row; write a tuple, such as ({first[0]!r},)")
        predicate = _predicate(name, len(first[0]) if arity is None else arity)
        names = state.names

        def checked() -> Iterator[Sequence[Any]]:
            for row in itertools.chain(first, remaining):
                if (type(row) is not tuple and not _is_row(row)) or len(row) != predicate.arity:
                    raise Error(f"{row!r} is not a row of {predicate}")
                if not _SIMPLE.issuperset(map(type, row)):
                    if variables(row):
                        raise Error(f"{row!r} has a variable, which a fact cannot")
                    row = tuple(map(term_for, row))
                yield canonical(names, predicate, row) if names.has_aliases else row

        def add() -> None:
            count = state.facts.append(predicate, checked())
            is_new = predicate not in state.statements.relations
            self._state.declare({predicate})
            self._state.growth[predicate] += count
            self._remark(lint.stray_facts(state.program, [predicate] * is_new))
            self._remark(map(SourceError, guesses))
            if incomplete:
                cause = f"{incomplete} rows of a frame have a missing value and give no {name} fact"
                self._remark([SourceError(cause)])

        self._reviewed(add)

    def register(self, name: str, arity: int, function: Callable[..., Any], inputs: int) -> None:
        predicate = _predicate(name, arity)
        if not 0 <= inputs <= arity:
            raise Error(f"{predicate} cannot have {inputs} inputs")
        own = f"{name} {next(self._numbers)}"
        self._state.engine.register(own, arity, function, inputs=inputs, module="mknf_functions")
        foreign = {predicate: Foreign("mknf_functions", own, inputs)}
        statements = self._state.statements
        self._reviewed(lambda: self._state.change(foreign={**statements.foreign, **foreign}))


def _kind(clause: Clause) -> tuple[bool, Predicate]:
    return clause.is_fact, clause.predicate


def _is_row(row: object) -> bool:
    return isinstance(row, Sized) and not isinstance(row, (str, bytes, Mapping, Set))


def _predicate(name: str, arity: int) -> Predicate:
    if not isinstance(name, str) or (name, arity) == CONSTRAINT[:2]:
        raise Error(f"{name!r} cannot be the name of a predicate")
    predicate = Predicate(name, arity)
    check_definable(predicate, None, None)
    return predicate
