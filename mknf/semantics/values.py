"""Joins on data values, which match in any of their spellings (`kb.model.identity`).

Every predicate keeps each value as it was spelt. So a variable that holds one gets a variable of
its own at each further occurrence, and a `SameValue` literal lets the planner go either way:

    due(X) :- billed(X, P), known(price(X, P)).
    due(X) :- same_value(P, V), billed(X, V), known(price(X, P)).

The *primary* occurrence, which keeps the variable, decides the spelling that an answer shows.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import attrs

from kb.model import identity
from mknf.language import builtins
from mknf.language.bodies import Atom, Goal, Item, Nested, Subgoal
from mknf.language.columns import DATA, RULES, Column, column_name
from mknf.plan.ir import SameValue
from mknf.semantics.context import Context
from slg.terms import variables
from slg.values import Var


def sources(context: Context, column: Column | None) -> tuple[str, ...]:
    """Return the names of the stored columns that feed a column; with None, any data role."""
    columns = context.columns
    feeding = columns.feeding(columns.data_heads if column is None else [column])
    is_data = column is None or any(map(columns.is_data, feeding))
    stored = (
        x for x in feeding if x[0] in context.program.relations or x[0] in context.program.foreign
    )
    return (*map(column_name, stored), *[DATA] * is_data, RULES)


def data_join(context: Context, left: Any, right: Var) -> SameValue:
    """Return the literal by which two values of data roles match."""
    found = context.cached(sources, None)
    return SameValue(left, right, found, found if isinstance(left, Var) else None)


def is_loose(context: Context, atom: Atom, position: int, valued: Collection[Var]) -> bool:
    """Whether an argument of an atom matches other spellings than its own."""
    argument = atom.arguments[position]
    if _is_input(context, atom, position):
        return False
    if isinstance(argument, Var):
        return argument in valued
    return context.columns.is_valued(atom.predicate, position) and has_spellings(argument)


def has_spellings(argument: Any) -> bool:
    """Whether it is a constant that may be spelt in another way."""
    return not variables([argument]) and len(identity.spellings(argument)) > 1


def joined(
    context: Context, items: Sequence[Item], valued: frozenset[Var], given: Iterable[Var]
) -> Iterator[Item | SameValue]:
    """Yield a body whose atoms match by value. The call may have bound the variables `given`."""
    program, fresh = context.program, (Var(f"V {number}") for number in itertools.count())
    items = [
        x._replace(arguments=program.canonical(x.predicate, x.arguments))
        if isinstance(x, Atom)
        else x
        for x in items
    ]
    primary, inputs = _primaries(context, items, valued, given)
    for number, item in enumerate(items):
        loose = _loose_positions(context, item, valued)
        if isinstance(item, Nested):
            yield item._replace(goal=_by_value(item.goal, valued))
        elif isinstance(item, Goal) or not loose:
            yield item
        elif item.negated:
            shared = variables(item.arguments)
            goal = Subgoal(shared, item.predicate.applied(item.arguments), item.known)
            yield Nested(_by_value(goal, valued), shared, negated=True)
        elif program.is_helper(item.predicate):
            yield item._replace(loose=tuple(loose))
        else:
            arguments = list(item.arguments)
            for position in loose:
                argument = arguments[position]
                home = primary.get(argument) if isinstance(argument, Var) else None
                if home is None or home[0] != (number, position):
                    back = context.cached(sources, home[1]) if home else ()
                    is_input = not isinstance(argument, Var) or argument in inputs
                    arguments[position] = own = next(fresh)
                    ahead = context.cached(sources, (item.predicate, position))
                    yield SameValue(argument, own, ahead, None if is_input else back)
            yield item._replace(arguments=tuple(arguments))


def _loose_positions(context: Context, item: Item, valued: frozenset[Var]) -> list[int]:
    """Plain Prolog matches its own values (`language/calls.py`)."""
    program = context.program
    if not isinstance(item, Atom):
        return []
    if program.is_opaque(item.predicate) and program.entity(item.predicate) is None:
        return []
    return [i for i in range(len(item.arguments)) if is_loose(context, item, i, valued)]


def _by_value(goal: Subgoal, valued: frozenset[Var]) -> Subgoal:
    own = tuple(x for x in goal.head if x in valued)
    return attrs.evolve(goal, given=len(goal.head), valued=own) if own else goal


def _primaries(
    context: Context, items: Sequence[Item], valued: frozenset[Var], given: Iterable[Var]
) -> tuple[dict[Var, tuple[tuple[int, int], Column]], set[Var]]:
    """Return the primary occurrence of each variable that has one, and those that are inputs.

    A data role goes before other predicates, and its negation, which holds of every spelling, after
    them, unless plain Prolog has seen the value by then. A variable that the call or Prolog may
    bind has no primary occurrence.
    """
    program, inputs = context.program, set(given)
    computed: set[Var] = set()
    seen: set[Var] = set()
    best: dict[Var, tuple[Any, tuple[int, int], Column]] = {}
    for number, item in enumerate(items):
        if isinstance(item, Goal) and (flow := builtins.data_flow(item.term)) is not None:
            computed.update(flow[1])
            seen.update(x for x in flow[0] if x in best)
        elif isinstance(item, Goal):
            inputs.update(x for x in builtins.may_bind(item.term) if x not in best)
            seen.update(variables([item.term]))
        elif item.negated:
            continue
        elif isinstance(item, Nested) or program.is_helper(item.predicate):
            inputs.update(x for x in variables(item.arguments) if x not in best)
            seen.update(variables(item.arguments))
        else:
            for position, argument in enumerate(item.arguments):
                if not isinstance(argument, Var):
                    inputs.update(x for x in variables([argument]) if x not in best)
                    seen.update(variables([argument]))
                elif _is_input(context, item, position):
                    seen.update([argument] if argument in best else ())
                elif argument in valued and not (argument in seen and argument in best):
                    column = item.predicate, position
                    rank = item.predicate.negative, not context.columns.is_valued(*column), column
                    found = rank, (number, position), column
                    best[argument] = min(best.get(argument, found), found)
    return {x: y[1:] for x, y in best.items() if x not in inputs and x not in computed}, inputs


def _is_input(context: Context, atom: Atom, position: int) -> bool:
    foreign = context.program.foreign.get(atom.predicate)
    return foreign is not None and position < foreign.inputs
