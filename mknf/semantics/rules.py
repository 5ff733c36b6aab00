"""The user's rules and goals, and the ontology's keys and SWRL rules, as units."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from kb.clauses import normal as n
from kb.clauses.horn import DIFFERENT
from kb.clauses.normal import SAME, Link
from mknf.language import bodies, builtins
from mknf.language.bodies import Atom, Goal, Nested, Subgoal
from mknf.language.clauses import NEGATED_PROPOSITION, Clause, Predicate
from mknf.language.swrl import OntologyRule
from mknf.plan.ir import (
    Call,
    Individual,
    Key,
    Literal,
    Negation,
    Prolog,
    Range,
    Rule,
    SameValue,
    Test,
    World,
)
from mknf.semantics import equality, known, lower, signature, values
from mknf.semantics.context import Context, arguments, is_class
from mknf.semantics.lookups import foreign_call, stored
from mknf.semantics.signature import Subject
from slg.terms import call, conjunction, if_then_else, term, variables
from slg.values import Var

_Place = tuple[str, int] | None
_OTHER = Var("Other")


@signature.ruled.defined
def ruled(context: Context, subject: Subject, world: World) -> Iterator[Rule]:
    """What facts and rules conclude of a class or relation. TU leaves out what T refutes."""
    return _concluded(context, subject, world, context.theory.equality and subject != SAME)


@signature.written.defined
def written(context: Context, subject: Subject, world: World) -> Iterator[Rule]:
    """Like `ruled`, but with no individual replaced by an equal one. The tableau does that."""
    if context.theory.equality:
        return _concluded(context, subject, world, False)
    return iter([Rule(arguments(subject), (Call(Key(ruled, subject, world), arguments(subject)),))])


def _concluded(context: Context, subject: Subject, world: World, closed: bool) -> Iterator[Rule]:
    head = arguments(subject)

    def guards(ends: tuple[Var, ...]) -> list[Literal]:
        refutable = world is World.POSSIBLE
        return known.guards(context, subject, ends, World.TRUE) if refutable else []

    sources: list[tuple[Key, Key]] = []
    if subject in context.ontology_rules:
        sources.append((Key(_ontology_rules, subject, world), Key(equality.equal, SAME, world)))
    for predicate in context.heads.get(subject, ()) if world is not World.ONTOLOGY else ():
        sources.append(
            (Key(clauses, predicate, world), equality.key_for(context, predicate, world))
        )
    is_data = not is_class(subject) and Link(subject).is_data  # type: ignore[arg-type]
    for key, equal in sources:
        differ = [lower.differ(*head)] if subject == SAME else []
        yield Rule(head, (Call(key, head), *differ, *guards(head)))
        if closed:
            for ends, aliases in _replacements(head, [0] if is_data else range(len(head)), equal):
                yield Rule(head, (Call(key, ends), *aliases, *guards(ends), *guards(head)))


def _predicate(context: Context, predicate: Predicate, world: World) -> Iterator[Rule]:
    """A predicate of the rules alone. In TU a proposition gives way to its opposite in T."""
    head, key = _head(predicate), Key(clauses, predicate, world)
    guards: list[Literal] = []
    if world is World.POSSIBLE and context.program.defines(NEGATED_PROPOSITION):
        if predicate == NEGATED_PROPOSITION:
            guards.append(Negation(Key(propositions, None, World.TRUE), head, guard=True))
        elif not head:
            denial = Key(clauses, NEGATED_PROPOSITION, World.TRUE)
            guards.append(Negation(denial, (predicate.name,), guard=True))
    yield Rule(head, (Call(key, head), *guards))
    if context.theory.equality:
        equal = equality.key_for(context, predicate, world)
        for ends, aliases in _replacements(head, _individual_places(context, predicate), equal):
            yield Rule(head, (Call(key, ends), *aliases, *guards))


def propositions(context: Context, subject: None, world: World) -> Iterator[Rule]:
    """The name of each predicate without arguments that holds, unless it has a side effect."""
    program = context.program
    for predicate in program.defined():
        if not predicate.arity and not program.has_effect(predicate):
            yield Rule((predicate.name,), (Call(Key(clauses, predicate, world), ()),))


def denied(context: Context, subject: None, world: World) -> Iterator[Rule]:
    """The name of each proposition that is concluded together with its negation."""
    name = (Var("Name"),)
    keys = Key(clauses, NEGATED_PROPOSITION, world), Key(propositions, None, world)
    yield Rule(name, tuple(Call(key, name) for key in keys), ordered=True)


def _individual_places(context: Context, predicate: Predicate) -> list[int]:
    return [i for i in range(predicate.arity) if not context.columns.is_valued(predicate, i)]


def _replacements(
    head: tuple[Var, ...], places: Sequence[int], equal: Key
) -> Iterator[tuple[tuple[Var, ...], list[Literal]]]:
    """Yield the ways in which a head is a written atom but for equal individuals at some places.

    Each has its first replaced argument at another place, so an open call starts from the pairs
    of equal individuals, which are few.
    """
    for start in range(len(places)):
        first, *rest = replaced = places[start:]
        ends = tuple(Var(f"W{i}") if i in replaced else x for i, x in enumerate(head))
        others = (Call(equality.reflexive(equal), (head[i], ends[i])) for i in rest)
        yield ends, [Call(equal, (head[first], ends[first])), *others]


class HelperCall(NamedTuple):
    """A helper, and the positions at which it is given data values."""

    predicate: Predicate
    loose: tuple[int, ...]


def _helper(context: Context, subject: HelperCall, world: World) -> Iterator[Rule]:
    """Like `_predicate`, for one that takes inputs: only what is bound at the call is replaced."""
    predicate, head = subject.predicate, _head(subject.predicate)
    own = Key(_helper_clauses, subject, world) if subject.loose else Key(clauses, predicate, world)
    yield Rule(head, (Call(own, head, helper=True),))
    for position in _individual_places(context, predicate) if context.theory.equality else ():
        given, equal = head[position], equality.key_for(context, predicate, world)
        ends = tuple(_OTHER if x == given else x for x in head)
        again = Call(Key(_helper, subject, world), ends, helper=True)
        before = _is_name(given), Call(equal, (given, _OTHER)), again
        after = (
            Prolog(term("var", given), (), ()),
            again,
            _is_name(_OTHER),
            Call(equal, (_OTHER, given)),
        )
        yield from (Rule(head, body, ordered=True) for body in (before, after))


def _is_name(variable: Var) -> Prolog:
    return Prolog(call("mknf_calls", "may_be_individual", variable), (), (variable,))


def _head(predicate: Predicate) -> tuple[Var, ...]:
    return tuple(Var(f"A{i}") for i in range(predicate.arity))


@signature.clauses.defined
def clauses(context: Context, predicate: Predicate, world: World) -> Iterator[Rule]:
    """The facts and the clauses of a predicate, as they are written."""
    return _helper_clauses(context, HelperCall(predicate, ()), world)


def _helper_clauses(context: Context, subject: HelperCall, world: World) -> Iterator[Rule]:
    predicate, loose = subject
    program, head = context.program, _head(predicate)
    if program.is_opaque(predicate):
        goal = _prolog(context, Goal(predicate.applied(head)), None, waits=False)
        yield Rule(head, (goal, *map(_range, head)), ordered=True)
        return
    if predicate in program.relations:
        ends = tuple(Var(f"V{i}") if i in loose else x for i, x in enumerate(head))
        sources = (context.cached(values.sources, (predicate, i)) for i in loose)
        matches = (
            SameValue(head[i], ends[i], x, None) for i, x in zip(loose, sources, strict=True)
        )
        yield Rule(head, (*matches, stored(context, predicate, ends)), ordered=bool(loose))
    if predicate in program.foreign:
        ranges = [_range(x) for x in head[: program.foreign[predicate].inputs]]
        yield Rule(head, (foreign_call(context, predicate, head, None), *ranges))
    for clause in program.clauses.get(predicate, ()):
        yield from of_clause(context, clause, world, loose)


def of_clause(
    context: Context, clause: Clause, world: World, loose: tuple[int, ...] = ()
) -> Iterator[Rule]:
    """Yield a rule for each alternative of a clause, which is given data values at `loose`."""
    program, predicate = context.program, clause.predicate
    ranged, is_helper = program.consults(clause), program.is_helper(predicate)
    ordered = is_helper and (clause.has_patterns or not ranged)
    head = list(program.canonical(predicate, clause.arguments))
    matches = []
    for position in (i for i in loose if values.has_spellings(head[i])):
        matches.append(Goal(term("=", Var(f"H {position}"), head[position])))
        head[position] = Var(f"H {position}")
    valued = [head[i] for i in loose if isinstance(head[i], Var)]
    ranges = dict.fromkeys(variables(head) if ranged else (), Range.NAMES)
    if program.entity(predicate) is not None:
        individuals = (head[i] for i in _individual_places(context, predicate))
        ranges.update((x, Range.DOMAIN) for x in individuals if isinstance(x, Var))
    for items in program.alternatives(clause):
        body = [*matches, *items]
        yield rule(
            context, tuple(head), body, world, clause, ranges=ranges, ordered=ordered, valued=valued
        )


def subgoal(context: Context, goal: Subgoal, world: World) -> Iterator[Rule]:
    """A goal of the user's, or a nested part of a rule."""
    for items in context.program.alternatives(goal):
        yield rule(context, goal.head, items, world, goal, valued=goal.valued)


def rule(
    context: Context,
    head: tuple[Any, ...],
    items: Sequence[bodies.Item],
    world: World,
    origin: Clause | Subgoal,
    *,
    ranges: Mapping[Var, Range] = {},
    ordered: bool = False,
    valued: Sequence[Var] = (),
) -> Rule:
    """Return the rule for one alternative of a body.

    Args:
        ranges: What each variable of the head takes if nothing binds it.
        valued: The variables of the head in which the caller gives data values.
    """
    program, place = context.program, origin.place
    if isinstance(origin, Subgoal):
        count = origin.given
    else:
        count = len(origin.arguments) if program.is_helper(origin.predicate) else 0
    # A value that is given must be compared with a constant, and not replaced by it.
    if not ordered and not valued:
        renamed, items = bodies.without_unifications((*head, *ranges), items)
        head, ranged = renamed[: len(head)], renamed[len(head) :]
        ranges = {x: y for x, y in zip(ranged, ranges.values(), strict=True) if type(x) is Var}
    parts: Iterable[bodies.Item | SameValue] = items
    by_value: frozenset[Var] = frozenset()
    if program.names.has_values:
        by_value = context.columns.valued_in(context.columns.usage_of(items), valued)
        parts = values.joined(context, items, by_value, variables(head[:count]))
    body = [
        x if isinstance(x, SameValue) else _literal(context, x, world, place, ordered, by_value)
        for x in parts
    ]
    body = body if ordered else _comparing_last(body)
    negated = (item for item in items if not isinstance(item, Goal) and item.negated)
    unsafe = dict.fromkeys(variables(list(x.arguments) for x in negated), Range.NAMES)
    ranging = (Individual(*pair) for pair in {**ranges, **unsafe, **ranges}.items())
    return Rule(head, (*body, *ranging), ordered=ordered, origin=origin)


def _comparing_last(body: list[Literal]) -> list[Literal]:
    """Let no comparison raise an error about a value that a later atom would rule out.

    With `p(N) :- N > 3, q(N)` the call `p(a)` is to fail, as `p(N)` has no such answer. So an early
    comparison lets all but numbers pass, and is repeated after the atom.
    """
    result: list[Literal] = []
    repeated: dict[int, list[Literal]] = {}
    first: dict[Var, int] = {}
    for position, literal in enumerate(body):
        if isinstance(literal, Call) and not literal.helper:
            first = dict.fromkeys(variables(literal.arguments), position) | first
    for position, literal in enumerate(body):
        if (
            isinstance(literal, Prolog)
            and literal.needs
            and builtins.is_arithmetic_test(literal.goal)
        ):
            last = max(first.get(x, 0) for x in literal.needs)
            if last > position:
                repeated.setdefault(last, []).append(literal)
                numbers = conjunction([term("number", x) for x in literal.needs])
                literal = literal._replace(goal=if_then_else(numbers, literal.goal, "true"))
        result += literal, *repeated.get(position, ())
    return result


def _range(variable: Var) -> Individual:
    return Individual(variable, Range.NAMES)


def _literal(
    context: Context,
    item: bodies.Item,
    world: World,
    place: _Place,
    ordered: bool,
    valued: frozenset[Var],
) -> Literal:
    program = context.program
    if isinstance(item, Goal):
        return _prolog(context, item, place, not ordered, valued)
    if item.negated:
        world = context.opposite(world)
    if isinstance(item, Nested):
        key = Key(subgoal, item.goal, world)
        return Negation(key, item.arguments) if item.negated else Call(key, item.arguments, True)
    predicate, ends = item.predicate, program.canonical(item.predicate, item.arguments)
    is_own = program.entity(predicate) is None
    if is_own and program.is_opaque(predicate):
        goal = predicate.applied(ends)
        if item.negated:
            negation = _prolog(context, Goal(term("\\+", goal)), place, False, valued)
            assert isinstance(negation, Prolog)
            return negation._replace(needs=variables(ends))
        return _prolog(context, Goal(goal), place, False, valued)
    if item.negated:
        return Negation(_key(context, item, world), ends)
    if is_own and program.is_function(predicate):
        return foreign_call(context, predicate, ends, place)
    return Call(_key(context, item, world), ends, program.is_helper(predicate))


def _key(context: Context, atom: Atom, world: World) -> Key:
    program, predicate = context.program, atom.predicate
    entity = program.entity(predicate)
    if entity is not None and atom.known:
        return Key(known.known_false if predicate.negative else known.known, entity, world)
    if entity is not None:
        return Key(ruled, n.negation(entity) if predicate.negative else entity, world)
    if program.is_helper(predicate):
        return Key(_helper, HelperCall(predicate, atom.loose), world)
    return Key(clauses if program.is_function(predicate) else _predicate, predicate, world)


def _prolog(
    context: Context, item: Goal, place: _Place, waits: bool, valued: Iterable[Var] = ()
) -> Literal:
    program = context.program
    goal = context.calls.goal(item.term, item.known, valued)
    if waits and builtins.is_comparison_of_terms(item.term):
        return Test(goal)
    if waits and (flow := builtins.data_flow(goal)) is not None:
        return Prolog(goal, *flow, place)
    version = program if program.may_call_rules(item.term, item.known) else None
    return Prolog(goal, None, builtins.may_bind(item.term), place, version)


def _ontology_rules(context: Context, subject: Subject, world: World) -> Iterator[Rule]:
    for rule in context.ontology_rules[subject]:
        yield Rule(rule.head, ontology_body(context, rule, world), origin=rule.axiom)


def ontology_body(context: Context, rule: OntologyRule, world: World) -> tuple[Literal, ...]:
    """Return the body for a key or a SWRL rule. Its data values match in any spelling."""
    body: list[Literal] = []
    seen: set[Var] = set()
    for subject, ends in rule.body:
        if len(ends) == 2 and Link(subject).is_data:
            individual, value = ends
            if value in seen or values.has_spellings(value):
                ends = individual, Var(f"V {len(body)}")
                body.append(values.data_join(context, value, ends[1]))
            seen.update(variables([value]))
        body.append(_ontology_literal(context, subject, ends, world))
    body += (Prolog(goal, *flow, rule.place) for goal, flow in rule.goals)
    free = variables([list(rule.head), *(list(ends) for _, ends in rule.body)])
    return (*body, *(Individual(x) for x in free if x not in seen))


def _ontology_literal(
    context: Context, subject: Subject, ends: tuple[Any, ...], world: World
) -> Literal:
    if subject == SAME:
        return Call(equality.reflexive(Key(equality.equal, SAME, world)), ends)
    if subject == DIFFERENT:
        if context.theory.unique_names:
            return Test(call("mknf_runtime", "differ_by_name", *ends))
        return Call(Key(known.refuted, SAME, world), ends)
    if isinstance(subject, n.Values):
        return Test(context.oracle.in_range(subject, *ends))
    return Call(Key(known.known, subject, world), ends)
