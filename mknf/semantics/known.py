"""known/1: what the ontology entails and refutes, by the two bounds and then the tableau."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from kb.clauses import normal as n
from kb.clauses.normal import SAME, Link
from kb.model import NOTHING, identity
from mknf.plan.ir import Call, Copy, External, Key, Literal, Negation, Prolog, Rule, Test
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
from mknf.semantics.relevance import is_too_large
from mknf.semantics.signature import Question, Subject
from slg.terms import call, term

_OPEN = {1: ("f",), 2: ("bf", "fb", "ff")}


def known(context: Context, subject: Any, copy: Copy) -> Iterator[Rule]:
    """The atoms of a class or role that rules see. In TU an atom that T refutes stays out.

        known_t[c](X)  :- entailed_t[c](X).
        known_tu[c](X) :- asserted[c](X), tnot(refuted_o[c](X)).
        known_tu[c](X) :- ruled_below_tu[c](X).
        known_tu[c](X) :- entailed_tu[c](X), tnot(refuted_t[c](X)).

    What the ontology states gives way only to the ontology itself, and `ruled` has its own test.
    """
    head = arguments(subject)
    whole = subject if is_class(subject) else context.theory.index.full(Link(subject)).relation
    if (twin := context.program.names.data_twin(subject)) is not None:
        yield Rule(head, (Call(Key(_known_in_any_spelling, twin, copy), head),))
    tests: list[Literal] = []
    if not is_class(subject) and Link(subject).is_data:
        tests.append(Negation(Key(_stated_as_integer, subject, Copy.ONTOLOGY), head))
    if copy is not Copy.TU or subject not in context.theory.refutable:
        yield Rule(head, (Call(Key(entailed, whole, copy), head), *tests))
        return
    asserted = Call(Key(lower.asserted, whole, Copy.ONTOLOGY), head)
    yield Rule(head, (asserted, *tests, *coherence_literals(context, subject, head, Copy.ONTOLOGY)))
    yield Rule(head, (Call(Key(lower.ruled_below, whole, copy), head), *tests))
    rest = Call(Key(lower.inferred if context.is_exact(whole) else entailed, whole, copy), head)
    yield Rule(head, (rest, *tests, *coherence_literals(context, subject, head, Copy.T)))


def _known_in_any_spelling(context: Context, subject: Any, copy: Copy) -> Iterator[Rule]:
    """The values of a name that rules know as an object role, though it has literals too."""
    given, found = Key(_known_by_value, subject, copy), Key(known, subject, copy)
    yield Rule((X, Y), (Call(given, (X, Y)),), ("bb", "fb"))
    yield Rule((X, Y), (Call(found, (X, Y)),), ("bf", "ff"))


def _stated_as_integer(context: Context, subject: Any, copy: Copy) -> Iterator[Rule]:
    """An individual and a float such as 10.0, where a fact gives it the same value as 10."""
    stated: list[Literal] = [Call(Key(lower.asserted, subject, copy), (X, Z))]
    for part, _ in lower.parts(context, subject):
        own = (x for head in context.heads.get(part, ()) for x in context.program.tables_of(head))
        stated += (lookups.stored(context, predicate, (X, Z)) for predicate in own)
    whole = Prolog(call(identity.MODULE, "whole", Y, Z), (Y,), (Z,))
    for literal in stated:
        yield Rule((X, Y), (Test(term("float", Y)), whole, literal), ordered=True, cheap=True)


def known_false(context: Context, subject: Any, copy: Copy) -> Iterator[Rule]:
    """The atoms whose classical negation rules see, as `known(neg(c(X)))`.

    known_false_t[c](X)  :- refuted_t[c](X).
    known_false_tu[c](X) :- refuted_tu[c](X), tnot(known_t[c](X)).
    """
    head = arguments(subject)
    body: list[Literal] = [Call(Key(refuted, subject, copy), head)]
    if copy is Copy.TU:
        is_data = not is_class(subject) and Link(subject).is_data
        opposite = Key(_known_by_value if is_data else known, subject, Copy.T)
        body.append(Negation(opposite, head, coherence=True))
    yield Rule(head, tuple(body))


def _known_by_value(context: Context, subject: Any, copy: Copy) -> Iterator[Rule]:
    """An individual and a given value, which a data role has in some spelling."""
    found = Call(Key(known, subject, copy), (X, Z))
    yield Rule((X, Y), (values.data_join(context, Y, Z), found), ordered=True)


def coherence_literals(
    context: Context, subject: Subject, ends: tuple[Any, ...], copy: Copy
) -> list[Literal]:
    """Return the literal that lets an atom into TU only if `copy` does not refute it.

    This is the coherence principle, that classical negation implies default negation.
    """
    if subject not in context.theory.refutable:
        return []
    return [Negation(Key(refuted, subject, copy), ends, coherence=True)]


@signature.entailed.defined
def entailed(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """The atoms that follow from the ontology together with what the rules conclude.

        entailed[c](X) :- lower[c](X).
        entailed[c](X) :- upper[c](X), '$external'(slice_of[c](X, _), refutes(not c(X))).

    The second clause asks the tableau, and is left out if the lower bound is exact.
    """
    head = arguments(subject)
    derived = Call(Key(lower.lower, subject, copy), head)
    if context.is_exact(subject):
        yield Rule(head, (derived,))
        return
    # The Horn rules go on from facts that contradict the axioms, which the tableau does not.
    yield Rule(head, (derived,), ("b" * len(head),))
    if is_too_large(context, Question(subject)):
        candidates = components.candidates(context, subject, copy)
    else:
        candidates = upper.candidates(context, subject, copy)
    yield from _gap(context, Key(entailed, subject, copy), Question(subject), candidates)


def refuted(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """The atoms that contradict the ontology together with what the rules conclude.

        refuted[c](X) :- contrapositive[c](X), '$external'(slice_of[c](X, _), refutes(c(X))).

    Where the contrapositives are exact, the tableau is not asked.
    """
    head, theory = arguments(subject), context.theory
    if subject not in theory.refutable:
        return
    contrapositive = Call(Key(contrapositives.contrapositive, (subject, subject), copy), head)
    bounded = (
        not theory.unbounded
        and subject != SAME
        and not is_too_large(context, Question(subject, True))
    )
    if bounded and context.tuning.lower_bound and contrapositives.is_refutation(context, subject):
        yield Rule(head, (contrapositive,))
        return
    candidates: list[Literal] = ranges(subject, head)
    if bounded and context.tuning.upper_bound:
        candidates = [contrapositive]
    yield from _gap(context, Key(refuted, subject, copy), Question(subject, True), candidates)


def _gap(
    context: Context, key: Key, question: Question, candidates: list[Literal]
) -> Iterator[Rule]:
    """Yield the rules that ask the tableau about each candidate.

    An open call goes through the candidates and makes a ground call for each, so that an atom has
    one table and one proof however it is asked.
    """
    head = arguments(question.subject)
    domain: list[Literal] = []
    if question.subject == SAME and not question.refute:
        # Any argument of any predicate is asked about, and a delayed proof lets the caller go on.
        domain, candidates = ranges(SAME, head), [*candidates, lower.differ(X, Y)]
    test = context.oracle.test(question, head)
    shortcut = Key(shared_models.verdict, question, key.copy) if context.tuning.cache else None
    proof = External(
        Key(slices.slice_of, question, key.copy),
        head,
        test,
        shortcut,
        if_undefined=context.oracle.tests_if_undefined(test),
    )
    yield Rule(head, (*domain, *candidates, proof), ("b" * len(head),), ordered=True)
    yield Rule(head, (*candidates, Call(key, head)), _OPEN[len(head)], ordered=True)


def contradicted(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    """The individuals at which a contradiction shows."""
    if NOTHING in context.theory.refutable or context.theory.index.all(n.Member):
        yield Rule((X,), (Call(Key(entailed, NOTHING, copy), (X,)),))
