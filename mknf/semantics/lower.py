"""The lower bound: what the Horn part of the ontology derives from facts and rules.

A hierarchy needs no chain of predicates. The one for a class gathers straight from whatever
feeds it or any of its subclasses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from kb.clauses import horn
from kb.clauses import normal as n
from kb.clauses.normal import SAME, Link
from kb.graphs import reachable
from kb.model import NOTHING, THING
from mknf.plan.ir import Call, Copy, External, Individual, Key, Literal, Lookup, Rule, Test
from mknf.semantics import abox, assertions, interpreted, signature, values
from mknf.semantics.context import Context, X, Y, Z, along, arguments, is_class
from mknf.semantics.signature import Subject
from slg.terms import call, term
from slg.values import Var


def lower(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """All that the Horn rules derive.

    lower[c](X) :- asserted[c](X) ; ruled_below[c](X) ; inferred[c](X).
    """
    if subject == SAME:
        yield from equivalence(Key(lower, SAME, copy), Key(_equated, None, copy))
        return
    head = arguments(subject)
    if is_large(context, subject):
        yield Rule(head, (interpreted.member(context, _INTERPRETED, subject, X, copy),))
        return
    yield Rule(head, (Call(Key(asserted, subject, Copy.ONTOLOGY), head),))
    yield Rule(head, (Call(Key(ruled_below, subject, copy), head),))
    yield Rule(head, (Call(Key(inferred, subject, copy), head),))


def asserted(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """What the ontology states of it or of anything below it. With d ⊑ c:

    asserted[c](X) :- class_assertion(Class, X), within({c, d}, Class).
    """
    return abox.stated(context, context.cached(below, subject), copy)


def ruled_below(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """What the rules conclude of it or of anything below it. With d ⊑ c:

    ruled_below[c](X) :- ruled[c](X) ; ruled[d](X).
    """
    for part, ends in parts(context, subject):
        if context.is_ruled(part):
            yield Rule(arguments(subject), (Call(Key(signature.ruled, part, copy), ends),))


def inferred(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """What takes more than the hierarchy to derive. It may have the rest too. With d ⊑ c:

    inferred[c](X) :- concluded[c](X) ; concluded[d](X).
    inferred[c](X) :- equal(X, Z), asserted[c](Z).               % if individuals may be equal
    """
    head = arguments(subject)
    if is_large(context, subject):
        yield Rule(head, (Call(Key(lower, subject, copy), head),))
        return
    for part, ends in parts(context, subject):
        if part == THING:
            yield Rule(head, (Individual(X),))
        elif has_conclusions(context, part):
            yield Rule(head, (Call(Key(concluded, part, copy), ends),))
    if context.theory.equality:
        # Whatever is derived from facts that are closed under equality is closed too.
        closed = Key(lower, subject, copy)
        if is_class(subject):
            closed = Key(asserted, subject, Copy.ONTOLOGY)
        yield from replacements(subject, closed, Key(lower, SAME, copy))


def concluded(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """What Horn clauses other than plain inclusions conclude.

    a ⊓ b ⊑ c     concluded[c](X)    :- lower[a](X), lower[b](X).
    a ⊑ ∀r.c      concluded[c](Y)    :- lower[a](X), lower[r](X, Y).
    ≥2 r ⊑ c      concluded[c](X)    :- crowded[r, 2](X).
    a ⊑ ∃r.{o}    concluded[r](X, o) :- lower[a](X).
    p ∘ q ⊑ r     concluded[r](X, Z) :- lower[p](X, Y), lower[q](Y, Z).
    """
    return _concluded_by(context, subject, _forms(context, subject), copy)


def _concluded_by(
    context: Context, subject: Subject, forms: list[Any], copy: Copy
) -> Iterator[Rule]:
    for form in forms:
        counted = isinstance(form, n.AtMost)
        rule = horn.counting_rule(form) if counted else horn.form_rule(form)
        assert rule is not None
        if isinstance(form, n.Composition) and form.first == form.sup:
            yield from _closing_rules(context, form, copy)
        else:
            yield _translated(context, rule, form, copy)
    if subject == NOTHING:
        yield from _clashes(context, copy)


def below(context: Context, subject: Subject) -> tuple[Any, ...]:
    """Return a class and its subclasses, or the link of a relation and those it includes."""
    theory = context.theory

    def subclasses(symbol: n.Symbol) -> list[n.Symbol]:
        return [form.body[0] for form in theory.horn_forms(symbol) if is_inclusion(form)]  # type: ignore[attr-defined]

    start: Any = subject if is_class(subject) else Link(subject)  # type: ignore[arg-type]
    if not context.tuning.lower_bound:
        return (start,)
    return tuple(reachable([start], subclasses) if is_class(subject) else theory.index.below(start))


def parts(context: Context, subject: Subject) -> Iterator[tuple[Subject, tuple[Var, ...]]]:
    """Yield each class or relation below one, with the arguments that match the usual head."""
    for part in context.cached(below, subject):
        yield (part.relation, along(part, X, Y)) if isinstance(part, Link) else (part, (X,))


def is_inclusion(form: n.Form) -> bool:
    """Whether a form has a single class as its condition."""
    return isinstance(form, n.Clause) and len(form.body) == 1


def has_conclusions(context: Context, subject: Subject) -> bool:
    """Whether `concluded` may have rules for it."""
    return bool(_forms(context, subject)) or (subject == NOTHING and context.tuning.lower_bound)


def _forms(context: Context, subject: Any) -> list[Any]:
    if not context.tuning.lower_bound:
        return []
    if is_class(subject):
        return [form for form in context.theory.horn_forms(subject) if not is_inclusion(form)]
    makers, link = context.theory.index.makers, Link(subject)
    pointing = (
        f for f in makers[link] + makers[link.inverse] if type(f) in (n.HasValue, n.HasLoop)
    )
    return [*pointing, *(form for form in makers[link] if isinstance(form, n.Composition))]


def _translated(context: Context, rule: horn.HornRule, form: n.Form, copy: Copy) -> Rule:
    body: list[Literal] = []
    for atom in rule.body:
        if isinstance(atom, horn.Many):
            assert isinstance(form, n.AtMost)
            body.append(Call(Key(crowded, (edges, form.link, form.filler, atom.count), copy), (X,)))
        elif isinstance(form, n.Universal) and atom.predicate in context.theory.relays:
            body.append(Call(Key(signature.entailed, atom.predicate, copy), atom.arguments))
        else:
            body += literals(context, atom.predicate, atom.arguments, copy)
    return Rule(rule.head.arguments, tuple(body), origin=rule.axiom)


def literals(
    context: Context, subject: Subject, ends: tuple[Any, ...], copy: Copy
) -> list[Literal]:
    """Return the literals that ask the lower bound for an atom."""
    if subject == THING:
        return [Individual(x) for x in ends if isinstance(x, Var)]
    if isinstance(subject, n.Values):
        return [Test(context.oracle.in_range(subject, *ends))]
    return [Call(Key(lower, subject, copy), ends)]


def _closing_rules(context: Context, form: n.Composition, copy: Copy) -> Iterator[Rule]:
    """Recursion on the side of the bound end needs one table, however long the path."""
    step, path = Key(lower, form.second.relation, copy), Key(lower, form.sup.relation, copy)
    forwards = Call(path, along(form.sup, X, Z)), Call(step, along(form.second, Z, Y))
    if not isinstance(form.sup.relation, n.Closure):
        yield Rule((X, Y), forwards, origin=form.axiom)
        return
    yield Rule((X, Y), forwards, ("bf", "bb", "ff"), ordered=True)
    yield Rule((X, Y), (Call(path, (Z, Y)), Call(step, (X, Z))), ("fb",), ordered=True)


# As an interpreted bound, whose nodes are the classes


def is_large(context: Context, subject: Any) -> bool:
    """Whether the lower bound of a class comes from the interpreted bound."""
    return (
        context.tuning.lower_bound and is_class(subject) and interpreted.is_large(context, subject)
    )


def derivations(context: Context, symbol: n.Symbol) -> interpreted.Derivations:
    """Return how the interpreted bound derives a class."""
    found = interpreted.Derivations(symbol, special=symbol in (THING, NOTHING))
    for form in context.theory.horn_forms(symbol):
        if isinstance(form, n.Clause):
            found.bodies.append(form.body)
        elif isinstance(form, n.Universal) and _is_plain(context, form):
            found.flows.append((form.link, None if form.source == THING else form.source))
        else:
            found.special = True
    return found


def special_bodies(context: Context, symbol: n.Symbol, copy: Copy) -> Iterator[list[Literal]]:
    """Yield a body for each derivation of a class that the interpreted bound has no row for."""
    yield [Individual(X)] if symbol == THING else [Call(Key(_special, symbol, copy), (X,))]


def _special(context: Context, symbol: n.Symbol, copy: Copy) -> Iterator[Rule]:
    forms = [form for form in _forms(context, symbol) if not _is_plain(context, form)]
    return _concluded_by(context, symbol, forms, copy)


def _is_plain(context: Context, form: n.Form) -> bool:
    if isinstance(form, n.Universal):
        return not isinstance(form.source, n.Values) and form.source not in context.theory.relays
    return isinstance(form, n.Clause)


_INTERPRETED = interpreted.Bound(
    "lower",
    lambda context: ((symbol, derivations(context, symbol)) for symbol in context.theory.symbols()),
    lambda context, link, copy: literals(context, link.relation, along(link, Y, X), copy),
    special_bodies,
    lambda symbol, copy: (symbol, Call(Key(signature.ruled, symbol, copy), (X,))),
    lambda context, copy: Key(lower, SAME, copy),
)


# Counting


Edges = Callable[[Context, Link, n.Symbol, Copy], list[Literal]]


def edges(context: Context, link: Link, filler: n.Symbol, copy: Copy) -> list[Literal]:
    """Return the literals for the links from X to a `filler` Y."""
    edge = literals(context, link.relation, along(link, X, Y), copy)
    return edge if filler == THING else edge + literals(context, filler, (Y,), copy)


def crowded(
    context: Context, subject: tuple[Edges, Link, n.Symbol, int], copy: Copy
) -> Iterator[Rule]:
    """The individuals with at least so many different constants as fillers.

    crowded[r, 2](X) :- '$external'(fillers[r](X, _), at_least(2)).
    """
    fillers = Key(_fillers, subject[:3], copy)
    enough = call("mknf_runtime", "at_least", subject[3])
    yield Rule((X,), (External(fillers, (X,), enough),), ("b",))
    body = Call(fillers, (X, Y)), Call(Key(crowded, subject, copy), (X,))
    yield Rule((X,), body, ("f",), ordered=True)


def _fillers(context: Context, subject: tuple[Edges, Link, n.Symbol], copy: Copy) -> Iterator[Rule]:
    find, link, filler = subject
    yield Rule((X, Y), tuple(find(context, link, filler, copy)))


# Equality, which never holds here between a constant and itself


def equivalence(closure: Key, pairs: Key) -> Iterator[Rule]:
    """Yield the rules that make `closure` the symmetric and transitive closure of `pairs`."""
    from_left = ("bf", "bb", "ff")
    for ends in (Z, Y), (Y, Z):
        first = tuple(X if x == Z else x for x in ends)
        yield Rule((X, Y), (Call(pairs, first), differ(X, Y)), from_left)
        body = Call(closure, (X, Z)), Call(pairs, ends), differ(X, Y)
        yield Rule((X, Y), body, from_left, ordered=True)
    yield Rule((X, Y), (Call(closure, (Y, X)),), ("fb",))


def replacements(subject: Any, source: Key, equal: Key) -> Iterator[Rule]:
    """Yield the rules that put an equal individual into an answer of `source`."""
    head = arguments(subject)
    is_data = not is_class(subject) and Link(subject).is_data
    for variable in head[:1] if is_data else head:
        original = tuple(Z if x == variable else x for x in head)
        yield Rule(head, (Call(equal, (variable, Z)), Call(source, original)))


def differ(left: Any, right: Any) -> Test:
    return Test(term("\\==", left, right))


def told_equalities(context: Context, copy: Copy) -> Iterator[tuple[Literal, ...]]:
    """Yield the bodies that find X and Y stated or concluded to be equal."""
    yield from ((lookup,) for lookup in abox.edge_lookups(context, Link(SAME), X, Y))
    if context.is_ruled(SAME):
        yield (Call(Key(signature.ruled, SAME, copy), (X, Y)),)


def _equated(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    """The pairs that one step makes equal.

    ⊤ ⊑ ≤1 r      equated(Y, Z) :- lower[r](X, Y), lower[r](X, Z).
    a ⊑ {o}       equated(X, o) :- lower[a](X).
    """
    yield from (Rule((X, Y), body) for body in told_equalities(context, copy))
    index = context.theory.index
    limits = [k for k in index.all(n.AtMost) if not k.link.is_data]
    for form in (*limits, *index.all(n.OneOf)) if context.tuning.lower_bound else ():
        rule = horn.form_rule(form)
        if rule is not None and rule.head.predicate == SAME:
            yield _translated(context, rule, form, copy)


# Contradictions that no class axiom concludes


def outside(members: tuple[Any, ...]) -> Test:
    """Return the test that X is none of these constants."""
    return Test(term("\\+", term("memberchk", X, list(members))))


def equality_clashes(context: Context, equal: Key, copy: Copy) -> Iterator[Rule]:
    """Yield the rules for an X that is equal to something it must differ from."""
    theory = context.theory
    if not theory.equality:
        yield from (Rule((X,), (*body, differ(X, Y))) for body in told_equalities(context, copy))
    elif theory.index.all(n.Different):
        apart = (Lookup(assertions.apart(Z, end)) for end in (X, Y))
        yield Rule((X,), (Call(equal, (X, Y)), *apart))


def _clashes(context: Context, copy: Copy) -> Iterator[Rule]:
    """Yield the rules for ⊥ from disjoint roles, enumerations and unequal individuals."""
    theory = context.theory
    for exclusion in theory.index.all(n.Exclusion):
        rule = horn.form_rule(exclusion)
        assert rule is not None
        if exclusion.first.is_data:
            ends = (exclusion.first, Y), (exclusion.second, Z)
            both = (
                x for link, end in ends for x in literals(context, link.relation, (X, end), copy)
            )
            yield Rule((X,), (*both, values.data_join(context, Y, Z)), origin=exclusion.axiom)
        else:
            yield _translated(context, rule, exclusion, copy)
    for among in () if theory.equality else theory.index.all(n.OneOf):
        body = (*literals(context, among.source, (X,), copy), outside(among.members))
        yield Rule((X,), body, origin=among.axiom)
    yield from equality_clashes(context, Key(lower, SAME, copy), copy)
