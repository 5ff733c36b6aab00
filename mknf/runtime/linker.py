"""The predicates of the rules as plain Prolog finds them, in the module `mknf_rules`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kb.model import identity
from mknf.language import facts
from mknf.language.calls import RUNTIME, Access, inner_name
from mknf.language.clauses import Clause, Predicate
from mknf.language.facts import Facts
from mknf.language.program import Program
from mknf.semantics.context import Context
from mknf.semantics.values import has_spellings
from slg.terms import call, conjunction, term
from slg.values import Compound, Var

if TYPE_CHECKING:
    from slg.engine import Engine

_MODULE, _CALLS = "mknf_rules", "mknf_calls"
_BRIDGES = {"known": "known", "last_known": "known", "dlnot": "dlnot"}
_ALL_ROWS = 2**59


class Linker:
    """Keeps one engine's definitions in step with a program."""

    def __init__(self, engine: Engine, facts: Facts) -> None:
        self._engine = engine
        self._facts = facts
        self._linked: dict[Predicate, Any] = {}

    def link(self, context: Context) -> None:
        """Define each predicate for plain Prolog, which sees facts and clauses in their order."""
        program = context.program
        wanted = {p: _basis(context, p) for p in program.defined() if not p.negative}
        wanted.update((Predicate(name, 1), name) for name in _BRIDGES)
        changed = [p for p in (self._linked | wanted) if self._linked.get(p) != wanted.get(p)]
        for predicate in program.relations:
            self._facts.declare(predicate)
        self._linked.update(dict.fromkeys(changed, "unknown"))
        clauses = (x for p in changed if p in wanted for x in self._clauses(context, p))
        values = {
            "_Added": [call(_MODULE, ":-", head, body) for head, body in clauses],
            "_Removed": [
                call(_MODULE, name, *[Var("_")] * p.arity)
                for p in changed
                for name in (context.calls.prolog_name(p), inner_name(p))
            ],
        }
        self._engine.once(f"{RUNTIME}:change_clauses(_Added, _Removed)", values)
        self._linked = wanted

    def _clauses(self, context: Context, predicate: Predicate) -> Iterator[tuple[Any, Any]]:
        program, calls = context.program, context.calls
        ends = [Var(f"A{i}") for i in range(predicate.arity)]
        head, atom = term(calls.prolog_name(predicate), *ends), predicate.applied(ends)
        access, equality = calls.access(predicate), _equality(context, predicate)
        tables = [_closure(context, x) for x in program.tables_of(predicate)]
        copies = [call(_CALLS, "as_often_as_stated", equality, ends, tables)] * bool(tables)
        if predicate.arity == 1 and predicate.name in _BRIDGES:
            yield head, call(RUNTIME, _BRIDGES[predicate.name], *ends)
        if access is Access.TABLED:
            yield head, call(RUNTIME, "holds", atom)
        elif access is Access.COUNTED:
            yield head, conjunction([call(RUNTIME, "decided", "table", atom), *copies])
        else:
            name = calls.clause_name(predicate)
            goal = call(_MODULE, name, *ends)
            if equality != "none" and not program.is_function(predicate):
                goal = call(_CALLS, "with_equals", equality, _retry(program, predicate), goal)
            if access is Access.DISTINCT:
                yield head, conjunction([call(_CALLS, "once_each", ends, goal), *copies])
            elif name == inner_name(predicate):
                yield head, goal
            yield from self._as_written(context, predicate, name, ends)

    def _as_written(
        self, context: Context, predicate: Predicate, name: str, ends: list[Var]
    ) -> Iterator[tuple[Any, Any]]:
        program = context.program
        head, row = term(name, *ends), self._facts.row(predicate, ends)
        if foreign := program.foreign.get(predicate):
            yield head, call(foreign.module, foreign.name, *ends)
        done = 0
        for clause in program.clauses.get(predicate, ()):
            if clause.facts_before > done:
                yield head, _between(row, done, clause.facts_before)
                done = clause.facts_before
            arguments, matches = _loosened(context, clause)
            body = context.calls.goal(clause.body, clause.known, caller=predicate)
            yield term(name, *arguments), conjunction([*matches, body])
        if predicate in program.relations:
            yield head, _between(row, done, _ALL_ROWS) if done else row


def _basis(context: Context, predicate: Predicate) -> Any:
    """Return all that the definition of a predicate depends on."""
    program, access = context.program, context.calls.access(predicate)
    if access is Access.TABLED:
        return access
    if predicate in program.clauses:
        return program
    stored = predicate in program.relations, program.foreign.get(predicate)
    return access, _equality(context, predicate), stored


def _equality(context: Context, predicate: Predicate) -> str:
    if not context.theory.equality:
        return "none"
    return "settled" if predicate in context.pinned else "proved"


def _retry(program: Program, predicate: Predicate) -> str:
    """Tell when to run its clauses again for equal individuals: a side effect must not repeat."""
    if program.has_effect(predicate):
        return "never"
    clauses = program.clauses.get(predicate, ())
    return "if_none" if any(program.usages[clause].cuts for clause in clauses) else "always"


def _loosened(context: Context, clause: Clause) -> tuple[list[Any], list[Any]]:
    """Return the arguments of a head, and the goals that match its constants in their stead.

    So a clause that commits is also chosen for an equal individual, or another spelling of a value.
    """
    program, predicate = context.program, clause.predicate
    arguments, matches = list(program.canonical(predicate, clause.arguments)), []
    equality = _equality(context, predicate)
    for position, constant in enumerate(
        arguments if _retry(program, predicate) != "always" else ()
    ):
        is_spelt = (
            program.names.has_values
            and has_spellings(constant)
            and isinstance(identity.key(constant), Compound)
        )
        if is_spelt or (equality != "none" and isinstance(constant, str)):
            arguments[position] = Var(f"H {position}")
            matches.append(call(_CALLS, "matches", equality, constant, arguments[position]))
    return arguments, matches


def _closure(context: Context, table: Predicate) -> Compound:
    if table in context.program.relations:
        return call(facts.MODULE, facts.stored_name(table))
    return call(*context.program.foreign[table][:2])


def _between(row: Compound, start: int, end: int) -> Compound:
    return call(RUNTIME, "rows_between", row.args[1], start, end)
