"""Slices: for one question about one atom, a module of the ABox that is enough to answer it.

The automaton of `relevance.py` runs over the facts, and each state gathers what it needs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from kb.clauses import normal as n
from kb.clauses.normal import SAME, Link
from kb.clauses.witnesses import NAMED
from kb.model import THING
from mknf.plan.ir import Call, Copy, Key, Literal, Lookup, Rule, Test
from mknf.semantics import (
    abox,
    assertions,
    components,
    contrapositives,
    lower,
    relevance,
    signature,
    upper,
)
from mknf.semantics.context import Context, X, Y, Z, along, arguments
from mknf.semantics.relevance import NOWHERE, Move, State
from mknf.semantics.signature import Question
from slg.terms import term
from slg.values import Var

T = TypeVar("T")
_ALL = "everything"
_FACT, _STATE, _NEXT = Var("Fact"), Var("State"), Var("Next")
_FROM, _TO = Var("From"), Var("To")
_BOTH_NAMED = (NAMED, NAMED)

_Found = tuple[Any, tuple[Literal, ...]]


def slice_of(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """The atom's arguments, and each fact that can matter to the question about it.

    slice_of[q](X, Fact) :- reached[q](X, State, Y), facts[q](State, Y, Fact).
    """
    analysis, root = context.cached(relevance.analysis, question), arguments(question.subject)
    if analysis.moves() or None in analysis.starts or context.theory.equality:
        reached = Call(Key(_reached, question, copy), (*root, _STATE, _TO))
        needed = Call(Key(facts, question, copy), (_STATE, _TO, _FACT))
        yield Rule((*root, _FACT), (reached, needed), ordered=True)
        return
    for variable, start in zip(root, analysis.starts, strict=True):
        if start != NOWHERE:
            needed = Call(Key(facts, question, copy), (start, variable, _FACT))
            yield Rule((*root, _FACT), (needed,))


def label(state: int | None) -> int | str:
    """Return what stands for a state in the answers of these generated predicates."""
    return _ALL if state is None else state


def _reached(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """The atom's arguments, and each state with an individual that is reached in it.

    reached[q](X, Start, X).
    reached[q](X, Next, Z) :- reached[q](X, State, Y), steps[q](State, Y, Next, Z).
    """
    return _reached_by(context, question, Key(_reached, question, copy), steps)


def _reached_by(context: Context, question: Question, own: Key, by: Any) -> Iterator[Rule]:
    analysis, root = context.cached(relevance.analysis, question), arguments(question.subject)
    for variable, start in zip(root, analysis.starts, strict=True):
        if start != NOWHERE:
            yield Rule((*root, label(start), variable), ())
    if (
        question.refute
        and context.theory.equality
        and len(root) == 2
        and analysis.starts != [None, None]
    ):
        yield from _merges(context, Link(question.subject), own.copy)  # type: ignore[arg-type]
    step = Call(Key(by, question, own.copy), (_STATE, _FROM, _NEXT, _TO))
    yield Rule((*root, _NEXT, _TO), (Call(own, (*root, _STATE, _FROM)), step), ordered=True)


def _merges(context: Context, edge: Link, copy: Copy) -> Iterator[Rule]:
    """The supposed edge may give an at-most restriction a second filler, equal to the first."""
    theory = context.theory
    for link in () if edge.is_data else (edge, edge.inverse):
        x, y = along(link, X, Y)
        groups = (theory.unnamed.group(sup) for sup in theory.index.above(link))
        for counted in dict.fromkeys(k.link for group in groups if group for k in group.limits):
            body = upper.edge(context, counted, _BOTH_NAMED, x, Z, copy), lower.differ(y, Z)
            yield from (Rule((X, Y, _ALL, end), body) for end in (X, Y))


def may_take_all(context: Context, question: Question) -> bool:
    """Whether a slice may have to be all that is connected with the atom."""
    analysis = context.cached(relevance.analysis, question)
    targets = (to for state in analysis.states for _, to in state.moves)
    return None in (*analysis.starts, *targets) or context.theory.equality


def steps(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """A state and an individual, and those that come next. For a move back along r to an a:

    steps[q](0, X, 1, Y) :- upper[r](Y, X), upper[a](Y).
    """
    yield from _near_steps(context, question, copy)
    if may_take_all(context, question):
        step = Call(components.key(components.neighbours, context, question.subject, copy), (X, Y))
        yield Rule((_ALL, X, _ALL, Y), (step,), cheap=True)


def _near_steps(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    states = context.cached(relevance.analysis, question).states
    for (move, to), numbers in _by_item(state.moves for state in states).items():
        if to != NOWHERE:
            state, tests = _in_state(numbers)
            target = Y if move.link else move.constant
            yield Rule(
                (state, X, label(to), target), (*tests, *_move_body(context, question, move, copy))
            )
    if context.theory.equality and states:
        state, tests = _in_state(list(range(len(states))))
        alike = context.is_exact(SAME) and not question.told
        body = *tests, Call(upper.equal(context, copy), (X, Y))
        yield Rule((state, X, state if alike else _ALL, Y), body)
        if not alike:
            yield Rule((state, X, _ALL, X), body)


def _by_item(by_state: Iterable[Iterable[T]]) -> dict[T, list[int]]:
    """Return the numbers of the states that have each item. Most are common to many states."""
    found: dict[T, list[int]] = {}
    for number, items in enumerate(by_state):
        for item in items:
            found.setdefault(item, []).append(number)
    return found


def _in_state(numbers: list[int]) -> tuple[Any, list[Literal]]:
    """Return the state for the head of a rule that serves these, and the test for its body."""
    if len(numbers) == 1:
        return numbers[0], []
    return _STATE, [Test(term("memberchk", _STATE, numbers))]


def _move_body(context: Context, question: Question, move: Move, copy: Copy) -> tuple[Literal, ...]:
    if move.link is None:
        return ()
    body: list[Literal] = [upper.edge(context, move.link, move.shape, X, Y, copy)]
    if move.member not in (None, THING):
        body += upper.member(context, move.member, move.shape[1], Y, copy)
    if move.contrapositive is not None and move.shape[1] == NAMED:
        contrapositive = (
            contrapositives.Excess.of(move.contrapositive)
            if isinstance(move.contrapositive, n.AtMost)
            else move.contrapositive
        )
        hypothesis = question.subject if question.refute else None
        body.append(
            Call(Key(contrapositives.contrapositive, (contrapositive, hypothesis), copy), (Y,))
        )
    if move.beside is not None:
        body += upper.edge(context, move.beside, _BOTH_NAMED, X, Z, copy), lower.differ(Y, Z)
    return tuple(body)


def facts(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """A state, an individual, and each fact that is needed there, as an assertion for the tableau.

    facts[q](1, X, type(X, a)) :- asserted[a](X) ; ruled[a](X).
    facts[q](0, X, edge(r, Y, X)) :- lower[r](Y, X), upper[a](Y).
    """
    states = context.cached(relevance.analysis, question).states
    by_state = (_needed(context, question, state, copy) for state in states)
    for (fact, body), numbers in _by_item(by_state).items():
        state, tests = _in_state(numbers)
        yield Rule((state, X, fact), (*tests, *body), cheap=True)
    if may_take_all(context, question):
        own = Call(components.key(components.facts, context, question.subject, copy), (X, _FACT))
        yield Rule((_ALL, X, _FACT), (own,), cheap=True)


def _needed(context: Context, question: Question, state: State, copy: Copy) -> Iterator[_Found]:
    exact = [x for x in state.exact if not isinstance(x, Link)]
    below = dict.fromkeys(part for x in exact for part in context.cached(lower.below, x))
    classes = {**below, **dict.fromkeys(x for x in state.told if not isinstance(x, Link))}
    for kind, lookups in abox.class_lookups(context, classes, X):
        yield term("type", X, kind), lookups
    for symbol in classes:
        if context.is_ruled(symbol):
            yield assertions.atom(symbol, X), (Call(Key(signature.ruled, symbol, copy), (X,)),)
        if symbol in below and lower.has_conclusions(context, symbol):
            found = Call(Key(lower.concluded, symbol, copy), (X,))
            yield assertions.atom(symbol, X), (found,)
    if THING in state.told:
        yield assertions.atom(THING, X), ()
    for link in state.told:
        yield from components.told_edges(context, link, copy) if isinstance(link, Link) else ()
    links = [x for x in state.exact if isinstance(x, Link)]
    equal = [Link(SAME)] if context.theory.equality and not question.told else []
    for link in (*links, *equal):
        found = Call(Key(lower.lower, link.relation, copy), along(link, X, Y))
        yield assertions.atom(link.relation, *found.arguments), (found,)
    if context.theory.equality and context.theory.index.all(n.Different):
        yield term("apart", Z, X), (Lookup(assertions.apart(Z, X)),)
    for move in dict.fromkeys(move for move, _ in state.moves):
        link = move.link
        if link and move.shape == _BOTH_NAMED and move.beside is None and link not in links:
            is_whole = not isinstance(link.relation, n.Path) and context.is_exact(link.relation)
            if is_whole and not question.told:
                edge = assertions.atom(link.relation, *along(link, X, Y))
                yield edge, _move_body(context, question, move, copy)


def leads_to_all(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """The arguments of the atoms whose slice turns out to be their whole component."""
    root = arguments(question.subject)
    near = Call(Key(_near, question, copy), (*root, _STATE, _TO))
    yield Rule(root, (near, Test(term("==", _STATE, _ALL))), ordered=True)


def _near(context: Context, question: Question, copy: Copy) -> Iterator[Rule]:
    """Like `_reached`, but it does not go on once the whole component is taken."""
    return _reached_by(context, question, Key(_near, question, copy), _near_steps)
