"""Rules and an ontology, asked together."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import attrs

from kb import cdf, store
from kb import model as m
from kb.terms import term_text
from mknf.cdf import Extension, Host
from mknf.conflicts import contradictions
from mknf.define import rules
from mknf.define.context import Switches
from mknf.reasoner import Reasoner
from mknf.rules import builtins, lint
from mknf.rules.bodies import Subgoal
from mknf.rules.facts import Facts, stored_name
from mknf.rules.source import Clause, Foreign, Predicate, check_definable, split_atom
from mknf.sources import frames
from mknf.sources.databases import Databases
from mknf.statements import Loader, Statements, canonical
from mknf.terms import fingerprint, is_anonymous, substituted, variables, without_anonymous
from slg.errors import Error, PrologError, SourceError
from slg.values import Answer, Compound, Truth, Var

if TYPE_CHECKING:
    from kb.frames import Frames
    from kb.ontology import Ontology

_MAYBE_NOHR = re.compile(r"\?[A-Z]|\b[A-Z]\w*\(|#[a-z]+\(")
_CONNECTIVES = (",", ";", "known", *builtins.NOT)


@attrs.frozen
class Report:
    """What `check` found: each contradiction or violated constraint, and the warnings."""

    conflicts: list[str]
    warnings: list[str]

    @property
    def consistent(self) -> bool:
        return not self.conflicts


class Answers(Iterator[Answer]):
    """The answers to a goal. They do not change with the knowledge base, and may be dropped."""

    def __init__(self, answers: Iterator[Answer], variables: Sequence[str] = ()) -> None:
        self._answers = answers
        self._variables = variables

    def to_pandas(self) -> Any:
        """Return the remaining answers as a frame: a column for each variable, and `truth`."""
        return frames.to_pandas(self._variables, self)

    def __next__(self) -> Answer:
        return next(self._answers)

    def close(self) -> None:
        self._answers = iter(())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class KnowledgeBase:
    """Make one with `load` or `from_text`. Any thread may use it, one call at a time."""

    def __init__(
        self,
        paths: Iterable[str | os.PathLike[str]] = (),
        text: str | None = None,
        *,
        unique_names: bool | None = None,
        memory_limit: int | None = None,
        strict: bool = False,
        skip_unsupported: bool = False,
        imports: Mapping[str, str | os.PathLike[str]] | None = None,
        _switches: Switches = Switches(),  # noqa: B008
    ) -> None:
        from slg.engine import Engine

        self._lock = threading.RLock()
        self._engine = engine = Engine(memory_limit=memory_limit)
        cdf.install(engine)
        engine.once("op(1150, xfx, <=), op(1150, fx, import), op(1100, xfx, from)")
        for name in "runtime", "oracle", "swrl":
            store.load_module(engine, Path(__file__).with_name("prolog") / f"{name}.P")
        self._facts = Facts(engine)
        self._journal: list[Callable[[], object]] | None = None
        self._ontology: Ontology | None = None
        self._reasoner = Reasoner(engine, self._facts, _switches, unique_names, skip_unsupported)
        self._host = Host(self)
        self._cdf = Extension(self._host)
        self._reasoner.provides = self._cdf.provides
        self._databases = Databases(lambda: engine.once("abolish_all_tables"))
        self._remarks: list[str] = []
        loader = Loader(engine, self._facts, self._databases)
        self._files = loader.files
        self._reasoner.use(loader.load(paths, text, imports))
        self._host.files.update(map(os.path.realpath, loader.files))
        for file in loader.frames:
            self.frames.read(file)
        if strict and self.warnings:
            raise Error("\n".join(self.warnings))
        self._run_directives(loader.goals)

    def _run_directives(self, goals: list[tuple[Any, str, int]]) -> None:
        for goal, file, line in goals:
            try:
                goal = self._host.run_loaders(goal, os.path.dirname(file))
                with self._databases.snapshot():
                    if not self._rows(without_anonymous(goal), {}, None)[1]:
                        raise Error("the directive failed")
            except Error as error:
                raise SourceError(str(error), file, line) from None

    @classmethod
    def load(cls, *paths: str | os.PathLike[str], **options: Any) -> Self:
        """Read any number of files and directories."""
        return cls(paths, **options)

    @classmethod
    def from_text(cls, text: str, **options: Any) -> Self:
        """Read rules, facts and `_ext` facts."""
        return cls((), text, **options)

    @property
    def warnings(self) -> list[str]:
        """What is doubtful in the statements, each with its file and line."""
        with self._lock:
            self._cdf.refresh()
            reasoner = self._reasoner
            found = [*reasoner.statements.document.warnings, *lint.warnings(reasoner.program)]
            found += (SourceError(f"skipped: {why}", x.file, x.line) for x, why in reasoner.skipped)
            return [*map(str, found), *self._remarks]

    @property
    def frames(self) -> Frames:
        """The frames. Queries see every change that is made to them."""
        return self._cdf.frames

    @property
    def ontology(self) -> Ontology:
        """The ontology alone, without the rules."""
        from kb.ontology import Ontology

        with self._lock:
            self._cdf.refresh()
            reasoner, engine = self._reasoner, self._engine
            if self._ontology is None:
                self._ontology = Ontology(
                    reasoner.statements.document,
                    reasoner.names,
                    engine,
                    unique_names=reasoner.unique_names,
                    skip_unsupported=bool(reasoner.skipped),
                    assertions=lambda: store.assertions(engine),
                    lock=self._lock,
                )
            return self._ontology

    def query(
        self, goal: str, bindings: Mapping[str, Any] | None = None, *, timeout: float | None = None
    ) -> Answers:
        """Return each distinct answer that is not false, as things stand at this call."""
        with self._lock, self._databases.snapshot():
            names, rows = self._rows(self._parse(goal), bindings or {}, timeout)
        given = dict(bindings or {})
        return Answers(
            (Answer(given | dict(zip(names, r[1:], strict=True)), Truth(r[0])) for r in rows),
            [*given, *names],
        )

    def truth(
        self, goal: str, bindings: Mapping[str, Any] | None = None, *, timeout: float | None = None
    ) -> Truth:
        """Return the value of a ground goal; of an open one, the best that an answer has."""
        found = {answer.truth for answer in self.query(goal, bindings, timeout=timeout)}
        ranked = Truth.TRUE, Truth.INCONSISTENT, Truth.UNDEFINED
        return next((truth for truth in ranked if truth in found), Truth.FALSE)

    def check(self, *, timeout: float | None = None) -> Report:
        """Look for contradictions and violated constraints."""
        with self._lock, self._databases.snapshot(), self._running(timeout):
            self._cdf.refresh()
            reasoner = self._reasoner
            conflicts = dict.fromkeys(contradictions(self._engine, reasoner))
            for clause in reasoner.program.constraints:
                head = tuple(x for x in variables([clause.body]) if not is_anonymous(x))
                goal = Subgoal(head, clause.body, False, clause.place)
                for truth, *values in reasoner.rows(rules.subgoal, goal, [], len(head)):
                    pairs = (f"{x} = {term_text(v)}" for x, v in zip(head, values, strict=True))
                    cause = ", ".join(["the constraint is violated", *pairs])
                    if truth != "undefined":
                        conflicts[str(SourceError(cause, *clause.place))] = None
            return Report(list(conflicts), self.warnings)

    def stats(self) -> dict[str, Any]:
        """Return the engine's figures, with the calls of the tableau and the hits of its cache.

        `tableau_axioms` lists the axioms that rules cannot express and that lead to what the
        tableau was asked.
        """
        goal = "findall([_Q, _N], mknf_oracle:proofs(_Q, _N), Ns), flag(mknf_cache_hits, H, H)"
        with self._lock:
            answer = self._engine.once(goal)
            assert answer is not None
            proofs = dict(answer["Ns"])
            return {
                **self._engine.statistics(),
                "tableau_calls": sum(proofs.values()),
                "cache_hits": answer["H"],
                "tableau_axioms": self._reasoner.axioms_behind(proofs),
            }

    # Updates

    def refresh(self) -> None:
        """Forget what databases and registered functions have returned, and all that followed."""
        with self._lock:
            self._databases.refresh()

    def tell(self, text: str) -> None:
        """Add rules, facts or `_ext` facts: all of them, or after an error none."""
        self._update(text, adding=True)

    def retract(self, text: str) -> None:
        """Remove rules, facts or `_ext` facts. One that is not there is passed over."""
        self._update(text, adding=False)

    @contextlib.contextmanager
    def assuming(self, text: str) -> Iterator[Self]:
        """Tell something for the length of a `with` block, and then undo all that it changed."""
        with self._transaction(keep=False):
            self.tell(text)
            yield self

    def add_facts(self, name: str, rows: Iterable[Sequence[Any]], arity: int | None = None) -> None:
        """Add a fact for each row: all of them, or after an error none."""
        if frames.is_frame(rows):
            arity, rows, incomplete = frames.frame_rows(rows)
            if incomplete:
                remark = (
                    f"{incomplete} rows of a frame have a missing value and give no {name} fact"
                )
                self._remarks.append(remark)
        remaining = iter(rows)
        first = list(itertools.islice(remaining, 1))
        if arity is None and not first:
            return
        predicate = Predicate(name, len(first[0]) if arity is None else arity)
        check_definable(predicate, None, None)

        def checked() -> Iterator[tuple[Any, ...]]:
            for row in itertools.chain(first, remaining):
                if isinstance(row, str) or len(row) != predicate.arity:
                    raise Error(f"{row!r} is not a row of {predicate}")
                yield canonical(self._reasoner.names, predicate, row)

        nested = self._journal is not None
        with self._transaction():
            self._declare(predicate)
            if nested:
                for row in checked():
                    self._change_row(predicate, row, adding=True)
            else:
                count = self._facts.add_all(predicate, checked())
                self._reasoner.grown(stored_name(predicate), count)

    def register(self, name: str, arity: int, function: Callable[..., Any], *, inputs: int) -> None:
        """Define a predicate: `function(*inputs)` yields tuples of the other arguments."""
        predicate = Predicate(name, arity)
        check_definable(predicate, None, None)
        with self._transaction():
            own = f"{name} {next(self._functions)}"
            self._engine.register(own, arity, function, inputs=inputs, module="mknf_functions")
            foreign = {predicate: Foreign("mknf_functions", own, inputs)}
            self._use(foreign={**self._reasoner.statements.foreign, **foreign})

    _functions = itertools.count()

    @contextlib.contextmanager
    def _transaction(self, keep: bool = True) -> Iterator[None]:
        with self._lock:
            outer, before = self._journal, self._reasoner.statements
            journal: list[Callable[[], object]] = [self._cdf.saved()]
            self._journal = journal
            kept = False
            try:
                yield
                kept = keep
            finally:
                self._journal = outer
                self._host.version += 1
                if self._ontology is not None:
                    self._ontology.close()
                    self._ontology = None
                if not kept:
                    for undo in reversed(journal):
                        undo()
                    if self._reasoner.statements is not before:
                        self._reasoner.use(before)
                elif outer is not None:
                    outer += journal

    def _use(self, **changes: Any) -> None:
        statements: Statements = attrs.evolve(self._reasoner.statements, **changes)
        self._reasoner.use(statements)

    def _declare(self, predicate: Predicate) -> None:
        self._facts.declare(predicate)
        if predicate not in self._reasoner.statements.relations:
            self._use(relations=self._reasoner.statements.relations | {predicate})

    def _update(self, text: str, adding: bool) -> None:
        with self._transaction():
            clauses = list(self._reasoner.statements.clauses)
            for source, line in list(self._engine.parse_terms(text, "<text>")):
                if isinstance(source, Compound) and source.name.endswith("_ext"):
                    for axiom in cdf.fact_axioms(source):
                        self._change_axiom(axiom, adding)
                    continue
                clause = Clause.of(source, "<text>", line)
                if clause.is_fact:
                    if adding:
                        self._declare(clause.predicate)
                    ends = canonical(self._reasoner.names, clause.predicate, clause.arguments)
                    self._change_row(clause.predicate, ends, adding)
                    continue
                shape = fingerprint(clause.source)
                others = [x for x in clauses if fingerprint(x.source) != shape]
                if adding and len(others) == len(clauses):
                    count = self._facts.count(clause.predicate)
                    clauses.append(attrs.evolve(clause, facts_before=count))
                elif not adding and len(others) < len(clauses):
                    clauses = others
                    self._declare(clause.predicate)
            if tuple(clauses) != self._reasoner.statements.clauses:
                self._use(clauses=tuple(clauses))

    def _change_row(self, predicate: Predicate, ends: Sequence[Any], adding: bool) -> None:
        assert self._journal is not None
        self._facts.declare(predicate)
        values = {"Row": self._facts.row(predicate, ends)}
        add, remove = "(Row -> true ; assertz(Row))", "retractall(Row)"
        if (self._engine.once("Row", values) is None) == adding:
            self._journal.append(lambda: self._engine.once(remove if adding else add, values))
            self._engine.once(add if adding else remove, values)
            self._reasoner.grown(stored_name(predicate), int(adding))

    def _change_axiom(self, axiom: m.Axiom, adding: bool) -> None:
        assert self._journal is not None
        engine, document = self._engine, self._reasoner.statements.document
        was_stored = store.remove(engine, axiom)
        if was_stored:
            self._journal.append(lambda: store.add(engine, axiom))
        self._journal.append(lambda: store.remove(engine, axiom))
        stored = store.add(engine, axiom) if adding else was_stored
        entities = {x for x in m.signature([axiom]) if isinstance(x, m.Entity)}
        axioms = document.axioms
        if not stored and (axiom in axioms) != adding:
            axioms = [*axioms, axiom] if adding else [x for x in axioms if x != axiom]
        elif not adding or entities <= document.declared:
            return
        declared = document.declared | entities
        self._use(document=attrs.evolve(document, axioms=axioms, declared=declared))

    # Goals

    def _variables(self, goal: str) -> list[str]:
        """Check a goal without running it, and return the names of its variables."""
        with self._lock:
            parsed = self._parse(goal)
            self._reasoner.check_goal(parsed)
        return [x.name for x in variables([parsed]) if not is_anonymous(x)]

    def _parse(self, goal: str) -> Any:
        if _MAYBE_NOHR.search(goal):
            from kb import nohr

            if nohr.is_query(goal):
                return nohr.parse_query(goal)
        text = goal.strip().removesuffix(".")
        terms = list(self._engine.parse_terms(f"{text}\n.", "<goal>"))
        if len(terms) != 1:
            raise SourceError("expected one goal", "<goal>")
        return without_anonymous(terms[0][0])

    @contextlib.contextmanager
    def _running(self, timeout: float | None) -> Iterator[None]:
        limit = contextlib.nullcontext() if timeout is None else self._engine.time_limit(timeout)
        try:
            with limit:
                yield
        except PrologError as error:
            match error.term:
                case Compound("rule_error", (Compound(_, (formal, _)), file, line)):
                    raise SourceError(term_text(formal), file, line) from None
            raise

    def _rows(
        self, goal: Any, bindings: Mapping[str, Any], timeout: float | None
    ) -> tuple[list[str], list[list[Any]]]:
        """Constants become parameters, so goals of one form share their code."""
        goal = substituted(goal, {Var(name): value for name, value in bindings.items()})
        goal = self._host.run_loaders(goal)
        free = tuple(x for x in variables([goal]) if not is_anonymous(x))
        with self._running(timeout):
            if (inherited := self._cdf.inherited(goal, list(free))) is not None:
                return [variable.name for variable in free], inherited
            self._cdf.refresh()
            self._reasoner.check_goal(goal)
            self._cdf.refresh()  # Defines the goals of CDF that the check has met.
        reasoner, program = self._reasoner, self._reasoner.program
        usage = program.usage(goal, known=True)
        parameters: dict[Var, Any] = {}

        def general(part: Any) -> Any:
            if isinstance(part, Compound) and part.name in _CONNECTIVES:
                return Compound(part.name, [general(inner) for inner in part.args])
            atom = split_atom(part)
            if atom is None or not program.is_atom(*atom, True):
                return part
            ends = list(program.canonical(*atom))
            if program.names.has_aliases and (entity := program.entity(atom[0])) is not None:
                for value in ends[: 1 if isinstance(entity, m.DataRole) else 2]:
                    program.names.constant(value, strict=True)
            for i, value in enumerate(ends):
                if not variables([value]):
                    ends[i] = Var(f"P {len(parameters)}")
                    parameters[ends[i]] = value
            return atom[0].applied(ends)

        with self._running(timeout):
            if (
                usage.cuts
                or usage.effects
                or any(
                    program.is_opaque(a[0])
                    for a in usage.atoms
                    if len(usage.atoms) == 1 and not usage.consults
                )
            ):
                reasoner.context()
                values = {"_Job": Compound("-", (["true", *free], program.prolog_goal(goal, True)))}
                run = "_Job = _Row-_Goal, findall(_Row, mknf_rules:_Goal, Rows)"
                answer = self._engine.once(run, values)
                assert answer is not None
                rows = list({fingerprint(row): row for row in answer["Rows"]}.values())
            else:
                body = general(goal)
                subgoal = Subgoal((*parameters, *free), body, True)
                rows = reasoner.rows(rules.subgoal, subgoal, list(parameters.values()), len(free))
        return [variable.name for variable in free], rows
