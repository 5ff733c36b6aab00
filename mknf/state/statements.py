"""What a knowledge base has been told, but for the facts, which only the engine holds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from kb.model.document import Document
from mknf.language.clauses import Clause, Foreign, Predicate
from mknf.sources.attached import Sources


@attrs.frozen(eq=False)
class Statements:
    """An immutable value, so to go back to an earlier one is to undo.

    Attributes:
        document: The ontology, but for the assertions in the engine's store.
        clauses: The rules, and the facts that have variables.
        relations: The predicates that may have stored facts.
        tabled: Those that a `table` directive names.
        foreign: Those that Python functions and SQL tables define.
        files: The files that have been read, in order.
        texts: The text that the knowledge base was made from, if any.
        sources: The CSV files and SQL tables.
        defeasible: Whether `library(defeasible)` is loaded.
        labels: Those that rules have or have had.
    """

    document: Document
    clauses: tuple[Clause, ...] = ()
    relations: frozenset[Predicate] = frozenset()
    tabled: frozenset[Predicate] = frozenset()
    foreign: Mapping[Predicate, Foreign] = attrs.Factory(dict)
    files: tuple[str, ...] = ()
    texts: tuple[str, ...] = ()
    sources: Sources = attrs.Factory(Sources)
    defeasible: bool = False
    labels: tuple[Any, ...] = ()
