"""The upper bound, after PAGOdA: what follows once every choice is made in all ways at once.

A disjunction asserts all its cases, and ⊥ is a class like any other. All the unnamed individuals
below one named one are taken for one, and the named one stands for them in arguments. So a
predicate here is about a class or a relation together with the *sorts* of its arguments, named or
unnamed. With a prime for the unnamed sort:

    a ⊑ b ⊔ c     class[b](X) :- class[a](X).      class[c](X) :- class[a](X).
    a ⊑ ∃r.b      class[b'](X) :- class[a](X).     relation[r'](X, X) :- class[a](X).
    ∃r.b ⊑ c      class[c](X) :- relation[r](X, Y), class[b](Y).
                  class[c](X) :- relation[r'](X, Y), class[b'](Y).

It takes what rules conclude as written, and closes that under its own equality. So it never waits
for the tableau's, whose slices it helps to gather.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from kb.clauses import normal as n
from kb.clauses.analysis import may_lack_values
from kb.clauses.normal import SAME, Link
from kb.clauses.witnesses import NAMED, UNNAMED, Sort
from kb.graphs import reachable
from kb.model import NOTHING, THING
from mknf.plan.ir import Call, Copy, Individual, Key, Literal, Prolog, Rule
from mknf.semantics import abox, equality, interpreted, lower, signature, values
from mknf.semantics.context import Context, X, Y, Z, along, arguments
from mknf.semantics.signature import Subject
from slg.terms import call
from slg.values import Var

_W = Var("W")


def member(context: Context, symbol: n.Symbol, sort: Sort, x: Any, copy: Copy) -> list[Literal]:
    """Return the literals for "`x`, or what is below it, may be in this class"."""
    if symbol == THING or (sort == UNNAMED and isinstance(symbol, n.Values)):
        return [Individual(x)] if isinstance(x, Var) else []
    if sort == NAMED and context.is_exact(symbol):
        return lower.literals(context, symbol, (x,), copy)
    return [Call(Key(_class, (symbol, sort), copy), (x,))]


def edge(
    context: Context, link: Link, shape: tuple[Sort, Sort], x: Any, y: Any, copy: Copy
) -> Call:
    """Return the literal for "a link may lead from `x` to `y`, or from or to what is below"."""
    if shape == (NAMED, NAMED) and context.is_exact(link.relation):
        return Call(Key(lower.lower, link.relation, copy), along(link, x, y))
    return Call(Key(_relation, (link.relation, along(link, *shape)), copy), along(link, x, y))


def equal(context: Context, copy: Copy) -> Key:
    """Return the key of the pairs of different constants that may be equal."""
    return Key(lower.lower if context.is_exact(SAME) else _equality, SAME, copy)


def candidates(context: Context, subject: Subject, copy: Copy) -> list[Literal]:
    """Return literals that hold for the usual head wherever `subject` is entailed."""
    head = arguments(subject)
    is_data = len(head) == 2 and Link(subject).is_data  # type: ignore[arg-type]
    if not is_data and (context.theory.unbounded or not context.tuning.upper_bound):
        return [Individual(x) for x in head]
    if subject == SAME:
        return [Call(equal(context, copy), head)]
    if len(head) == 1:
        return member(context, subject, NAMED, X, copy)  # type: ignore[arg-type]
    return [edge(context, Link(subject), (NAMED, NAMED), X, Y, copy)]  # type: ignore[arg-type]


def edges(context: Context, link: Link, filler: n.Symbol, copy: Copy) -> list[Literal]:
    """Return the literals for the links from X to a named `filler` Y."""
    fits = [] if filler == THING else member(context, filler, NAMED, Y, copy)
    return [edge(context, link, (NAMED, NAMED), X, Y, copy), *fits]


# Classes


def _class(context: Context, subject: tuple[n.Symbol, Sort], copy: Copy) -> Iterator[Rule]:
    """The individuals of one sort that may be in a class: by a fact, a subclass or a guess."""
    root, sort = subject
    theory = context.theory

    def is_exact(symbol: n.Symbol) -> bool:
        return sort == NAMED and context.is_exact(symbol)

    def subclasses(symbol: n.Symbol) -> list[n.Symbol]:
        forms = theory.horn_forms(symbol) if is_exact(symbol) else theory.index.producers[symbol]
        found = (form.body[0] for form in forms if lower.is_inclusion(form))  # type: ignore[union-attr]
        return [symbol for symbol in found if theory.unnamed.admits(symbol, sort)]

    if not theory.unnamed.admits(root, sort):
        return
    if not theory.unbounded and lower.is_large(context, root):
        yield Rule((X,), (interpreted.member(context, _INTERPRETED, subject, X, copy),))
        return
    symbols = tuple(reachable([root], subclasses))
    if THING in symbols or theory.unbounded:
        yield Rule((X,), (Individual(X),))
        return
    keys = [Key(abox.stated, symbols, Copy.ONTOLOGY)] if sort == NAMED else []
    for symbol in symbols:
        if sort == NAMED and context.is_ruled(symbol):
            keys.append(Key(signature.written, symbol, copy))
        if is_exact(symbol):
            if lower.has_conclusions(context, symbol):
                keys.append(Key(lower.concluded, symbol, copy))
        elif symbol == NOTHING or not all(map(lower.is_inclusion, theory.index.producers[symbol])):
            keys.append(Key(_guessed_class, (symbol, sort), copy))
    yield from (Rule((X,), (Call(key, (X,)),)) for key in keys)
    if sort == NAMED and theory.equality:
        yield from lower.replacements(root, Key(_class, subject, copy), equal(context, copy))


def _guessed_class(context: Context, subject: tuple[n.Symbol, Sort], copy: Copy) -> Iterator[Rule]:
    """Those that may be in it by a clause other than a plain inclusion."""
    return _guessed_by(context, subject, context.theory.index.producers[subject[0]], copy)


def _guessed_by(
    context: Context, subject: tuple[n.Symbol, Sort], forms: list[n.Form], copy: Copy
) -> Iterator[Rule]:
    symbol, sort = subject
    for form in forms:
        for body in _class_bodies(context, form, sort, copy):
            yield Rule((X,), tuple(body))
    if symbol == NOTHING:
        yield from _clashes(context, sort, copy)


def _class_bodies(
    context: Context, form: n.Form, sort: Sort, copy: Copy
) -> Iterator[list[Literal]]:
    unnamed = context.theory.unnamed
    match form:
        case n.Clause(_, body, _) if len(body) > 1:
            yield [x for symbol in body for x in member(context, symbol, sort, X, copy)]
        case n.Universal(_, source, link, _):
            for start, end in unnamed.shapes(link):
                if end == sort:
                    step = edge(context, link, (start, end), Y, X, copy)
                    yield [step, *member(context, source, start, Y, copy)]
        case n.AtLeast(_, source, _, _, _):
            for start in unnamed.sorts(source):
                if sort == UNNAMED:
                    yield member(context, source, start, X, copy)
                yield from _reuses(context, form, (start, sort), Y, X, copy)
        case n.AtMost():
            yield from _excesses(context, form, sort, copy)
        case n.IfLoop(_, link, _):
            yield [edge(context, link, (sort, sort), X, X, copy)]


def _reuses(
    context: Context, form: n.AtLeast, shape: tuple[Sort, Sort], x: Var, y: Var, copy: Copy
) -> Iterator[list[Literal]]:
    """Yield the bodies for "`y`, which exists anyway, may be the witness for `x`"."""
    theory = context.theory
    start, end = shape
    source = member(context, form.source, start, x, copy)
    group = theory.unnamed.group(form.link)
    for limit in group.limits if group else ():
        if shape in theory.unnamed.shapes(limit.link):
            limited = member(context, limit.source, start, x, copy)
            yield [*source, *limited, edge(context, limit.link, shape, x, y, copy)]
    constants = theory.data_values(form) or list(theory.unnamed.escapes.get(form, ()))
    if constants and end == NAMED:
        yield [*source, Call(Key(_one_of, tuple(constants), Copy.ONTOLOGY), (y,))]
        if form.link.is_data and start == NAMED:
            yield [*source, Call(Key(next_to_excluded, form, copy), (x, y))]


def next_to_excluded(context: Context, form: n.AtLeast, copy: Copy) -> Iterator[Rule]:
    """An individual, and each integer near one that it cannot have (`data_values.py`)."""
    space = context.theory.value_space(form)
    integers = [x for x in space.values if type(x) is int]
    near = call(
        "mknf_runtime",
        "near",
        Z,
        space.reach,
        min(integers, default=0),
        max(integers, default=0),
        Y,
    )
    alias = equality.reflexive(equal(context, copy))
    for link in space.excluding if integers else ():
        told: list[Literal] = [*abox.edge_lookups(context, link, _W, Z)]
        if context.is_ruled(link.relation):
            told.append(Call(Key(signature.written, link.relation, copy), (_W, Z)))
        for literal in told:
            yield Rule((X, Y), (Call(alias, (X, _W)), literal, Prolog(near, (Z,), (Y,))))


def _one_of(context: Context, constants: tuple[Any, ...], copy: Copy) -> Iterator[Rule]:
    return (Rule((constant,), ()) for constant in constants)


def _excesses(context: Context, limit: n.AtMost, sort: Sort, copy: Copy) -> Iterator[list[Literal]]:
    """Yield the bodies for "X may have more fillers than the limit"."""
    theory = context.theory
    source = member(context, limit.source, sort, X, copy)
    for shape in theory.unnamed.shapes(limit.link):
        if shape[0] == sort and UNNAMED in shape:
            fits = member(context, limit.filler, shape[1], Y, copy)
            yield [*source, edge(context, limit.link, shape, X, Y, copy), *fits]
    only_equates = theory.equality and limit.otherwise == NOTHING and not limit.link.is_data
    if sort == NAMED and not only_equates:
        crowd = edges, limit.link, limit.filler, limit.count + 1
        yield [*source, Call(Key(lower.crowded, crowd, copy), (X,))]


def _clashes(context: Context, sort: Sort, copy: Copy) -> Iterator[Rule]:
    theory = context.theory
    for form in theory.index.all(n.Exclusion):
        for shape in theory.unnamed.shapes(form.first):
            if shape[0] == sort and shape in theory.unnamed.shapes(form.second):
                is_value = form.first.is_data and shape[1] == NAMED
                ends = (form.first, Y), (form.second, Z if is_value else Y)
                both = (edge(context, link, shape, X, end, copy) for link, end in ends)
                yield Rule((X,), (*both, *[values.data_join(context, Y, Z)] * is_value))
    for existential in theory.index.all(n.AtLeast):
        if may_lack_values(existential):
            yield Rule((X,), tuple(member(context, existential.source, sort, X, copy)))
    for among in theory.index.all(n.OneOf):
        body = member(context, among.source, sort, X, copy)
        if sort == UNNAMED:
            yield Rule((X,), tuple(body))
        elif not theory.equality:
            yield Rule((X,), (*body, lower.outside(among.members)))
    if sort == NAMED:
        yield Rule((X,), tuple(member(context, NOTHING, UNNAMED, X, copy)))
        yield from lower.equality_clashes(context, equal(context, copy), copy)
        if theory.equality and theory.unique_names:
            yield Rule((X,), (Call(equal(context, copy), (X, Y)),))


# As an interpreted bound: its nodes are classes with a sort, and its steps links with a shape


def _all_derivations(
    context: Context,
) -> Iterator[tuple[tuple[n.Symbol, Sort], interpreted.Derivations]]:
    for symbol in context.theory.symbols():
        for sort in context.theory.unnamed.sorts(symbol):
            exact = sort == NAMED and context.is_exact(symbol)
            yield (
                (symbol, sort),
                _exact_derivations(context, symbol)
                if exact
                else _derivations(context, symbol, sort),
            )


def _exact_derivations(context: Context, symbol: n.Symbol) -> interpreted.Derivations:
    derivations = lower.derivations(context, symbol)
    derivations.bodies = [tuple((x, NAMED) for x in body) for body in derivations.bodies]
    derivations.flows = [
        ((link, (NAMED, NAMED)), x and (x, NAMED)) for link, x in derivations.flows
    ]
    return derivations


def _derivations(context: Context, symbol: n.Symbol, sort: Sort) -> interpreted.Derivations:
    unnamed = context.theory.unnamed
    derivations = interpreted.Derivations(
        symbol if sort == NAMED else None, special=symbol in (THING, NOTHING)
    )
    for form in context.theory.index.producers[symbol] if symbol != THING else ():
        if _is_special(context, form):
            derivations.special = True
        elif isinstance(form, n.Clause):
            derivations.bodies.append(tuple((x, sort) for x in form.body))
        elif isinstance(form, n.Universal):
            for shape in unnamed.shapes(form.link):
                if shape[1] == sort:
                    source = None if form.source == THING else (form.source, shape[0])
                    derivations.flows.append(((form.link, shape), source))
        elif sort == UNNAMED:
            derivations.bodies += (((form.source, start),) for start in unnamed.sorts(form.source))
    return derivations


def _is_special(context: Context, form: n.Form) -> bool:
    if isinstance(form, n.AtLeast):
        return context.theory.unnamed.has_choice(form)
    if isinstance(form, n.Universal):
        return isinstance(form.source, n.Values)
    return not isinstance(form, n.Clause)


def _special_bodies(
    context: Context, node: tuple[n.Symbol, Sort], copy: Copy
) -> Iterator[list[Literal]]:
    symbol, sort = node
    if symbol == THING or (sort == NAMED and context.is_exact(symbol)):
        yield from lower.special_bodies(context, symbol, copy)
    else:
        yield [Call(Key(_special, node, copy), (X,))]


def _special(context: Context, node: tuple[n.Symbol, Sort], copy: Copy) -> Iterator[Rule]:
    forms = [x for x in context.theory.index.producers[node[0]] if _is_special(context, x)]
    return _guessed_by(context, node, forms, copy)


_INTERPRETED = interpreted.Bound(
    "upper",
    _all_derivations,
    lambda context, step, copy: [edge(context, step[0], step[1], Y, X, copy)],
    _special_bodies,
    lambda symbol, copy: ((symbol, NAMED), Call(Key(signature.written, symbol, copy), (X,))),
    equal,
)


# Relations


def _relation(
    context: Context, subject: tuple[n.Relation, tuple[Sort, Sort]], copy: Copy
) -> Iterator[Rule]:
    relation, shape = subject
    theory, link = context.theory, Link(relation)
    if shape not in theory.unnamed.shapes(link):
        return
    for form in theory.index.makers[link]:
        if isinstance(form, n.Inclusion):
            yield Rule((X, Y), (edge(context, form.sub, shape, X, Y, copy),))
        elif isinstance(form, n.Composition):
            yield from _paths(context, form, shape, copy)
    for direction in link, link.inverse:
        for form in theory.index.makers[direction]:
            for ends, body in _made_edges(context, form, along(direction, *shape), copy):
                yield Rule(along(direction, *ends), tuple(body))
    if shape == (NAMED, NAMED):
        yield from abox.stated(context, (link,), copy)
        if context.is_ruled(relation):
            define = signature.ruled if theory.unbounded else signature.written
            yield Rule((X, Y), (Call(Key(define, relation, copy), (X, Y)),))
    if theory.equality:
        found = lower.replacements(relation, Key(_relation, subject, copy), equal(context, copy))
        yield from (rule for rule, sort in zip(found, shape, strict=False) if sort == NAMED)


def _paths(
    context: Context, form: n.Composition, shape: tuple[Sort, Sort], copy: Copy
) -> Iterator[Rule]:
    shapes = context.theory.unnamed.shapes
    for start, middle in shapes(form.first):
        if start == shape[0] and (middle, shape[1]) in shapes(form.second):
            first = edge(context, form.first, (start, middle), X, Z, copy)
            yield Rule((X, Y), (first, edge(context, form.second, (middle, shape[1]), Z, Y, copy)))


def _made_edges(
    context: Context, form: n.Form, shape: tuple[Sort, Sort], copy: Copy
) -> Iterator[tuple[tuple[Any, Any], list[Literal]]]:
    start, end = shape
    if not isinstance(form, (n.AtLeast, n.HasValue, n.HasLoop)):
        return
    source = member(context, form.source, start, X, copy)
    if isinstance(form, n.AtLeast):
        if end == UNNAMED:
            yield (X, X), source
        yield from (((X, Y), body) for body in _reuses(context, form, shape, X, Y, copy))
    elif isinstance(form, n.HasValue):
        if end == NAMED:
            yield (X, form.value), source
    elif start == end:
        yield (X, X), source


# Equality


def _equality(context: Context, subject: n.Relation, copy: Copy) -> Iterator[Rule]:
    return lower.equivalence(Key(_equality, subject, copy), Key(_equated, None, copy))


def _equated(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    """The pairs that a number restriction or an enumeration may force to be equal."""
    theory = context.theory
    yield from (Rule((X, Y), body) for body in lower.told_equalities(context, copy))
    for limit in theory.index.all(n.AtMost):
        for shape in () if limit.link.is_data else theory.unnamed.shapes(limit.link):
            if shape[1] == NAMED:
                body = member(context, limit.source, shape[0], Z, copy)
                for x in X, Y:
                    body.append(edge(context, limit.link, shape, Z, x, copy))
                    body += member(context, limit.filler, NAMED, x, copy)
                if shape[0] == NAMED and limit.count > 1 and not _has_witnesses(context, limit):
                    crowd = edges, limit.link, limit.filler, limit.count + 1
                    body.append(Call(Key(lower.crowded, crowd, copy), (Z,)))
                yield Rule((X, Y), tuple(body))
    for among in theory.index.all(n.OneOf):
        choice = Call(Key(_one_of, among.members, Copy.ONTOLOGY), (Y,))
        yield Rule((X, Y), (*member(context, among.source, NAMED, X, copy), choice))


def _has_witnesses(context: Context, limit: n.AtMost) -> bool:
    return (NAMED, UNNAMED) in context.theory.unnamed.shapes(limit.link)
