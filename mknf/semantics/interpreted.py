"""An interpreted bound: the clauses of a large ontology as rows, run by a few predicates.

To compile a rule for each axiom costs more than most queries do. So where very many axioms lead to
a class, each class becomes a numbered *node*, and each clause a row. These predicates work back
from a node, just as the compiled rules would:

    member(C, X) :- under(C, D), stated(D, X).                     % under/2 closes sub/2
    member(C, X) :- both(C, A, B), member(A, X), member(B, X).     % a ⊓ b ⊑ c
    member(C, X) :- flow(C, R, A), step(R, Y, X), member(A, Y).    % a ⊑ ∀r.c
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import attrs

from kb.clauses import normal as n
from kb.model.store import is_ordinary
from mknf.plan.ir import Call, Copy, Key, Literal, Lookup, Rule, Test
from mknf.semantics import abox, assertions
from mknf.semantics.bound_rows import MODULE, Rows
from mknf.semantics.context import Context, X, Y, Z, is_class
from slg.terms import call, term
from slg.values import Var

_C, _T, _S, _L, _A, _B = map(Var, ("C", "T", "S", "L", "A", "B"))
# One inclusion costs a look-up row; any other form costs about this many times as much.
_FORM_WEIGHT = 20


@attrs.define
class Derivations:
    """How a node gets members.

    Attributes:
        stated: The class whose stated members it has.
        bodies: It has whatever is in all the nodes of one of these.
        flows: Each is a step and a node: it has where the step leads from that node's members.
        special: Whether `Bound.special` has rules for it.
    """

    stated: n.Symbol | None = None
    bodies: list[tuple[Any, ...]] = attrs.Factory(list)
    flows: list[tuple[Any, Any]] = attrs.Factory(list)
    special: bool = False


class Bound(NamedTuple):
    """What tells the lower from the upper bound.

    Attributes:
        derivations: Yields each node, with how it gets members.
        step: Returns the literals for a step from Y to X.
        special: Yields the bodies that put X into a node by a clause that has no row.
        ruled: Returns the node that gets what rules conclude of a class, and the literal for it.
        equal: Returns the key of the pairs of equal individuals.
    """

    name: str
    derivations: Callable[[Context], Iterable[tuple[Any, Derivations]]]
    step: Callable[[Context, Any, Copy], list[Literal]]
    special: Callable[[Context, Any, Copy], Iterable[list[Literal]]]
    ruled: Callable[[n.Symbol, Copy], tuple[Any, Call]]
    equal: Callable[[Context, Copy], Key]


def is_large(context: Context, symbol: n.Symbol) -> bool:
    """Whether so many clauses lead to a class that to interpret them is cheaper."""
    theory, most = context.theory, context.tuning.largest_compiled
    known: dict[n.Symbol, bool] = theory.memo.setdefault((is_large, most), {})
    if symbol not in known:
        seen, weight = {symbol}, 0
        order = [symbol]
        for each in order:
            for form in itertools.chain(theory.index.producers[each], theory.implied.get(each, ())):
                body = form.body if isinstance(form, n.Clause) else [getattr(form, "source", each)]
                weight += 1 if isinstance(form, n.Clause) and len(body) == 1 else _FORM_WEIGHT
                if weight > most or any(map(known.get, body)):
                    known[symbol] = True
                    return True
                order += (condition for condition in body if condition not in seen)
                seen.update(body)
        known.update(dict.fromkeys(seen, False))
    return known[symbol]


def member(context: Context, bound: Bound, node: Any, x: Any, copy: Copy) -> Call:
    """Return the literal for "`x` is a member of the node"."""
    return Call(Key(_member, bound, copy), (context.bound_rows.number(node), x))


class _Compiled(NamedTuple):
    rows: Rows
    steps: list[Any]
    specials: list[Any]


def _rows_of(context: Context, bound: Bound) -> _Compiled:
    """Return the interpreted bound, with its rows in the engine."""
    memo, key = context.theory.memo, (_rows_of, bound)
    if key not in memo:
        memo[key] = _built(context, bound)
    found: _Compiled = memo[key]
    context.bound_rows.store(bound.name, found.rows)
    return found


def _built(context: Context, bound: Bound) -> _Compiled:
    number, name = context.bound_rows.number, bound.name
    rows: Rows = defaultdict(set)
    steps: dict[Any, None] = {}
    specials = []
    held = context.cached(abox.held)
    for node, derivations in bound.derivations(context):
        own, symbol = number(node), derivations.stated
        if symbol is not None and is_ordinary(symbol):
            rows["class"].add((name, symbol.name, symbol.namespace, own))  # type: ignore[union-attr]
        if symbol is not None and symbol in held:
            rows["expression"].add((name, assertions.class_term(symbol), own))
        for body in derivations.bodies:
            target = own
            while len(body) > 2:
                rows["both"].add((target, number(body[0]), target := number((name, body[1:]))))
                body = body[1:]
            rows["both" if len(body) == 2 else "sub"].add((target, *map(number, body)))
        for step, source in derivations.flows:
            steps[step] = None
            if source is None:
                rows["end"].add((own, number(step)))
            else:
                rows["flow"].add((own, number(step), number(source)))
        if derivations.special:
            specials.append(node)
    return _Compiled(dict(rows), list(steps), specials)


# Generated predicates


def _member(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    def call_of(define: Any, *arguments: Any) -> Call:
        return Call(Key(define, bound, copy), arguments)

    def fixed(define: Any, *arguments: Any) -> Call:
        return Call(Key(define, bound, Copy.ONTOLOGY), arguments)

    def rule(mode: str | None, *body: Literal) -> Rule:
        return Rule((_C, X), body, (mode,) if mode else None, ordered=True)

    context.cached(_rows_of, bound)
    step, source = call_of(_step, _L, Y, X), call_of(_member, _S, Y)
    yield rule("bb", fixed(_stated, _T, X), fixed(_within, _T, _C))
    yield rule("bf", fixed(_under, _C, _T), fixed(_stated, _T, X))
    yield rule(None, call_of(_leaves_under, _C, _T), call_of(_leaf, _T, X))
    yield rule(None, fixed(_ends_under, _C, _L), step)
    yield rule("bb", fixed(_steps_under, _C, _L), step, fixed(_sources, _C, _L, _S), source)
    yield rule("bf", fixed(_steps_under, _C, _L), fixed(_sources, _C, _L, _S), source, step)
    yield rule(None, fixed(_pairs_under, _C, _A, _B), *(call_of(_member, x, X) for x in (_A, _B)))
    if context.theory.equality:
        equal, other = Call(bound.equal(context, copy), (X, Z)), call_of(_member, _C, Z)
        yield rule("bb", equal, other)
        yield rule("bf", other, equal)


def _row(name: str, *arguments: Any) -> Lookup:
    return Lookup(call(MODULE, name, *arguments))


def _stated(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    stored = abox.stored(term("cid", _A, _B), X), _row("class", bound.name, _A, _B, _T)
    held = Lookup(assertions.member(_A, X)), _row("expression", bound.name, _A, _T)
    for body in stored, held:
        yield Rule((_T, X), body, ("fb",), ordered=True, cheap=True)
        yield Rule((_T, X), body[::-1], ("bf",), ordered=True, cheap=True)


def _within(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    """A node, and one that includes it. Both are given."""
    yield Rule((_C, _C), ())
    above = Call(Key(_within, bound, copy), (_S, _C))
    yield Rule((_T, _C), (_row("sub", _S, _T), above), ordered=True)


def _under(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    """A given node, and each that it includes."""
    yield Rule((_C, _C), ())
    yield Rule((_C, _T), (_below(bound, _S), _row("sub", _S, _T)), ordered=True)


def _below(bound: Bound, node: Var) -> Call:
    return Call(Key(_under, bound, Copy.ONTOLOGY), (_C, node))


def _ends_under(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    """A given node, and each step whose far ends it has, wherever that starts."""
    yield Rule((_C, _L), (_below(bound, _T), _row("end", _T, _L)), ordered=True)


def _flows_under(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    yield Rule((_C, _L, _S), (_below(bound, _T), _row("flow", _T, _L, _S)), ordered=True)


def _steps_under(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    flows = Call(Key(_flows_under, bound, copy), (_C, _L, _S))
    yield Rule((_C, _L), (flows,), ordered=True)


def _sources(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    """A given node and step, and each node from which the step brings it members."""
    flows = Call(Key(_flows_under, bound, copy), (_C, _A, _S))
    yield Rule((_C, _L, _S), (flows, Test(term("==", _A, _L))), ordered=True)


def _pairs_under(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    yield Rule((_C, _A, _B), (_below(bound, _T), _row("both", _T, _A, _B)), ordered=True)


def _step(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    for step in context.cached(_rows_of, bound).steps:
        head = context.bound_rows.number(step), Y, X
        yield Rule(head, tuple(bound.step(context, step, copy)))


def _leaf(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    """A node, and each member that it has from the rules or by a special way."""
    for node, body in _leaf_bodies(context, bound, copy):
        yield Rule((context.bound_rows.number(node), X), tuple(body))


def _leaf_bodies(context: Context, bound: Bound, copy: Copy) -> Iterator[tuple[Any, list[Literal]]]:
    for node in context.cached(_rows_of, bound).specials:
        yield from ((node, body) for body in bound.special(context, node, copy))
    for subject in dict.fromkeys((*context.heads, *context.ontology_rules)):
        if is_class(subject):
            node, literal = bound.ruled(subject, copy)  # type: ignore[arg-type]
            yield node, [literal]


def _leaves(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    nodes = dict.fromkeys(node for node, _ in _leaf_bodies(context, bound, copy))
    return (Rule((context.bound_rows.number(node),), ()) for node in nodes)


def _leaves_under(context: Context, bound: Bound, copy: Copy) -> Iterator[Rule]:
    leaf = Call(Key(_leaves, bound, copy), (_T,))
    yield Rule((_C, _T), (leaf, Call(Key(_within, bound, Copy.ONTOLOGY), (_T, _C))), ordered=True)
