"""The literals that read stored facts, SQL tables and registered functions."""

from __future__ import annotations

from typing import Any

from mknf.language.clauses import Predicate
from mknf.plan.ir import Literal, Lookup, Prolog
from mknf.semantics.context import Context
from slg.terms import call, variables


def stored(context: Context, predicate: Predicate, ends: tuple[Any, ...]) -> Literal:
    """Return the look-up of a stored fact, or of a row of a SQL table."""
    if predicate in context.program.relations:
        return Lookup(context.facts.row(predicate, ends))
    return foreign_call(context, predicate, ends, None)


def foreign_call(
    context: Context, predicate: Predicate, ends: Any, place: tuple[str, int] | None
) -> Prolog:
    """Return the call of a Python function, which waits for its inputs."""
    foreign = context.program.foreign[predicate]
    goal = call(foreign.module, foreign.name, *ends)
    return Prolog(goal, variables(ends[: foreign.inputs]), variables(ends), place, foreign)
