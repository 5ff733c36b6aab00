"""Atomic assertions kept as rows in an engine, with no Python object each (see `store.P`)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kb.model import axioms as m
from kb.model.terms import DOUBLE, entity_term, term_literal, value_term
from slg.values import Compound

if TYPE_CHECKING:
    from slg.engine import Engine

MODULE = "kb_store"
DATA = "$data"


def install(engine: Engine) -> None:
    """Load the store's module, unless the engine has it."""
    load_module(engine, Path(__file__).with_suffix(".P"))


def load_module(engine: Engine, path: Path) -> None:
    """Load one of the package's Prolog modules, once, and import nothing from it."""
    engine.once("'$load_packaged'(File)", {"File": str(path)})


def origin(file: str | None, subject: str, target: str) -> Compound:
    """Return the term for a row's file and the namespaces of its individuals."""
    return Compound("in", (file or "", subject, target))


def holds_exactly(literal: m.Literal) -> bool:
    """Whether a row can hold the value: a float there does not tell decimal from double."""
    return literal.datatype == DOUBLE or not isinstance(value_term(literal), float)


def add(engine: Engine, axiom: m.Axiom) -> bool:
    """Store an axiom if it is an atomic assertion, and say whether it was."""
    found = row(axiom)
    if found is not None:
        engine.once("assertz(_Row)", {"_Row": found})
    return found is not None


def assertions(engine: Engine, about: m.Individual | None = None) -> Iterator[m.Axiom]:
    """Yield the stored assertions as axioms: all of them, or those that mention an individual."""
    classes = f"{MODULE}:class_assertion(_C, X, _O, Line), _C = cid(N, S), _O = in(File, XS, _)"
    roles = f"{MODULE}:role_assertion(_R, X, Y, _O, Line), _R = rid(N, S), _O = in(File, XS, YS)"
    bindings = {} if about is None else {"About": about.name}
    if about is not None:
        classes = f"X = About, {classes}"
        roles = f"(X = About, {roles} ; Y = About, {roles}, YS \\== '{DATA}')"
    for row in engine.query(classes, bindings):
        yield m.ClassAssertion(
            m.Class(row["N"], row["S"]),
            m.Individual(row["X"], row["XS"]),
            file=row["File"] or None,
            line=row["Line"] or None,
        )
    for row in engine.query(roles, bindings):
        data = row["YS"] == DATA
        yield m.RoleAssertion(
            (m.DataRole if data else m.Role)(row["N"], row["S"]),
            m.Individual(row["X"], row["XS"]),
            term_literal(row["Y"]) if data else m.Individual(row["Y"], row["YS"]),
            file=row["File"] or None,
            line=row["Line"] or None,
        )


def count(engine: Engine, most: int) -> int:
    """Return the number of rows, or `most` if there are more."""
    rows = f"({MODULE}:class_assertion(_, _, _, _) ; {MODULE}:role_assertion(_, _, _, _, _))"
    return int(engine.require(f"aggregate_all(count, limit(M, {rows}), N)", {"M": most})["N"])


def entities(engine: Engine) -> list[m.Entity]:
    """Return the classes and roles that have rows."""
    found = engine.require(f"{MODULE}:entities(Classes, Roles)")
    roles = [kind(*x.args) for x in found["Roles"] for kind in (m.Role, m.DataRole)]
    return [*(m.Class(*x.args) for x in found["Classes"]), *roles]


def place_of(
    engine: Engine, entity: m.Entity, ends: Sequence[Any]
) -> tuple[str, int | None] | None:
    """Return the file and the line of a row that states an atom, if there is one."""
    name = "class_assertion" if len(ends) == 1 else "role_assertion"
    start = Compound(name, (entity_term(entity), *ends))
    found = engine.once(f"call({MODULE}:_Start, in(File, _, _), Line)", {"_Start": start})
    return None if found is None else (found["File"], found["Line"] or None)


def entities_of(rows: Iterable[Compound | None]) -> Iterator[m.Entity]:
    """Yield the classes and roles of the rows that are the store's. A role is of both kinds."""
    for name in (x.args[1].args[0] for x in rows if x is not None and x.args[0] == MODULE):
        for kind in [m.Class] if name.name == "cid" else [m.Role, m.DataRole]:
            yield kind(*name.args)


def is_ordinary(entity: object) -> bool:
    """Whether it is a class or role of the user's, and no expression or built-in."""
    return isinstance(entity, (m.Class, m.Role, m.DataRole)) and entity.namespace != m.OWL


def row(axiom: m.Axiom) -> Compound | None:
    """Return the row for an atomic assertion, with its module; None for any other axiom."""
    found = _row(axiom)
    return None if found is None else Compound(":", (MODULE, found))


def _row(axiom: m.Axiom) -> Compound | None:
    match axiom:
        case m.ClassAssertion(m.Class() as kind, m.Individual() as x) if is_ordinary(kind):
            place = origin(axiom.file, x.namespace, x.namespace), axiom.line or 0
            return Compound("class_assertion", (entity_term(kind), x.name, *place))
        case m.RoleAssertion(m.Role() | m.DataRole() as role, m.Individual() as x, y, False) if (
            is_ordinary(role) and not isinstance(y, m.Variable)
        ):
            if isinstance(y, m.Literal) and not holds_exactly(y):
                return None
            target = DATA if isinstance(y, m.Literal) else y.namespace
            place = origin(axiom.file, x.namespace, target), axiom.line or 0
            return Compound("role_assertion", (entity_term(role), x.name, value_term(y), *place))
    return None
