"""What a knowledge base has been told, but for the facts that only the engine holds."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from kb import cdf, readers
from kb.document import Document
from kb.names import Names
from kb.terms import term_text
from mknf.rules.facts import Facts
from mknf.rules.source import Clause, Foreign, Predicate
from mknf.terms import operands, term
from slg.errors import SourceError
from slg.source import read_text
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

_RULE_SUFFIXES = (".p", ".pl", ".pro", ".nohr")
_IDLE_DIRECTIVES = ("import", "export", "index", "discontiguous", "multifile", "auto_table")


@attrs.frozen(eq=False)
class Statements:
    """One state. It never changes, so to go back to it is to undo."""

    document: Document
    clauses: tuple[Clause, ...] = ()
    relations: frozenset[Predicate] = frozenset()
    tabled: frozenset[Predicate] = frozenset()
    foreign: Mapping[Predicate, Foreign] = attrs.Factory(dict)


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


class Loader:
    """Reads files into an engine. `goals` are the directives to run once all is loaded."""

    def __init__(self, engine: Engine, facts: Facts) -> None:
        self._engine = engine
        self._facts = facts
        self._clauses: list[Clause] = []
        self._tabled: set[Predicate] = set()
        self._names = Names(Document())
        self.goals: list[tuple[Any, str, int]] = []
        engine.register("statement", 3, self._statement, inputs=3, module="mknf_python")

    def load(
        self, paths: Iterable[str | os.PathLike[str]], text: str | None, imports: Any
    ) -> Statements:
        """Read the ontology files together, then the rule files, then the text."""
        files = list(dict.fromkeys(_files(paths)))
        ontologies = [file for file in files if readers.is_ontology(file)]
        document = readers.read(ontologies, engine=self._engine, imports=imports)
        if document.iris:
            self._names = Names(document)
        for file in files:
            if file.lower().endswith(".nohr"):
                from kb import nohr

                for source, line in nohr.parse_rules(read_text(file), file):
                    self._add(source, file, line)
            elif file not in ontologies:
                self._read(file, file)
        if text is not None:
            self._read(term("text", text, "<text>"), "<text>")
        document.merge(cdf.collect(self._engine))
        relations = frozenset(self._facts.newly_declared())
        return Statements(document, tuple(self._clauses), relations, frozenset(self._tabled))

    def _read(self, source: Any, file: str) -> None:
        values = {"S": source, "F": file, "A": str(self._names.has_aliases).lower()}
        self._engine.once("mknf_facts:load(S, F, A)", values)

    def _statement(self, source: Any, file: str, line: int) -> list[tuple[()]]:
        source = _with_variables(source)
        if isinstance(source, Compound) and source.name in (":-", "?-") and len(source.args) == 1:
            self._directive(source.args[0], file, line)
        else:
            self._add(source, file, line)
        return [()]

    def _add(self, source: Any, file: str, line: int) -> None:
        from kb.cdf.intensional import expand

        for each in expand(source):
            clause = Clause.of(each, file, line)
            if not clause.is_fact:
                count = self._facts.count(clause.predicate)
                self._clauses.append(attrs.evolve(clause, facts_before=count))
                continue
            self._facts.declare(clause.predicate)
            ends = canonical(self._names, clause.predicate, clause.arguments)
            self._engine.once("assertz(Row)", {"Row": self._facts.row(clause.predicate, ends)})

    def _directive(self, goal: Any, file: str, line: int) -> None:
        match goal:
            case Compound("table", (listed,)):
                self._tabled.update(declared_predicates(listed, file, line))
            case Compound("dynamic", (listed,)):
                for predicate in declared_predicates(listed, file, line):
                    self._facts.declare(predicate)
            case Compound("op" | "set_prolog_flag" | "use_module", _):
                self._engine.once("Goal", {"Goal": goal})
            case Compound("initialization", (inner,)):
                self.goals.append((inner, file, line))
            case Compound(name, _) | str(name) if name in _IDLE_DIRECTIVES:
                pass
            case _:
                self.goals.append((goal, file, line))


def canonical(names: Names, predicate: Predicate, ends: Iterable[Any]) -> tuple[Any, ...]:
    """Return a fact's arguments with each individual under its one constant."""
    from kb.model import DataRole

    ends = tuple(ends)
    if not names.has_aliases:
        return ends
    count = 1 if isinstance(names.predicate(*predicate[:2]), DataRole) else len(ends)
    return (*map(names.constant, ends[:count]), *ends[count:])


def _with_variables(source: Any) -> Any:
    if isinstance(source, list):
        return [_with_variables(part) for part in source]
    if not isinstance(source, Compound):
        return source
    if source.name == "$variable":
        return Var(source.args[0])
    return Compound(source.name, [_with_variables(part) for part in source.args])


def _files(paths: Iterable[str | os.PathLike[str]]) -> Iterator[str]:
    def is_ours(file: str) -> bool:
        return readers.is_ontology(file) or Path(file).suffix.lower() in _RULE_SUFFIXES

    for path in (os.fspath(each) for each in paths):
        if os.path.isdir(path):
            inside = (os.path.join(path, name) for name in sorted(os.listdir(path)))
            yield from (file for file in inside if is_ours(file) and os.path.isfile(file))
        elif not os.path.exists(path):
            raise SourceError("no such file or directory", path)
        elif is_ours(path):
            yield path
        else:
            raise SourceError("its extension is that of no rule file or ontology", path)
