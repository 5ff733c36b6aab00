"""The file and line of stored facts, found again on demand (see `explain.P`)."""

from __future__ import annotations

import contextlib
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kb import readers
from kb.model import store
from mknf.language.clauses import Predicate, split_atom
from mknf.language.defeasible import owner_of_facts
from mknf.language.facts import stored_name
from mknf.state.loader import TEXT, canonical
from slg.errors import PrologError, SourceError
from slg.terms import term, variables

if TYPE_CHECKING:
    from mknf.runtime.core import Core

Fact = tuple[Predicate, tuple[Any, ...]]
Place = tuple[str, int]

PROLOG = Path(__file__).with_name("explain.P")
_MODULE = "mknf_lines"


def places(core: Core, facts: Sequence[Fact]) -> list[Place | None]:
    """Return where each fact stands; None for one that was told, or whose file has changed."""
    facts = [(owner_of_facts(predicate), ends) for predicate, ends in facts]
    groups = defaultdict(list)
    for position, (predicate, _) in enumerate(facts):
        groups[predicate].append(position)
    found: list[Place | None] = [None] * len(facts)
    for predicate, positions in groups.items():
        in_tables = core.state.statements.sources.places(
            predicate, [facts[i][1] for i in positions]
        )
        for position, place in zip(positions, in_tables, strict=True):
            found[position] = place
    missing = [i for i, place in enumerate(found) if place is None]
    if missing:
        store.load_module(core.engine, PROLOG)
        _index(core, {facts[i][0] for i in missing})
        rows = [[stored_name(facts[i][0]), *facts[i][1]] for i in missing]
        answer = core.engine.require("mknf_explain:lines(_Rows, Places)", {"_Rows": rows})
        for i, place in zip(missing, answer["Places"], strict=True):
            found[i] = (place[0], place[1]) if place else None
    return found


def _index(core: Core, predicates: set[Predicate]) -> None:
    engine, names = core.engine, {stored_name(x): x for x in predicates}
    engine.once(f"dynamic({_MODULE}:indexed/2)")
    for name, predicate in names.items():
        engine.once(f"dynamic({_MODULE}:N/A)", {"N": name, "A": predicate.arity + 2})
    for file, source in _sources(core):
        goal = f"findall(_N, (member(_N, _All), \\+ {_MODULE}:indexed(_N, _File)), New)"
        answer = engine.require(goal, {"_All": list(names), "_File": file})
        if new := answer["New"]:
            with contextlib.suppress(SourceError, PrologError):  # It has changed since.
                _read(core, file, source, [names[name] for name in new])
            engine.add_facts("indexed", [(name, file) for name in new], module=_MODULE)


def _sources(core: Core) -> Iterator[tuple[str, Any]]:
    for file in core.state.statements.files:
        is_rules = readers.format_of(file) not in (readers.TABLE, readers.FRAMES)
        if is_rules and not readers.is_ontology(file) and os.path.isfile(file):
            yield file, file
    for text in core.state.statements.texts:
        yield TEXT, term("text", text, TEXT)


def _read(core: Core, file: str, source: Any, predicates: list[Predicate]) -> None:
    engine, names = core.engine, core.state.names
    terms: Iterable[tuple[Any, int]]
    if readers.format_of(file) is readers.NOHR or (names.has_aliases and source is file):
        terms = readers.statements(file, engine, core.state.document)
    elif names.has_aliases:
        terms = engine.parse_terms(source.args[0])
    else:
        values = {"_Source": source, "_File": file, "_Names": [*map(stored_name, predicates)]}
        engine.once("mknf_explain:index_lines(_Source, _File, _Names)", values)
        return
    rows: dict[Predicate, list[tuple[Any, ...]]] = {predicate: [] for predicate in predicates}
    for statement, line in terms:
        atom = split_atom(statement)
        if atom is not None and atom[0] in rows and not variables(atom[1]):
            rows[atom[0]].append((*canonical(names, *atom), file, line))
    for predicate, own in rows.items():
        engine.add_facts(stored_name(predicate), own, module=_MODULE)
