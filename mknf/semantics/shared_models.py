"""One model for many questions whose slices are long; `shared_models.P` keeps the models.

More facts than a slice has, if they are consistent, entail the same about its atom. Where slices
are whole components, their individuals share the model of the first that was asked about. Other
long slices, as along a chain, are pooled: a *group* of neighbours shares the union of theirs. So
do individuals whose components overlap in all that is connected with the nominals.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mknf.plan.ir import Call, Copy, External, Individual, Key, Literal, Lookup, Rule, Test
from mknf.semantics import components, relevance, slices, upper
from mknf.semantics.components import Scope
from mknf.semantics.context import Context, X, Y, Z, arguments
from mknf.semantics.oracle import SHARED_MODELS
from mknf.semantics.relevance import NOWHERE
from mknf.semantics.signature import Question
from slg.terms import call, term
from slg.values import Var

_FACT, _GROUP, _LEADER, _NUMBER = map(Var, ("Fact", "Group", "Leader", "Number"))
_STATE, _NEXT, _OUTCOME = map(Var, ("State", "Next", "Outcome"))
_JOINS = Test(call(SHARED_MODELS, "join", _GROUP, X))


def verdict(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """The atom's arguments, and the outcome if a shared model gives it."""
    analysis, root = context.cached(relevance.analysis, question), arguments(question.subject)
    ends = [x for x, start in zip(root, analysis.starts, strict=True) if start != NOWHERE]
    oracle = context.oracle
    test, number = oracle.test(question, root).args[1], oracle.number(question)

    def rule(*body: Literal) -> Rule:
        return Rule((*root, _OUTCOME), body, ordered=True, cheap=True)

    def by_group(kind: int, *facts: Any) -> list[Literal]:
        return [
            _goal("group", number, kind, X, _GROUP),
            Call(Key(_pooled, facts, copy), (_GROUP,)),
            _goal("group_verdict", test, _GROUP, ends, _OUTCOME),
        ]

    # A supposed edge may merge its ends with others, which the slice of one end does not show.
    may_merge = question.refute and len(root) == 2 and context.theory.equality
    if analysis.moves() and None not in analysis.starts and not may_merge:
        yield rule(*by_group(oracle.kind(number, copy), _sliced_facts, question))
    if slices.may_take_all(context, question):
        kept = components.key(_kept, context, question.subject, copy)
        takes_all = Call(Key(slices.leads_to_all, question, copy), root)
        first = [] if None in analysis.starts else [takes_all]
        if context.theory.nominals:
            kind = oracle.kind(kept.subject, copy)
            yield rule(*first, *by_group(kind, _connected_facts, kept.subject))
        yield rule(
            *first,
            _goal("leader", X, _LEADER),
            Call(kept, (_LEADER, _NUMBER)),
            _goal("component_verdict", test, _NUMBER, ends, _OUTCOME),
        )


def _goal(name: str, *ends: Any) -> Lookup:
    return Lookup(call(SHARED_MODELS, name, *ends))


# Components


def _kept(context: Context, scope: Scope, copy: Copy) -> Iterator[Rule]:
    """An individual, and the number under which the facts of its component are kept."""
    keep = call(SHARED_MODELS, "keep_component", term("-", context.oracle.kind(scope, copy), X), Y)
    gathered = External(Key(_component, scope, copy), (X,), keep, complete=True)
    yield Rule((X, Y), (gathered,), ordered=True)


def _component(context: Context, scope: Scope, copy: Copy) -> Iterator[Rule]:
    reached = Call(Key(components.connected, scope, copy), (X, Y))
    facts = Call(Key(components.facts, scope, copy), (Y, _FACT))
    yield Rule((X, _FACT), (reached, facts), ordered=True)


# Groups. Each is gathered once: when its facts change it is dissolved, as it may not pay again.


def _pooled(context: Context, facts: tuple[Any, Any], copy: Copy) -> Iterator[Rule]:
    """A group whose facts are kept. The answers that use them depend on this table.

    `facts` are the definition and the subject of the generated predicate that gathers them.
    """
    keep = call(SHARED_MODELS, "keep_group", _GROUP)
    gathered = External(Key(*facts, copy), (_GROUP,), keep, complete=True)
    yield Rule(
        (_GROUP,), (Test(call(SHARED_MODELS, "start_group", _GROUP)), gathered), ordered=True
    )


def _sliced_facts(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    reached = Call(Key(_reached, question, copy), (_GROUP, _STATE, X))
    facts = Call(Key(slices.facts, question, copy), (_STATE, X, _FACT))
    yield Rule((_GROUP, _FACT), (reached, facts), ordered=True, cheap=True)


def _reached(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """A group, and each state with an individual that is reached in it from some member."""
    member = Call(Key(_members, question, copy), (_GROUP, X))
    for start in context.cached(relevance.analysis, question).starts:
        if start != NOWHERE:
            yield Rule((_GROUP, start, X), (member,), ordered=True)
    reached = Call(Key(_reached, question, copy), (_GROUP, _STATE, X))
    step = Call(Key(slices.steps, question, copy), (_STATE, X, _NEXT, Y))
    yield Rule((_GROUP, _NEXT, Y), (reached, step), ordered=True)


def _members(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """A group takes the nearest individuals that are in none, until it is full."""
    yield Rule((_GROUP, X), (_goal("founder", _GROUP, X),), ordered=True)
    member = Call(Key(_members, question, copy), (_GROUP, Z))
    moves = context.cached(relevance.analysis, question).moves()
    for link, shape in dict.fromkeys((move.link, move.shape) for move in moves):
        if link and not link.is_data:
            edges = (upper.edge(context, link, shape, x, y, copy) for x, y in ((Z, X), (X, Z)))
            yield from (Rule((_GROUP, X), (member, edge, _JOINS), ordered=True) for edge in edges)


def _connected_facts(context: Context, scope: Scope, copy: Copy) -> Iterator[Rule]:
    reached = Call(Key(_connected, scope, copy), (_GROUP, X))
    facts = Call(Key(components.facts, scope, copy), (X, _FACT))
    yield Rule((_GROUP, _FACT), (reached, facts), ordered=True, cheap=True)


def _connected(context: Context, scope: Scope, copy: Copy) -> Iterator[Rule]:
    """A group, and the components of its members. Any individual may join."""
    yield Rule((_GROUP, X), (_goal("founder", _GROUP, X),), ordered=True)
    yield Rule((_GROUP, X), (Individual(X), _JOINS), ordered=True)
    reached = Call(Key(_connected, scope, copy), (_GROUP, X))
    step = Call(Key(components.neighbours, scope, copy), (X, Y))
    yield Rule((_GROUP, Y), (reached, step), ordered=True)
