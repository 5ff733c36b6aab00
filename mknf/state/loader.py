"""Reading files and directives into statements and facts."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from kb import cdf, readers
from kb.cdf import homonyms
from kb.model import DataRole
from kb.model.document import Document
from kb.model.names import Names
from kb.model.terms import term_text
from mknf.language import defeasible
from mknf.language.clauses import Clause, Predicate, check_definable
from mknf.language.facts import Facts
from mknf.sources.attached import Aliases, FileRelation, SqlRelation
from mknf.sources.directives import (
    DIRECTIVES,
    CsvSource,
    SqlSource,
    directive_source,
    located,
    path_source,
)
from mknf.sources.snapshots import Snapshots
from mknf.state.statements import Statements
from slg.errors import Error, Faults, PrologError, QueryTimeout, ResourceError, SourceError
from slg.source import read_bytes
from slg.terms import operands, replaced, term, variables, without_anonymous
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

TEXT = "<text>"
_NOT_SAFE = "in safe mode a statement may not {}"
IMPLICIT_KNOWN = "implicit_known"
_COLON = re.compile(rb":(?!\0*-)")
_IDLE_DIRECTIVES = (
    "import",
    "export",
    "index",
    "discontiguous",
    "multifile",
    "auto_table",
    "module",
)


class Deferred(NamedTuple):
    """What a load leaves to its caller: files for the extensions, then goals with their places."""

    files: list[str]
    goals: list[tuple[Any, str, int]]


def declared_predicates(specification: Any, file: str, line: int) -> list[Predicate]:
    """Return the predicates that a `table` or `dynamic` directive lists."""
    match specification:
        case Compound("/", (str(name), int(arity))):
            return [Predicate(name, arity)]
        case Compound("as", (inner, _)):
            return declared_predicates(inner, file, line)
        case Compound(",", (_, _)) | list():
            parts = specification if type(specification) is list else operands(specification, ",")
            return [p for part in parts for p in declared_predicates(part, file, line)]
    raise SourceError(f"expected Name/Arity, not {term_text(specification)}", file, line)


def directive_of(source: Any) -> Any:
    """Return the goal of a directive, or None for any other term."""
    match source:
        case Compound(":-" | "?-", (goal,)):
            return goal
    return None


def expanded(engine: Engine, source: Any, file: str, line: int) -> list[Any]:
    """Return the clauses that a grammar rule or an intensional rule stands for, or the clause."""
    from kb.cdf.intensional import expand

    if not (isinstance(source, Compound) and source.name == "-->" and len(source.args) == 2):
        return expand(source, file, line)
    source = without_anonymous(source)
    named = list(variables([source]))
    try:
        goal = "_Job = _Rule-Variables, dcg_translate_rule(_Rule, Clause)"
        answer = engine.once(goal, {"_Job": term("-", source, named)})
    except PrologError as error:
        raise SourceError(str(error), file, line) from None
    if answer is None:
        raise SourceError("this is no grammar rule", file, line)
    names = dict(zip(answer["Variables"], named, strict=True))
    return [replaced(answer["Clause"], lambda x: names.get(x, Var(f"S {x.name}")))]


class Loader:
    """Reads files into an engine: `start`, then `load` or `directive`, then `finish`."""

    def __init__(self, engine: Engine, facts: Facts, snapshots: Snapshots, safe: bool) -> None:
        self._safe = safe
        self._snapshots = snapshots
        self._engine = engine
        self._facts = facts
        self.start(Statements(Document()), Names(Document()))
        engine.register("statement", 3, self._statement, inputs=3, module="mknf_python")

    def start(self, base: Statements, names: Names) -> None:
        """Begin to add to a state."""
        self._base = base
        self._faults = Faults()
        self._names = names
        self._listed: Names | None = None
        self._document = Document()
        self._foreign = dict(base.foreign)
        self._sources = base.sources
        self._clauses = list(base.clauses)
        self._tabled = set(base.tabled)
        self._declared = set(base.relations)
        self._seen = set(map(os.path.realpath, base.files))
        self._texts = list(base.texts)
        self._defeasible = base.defeasible
        self.files = list(base.files)
        self.deferred = Deferred([], [])
        self._implicit: set[str] = set()

    def load(
        self,
        paths: Iterable[str | os.PathLike[str]],
        text: str | None,
        imports: Any,
        ignore_imports: bool,
    ) -> None:
        """Read the ontology files together, then the rule files, then the text."""
        paths = list(paths)
        unread = {os.path.realpath(file): file for file in readers.files_of(paths, self._safe)}
        files = [file for path, file in unread.items() if path not in self._seen]
        self.files += files
        ontologies = [file for file in files if readers.is_ontology(file)]
        self._seen.update(map(os.path.realpath, ontologies))
        self._engine.allow_reading(*files)
        with self._faults:
            self._document = readers.read(
                ontologies,
                engine=self._engine,
                imports=imports,
                catalogs=not self._safe,
                ignore_imports=ignore_imports,
            )
        self._document.warnings += readers.passed_over(paths, self._safe)
        document = self._document
        has_values = any(isinstance(item, DataRole) for item in document.declared)
        if document.iris or len(document.spaces) > 1 or document.blank_nodes or has_values:
            self._document = self._separated(document)
            self._names = Names(self._document, self._names.stored_spaces)
        elif document.spaces and not self._names.has_aliases:
            self._names = Names(Document(spaces=document.spaces))
        for file in files:
            with self._faults:
                self._load_file(file)
        if text is not None:
            self._texts.append(text)
            with self._faults:
                self._read(term("text", text, TEXT), TEXT)

    def _load_file(self, file: str) -> None:
        found = readers.format_of(file)
        if found is readers.NOHR:
            for source, line in readers.statements(file, self._engine, self._document):
                self._add(source, file, line)
        elif found is readers.FRAMES:
            self.deferred.files.append(file)
        elif found is readers.TABLE:
            self._table(path_source(file))
        else:
            self._read_file(file)  # Prolog's facts go straight into the engine.

    def finish(self) -> Statements:
        """Return the state with all that was read, or raise all the faults that were met."""
        added, document = self._document, self._base.document
        with self._faults:
            added.merge(cdf.collect(self._engine))
        self._faults.raise_any()
        if added != Document():
            document = Document()
            document.merge(self._base.document)
            document.merge(added)
            if added.spaces or any(axiom.fact for axiom in added.axioms):
                document = self._separated(document)
        return Statements(
            document,
            tuple(self._clauses),
            frozenset(self._declared | self._facts.populated()),
            frozenset(self._tabled),
            self._foreign,
            tuple(dict.fromkeys(self.files)),
            tuple(self._texts),
            self._sources,
            self._defeasible,
            (*self._base.labels, *labels_of(self._clauses[len(self._base.clauses) :])),
        )

    def _separated(self, document: Document) -> Document:
        document, moved = homonyms.separated(document, self._engine)
        if moved:
            self._facts.change([], moved)
        return document

    def may_have_qualified_names(self) -> bool:
        """Whether a rule file, table or text of this load has a colon that is no part of `:-`."""
        files = (x for x in self.files[len(self._base.files) :] if not readers.is_ontology(x))
        texts = (x.encode(errors="replace") for x in self._texts[len(self._base.texts) :])
        tables = {x.source.path: x.table.data for x in self._sources.files}  # Some are compressed.
        contents = (tables[x] if x in tables else read_bytes(x) for x in files)
        return any(map(_COLON.search, itertools.chain(contents, texts)))

    def list_aliases(self, names: Names) -> None:
        """Let `facts.P` know the names that stand for other constants."""
        if names is not self._listed:
            self._engine.once("retractall(mknf_facts:alias(_))")
            self._engine.add_facts("alias", zip(names.aliases()), module="mknf_facts")
            self._listed = names

    def _read_file(self, file: str) -> None:
        if os.path.realpath(file) not in self._seen:
            self._seen.add(os.path.realpath(file))
            self._read(file, file)

    def _read(self, source: Any, file: str) -> None:
        names = self._names
        if names.has_plain_aliases:
            self.list_aliases(names)
        values = {"S": source, "F": file, "A": names.has_plain_aliases}
        self._engine.once("mknf_facts:load(S, F, A)", values)

    def _statement(self, source: Any, file: str, line: int) -> list[tuple[()]]:
        source = replaced(source, lambda named: Var(named.args[0]), marker="$variable")
        with self._faults:
            if (goal := directive_of(source)) is not None:
                self.directive(goal, file, line)
            else:
                self._add(source, file, line)
        return [()]

    def _add(self, source: Any, file: str, line: int) -> None:
        for each in expanded(self._engine, source, file, line):
            clause = Clause.of(each, file, line, file in self._implicit, self._defeasible)
            if not clause.is_fact:
                count = self._facts.count(clause.predicate)
                self._clauses.append(attrs.evolve(clause, facts_before=count))
                continue
            self._declare(clause.predicate)
            try:
                ends = canonical(self._names, clause.predicate, clause.arguments)
            except Error as error:
                raise SourceError(str(error), file, line) from None
            self._engine.once("assertz(Row)", {"Row": self._facts.row(clause.predicate, ends)})

    def _declare(self, predicate: Predicate) -> None:
        if predicate not in self._declared:
            self._facts.declare(predicate)
            self._declared.add(predicate)

    def directive(self, goal: Any, file: str, line: int) -> None:
        """Carry out a directive, or keep its goal for later."""
        match goal:
            case str(name) if name == IMPLICIT_KNOWN:
                self._implicit.add(file)
            case Compound(
                "use_module" | "ensure_loaded", (Compound("library", ("defeasible",)), *_)
            ):
                self._run(defeasible.OPERATOR, file, line)
                self._defeasible = True
            case Compound("table", (listed,)):
                self._tabled.update(declared_predicates(listed, file, line))
            case Compound("dynamic", (listed,)):
                for predicate in declared_predicates(listed, file, line):
                    self._declare(predicate)
            case Compound("use_module", (str(name), *rest)):
                if self._safe:
                    raise SourceError(_NOT_SAFE.format("load other files"), file, line)
                self.files.append(self._source(name, file, line))
                self._run(term("use_module", os.path.abspath(self.files[-1]), *rest), file, line)
            case Compound("op" | "set_prolog_flag" | "use_module", _) | Compound(
                "ensure_loaded", (Compound("library", _),)
            ):
                self._run(goal, file, line)
            case Compound("consult" | "ensure_loaded" | "include", (str(name),)):
                path = self._source(name, file, line)
                self.files.append(path)
                self._read_file(path)
            case Compound(name, _) if name in DIRECTIVES and self._safe:
                raise SourceError(_NOT_SAFE.format(f"use {name}"), file, line)
            case Compound(name, _) if name in DIRECTIVES:
                try:
                    source = directive_source(goal, Path(file).parent)
                    if isinstance(source, CsvSource):
                        self._table(source)
                    else:
                        self._sql(source, file, line)
                except (QueryTimeout, ResourceError):
                    raise
                except Error as error:
                    raise SourceError(str(error), file, line) from None
            case Compound("consult" | "ensure_loaded", ([*names],)) | [*names]:
                for each in names:
                    self.directive(term("ensure_loaded", each), file, line)
            case Compound("initialization", (inner,)):
                self.deferred.goals.append((inner, file, line))
            case Compound(name, _) | str(name) if name in _IDLE_DIRECTIVES:
                pass
            case _:
                self.deferred.goals.append((goal, file, line))

    def _run(self, goal: Any, file: str, line: int) -> None:
        try:
            self._engine.once("_Goal", {"_Goal": goal})
        except PrologError as error:
            raise SourceError(str(error), file, line) from None

    def _source(self, name: str, file: str, line: int) -> str:
        """Return the Prolog file that a directive names. In safe mode the caller must give it."""
        paths = [os.path.join(os.path.dirname(file), name + x) for x in ("", ".P", ".pl")]
        if not self._safe:
            found = next(filter(os.path.isfile, map(located, paths)), None)
            cause = f"no such file: {term_text(name)}"
        else:
            given = {
                os.path.normpath(x): x for x in self.files if readers.format_of(x) is readers.PROLOG
            }
            found = next(filter(None, map(given.get, map(os.path.normpath, paths))), None)
            cause = _NOT_SAFE.format("load other files")
        if found is None:
            raise SourceError(cause, file, line)
        return found

    def _table(self, source: CsvSource) -> None:
        table = source.read(self._engine.poll)
        predicate = source.predicate._replace(arity=len(table.marks))
        check_definable(predicate, source.path, None)
        is_aliased = self._names.has_plain_aliases or _COLON.search(table.data)
        relation = FileRelation(
            predicate, source, table, self._aliases(predicate) if is_aliased else None
        )
        self._declare(predicate)
        self._facts.add_all(predicate, relation.rows())
        self._sources = attrs.evolve(self._sources, files=(*self._sources.files, relation))
        self.files.append(source.path)

    def _sql(self, source: SqlSource, file: str, line: int) -> None:
        predicate = source.predicate
        check_definable(predicate, None, None)
        table = self._snapshots.attach(source)
        relation = SqlRelation(predicate, table, self._aliases(predicate), self._engine)
        self._foreign[relation.own] = relation.foreign
        self._add(relation.rule, file, line)
        self._sources = attrs.evolve(self._sources, sql=(*self._sources.sql, relation))

    def _aliases(self, predicate: Predicate) -> Aliases | None:
        names = self._names
        if not names.has_aliases:
            return None
        return Aliases(lambda row: canonical(names, predicate, row), names.spellings)


def labels_of(clauses: Iterable[Clause]) -> list[Any]:
    return [clause.label for clause in clauses if clause.label is not None]


def canonical(names: Names, predicate: Predicate, ends: Iterable[Any]) -> tuple[Any, ...]:
    """Return a fact's arguments with each individual under its one constant."""
    ends = tuple(ends)
    is_plain = (type(x) is int or (type(x) is str and ":" not in x) for x in ends)
    if not names.has_aliases or (not names.has_plain_aliases and all(is_plain)):
        return ends
    return names.arguments(names.predicate(*predicate[:2]), ends)
