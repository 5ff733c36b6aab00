"""What the ontology entails and refutes: the two bounds, and the tableau for the gap."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from kb import normal as n
from kb.model import NOTHING
from kb.normal import SAME, Link
from mknf.define import components, lower, sharing, slices, threats, upper
from mknf.define.context import Context, Subject, X, Y, arguments, is_class
from mknf.define.walks import Question, is_tangled
from mknf.plan.ir import Call, External, Individual, Key, Literal, Negation, Rule, Test, World
from mknf.terms import call

_OPEN = {1: ("f",), 2: ("bf", "fb", "ff")}


def known(context: Context, subject: Any, world: World) -> Iterator[Rule]:
    """The atoms of a class or role that rules see.

    In TU an atom that T refutes stays out. What rules conclude was tested already, and what the
    ontology states gives way only to the ontology itself.
    """
    head = arguments(subject)
    whole = subject if is_class(subject) else context.theory.index.full(Link(subject)).relation
    tests = named(context, head)
    if world is not World.POSSIBLE or subject not in context.theory.refutable:
        yield Rule(head, (Call(Key(entailed, whole, world), head), *tests))
        return
    asserted = Call(Key(lower.asserted, whole, World.ONTOLOGY), head)
    yield Rule(head, (asserted, *tests, *guards(context, subject, head, World.ONTOLOGY)))
    yield Rule(head, (Call(Key(lower.ruled_below, whole, world), head), *tests))
    rest = Call(Key(lower.inferred if context.is_exact(whole) else entailed, whole, world), head)
    yield Rule(head, (rest, *tests, *guards(context, subject, head, World.TRUE)))


def known_false(context: Context, subject: Any, world: World) -> Iterator[Rule]:
    """The atoms whose classical negation rules see."""
    head = arguments(subject)
    body: list[Literal] = [Call(Key(refuted, subject, world), head)]
    body += named(context, head)
    if world is World.POSSIBLE:
        body.append(Negation(Key(known, subject, World.TRUE), head, guard=True))
    yield Rule(head, tuple(body))


def named(context: Context, ends: tuple[Any, ...]) -> list[Literal]:
    """Return the tests that keep blank nodes from the rules."""
    return [Test(call("mknf_runtime", "is_named", x)) for x in ends if context.blank_nodes]


def guards(
    context: Context, subject: Subject, ends: tuple[Any, ...], world: World
) -> list[Literal]:
    """Return the literal that lets an atom into TU only if `world` does not refute it."""
    if subject not in context.theory.refutable or subject == SAME:
        return []
    return [Negation(Key(refuted, subject, world), ends, guard=True)]


def entailed(context: Context, subject: Subject, world: World) -> Iterator[Rule]:
    """The atoms that follow from the ontology together with what the rules conclude."""
    head = arguments(subject)
    derived = Call(Key(lower.lower, subject, world), head)
    if context.is_exact(subject):
        yield Rule(head, (derived,))
        return
    if is_tangled(context, Question(subject)):
        if subject != SAME:
            for key in (
                Key(lower.asserted, subject, World.ONTOLOGY),
                Key(lower.ruled_below, subject, world),
            ):
                yield Rule(head, (Call(key, head),), ("b" * len(head),))
        candidates = components.candidates(context, subject, world)
    else:
        yield Rule(head, (derived,), ("b" * len(head),))
        candidates = upper.candidates(context, subject, world)
    yield from _gap(context, Key(entailed, subject, world), Question(subject), candidates)


def refuted(context: Context, subject: Subject, world: World) -> Iterator[Rule]:
    """The atoms that contradict the ontology together with what the rules conclude."""
    head, theory = arguments(subject), context.theory
    if subject not in theory.refutable:
        return
    threat = Call(Key(threats.threat, (subject, subject), world), head)
    bounded = (
        not theory.wild and subject != SAME and not is_tangled(context, Question(subject, True))
    )
    if bounded and context.switches.lower_bound and threats.is_refutation(context, subject):
        yield Rule(head, (threat,))
        return
    candidates: list[Literal] = [Individual(x) for x in head]
    if bounded and context.switches.upper_bound:
        candidates = [threat]
    yield from _gap(context, Key(refuted, subject, world), Question(subject, True), candidates)


def _gap(
    context: Context, key: Key, question: Question, candidates: list[Literal]
) -> Iterator[Rule]:
    """An open call goes through the candidates, and gives each the answer of a ground call."""
    head = arguments(question.subject)
    if question.subject == SAME and not question.refute:
        candidates = [*candidates, lower.differ(X, Y)]
    test = context.oracle.test(question, head)
    shortcut = Key(sharing.verdict, question, key.world) if context.switches.cache else None
    proof = External(Key(slices.slice_of, question, key.world), head, test, shortcut)
    yield Rule(head, (*candidates, proof), ("b" * len(head),), ordered=True)
    yield Rule(head, (*candidates, Call(key, head)), _OPEN[len(head)], ordered=True)


def alias(context: Context, subject: None, world: World) -> Iterator[Rule]:
    """Each constant with itself, and with every other that is proved equal to it."""
    yield Rule((X, X), (), ("bf", "fb", "bb"))
    yield Rule((X, X), (Individual(X),), ("ff",))
    if context.theory.equality:
        yield Rule((X, Y), (Call(Key(entailed, SAME, world), (X, Y)),))


def contradicted(context: Context, subject: None, world: World) -> Iterator[Rule]:
    """The individuals at which a contradiction shows."""
    if NOTHING in context.theory.refutable or context.theory.index.all(n.Member):
        yield Rule((X,), (Call(Key(entailed, NOTHING, world), (X,)),))
