"""Bodies of rules, and goals, as alternatives that are each a flat list of items."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from mknf.language import builtins
from mknf.language.clauses import Predicate, split_atom
from slg.terms import fingerprint, is_anonymous, operands, replaced, term, variables
from slg.values import Compound, Var


@attrs.frozen(cache_hash=True)
class Subgoal:
    """A body with a head of variables. With `known`, each atom in it sees the ontology.

    Attributes:
        given: How many variables at the start of the head get their values from the caller.
        valued: Those of the head that hold data values there.
    """

    head: tuple[Var, ...] = attrs.field(eq=False)
    body: Any = attrs.field(eq=False)
    known: bool
    place: tuple[str, int] | None = None
    given: int = 0
    valued: tuple[Var, ...] = attrs.field(default=(), eq=False)
    _shape: tuple[Any, ...] = attrs.field(init=False)

    @_shape.default
    def _fingerprint(self) -> tuple[Any, ...]:
        anonymous = [x for x in variables([self.body]) if is_anonymous(x)]
        return fingerprint([list(self.head), self.body, anonymous, self.valued])


class Atom(NamedTuple):
    """An atom of the knowledge base. If it is `known`, it sees the ontology.

    `loose` has the positions at which a helper is given data values.
    """

    predicate: Predicate
    arguments: tuple[Any, ...]
    known: bool
    negated: bool = False
    loose: tuple[int, ...] = ()


class Nested(NamedTuple):
    """A part of a body that is answered by itself."""

    goal: Subgoal
    arguments: tuple[Any, ...]
    negated: bool


class Goal(NamedTuple):
    """Plain Prolog. If it is `known`, so are the atoms inside it.

    It is `chosen` if it is the test that picks a branch of an if-then-else.
    """

    term: Any
    known: bool = False
    chosen: bool = False


Item: TypeAlias = Atom | Nested | Goal
IsAtom: TypeAlias = Callable[[Predicate, tuple[Any, ...], bool], bool]


class Splitter:
    """Splits one body. `is_atom` tells the knowledge base's atoms from Prolog's goals."""

    def __init__(
        self,
        is_atom: IsAtom,
        head: Sequence[Any],
        body: Any,
        place: tuple[str, int] | None,
        most_alternatives: int,
    ) -> None:
        self._most_alternatives = most_alternatives
        self._is_atom = is_atom
        self._whole = [list(head), body]
        self._place = place

    def alternatives(self, goal: Any, known: bool) -> list[list[Item]]:
        """Return the goal in disjunctive normal form; what would make it too long is nested."""
        result: list[list[Item]] = [[]]
        for part in operands(goal, ","):
            cases = self._cases(part, known)
            if not cases and any(isinstance(item, Goal) for items in result for item in items):
                cases = [[Goal("fail")]]  # What comes before may raise an error, or never end.
            is_long = (
                len(cases) > 1 < len(result) and len(cases) * len(result) > self._most_alternatives
            )
            if is_long and self._can_run_here(part, cases, result):
                cases = [[self._nested(part, known, negated=False)]]
            if len(cases) == 1:
                for items in result:
                    items += cases[0]
            else:
                result = [items + case for items in result for case in cases]
        return result

    def _can_run_here(self, goal: Any, cases: list[list[Item]], before: list[list[Item]]) -> bool:
        """Whether no test in a disjunction would wait for an atom that comes after it."""
        bound = set.intersection(*map(_bound_by, before))
        inside, everywhere = _occurrences(goal), _occurrences(self._whole[1])
        for case in cases:
            waiting = (x.term if isinstance(x, Goal) else list(x.arguments) for x in case)
            unbound = set(variables(waiting)) - bound - _bound_by(case)
            if any(everywhere[x] > inside[x] for x in unbound):
                return False
        return True

    def _cases(self, goal: Any, known: bool) -> list[list[Item]]:
        match goal:
            case "true":
                return [[]]
            case "fail" | "false":
                return []
            case Compound("->", (_, _)):
                return self._branches(goal, goal, [], known)
            case Compound(";", (_, _)):
                return self._disjunction(goal, known)
            case Compound("known", (inner,)) if not isinstance(inner, Var):
                return self.alternatives(inner, known=True)
            case Compound(name, (inner,)) if name in builtins.NOT and not isinstance(inner, Var):
                return [[self._negation(inner)]]
        atom = split_atom(goal)
        if atom is not None and self._is_atom(*atom, known):
            return [[Atom(*atom, known)]]
        return [[Goal(goal, known)]]

    def _disjunction(self, goal: Any, known: bool) -> list[list[Item]]:
        """Go from the last alternative to the first, so that any number may stand side by side."""
        spine = []
        while isinstance(goal, Compound) and (goal.name, len(goal.args)) == (";", 2):
            spine.append(goal)
            goal = goal.args[1]
        found = self.alternatives(goal, known)
        for whole in reversed(spine):
            match first := whole.args[0]:
                case Compound("->" | "*->", (_, _)):
                    found = self._branches(whole, first, found, known)
                case _:
                    found = self.alternatives(first, known) + found
        return found

    def _branches(
        self, goal: Any, branch: Compound, otherwise: list[list[Item]], known: bool
    ) -> list[list[Item]]:
        """The test is Prolog's; the branches may be logic."""
        arrow, test, then = branch.name, branch.args[0], self.alternatives(branch.args[1], known)
        if all(isinstance(item, Goal) for items in then + otherwise for item in items):
            return [[Goal(goal, known)]]
        holds = Goal(term("once" if arrow == "->" else "call", test), known, chosen=True)
        fails = Goal(term("\\+", test), known, chosen=True)
        return [[holds, *items] for items in then] + [[fails, *items] for items in otherwise]

    def _negation(self, goal: Any) -> Item:
        match self.alternatives(goal, known=True):
            case [[Atom(negated=False) as atom]] if not any(map(is_anonymous, variables([goal]))):
                return atom._replace(negated=True)
            case [[Atom(negated=False)]]:
                shared = tuple(x for x in variables([goal]) if not is_anonymous(x))
                return Nested(Subgoal(shared, goal, True, self._place), shared, negated=True)
        return self._nested(goal, True, negated=True)

    def _nested(self, goal: Any, known: bool, negated: bool) -> Nested:
        inside, everywhere = _occurrences(goal), _occurrences(self._whole)
        shared = tuple(x for x in inside if everywhere[x] > inside[x])
        return Nested(Subgoal(shared, goal, known, self._place), shared, negated)


def _bound_by(items: list[Item]) -> set[Var]:
    return {variable for item in items for variable in may_bind(item)}


def may_bind(item: Item) -> tuple[Var, ...]:
    """Return the variables that an item may bind."""
    if isinstance(item, Goal):
        return () if builtins.is_silent_test(item.term) else builtins.may_bind(item.term)
    return () if item.negated else variables(item.arguments)


def _occurrences(root: Any) -> Counter[Var]:
    counts: Counter[Var] = Counter()
    replaced(root, lambda variable: counts.update([variable]))
    return counts


def with_tests_deferred(items: list[Item]) -> list[Item]:
    """Put each test after the positive atoms that are the first to bind one of its variables.

    So a rule gives the same answers whether it is called ground or open.
    """
    first: dict[Var, int] = {}
    for position, item in enumerate(items):
        first.update((variable, position) for variable in may_bind(item) if variable not in first)

    def place(position: int) -> tuple[int, bool]:
        item = items[position]
        if not isinstance(item, Goal) or item.chosen or not builtins.is_silent_test(item.term):
            return position, False
        binders = (first[x] for x in variables([item.term]) if x in first)
        return max([position, *(i for i in binders if not isinstance(items[i], Goal))]), True

    return [items[position] for position in sorted(range(len(items)), key=place)]


def without_unifications(
    head: tuple[Any, ...], items: Sequence[Item]
) -> tuple[tuple[Any, ...], Sequence[Item]]:
    """Carry out each `Variable = simple term`, if no goal could tell when that happens."""
    goals = [item.term for item in items if isinstance(item, Goal)]
    others = [goal for goal in goals if not _is_simple_unification(goal)]
    if len(others) == len(goals) or not all(
        builtins.data_flow(goal) or builtins.is_comparison_of_terms(goal) for goal in others
    ):
        return head, items
    values: dict[Var, Any] = {}

    def value(part: Any) -> Any:
        while isinstance(part, Var) and part in values:
            part = values[part]
        return part

    rest = []
    for item in items:
        if isinstance(item, Goal) and _is_simple_unification(item.term):
            left, right = sorted(map(value, item.term.args), key=lambda x: not isinstance(x, Var))
            if isinstance(left, Var):
                values.update({left: right} if left != right else {})
                continue
        rest.append(item)

    def changed(item: Item) -> Item:
        if isinstance(item, Goal):
            return item._replace(term=replaced(item.term, value))
        return item._replace(arguments=tuple(replaced(list(item.arguments), value)))

    return tuple(replaced(list(head), value)), list(map(changed, rest))


def _is_simple_unification(goal: Any) -> bool:
    if not (isinstance(goal, Compound) and goal.name == "=" and len(goal.args) == 2):
        return False
    simple = all(isinstance(x, Var) or not variables([x]) for x in goal.args)
    return simple and bool(variables(goal.args))
