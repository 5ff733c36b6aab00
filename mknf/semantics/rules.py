"""The user's rules and goals, and the ontology's keys and SWRL rules, as the doubled program.

Every rule has a copy in T and one in TU. This is where dlnot/1 is compiled: it is the tabled
negation of its atom in the other copy.

    flies(X) :- known(bird(X)), dlnot(odd(X)).

    clauses_t[flies](X)  :- known_t[bird](X),  tnot(known_tu[odd](X)).
    clauses_tu[flies](X) :- known_tu[bird](X), tnot(known_t[odd](X)).
"""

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
    Copy,
    Individual,
    Key,
    Literal,
    Negation,
    Prolog,
    Range,
    Rule,
    SameValue,
    Test,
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
def ruled(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """What facts and rules conclude of a class or relation. TU leaves out what T refutes.

    ruled_t[c](X)  :- clauses_t[c](X).
    ruled_tu[c](X) :- clauses_tu[c](X), tnot(refuted_t[c](X)).
    ruled[c](X)    :- clauses[c](W), equal(X, W).                % if individuals may be equal
    """
    return _concluded(context, subject, copy, context.theory.equality and subject != SAME)


@signature.written.defined
def written(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """Like `ruled`, but with no individual replaced by an equal one. The tableau does that."""
    if context.theory.equality:
        return _concluded(context, subject, copy, False)
    return iter([Rule(arguments(subject), (Call(Key(ruled, subject, copy), arguments(subject)),))])


def _concluded(context: Context, subject: Subject, copy: Copy, closed: bool) -> Iterator[Rule]:
    head = arguments(subject)

    def coherence_literals(ends: tuple[Var, ...]) -> list[Literal]:
        refutable = copy is Copy.TU
        return known.coherence_literals(context, subject, ends, Copy.T) if refutable else []

    sources: list[tuple[Key, Key]] = []
    if subject in context.ontology_rules:
        sources.append((Key(_ontology_rules, subject, copy), Key(equality.equal, SAME, copy)))
    for predicate in context.heads.get(subject, ()) if copy is not Copy.ONTOLOGY else ():
        sources.append((Key(clauses, predicate, copy), equality.key_for(context, predicate, copy)))
    is_data = not is_class(subject) and Link(subject).is_data  # type: ignore[arg-type]
    for key, equal in sources:
        differ = [lower.differ(*head)] if subject == SAME else []
        yield Rule(head, (Call(key, head), *differ, *coherence_literals(head)))
        if closed:
            for ends, aliases in _replacements(head, [0] if is_data else range(len(head)), equal):
                yield Rule(
                    head,
                    (
                        Call(key, ends),
                        *aliases,
                        *coherence_literals(ends),
                        *coherence_literals(head),
                    ),
                )


def _predicate(context: Context, predicate: Predicate, copy: Copy) -> Iterator[Rule]:
    """A predicate that the ontology lacks. In TU a proposition gives way to its negation in T.

    predicate[p](X, Y) :- clauses[p](X, Y).
    predicate[p](X, Y) :- clauses[p](X, W), equal(Y, W).         % and so on for each argument
    """
    head, key = _head(predicate), Key(clauses, predicate, copy)
    coherence_literals: list[Literal] = []
    if copy is Copy.TU and context.program.defines(NEGATED_PROPOSITION):
        if predicate == NEGATED_PROPOSITION:
            coherence_literals.append(
                Negation(Key(propositions, None, Copy.T), head, coherence=True)
            )
        elif not head:
            denial = Key(clauses, NEGATED_PROPOSITION, Copy.T)
            coherence_literals.append(Negation(denial, (predicate.name,), coherence=True))
    yield Rule(head, (Call(key, head), *coherence_literals))
    if context.theory.equality:
        equal = equality.key_for(context, predicate, copy)
        for ends, aliases in _replacements(head, _individual_places(context, predicate), equal):
            yield Rule(head, (Call(key, ends), *aliases, *coherence_literals))


def propositions(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    """The name of each predicate without arguments that holds, unless it has a side effect."""
    program = context.program
    for predicate in program.defined():
        if not predicate.arity and not program.has_effect(predicate):
            yield Rule((predicate.name,), (Call(Key(clauses, predicate, copy), ()),))


def denied(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    """The name of each proposition that is concluded together with its negation."""
    name = (Var("Name"),)
    keys = Key(clauses, NEGATED_PROPOSITION, copy), Key(propositions, None, copy)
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


def _helper(context: Context, subject: HelperCall, copy: Copy) -> Iterator[Rule]:
    """Like `_predicate`, for one that takes inputs: only what is bound at the call is replaced."""
    predicate, head = subject.predicate, _head(subject.predicate)
    own = Key(_helper_clauses, subject, copy) if subject.loose else Key(clauses, predicate, copy)
    yield Rule(head, (Call(own, head, helper=True),))
    for position in _individual_places(context, predicate) if context.theory.equality else ():
        given, equal = head[position], equality.key_for(context, predicate, copy)
        ends = tuple(_OTHER if x == given else x for x in head)
        again = Call(Key(_helper, subject, copy), ends, helper=True)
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
def clauses(context: Context, predicate: Predicate, copy: Copy) -> Iterator[Rule]:
    """The facts and the clauses of a predicate, as they are written.

    clauses[p](X) :- '+p/1'(X).        % its stored facts
    clauses[p](X) :- Body.             % for each alternative of each clause's body
    """
    return _helper_clauses(context, HelperCall(predicate, ()), copy)


def _helper_clauses(context: Context, subject: HelperCall, copy: Copy) -> Iterator[Rule]:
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
        yield from of_clause(context, clause, copy, loose)


def of_clause(
    context: Context, clause: Clause, copy: Copy, loose: tuple[int, ...] = ()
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
            context, tuple(head), body, copy, clause, ranges=ranges, ordered=ordered, valued=valued
        )


def subgoal(context: Context, goal: Subgoal, copy: Copy) -> Iterator[Rule]:
    """A goal of the user's, or a nested part of a rule. Its constants are parameters.

    ?- origin(s1, C), dlnot(safe(C)).
    subgoal_t(P, C) :- known_t[origin](P, C), tnot(known_tu[safe](C)).
    """
    for items in context.program.alternatives(goal):
        yield rule(context, goal.head, items, copy, goal, valued=goal.valued)


def rule(
    context: Context,
    head: tuple[Any, ...],
    items: Sequence[bodies.Item],
    copy: Copy,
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
        x if isinstance(x, SameValue) else _literal(context, x, copy, place, ordered, by_value)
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
    copy: Copy,
    place: _Place,
    ordered: bool,
    valued: frozenset[Var],
) -> Literal:
    """Return the literal for one item of a body. dlnot(A) negates A in the opposite copy."""
    program = context.program
    if isinstance(item, Goal):
        return _prolog(context, item, place, not ordered, valued)
    if item.negated:
        copy = context.opposite(copy)
    if isinstance(item, Nested):
        key = Key(subgoal, item.goal, copy)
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
        return Negation(_key(context, item, copy), ends)
    if is_own and program.is_function(predicate):
        return foreign_call(context, predicate, ends, place)
    return Call(_key(context, item, copy), ends, program.is_helper(predicate))


def _key(context: Context, atom: Atom, copy: Copy) -> Key:
    program, predicate = context.program, atom.predicate
    entity = program.entity(predicate)
    if entity is not None and atom.known:
        return Key(known.known_false if predicate.negative else known.known, entity, copy)
    if entity is not None:
        return Key(ruled, n.negation(entity) if predicate.negative else entity, copy)
    if program.is_helper(predicate):
        return Key(_helper, HelperCall(predicate, atom.loose), copy)
    return Key(clauses if program.is_function(predicate) else _predicate, predicate, copy)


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


def _ontology_rules(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """The keys and SWRL rules that conclude a class or relation. For the key `email` of `member`:

    ontology_rules[=](X, Y) :- known[member](X), known[member](Y),
                               known[email](X, V), same_value(V, W), known[email](Y, W).
    """
    for rule in context.ontology_rules[subject]:
        yield Rule(rule.head, ontology_body(context, rule, copy), origin=rule.axiom)


def ontology_body(context: Context, rule: OntologyRule, copy: Copy) -> tuple[Literal, ...]:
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
        body.append(_ontology_literal(context, subject, ends, copy))
    body += (Prolog(goal, *flow, rule.place) for goal, flow in rule.goals)
    free = variables([list(rule.head), *(list(ends) for _, ends in rule.body)])
    return (*body, *(Individual(x) for x in free if x not in seen))


def _ontology_literal(
    context: Context, subject: Subject, ends: tuple[Any, ...], copy: Copy
) -> Literal:
    if subject == SAME:
        return Call(equality.reflexive(Key(equality.equal, SAME, copy)), ends)
    if subject == DIFFERENT:
        if context.theory.unique_names:
            return Test(call("mknf_runtime", "differ_by_name", *ends))
        return Call(Key(known.refuted, SAME, copy), ends)
    if isinstance(subject, n.Values):
        return Test(context.oracle.in_range(subject, *ends))
    return Call(Key(known.known, subject, copy), ends)
