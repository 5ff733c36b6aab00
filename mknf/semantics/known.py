"""What the ontology entails and refutes: the two bounds, and the tableau for the gap."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from kb.clauses import normal as n
from kb.clauses.normal import SAME, Link
from kb.model import NOTHING, identity
from mknf.plan.ir import Call, External, Key, Literal, Negation, Prolog, Rule, Test, World
from mknf.semantics import (
    components,
    contrapositives,
    lookups,
    lower,
    shared_models,
    signature,
    slices,
    upper,
    values,
)
from mknf.semantics.context import Context, X, Y, Z, arguments, is_class, ranges
from mknf.semantics.relevance import is_tangled
from mknf.semantics.signature import Question, Subject
from slg.terms import call, term

_OPEN = {1: ("f",), 2: ("bf", "fb", "ff")}


def known(context: Context, subject: Any, world: World) -> Iterator[Rule]:
    """The atoms of a class or role that rules see.

    In TU an atom that T refutes stays out. What rules conclude was tested already, and what the
    ontology states gives way only to the ontology itself.
    """
    head = arguments(subject)
    whole = subject if is_class(subject) else context.theory.index.full(Link(subject)).relation
    tests: list[Literal] = []
    if not is_class(subject) and Link(subject).is_data:
        tests.append(Negation(Key(_stated_as_integer, subject, World.ONTOLOGY), head))
    if world is not World.POSSIBLE or subject not in context.theory.refutable:
        yield Rule(head, (Call(Key(entailed, whole, world), head), *tests))
        return
    asserted = Call(Key(lower.asserted, whole, World.ONTOLOGY), head)
    yield Rule(head, (asserted, *tests, *guards(context, subject, head, World.ONTOLOGY)))
    yield Rule(head, (Call(Key(lower.ruled_below, whole, world), head), *tests))
    rest = Call(Key(lower.inferred if context.is_exact(whole) else entailed, whole, world), head)
    yield Rule(head, (rest, *tests, *guards(context, subject, head, World.TRUE)))


def _stated_as_integer(context: Context, subject: Any, world: World) -> Iterator[Rule]:
    """An individual and a float such as 10.0, where a fact gives it the same value as 10."""
    stated: list[Literal] = [Call(Key(lower.asserted, subject, world), (X, Z))]
    for part, _ in lower.parts(context, subject):
        own = (x for head in context.heads.get(part, ()) for x in context.program.tables_of(head))
        stated += (lookups.stored(context, predicate, (X, Z)) for predicate in own)
    whole = Prolog(call(identity.MODULE, "whole", Y, Z), (Y,), (Z,))
    for literal in stated:
        yield Rule((X, Y), (Test(term("float", Y)), whole, literal), ordered=True, cheap=True)


def known_false(context: Context, subject: Any, world: World) -> Iterator[Rule]:
    """The atoms whose classical negation rules see."""
    head = arguments(subject)
    body: list[Literal] = [Call(Key(refuted, subject, world), head)]
    if world is World.POSSIBLE:
        is_data = not is_class(subject) and Link(subject).is_data
        opposite = Key(_known_by_value if is_data else known, subject, World.TRUE)
        body.append(Negation(opposite, head, guard=True))
    yield Rule(head, tuple(body))


def _known_by_value(context: Context, subject: Any, world: World) -> Iterator[Rule]:
    """An individual and a given value, which a data role has in some spelling."""
    found = Call(Key(known, subject, world), (X, Z))
    yield Rule((X, Y), (values.data_join(context, Y, Z), found), ordered=True)


def guards(
    context: Context, subject: Subject, ends: tuple[Any, ...], world: World
) -> list[Literal]:
    """Return the literal that lets an atom into TU only if `world` does not refute it."""
    if subject not in context.theory.refutable:
        return []
    return [Negation(Key(refuted, subject, world), ends, guard=True)]


@signature.entailed.defined
def entailed(context: Context, subject: Subject, world: World) -> Iterator[Rule]:
    """The atoms that follow from the ontology together with what the rules conclude."""
    head = arguments(subject)
    derived = Call(Key(lower.lower, subject, world), head)
    if context.is_exact(subject):
        yield Rule(head, (derived,))
        return
    # The Horn rules go on from facts that contradict the axioms, which the tableau does not.
    yield Rule(head, (derived,), ("b" * len(head),))
    if is_tangled(context, Question(subject)):
        candidates = components.candidates(context, subject, world)
    else:
        candidates = upper.candidates(context, subject, world)
    yield from _gap(context, Key(entailed, subject, world), Question(subject), candidates)


def refuted(context: Context, subject: Subject, world: World) -> Iterator[Rule]:
    """The atoms that contradict the ontology together with what the rules conclude."""
    head, theory = arguments(subject), context.theory
    if subject not in theory.refutable:
        return
    threat = Call(Key(contrapositives.threat, (subject, subject), world), head)
    bounded = (
        not theory.wild and subject != SAME and not is_tangled(context, Question(subject, True))
    )
    if bounded and context.tuning.lower_bound and contrapositives.is_refutation(context, subject):
        yield Rule(head, (threat,))
        return
    candidates: list[Literal] = ranges(subject, head)
    if bounded and context.tuning.upper_bound:
        candidates = [threat]
    yield from _gap(context, Key(refuted, subject, world), Question(subject, True), candidates)


def _gap(
    context: Context, key: Key, question: Question, candidates: list[Literal]
) -> Iterator[Rule]:
    """An open call goes through the candidates, and gives each the answer of a ground call."""
    head = arguments(question.subject)
    domain: list[Literal] = []
    if question.subject == SAME and not question.refute:
        # Any argument of any predicate is asked about, and a delayed proof lets the caller go on.
        domain, candidates = ranges(SAME, head), [*candidates, lower.differ(X, Y)]
    test = context.oracle.test(question, head)
    shortcut = Key(shared_models.verdict, question, key.world) if context.tuning.cache else None
    proof = External(
        Key(slices.slice_of, question, key.world),
        head,
        test,
        shortcut,
        if_undefined=context.oracle.tests_if_undefined(test),
    )
    yield Rule(head, (*domain, *candidates, proof), ("b" * len(head),), ordered=True)
    yield Rule(head, (*candidates, Call(key, head)), _OPEN[len(head)], ordered=True)


def contradicted(context: Context, subject: None, world: World) -> Iterator[Rule]:
    """The individuals at which a contradiction shows."""
    if NOTHING in context.theory.refutable or context.theory.index.all(n.Member):
        yield Rule((X,), (Call(Key(entailed, NOTHING, world), (X,)),))
