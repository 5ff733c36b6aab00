"""Telling Type-0 (`type0.P`) the facts of an ontology. It reads the store's rows itself."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from kb.cdf.facts import SIGNATURES
from kb.cdf.identifiers import kind
from kb.cdf.writer import axiom_facts, identifier
from kb.model import Axiom, store
from kb.model.document import Document
from slg.errors import UnsupportedError
from slg.values import Compound

if TYPE_CHECKING:
    from slg.engine import Engine

MODULE = "kb_type0"

# The queries, by name, with their arities.
PREDICATES = {"proper_isa": 2} | {
    form.format(name.removesuffix("_ext")): len(signature)
    for name, signature in SIGNATURES.items()
    for form in ("{}", "immed_{}", "{}_ext")
}
# The `file` of the axioms that intensional rules give. `hierarchy.P` knows it too.
INTENSIONAL = "<intensional rules>"

_Row: TypeAlias = tuple[str, tuple[Any, ...]]


class Type0:
    """The Type-0 queries of one engine, in its module `kb_type0`."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # What each layer holds. None while it is being changed, so that an interrupt is harmless.
        self._rows: dict[str, dict[Any, _Row] | None] = {"ext": None, "int": None}
        store.load_module(engine, Path(__file__).with_suffix(".P"))

    def update(self, document: Document) -> None:
        """Make the extensional facts those of `document`."""
        facts = [*facts_of(document.axioms), *document.cdf_facts]
        rows = [row for fact in facts if (row := _row(fact, "ext"))]
        for item in document.declared:
            with contextlib.suppress(UnsupportedError):
                rows.append(("declared", (identifier(item),)))
        self._replace("ext", dict(zip(rows, rows, strict=True)))

    def update_intensional(self, facts: Mapping[int, Compound]) -> None:
        """Make these `_ext` facts the answers of intensional rules. A number keeps its fact."""
        old = self._rows["int"] or {}
        rows = ((key, old.get(key) or _row(fact, "int")) for key, fact in facts.items())
        self._replace("int", {key: row for key, row in rows if row})

    def _replace(self, layer: str, rows: dict[Any, _Row]) -> None:
        old, self._rows[layer] = self._rows[layer], None
        if old is None:
            self._engine.once("kb_hierarchy:forget(Layer)", {"Layer": layer})
        elif gone := [Compound(*row) for key, row in old.items() if key not in rows]:
            goal = "forall(member(_Row, _Gone), once(retract(kb_hierarchy:_Row)))"
            self._engine.once(goal, {"_Gone": gone})
        fresh: dict[str, list[tuple[Any, ...]]] = {}
        for name, values in (row for key, row in rows.items() if not old or key not in old):
            fresh.setdefault(name, []).append(values)
        for name, table in fresh.items():
            self._engine.add_facts(name, table, module="kb_hierarchy")
        self._rows[layer] = rows


def facts_of(axioms: Iterable[Axiom]) -> Iterator[Compound]:
    """Yield the CDF facts that follow from the axioms. Type-0 is blind to what CDF cannot say."""
    for axiom in axioms:
        if axiom.fact is not None:
            yield axiom.fact
        else:
            with contextlib.suppress(UnsupportedError):
                yield from axiom_facts(axiom)


def _row(fact: Compound, layer: str) -> _Row | None:
    name, args = fact.name.removesuffix("_ext"), fact.args
    if name == "necessCond":
        return ("stated", (name, args[0], "none", args[1], 1, layer)) if kind(args[0]) else None
    if not all(kind(arg) or getattr(arg, "name", None) == "inv" for arg in args[:3]):
        return None
    if name == "isa":
        return "stated_isa", (*args, layer)
    row = (name, *args, 1)[:5]
    return ("stated", (*row, layer)) if isinstance(row[4], int) else None
