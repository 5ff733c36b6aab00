"""Telling Type-0 (`type0.P`) the facts of an ontology. It reads the store's rows itself."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from kb import store
from kb.cdf.facts import SIGNATURES
from kb.cdf.identifiers import kind
from kb.cdf.writer import axiom_facts, identifier
from kb.document import Document
from kb.model import Axiom
from slg.errors import UnsupportedError
from slg.values import Compound

if TYPE_CHECKING:
    from slg.engine import Engine

MODULE = "kb_type0"

# The queries, by name, with their arities.
PREDICATES = {"proper_isa": 2} | {
    f"{prefix}{name.removesuffix('_ext')}": len(signature)
    for name, signature in SIGNATURES.items()
    for prefix in ("", "immed_")
}

_Row: TypeAlias = tuple[str, tuple[Any, ...]]


class Type0:
    """The Type-0 queries of one engine, in its module `kb_type0`."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._rows: dict[_Row, None] = {}
        store.load_module(engine, Path(__file__).with_suffix(".P"))

    def update(self, document: Document) -> None:
        """Make the facts those of `document`, changing only what differs from the last call."""
        facts = [*facts_of(document.axioms), *document.cdf_facts]
        rows = dict.fromkeys(row for fact in facts if (row := _row(fact)))
        for item in document.declared:
            with contextlib.suppress(UnsupportedError):
                rows["declared", (identifier(item),)] = None
        for row in [row for row in self._rows if row not in rows]:
            self._engine.once("retractall(kb_hierarchy:Row)", {"Row": Compound(*row)})
            del self._rows[row]
        fresh: dict[str, list[tuple[Any, ...]]] = {}
        for name, values in (row for row in rows if row not in self._rows):
            fresh.setdefault(name, []).append(values)
        for name, table in fresh.items():
            self._engine.add_facts(name, table, module="kb_hierarchy")
            self._rows.update(((name, values), None) for values in table)


def facts_of(axioms: Iterable[Axiom]) -> Iterator[Compound]:
    """Yield the CDF facts that follow from the axioms. Type-0 is blind to what CDF cannot say."""
    for axiom in axioms:
        if axiom.fact is not None:
            yield axiom.fact
        else:
            with contextlib.suppress(UnsupportedError):
                yield from axiom_facts(axiom)


def _row(fact: Compound) -> _Row | None:
    name, args = fact.name.removesuffix("_ext"), fact.args
    if name == "necessCond":
        return ("stated", (name, args[0], "none", args[1], 1)) if kind(args[0]) else None
    if not all(kind(arg) or getattr(arg, "name", None) == "inv" for arg in args[:3]):
        return None
    if name == "isa":
        return "stated_isa", args
    row = (name, *args, 1)[:5]
    return ("stated", row) if isinstance(row[4], int) else None
