"""Equality as rules see it.

Plain Prolog inside a rule needs all the answers of its goals, and so all the equalities. If the
equalities may depend on that very rule, as in

    mother(X, M) :- row(X, M), \\+ withdrawn(X).        % mother is functional

they cannot be proved on the way. The predicates that such goals reach are then *pinned*: they read
the *settled* equalities, which `Reasoner.settle` finds by iteration before a query.
"""

from __future__ import annotations

from collections.abc import Iterator

from kb.clauses import normal as n
from kb.clauses.normal import SAME
from kb.graphs import reachable
from mknf.language.bodies import Atom, Goal, Subgoal
from mknf.language.clauses import Predicate
from mknf.plan.ir import (
    Call,
    Copy,
    Individual,
    Key,
    Literal,
    Lookup,
    Negation,
    Prolog,
    Range,
    Rule,
    callees,
)
from mknf.semantics import assertions, signature
from mknf.semantics.context import Context, X, Y, Z
from slg.terms import call
from slg.values import Compound


def settled_row(*arguments: object) -> Compound:
    """Return the row for a truth value and two individuals."""
    return call("mknf_oracle", "settled", *arguments)


def key_for(context: Context, predicate: Predicate, copy: Copy) -> Key:
    """Return the key of the equalities that hold in the atoms of a predicate."""
    return Key(_settled if predicate in context.pinned else equal, SAME, copy)


def equal(context: Context, subject: n.Relation, copy: Copy) -> Iterator[Rule]:
    """The pairs of constants that are proved equal. TU lacks those that are stated to differ.

    equal_t(X, Y)  :- entailed_t[=](X, Y).
    equal_tu(X, Y) :- entailed_tu[=](X, Y), tnot(apart(X, Y)).
    """
    body: list[Literal] = [Call(Key(signature.entailed, SAME, copy), (X, Y))]
    if copy is Copy.TU and context.theory.index.all(n.Different):
        body.append(Negation(Key(_apart, None, Copy.ONTOLOGY), (X, Y), coherence=True))
    yield Rule((X, Y), tuple(body))


def _apart(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    body = tuple(Lookup(assertions.apart(Z, end)) for end in (X, Y))
    yield Rule((X, Y), body, ordered=True, cheap=True)


def _settled(context: Context, subject: n.Relation, copy: Copy) -> Iterator[Rule]:
    yield Rule((X, Y), (Lookup(settled_row("true", X, Y)),))
    yield Rule((X, Y), (Lookup(settled_row("undefined", X, Y)), Prolog("undefined", None, ())))
    doubtful = Key(_inconsistent, None, Copy.ONTOLOGY)
    coherence = [Negation(doubtful, (X, Y), coherence=True)] if copy is Copy.TU else []
    yield Rule((X, Y), (Call(doubtful, (X, Y)), *coherence))


def _inconsistent(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    yield Rule((X, Y), (Lookup(settled_row("inconsistent", X, Y)),))


def or_same(context: Context, pairs: Key, copy: Copy) -> Iterator[Rule]:
    """Each constant with itself, and the pairs of a generated predicate of equalities."""
    yield Rule((X, X), (), ("bf", "fb", "bb"))
    yield Rule((X, X), (Individual(X, Range.CONSTANTS),), ("ff",))
    if context.theory.equality:
        yield Rule((X, Y), (Call(pairs._replace(copy=copy), (X, Y)),))


def reflexive(pairs: Key) -> Key:
    """Return the key that has also each constant with itself."""
    return Key(or_same, pairs._replace(copy=Copy.T), pairs.copy)


def for_prolog(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    """`proved` or `settled`, and each such pair: what `mknf_calls:equal/3` asks."""
    yield Rule(("proved", X, Y), (Call(Key(equal, SAME, copy), (X, Y)),))
    yield Rule(("settled", X, Y), (Call(Key(_settled, SAME, copy), (X, Y)),))


def pinned(context: Context) -> frozenset[Predicate]:
    """Return the predicates that plain Prolog may call while an equality is being proved."""
    program = context.program
    heads = [predicate for own in context.heads.values() for predicate in own]
    if not context.theory.equality or not _called_by_prolog(context, program.reached_from(heads)):
        return frozenset()

    def following(key: Key) -> Iterator[Key]:
        return callees(key.define(context, key.subject, key.copy))

    keys = reachable([Key(equal, SAME, Copy.T)], following)
    feeding = program.reached_from(x.subject for x in keys if x.define is signature.clauses)
    return frozenset(program.reached_from(_called_by_prolog(context, feeding)))


def _called_by_prolog(context: Context, predicates: dict[Predicate, None]) -> list[Predicate]:
    program = context.program
    found = [predicate for predicate in predicates if program.is_opaque(predicate)]
    for clause in (x for predicate in predicates for x in program.clauses.get(predicate, ())):
        items = [item for items in program.alternatives(clause) for item in items]
        nested = [
            x for x in items if not isinstance(x, (Atom, Goal)) and _has_prolog(context, x.goal)
        ]
        usage = context.columns.usage_of([*(x for x in items if isinstance(x, Goal)), *nested])
        found += program.defined() if usage.opaque_calls else (x.predicate for x in usage.atoms)
    return found


def _has_prolog(context: Context, goal: Subgoal) -> bool:
    program = context.program
    return any(
        program.may_call_rules(x.term) if isinstance(x, Goal) else _has_prolog(context, x.goal)
        for items in program.alternatives(goal)
        for x in items
        if not isinstance(x, Atom)
    )
