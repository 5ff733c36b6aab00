"""The generated program as text, for those who want to see how a goal is answered."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from kb import model as m
from kb.clauses import normal as n
from kb.model.names import Names
from kb.model.terms import term_text
from kb.printer import show
from mknf.language.bodies import Subgoal
from mknf.language.clauses import Predicate
from mknf.plan.code import MODULE, Procedure
from mknf.plan.ir import Copy
from mknf.semantics.signature import Question

if TYPE_CHECKING:
    from slg.engine import Engine

_COPIES = {Copy.T: "in T", Copy.TU: "in TU", Copy.ONTOLOGY: "in the ontology alone"}
_ONCE = re.compile(r"\(   (.*)\n    ->  true\n    \)")
_CLAUSES = f"""functor(_H, Name, Arity), with_output_to(atom(Text),
    forall(clause({MODULE}:_H, _B), portray_clause((_H :- _B))))"""


def listing(engine: Engine, names: Names, procedures: Mapping[Procedure, str]) -> str:
    """Return the clauses that the engine holds for some procedures, each under a comment."""
    parts = []
    for (predicate, mode, tabled), name in procedures.items():
        define, subject, copy = predicate.key
        about = ", ".join(dict.fromkeys(_described(subject, names)))
        title = f"{define.__name__.strip('_')}{about and f' of {about}'}, {_COPIES[copy]}"
        pattern = f"({','.join('+' if letter == 'b' else '-' for letter in mode)})" * bool(mode)
        clauses = engine.require(_CLAUSES, {"Name": name, "Arity": len(mode)})["Text"]
        clauses = _ONCE.sub(r"once(\1)", clauses)
        parts.append(f"% {term_text(name)}{pattern}: {title}{'; tabled' * tabled}\n{clauses}")
    return "\n".join(parts)


def _described(subject: Any, names: Names) -> Iterator[str]:
    match subject:
        case Subgoal():
            yield ":".join(map(str, subject.place)) if subject.place else "the query"
        case Predicate():
            yield str(subject)
        case m.Class() | m.Role() | m.DataRole() | n.Defined() | n.Values():
            yield show(
                subject if isinstance(subject, m.Entity) else n.expression_of(subject), names
            )
        case Question(inner) | n.Link(inner) | n.Closure(inner) | n.Denied(inner):
            yield from _described(inner, names)
        case tuple() if len(subject) <= 3:
            for part in subject:
                yield from _described(part, names)
