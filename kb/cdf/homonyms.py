"""CDF individuals that share a name: `oid(paris,france)` and `oid(paris,texas)` are two.

To rules an individual is its bare name, unless it has such a homonym. Then it is `'france:paris'`,
or in the namespace `mknf` still `paris`. A row of `kb.model.store` has one name for both rules and
Type-0, so the assertions about homonyms are kept as axioms, each with its CDF fact.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from kb import model as m
from kb.cdf.facts import read_facts
from kb.model import store
from kb.model.document import Document
from kb.model.terms import term_text
from slg.values import Compound

if TYPE_CHECKING:
    from slg.engine import Engine

Homonyms: TypeAlias = Mapping[tuple[m.Constant, str], m.Constant]


def separated(
    document: Document, engine: Engine | None, pending: list[m.Axiom] | None = None
) -> tuple[Document, list[Compound]]:
    """Return the document with its homonyms apart, and the rows that must leave the store for it.

    Args:
        pending: Axioms that are about to be added. If given, only their names can be new homonyms.
    """
    own = list(_individuals(document.axioms if pending is None else pending))
    spaces = document.spaces.union(space for _, space in own)
    if spaces != document.spaces:
        document = attrs.evolve(document, spaces=spaces)
    if len(spaces) < 2 or not (own or pending is None):
        return document, []
    stated = [*own, *document.homonyms, *_individuals(document.axioms if pending else ())]
    users: dict[Any, set[str]] = defaultdict(set)
    for name, space in (*stated, *_stored_clashes(engine, stated, pending is None)):
        users[name].add(space)
    found = {
        (name, space): _constant(name, space)
        for name, used in users.items()
        for space in sorted(used)
        if len(used) > 1
    }
    names = list(dict.fromkeys(name for name, _ in found))
    rows, moved = _stored(engine, names) if engine and names else ([], [])
    axioms = renamed([*document.axioms, *moved], found)
    if found == document.homonyms and axioms == document.axioms:
        return document, []
    declared = document.declared.difference(map(m.Individual, names))
    return attrs.evolve(document, axioms=axioms, declared=declared, homonyms=found), rows


def renamed(axioms: list[m.Axiom], homonyms: Homonyms) -> list[m.Axiom]:
    """Return axioms with the constants of these homonyms in those that CDF facts state."""

    def rename(node: m.Node) -> m.Node:
        if isinstance(node, m.Individual) and (node.name, node.namespace) in homonyms:
            return m.Individual(homonyms[node.name, node.namespace], node.namespace)
        return node

    return [m.rewrite(x, rename) if x.fact else x for x in axioms] if homonyms else axioms


def _constant(name: m.Constant, space: str) -> m.Constant:
    if space == m.DEFAULT_NAMESPACE:
        return name
    return f"{space}:{name if isinstance(name, str) else term_text(name)}"


def _individuals(axioms: Iterable[m.Axiom]) -> Iterator[tuple[m.Constant, str]]:
    """Yield the name and namespace of each individual in CDF facts. A primitive value is none."""
    stated = (x for x in axioms if x.fact and not _is_hierarchy(x))
    for node in m.walk(*stated):
        if isinstance(node, m.Individual) and node.namespace != m.PRIMITIVE_NAMESPACE:
            yield node.name, node.namespace


def _is_hierarchy(axiom: m.Axiom) -> bool:
    return type(axiom) is m.SubClassOf and type(axiom.sub) is type(axiom.sup) is m.Class


def _stored_clashes(
    engine: Engine | None, stated: list[tuple[m.Constant, str]], among_all: bool
) -> Iterator[tuple[m.Constant, str]]:
    """Yield the stored individuals that have one of these names, or a name of two namespaces."""
    if engine is None:
        return
    values = {"_Names": list(dict.fromkeys(name for name, _ in stated)), "_All": among_all}
    answer = engine.require("kb_cdf:namesakes(_Names, _All, Found)", values)
    yield from ((name, space) for name, space in answer["Found"])


def _stored(engine: Engine, names: list[m.Constant]) -> tuple[list[Compound], list[m.Axiom]]:
    """Return the rows that CDF facts with these names have in the store, and them as axioms."""
    answer = engine.require("kb_cdf:stored_facts(_Names, Found)", {"_Names": names})
    rows = [Compound(":", (store.MODULE, row)) for row, *_ in answer["Found"]]
    facts = (read_facts([(fact, line or None)], file) for _, fact, file, line in answer["Found"])
    return rows, [axiom for document in facts for axiom in document.axioms]
