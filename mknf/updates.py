"""Changes to a knowledge base, each of which is made whole or not at all.

The rules and axioms are one immutable `Statements`, so to undo is to go back to an earlier one.
The engine keeps a log of the changes to its rows (`prolog/facts.P`).
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set, Sized
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import attrs

from kb import store
from kb.terms import term_text
from mknf.rules import lint
from mknf.rules.facts import stored_name
from mknf.rules.source import CONSTRAINT, Clause, Foreign, Predicate, check_definable
from mknf.sources import frames
from mknf.sources.values import bound_values, term_for
from mknf.statements import IMPLICIT_KNOWN, TEXT, Loader, canonical, directive_of, expanded
from mknf.terms import substituted, variables
from slg.errors import Error, SourceError
from slg.pauses import let_go
from slg.source import quoting
from slg.values import Compound, Var

if TYPE_CHECKING:
    from mknf.core import Core

T = TypeVar("T")
_SIMPLE = frozenset((str, int, float))


class _Savepoint(NamedTuple):
    number: int
    depth: int
    restore_statements: Callable[[], None]
    restore_cdf: Callable[[], None]


class Updates:
    """The changes to one knowledge base. Make them inside `Core.call`.

    Attributes:
        version: A number that grows with every change.
    """

    def __init__(self, core: Core) -> None:
        self._core = core
        self._loader = Loader(core.engine, core.facts, core.snapshots, core.safe)
        self._numbers = itertools.count(1)
        self._depth = 0
        self._abandoned: _Savepoint | None = None
        self.version = 0

    # Transactions

    def atomically(self, action: Callable[[], T]) -> T:
        """Run an action. If it raises, `recover` takes back all that it has changed."""
        savepoint = self._savepoint()
        try:
            self._begin(savepoint)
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
                self._core.facts.end_log()
        return result

    def reviewed(self, action: Callable[[], object]) -> None:
        """Like `atomically`, for a change of the user's, which may deserve a warning."""

        def change() -> None:
            action()
            self._core.review()

        self.atomically(change)

    @contextlib.contextmanager
    def assuming(
        self, text: str, bindings: Mapping[str, Any], timeout: float | None
    ) -> Iterator[None]:
        """Tell something for the length of a `with` block, which keeps other threads out."""
        core = self._core
        with core.lock:
            savepoint = core.update(self._savepoint)
            try:
                self._begin(savepoint)
                core.call(lambda: self.tell(text, bindings), timeout)
                yield
            finally:
                self._abandoned = savepoint
            core.call(self.recover)

    def recover(self) -> None:
        """Undo the transaction that was abandoned, if any. Each step may be taken twice."""
        savepoint, core = self._abandoned, self._core
        if savepoint is None:
            return
        self.version += 1
        core.goals.forget_syntax()
        core.facts.undo(savepoint.number)
        savepoint.restore_cdf()
        savepoint.restore_statements()
        if not savepoint.depth:
            core.facts.end_log()
        self._depth, self._abandoned = savepoint.depth, None

    def _savepoint(self) -> _Savepoint:
        self.recover()
        core = self._core
        return _Savepoint(next(self._numbers), self._depth, core.reasoner.saved(), core.cdf.saved())

    def _begin(self, savepoint: _Savepoint) -> None:
        self._depth = savepoint.depth + 1
        self._core.facts.start_log(savepoint.number, nested=savepoint.depth > 0)

    def use(self, **changes: Any) -> None:
        """Replace some fields of the statements."""
        reasoner = self._core.reasoner
        reasoner.use(attrs.evolve(reasoner.statements, **changes))

    # Files

    def load(
        self,
        paths: Iterable[str | os.PathLike[str]],
        text: str | None = None,
        imports: Mapping[str, str | os.PathLike[str]] | None = None,
    ) -> None:
        """Read the files that have not been read yet, and a text, and run their directives."""
        with quoting({TEXT: text or ""}):
            self.reviewed(lambda: self._read(lambda: self._loader.load(paths, text, imports)))

    def _read(self, read: Callable[[], None]) -> None:
        core, loader = self._core, self._loader
        core.goals.forget_syntax()
        loader.start(core.reasoner.statements, core.reasoner.names)
        core.facts.appending(read)
        goals, frame_files = loader.goals, loader.frames
        core.reasoner.use(loader.finish())
        document = core.reasoner.statements.document
        if document.homonyms or (document.spaces and loader.may_have_qualified_names()):
            self.respell()
        for file in frame_files:
            core.cdf.frames.read(file)
        core.run_directives(goals)

    def respell(self) -> None:
        """Give CDF's individuals their constants in the facts that were read before they were."""
        facts, names = self._core.facts, self._core.reasoner.names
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
            self.reviewed(lambda: self._update(text, bindings, adding=True))

    def retract(self, text: str, bindings: Mapping[str, Any]) -> None:
        with quoting({TEXT: text}):
            self.reviewed(lambda: self._update(text, bindings, adding=False))

    def _update(self, text: str, bindings: Mapping[str, Any], adding: bool) -> None:
        engine, known = self._core.engine, False
        clauses: list[Clause] = []
        extensional: list[tuple[Any, int]] = []
        told: list[Predicate] = []
        values = bound_values(bindings)
        used: set[Var] = set()

        def flush() -> None:
            self._core.cdf.update(extensional, TEXT, adding)
            before = self._core.reasoner.statements.relations
            self._change_clauses(clauses, adding)
            self._remark(() if adding else self._stated_by_ontology(clauses))
            after = self._core.reasoner.statements.relations
            told.extend(sorted(after - before) if adding and after is not before else ())
            clauses.clear()
            let_go(extensional)

        for source, line in engine.parse_terms(text, TEXT):
            if values:
                used.update(variables([source]))
                source = substituted(source, values)
            if (goal := directive_of(source)) is not None:
                if not adding:
                    raise SourceError("a directive cannot be retracted", TEXT, line)
                known |= goal == IMPLICIT_KNOWN
                flush()
                read = functools.partial(self._loader.directive, goal, TEXT, line)
                self.atomically(functools.partial(self._read, read))
            elif self._is_extensional(source):
                extensional.append((source, line))
            else:
                own = expanded(engine, source, TEXT, line)
                clauses += (Clause.of(x, TEXT, line, known) for x in own)
        for stray in values.keys() - used:
            raise Error(f"the text has no variable {stray.name}")
        flush()
        self._remark(lint.stray_facts(self._core.reasoner.program, told))

    def _remark(self, found: Iterable[SourceError]) -> None:
        self._core.notices.issue(found, lasting=False)

    def _is_extensional(self, source: Any) -> bool:
        if not (isinstance(source, Compound) and source.name.endswith("_ext")):
            return False
        return self._core.engine.once("kb_cdf:statement(_Term)", {"_Term": source}) is not None

    def _change_clauses(self, given: list[Clause], adding: bool) -> None:
        facts, statements = self._core.facts, self._core.reasoner.statements
        rules = list(statements.clauses)
        shapes: set[Any] | None = None
        relations = set(statements.relations)
        for (is_fact, predicate), group in itertools.groupby(given, _kind):
            if is_fact and (adding or predicate in relations):
                relations.add(predicate)
                rules = self._change_facts(predicate, group, adding, rules)
            elif not is_fact and adding:
                shapes = shapes or {(rule.shape, rule.known) for rule in rules}
                for clause in (x for x in group if (x.shape, x.known) not in shapes):
                    shapes.add((clause.shape, clause.known))
                    rules.append(attrs.evolve(clause, facts_before=facts.count(predicate)))
            elif not is_fact:
                gone = {clause.shape: clause for clause in group}
                stated = {rule.shape for rule in rules}
                units = [x for x in gone.values() if x.body == "true" and x.shape not in stated]
                if units and predicate in relations:
                    rules = self._change_facts(predicate, units, adding, rules)
                kept = [x for x in rules if x.predicate != predicate or x.shape not in gone]
                if len(kept) < len(rules) and predicate != CONSTRAINT:
                    relations.add(predicate)  # A goal about it is false now, and not unknown.
                rules = kept
        if tuple(rules) != statements.clauses or len(relations) > len(statements.relations):
            self.use(clauses=tuple(rules), relations=frozenset(relations))

    def _stated_by_ontology(self, facts: Iterable[Clause]) -> Iterator[SourceError]:
        """Warn if a fact that is to be retracted will still hold, as the ontology states it."""
        names = self._core.reasoner.names
        for fact in (x for x in facts if x.is_fact and not x.predicate.negative):
            if (entity := names.predicate(*fact.predicate[:2])) is not None:
                ends = canonical(names, fact.predicate, fact.arguments)
                if (place := store.place_of(self._core.engine, entity, ends)) is not None:
                    cause = f"the ontology states {term_text(fact.source)} here, so it still holds"
                    yield SourceError(f"{cause}; to remove it, retract its _ext fact", *place)
                    return

    def _change_facts(
        self, predicate: Predicate, given: Iterable[Clause], adding: bool, rules: list[Clause]
    ) -> list[Clause]:
        """Return the rules, each with the facts before it counted again where order matters."""
        facts, reasoner = self._core.facts, self._core.reasoner
        rows = [
            facts.row(predicate, canonical(reasoner.names, predicate, x.arguments)) for x in given
        ]
        facts.declare(predicate)
        if adding:
            facts.change(rows, [])
            reasoner.grown(stored_name(predicate), len(rows))
            return rules
        places = facts.positions(rows) if reasoner.program.is_opaque(predicate) else []
        facts.change([], rows)

        def moved(rule: Clause) -> Clause:
            gone = sum(place < rule.facts_before for place in places)
            return attrs.evolve(rule, facts_before=rule.facts_before - gone) if gone else rule

        return [moved(x) if x.predicate == predicate else x for x in rules] if places else rules

    # Rows and functions from Python

    def add_facts(self, name: str, rows: Iterable[Sequence[Any]], arity: int | None) -> None:
        core, incomplete = self._core, 0
        if frames.is_frame(rows):
            arity, rows, incomplete = frames.frame_rows(rows)
        remaining = iter(rows)
        first = list(itertools.islice(remaining, 1))
        if arity is None and not first:
            return
        if arity is None and not isinstance(first[0], Sized):
            raise Error(f"{first[0]!r} is not a row; write a tuple, such as ({first[0]!r},)")
        predicate = _predicate(name, len(first[0]) if arity is None else arity)
        names = core.reasoner.names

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
            count = core.facts.appending(lambda: core.facts.add_all(predicate, checked()))
            is_new = predicate not in core.reasoner.statements.relations
            self.declare({predicate})
            core.reasoner.grown(stored_name(predicate), count)
            self._remark(lint.stray_facts(core.reasoner.program, [predicate] * is_new))
            if incomplete:
                cause = f"{incomplete} rows of a frame have a missing value and give no {name} fact"
                self._remark([SourceError(cause)])

        self.reviewed(add)

    def register(self, name: str, arity: int, function: Callable[..., Any], inputs: int) -> None:
        predicate = _predicate(name, arity)
        if not 0 <= inputs <= arity:
            raise Error(f"{predicate} cannot have {inputs} inputs")
        own = f"{name} {next(self._numbers)}"
        self._core.engine.register(own, arity, function, inputs=inputs, module="mknf_functions")
        foreign = {predicate: Foreign("mknf_functions", own, inputs)}
        statements = self._core.reasoner.statements
        self.reviewed(lambda: self.use(foreign={**statements.foreign, **foreign}))

    def note_asserted(self) -> None:
        """Take in what the user's Prolog has asserted."""
        if self._core.facts.take_asserted():
            self.version += 1
            self.declare(self._core.facts.populated())

    def declare(self, predicates: set[Predicate]) -> None:
        """Make some predicates ones that may have stored facts."""
        relations = self._core.reasoner.statements.relations
        if not predicates <= relations:
            self.use(relations=relations | predicates)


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
