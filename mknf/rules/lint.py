"""Warnings about rules, and the error for an unknown predicate in a goal."""

from __future__ import annotations

import difflib
from collections.abc import Iterator

from kb import model as m
from kb.terms import term_text
from mknf.rules import builtins
from mknf.rules.bodies import Goal
from mknf.rules.program import Program
from mknf.rules.source import Clause, Predicate
from mknf.terms import is_anonymous, variables
from slg.errors import SourceError
from slg.values import Var

_KINDS: dict[int, tuple[type[m.Entity], ...]] = {1: (m.Class,), 2: (m.Role, m.DataRole)}
_MOST_HINTS = 20


def warnings(program: Program) -> list[SourceError]:
    """Return what is doubtful in the rules. A predicate is warned of once."""
    found: list[SourceError] = []
    unknown: set[Predicate] = set()
    bare: set[Predicate] = set()
    for clause in program.all_clauses():
        causes = list(_unsafe(program, clause))
        for predicate, _, known, _ in program.usages[clause].atoms:
            if is_unknown(program, predicate) and predicate not in unknown:
                unknown.add(predicate)
                hint = _hint(program, predicate) if len(unknown) <= _MOST_HINTS else ""
                causes.append(f"{predicate} is not defined, so it is false{hint}")
            elif not known and program.in_ontology(predicate) and predicate not in bare:
                bare.add(predicate)
                causes.append(
                    f"{predicate} is in the ontology, but here it sees only the rules; "
                    "write known(...) around it to see the ontology too"
                )
        found += (SourceError(cause, clause.file, clause.line) for cause in causes)
    return found


def is_unknown(program: Program, predicate: Predicate) -> bool:
    """Whether neither the rules nor the ontology define it."""
    positive = predicate._replace(negative=False)
    return not program.defines(positive) and program.entity(predicate) is None


def unknown_message(program: Program, predicate: Predicate) -> str:
    """Return the error for a goal with this predicate."""
    return f"unknown predicate {predicate._replace(negative=False)}{_hint(program, predicate)}"


def _hint(program: Program, predicate: Predicate) -> str:
    name, arity, _ = predicate
    own = [p for p in program.defined() if not p.negative]
    own += (Predicate(name, n) for n in _KINDS if program.in_ontology(Predicate(name, n)))
    similar = difflib.get_close_matches(name, {p.name for p in own}, cutoff=0.7)
    likely = [str(p) for other in similar for p in own if p.name == other]
    if arity in _KINDS:
        likely += (
            f"{term_text(x)}/{arity}" for x in program.names.suggestions(name, _KINDS[arity])
        )
    return f"; did you mean {' or '.join(list(dict.fromkeys(likely))[:3])}?" if likely else ""


def _unsafe(program: Program, clause: Clause) -> Iterator[str]:
    if not program.consults(clause):
        return
    unsafe: dict[Var, None] = {}
    for items in program.alternatives(clause):
        bound: set[Var] = set()
        needed = list(variables(clause.arguments))
        for item in items:
            if isinstance(item, Goal):
                bound.update(builtins.may_bind(item.term))
            elif item.negated:
                needed += variables(item.arguments)
            else:
                bound.update(variables(item.arguments))
        unsafe.update((variable, None) for variable in needed if variable not in bound)
    for variable in unsafe:
        name = "_" if is_anonymous(variable) else variable.name
        yield (
            f"the variable {name} is unsafe: no positive atom of the body binds it, "
            "so where a call leaves it unbound it ranges over all named individuals"
        )
