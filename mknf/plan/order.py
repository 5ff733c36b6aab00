"""Join order: in which order the literals of a rule run, for one call pattern."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from kb.clauses.normal import SAME
from mknf.language.clauses import Foreign
from mknf.plan.ir import (
    Call,
    External,
    Individual,
    Key,
    Literal,
    Lookup,
    Negation,
    Prolog,
    Rule,
    SameValue,
    Test,
)
from mknf.plan.predicates import Predicate, Predicates
from mknf.tuning import Tuning
from slg.terms import variables
from slg.values import Compound, Var

# Guesses at a number of answers, where nothing better is known.
_INDIVIDUALS = 1e9
_OPEN_RECURSION = 1e5
_BOUND_RECURSION = 10.0
_FILTER = 0.5


def inputs(literal: Literal) -> tuple[Var, ...]:
    """Return the variables that must be ground before a literal runs."""
    match literal:
        case Negation() | External():
            return variables(literal.arguments)
        case Test():
            return variables([literal.goal])
        case Prolog():
            return literal.needs or ()
    return ()


def outputs(literal: Literal) -> tuple[Var, ...]:
    """Return the variables that a literal binds."""
    match literal:
        case Call():
            return variables(literal.arguments)
        case Lookup():
            return tuple(x for x in variables([literal.goal]) if x.name != "_")
        case Individual():
            return (literal.variable,)
        case SameValue():
            return variables([literal.left, literal.right])
        case Prolog():
            return literal.binds
    return ()


def is_ready(literal: Literal, bound: set[Var]) -> bool:
    """Whether a literal can run once these variables are bound."""
    if isinstance(literal, SameValue):
        return any(bound.issuperset(variables([x])) for x in (literal.left, literal.right))
    return bound.issuperset(inputs(literal))


def keeps_place(literal: Literal) -> bool:
    """Whether no literal may pass it. Such a literal may leave its outputs unbound."""
    if isinstance(literal, Prolog):
        return literal.needs is None
    return isinstance(literal, Call) and literal.helper


def mode_of(arguments: Iterable[Any], bound: set[Var]) -> str:
    """Return a letter for each argument: `b` if it is ground, else `f`."""
    return "".join("b" if bound.issuperset(variables([x])) else "f" for x in arguments)


def bound_by(head: Sequence[Any], mode: str) -> set[Var]:
    """Return the variables of a head that a call pattern grounds."""
    return set(variables(x for x, letter in zip(head, mode, strict=True) if letter == "b"))


def serves(rule: Rule, mode: str) -> bool:
    return rule.modes is None or mode in rule.modes


class Planner:
    """Orders bodies greedily, by the expected number of answers of each literal.

    `measure(goal, bound)` gives that number for stored facts.
    """

    def __init__(
        self, predicates: Predicates, measure: Callable[[Compound, set[Var]], float], tuning: Tuning
    ) -> None:
        self._tuning = tuning
        self._predicates = predicates
        self._measure = measure
        self._sizes: dict[tuple[Predicate, str], float] = {}
        self._depth = 0

    def forget_sizes(self) -> None:
        self._sizes.clear()

    def order(self, predicate: Predicate, rule: Rule, mode: str) -> list[Literal]:
        """Return the body of a rule in the order in which to run it."""
        if rule.ordered and rule.origin is None:
            return list(rule.body)
        bound = bound_by(rule.head, mode)
        remaining = _runnable(rule.body, bound)
        if (
            rule.ordered or len(remaining) > self._tuning.longest_ordered
        ):  # The search is quadratic.
            return remaining
        reuse = (predicate, mode, rule.head)
        result = []
        while remaining:
            chosen = self._best(_movable(remaining, bound), bound, reuse)
            literal = remaining.pop(next(i for i, x in enumerate(remaining) if x is chosen))
            result.append(literal)
            bound.update(outputs(literal))
        return result

    def _best(
        self,
        candidates: list[Literal],
        bound: set[Var],
        reuse: tuple[Predicate, str, tuple[Any, ...]],
    ) -> Literal:
        filters = [x for x in candidates if bound.issuperset(outputs(x)) or isinstance(x, Prolog)]
        if filters:
            return min(filters, key=self._effort)
        joins = [x for x in candidates if not isinstance(x, Individual)] or candidates[:1]
        for literal in joins:
            if isinstance(literal, Call) and self._repeats_call(literal, bound, *reuse):
                return literal
        # To ask a derived predicate for everything is no way to answer a bound call.
        connected = [x for x in joins if _is_connected(x, bound)]
        if bound and connected:
            joins = connected + [x for x in joins if self._is_stored(x) and x not in connected]
        return joins[0] if len(joins) == 1 else min(joins, key=lambda x: self._answers(x, bound))

    def _repeats_call(
        self, literal: Call, bound: set[Var], predicate: Predicate, mode: str, head: tuple[Any, ...]
    ) -> bool:
        """Whether it is the very call that is being answered, and so needs no further table."""
        if (
            self._predicates[literal.key] is not predicate
            or mode_of(literal.arguments, bound) != mode
        ):
            return False
        pairs = zip(literal.arguments, head, mode, strict=True)
        return all(letter == "f" or argument == own for argument, own, letter in pairs)

    def _is_stored(self, literal: Literal) -> bool:
        if isinstance(literal, Call):
            bodies = [rule.body for rule in self._predicates[literal.key].rules]
            return all(isinstance(x, Lookup) for body in bodies for x in body)
        return isinstance(literal, Lookup)

    def _effort(self, literal: Literal) -> int:
        if isinstance(literal, (Call, Negation)):
            return 1 if self._is_stored(Call(literal.key, literal.arguments)) else 2
        return 3 if isinstance(literal, External) else 0

    def _answers(self, literal: Literal, bound: set[Var]) -> float:
        if bound.issuperset(outputs(literal)):
            return 1.0 if isinstance(literal, Individual) else _FILTER
        match literal:
            case Lookup():
                return self._measure(literal.goal, bound)
            case Call():
                return self._size(literal.key, literal.arguments, bound)
            case Individual():
                return _INDIVIDUALS
            case SameValue():
                return 1.0
            case Prolog(version=Foreign(expected_rows=guess)) if guess:
                return guess(mode_of(literal.goal.args[1].args, bound))
        return 1.0 if literal.needs else _BOUND_RECURSION  # type: ignore[union-attr]

    def _size(self, key: Key, arguments: tuple[Any, ...], bound: set[Var]) -> float:
        predicate, mode = self._predicates[key], mode_of(arguments, bound)
        if key.subject == SAME and "b" in mode:  # Few names are equal, whatever may prove it.
            return 1.0
        if (predicate, mode) not in self._sizes:
            guess = _BOUND_RECURSION if "b" in mode else _OPEN_RECURSION
            if self._depth >= self._tuning.deepest_estimate:
                return guess
            self._sizes[predicate, mode] = guess
            self._depth += 1
            try:
                rules = [rule for rule in predicate.rules if serves(rule, mode)]
                self._sizes[predicate, mode] = sum(
                    self._rule_size(predicate, rule, mode) for rule in rules
                )
            finally:
                self._depth -= 1
        return self._sizes[predicate, mode]

    def _rule_size(self, predicate: Predicate, rule: Rule, mode: str) -> float:
        bound, size = bound_by(rule.head, mode), 1.0
        for literal in self.order(predicate, rule, mode):
            size = min(size * self._answers(literal, bound), _INDIVIDUALS**2)
            bound.update(outputs(literal))
        return size


def _is_connected(literal: Literal, bound: set[Var]) -> bool:
    has_constant = isinstance(literal, Call) and not all(variables([x]) for x in literal.arguments)
    return has_constant or not bound.isdisjoint(outputs(literal))


def _runnable(body: Sequence[Literal], head_bound: set[Var]) -> list[Literal]:
    """Return the body as written, but with each literal put off until its inputs are bound."""
    bound = set(head_bound)
    result: list[Literal] = []
    ranges = {x.variable: x for x in body if isinstance(x, Individual)}
    waiting: list[Literal] = []

    def add(literal: Literal) -> None:
        # Where a helper may have bound a variable, its range makes sure of it.
        result.extend(ranges.pop(x) for x in inputs(literal) if x in ranges)
        result.append(literal)
        bound.update(inputs(literal), outputs(literal))

    def release() -> None:
        while ready := [x for x in waiting if is_ready(x, bound)]:
            waiting.remove(ready[0])
            add(ready[0])

    for literal in body:
        if not isinstance(literal, Individual):
            waiting.append(literal)
            release()
    while waiting:
        # A literal whose inputs another waiting one provides goes after it.
        provided = {x for literal in waiting for x in outputs(literal)} - bound
        first = next((x for x in waiting if provided.isdisjoint(inputs(x))), waiting[0])
        waiting.remove(first)
        add(first)
        release()
    return [*result, *ranges.values()]


def _movable(remaining: list[Literal], bound: set[Var]) -> list[Literal]:
    """Return the literals that may run next. The first always may."""
    found = [remaining[0]]
    awaited: set[Var] = set()
    for previous, literal in zip(remaining, remaining[1:], strict=False):  # noqa: RUF007
        if keeps_place(previous):
            break
        if isinstance(previous, Prolog):
            awaited.update(x for x in previous.binds if x not in bound)
        if isinstance(literal, Prolog) or keeps_place(literal):
            continue
        if is_ready(literal, bound) and awaited.isdisjoint(outputs(literal)):
            found.append(literal)
    return found
