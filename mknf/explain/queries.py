"""Generated predicates whose answers show how the reasoner's own came by theirs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from kb.clauses import normal as n
from mknf.explain.conclusions import Sort
from mknf.language import bodies
from mknf.language.bodies import Item, Subgoal
from mknf.language.clauses import Clause, Predicate
from mknf.plan.ir import Call, Copy, Individual, Key, Lookup, Rule, SameValue, Test
from mknf.plan.order import outputs, serves
from mknf.semantics import known, lower, rules
from mknf.semantics.context import Context, arguments, is_class
from mknf.semantics.signature import Subject
from slg.terms import substituted, variables
from slg.values import Var

OTHER = Var("_ other")


class Pattern(NamedTuple):
    """An atom with parameters for its ground arguments: they are the body of `shape`, a list."""

    sort: Sort
    subject: Any
    shape: Subgoal
    coherent: bool = True


def matching(context: Context, pattern: Pattern, copy: Copy) -> Iterator[Rule]:
    """The parameters, then the variables of each answer to a pattern."""
    sort, subject, shape, coherent = pattern
    ends = tuple(shape.body)
    if sort is Sort.RULES:
        atom = bodies.Atom(subject, ends, known=False)
        yield rules.rule(context, shape.head, [atom], copy, shape)
        return
    define: Any
    if sort is Sort.CONCLUDED:
        define = rules.ruled
    elif coherent:
        define = known.known if sort is Sort.ENTAILED else known.known_false
    elif sort is Sort.ENTAILED:
        define, subject = known.entailed, whole(context, subject)
    else:
        define = known.refuted
    yield Rule(shape.head, (Call(Key(define, subject, copy), ends),))


def possibly_entailed(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """What TU would have of it, if it were not refuted."""
    key = Key(known.entailed, whole(context, subject), Copy.TU)
    yield Rule(arguments(subject), (Call(key, arguments(subject)),))


def whole(context: Context, subject: Any) -> Any:
    """Return a class, or the relation that has also what transitivity adds to a role."""
    return subject if is_class(subject) else context.theory.index.full(n.Link(subject)).relation


# The user's rules


def bodies_of(context: Context, predicate: Predicate) -> list[tuple[Clause, list[Item]]]:
    """Return each alternative of each clause. `instances` numbers them in this order."""
    program = context.program
    clauses = program.clauses.get(predicate, ())
    return [(clause, items) for clause in clauses for items in program.alternatives(clause)]


def bound_in(items: list[Item]) -> tuple[Var, ...]:
    """Return the variables of a body, but for those that are local to a negation."""
    parts = (x.term if isinstance(x, bodies.Goal) else list(x.arguments) for x in items)
    return variables(parts)


def instances(context: Context, predicate: Predicate, copy: Copy) -> Iterator[Rule]:
    """An atom's arguments, the number of a body that holds, and the values of its variables."""
    program = context.program
    for number, (clause, items) in enumerate(context.cached(bodies_of, predicate)):
        ranged = program.consults(clause)
        ordered = program.is_helper(predicate) and (clause.has_patterns or not ranged)
        head = (*program.canonical(predicate, clause.arguments), number, list(bound_in(items)))
        yield rules.rule(context, head, items, copy, clause, ordered=ordered)


def ontology_instances(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """The same for the keys and SWRL rules that conclude a class or a relation."""
    for number, rule in enumerate(context.ontology_rules.get(subject, ())):
        free = variables([list(rule.head), *(list(ends) for _, ends in rule.body)])
        values = variables([*free, *(goal for goal, _ in rule.goals)])
        yield Rule((*rule.head, number, list(values)), rules.ontology_body(context, rule, copy))


# The Horn rules of the ontology

_SORTS: dict[Any, Sort] = {
    rules.ruled: Sort.CONCLUDED,
    lower.lower: Sort.ENTAILED,
    known.entailed: Sort.ENTAILED,
}


class HornRule(NamedTuple):
    """A rule of the lower bound, in terms of the atoms and the look-ups that it rests on."""

    rule: Rule
    variables: tuple[Var, ...]
    premises: tuple[tuple[Sort, Any, tuple[Any, ...]], ...]
    lookups: tuple[Any, ...]


def horn_rules(context: Context, subject: Subject) -> tuple[list[HornRule], bool]:
    """Return the rules of the lower bound, and whether they are all.

    Counting is left out, and so is all but the hierarchy where the bound is interpreted.
    """
    found, complete = [], not lower.is_large(context, subject)
    parts = [lower.lower] if complete else [lower.asserted, lower.ruled_below]
    keys = (Key(define, whole(context, subject), Copy.T) for define in parts)
    for rule in (rule for key in keys for rule in _unfolded(context, key)):
        calls = [x for x in rule.body if isinstance(x, Call)]
        if all(
            isinstance(x, (Call, Lookup, Test, Individual, SameValue)) for x in rule.body
        ) and all(
            x.key.define in (*_SORTS, lower.asserted) or x.key.subject is None for x in calls
        ):
            premises = tuple((*_meaning(x.key), x.arguments) for x in calls)
            lookups = tuple(x.goal for x in rule.body if isinstance(x, Lookup))
            bound = dict.fromkeys(x for literal in rule.body for x in outputs(literal))
            found.append(HornRule(rule, tuple(bound), premises, lookups))
        else:
            complete = False
    return found, complete


def derivations(context: Context, subject: Subject, copy: Copy) -> Iterator[Rule]:
    """An atom's arguments, the number of a Horn rule that gives it, and its variables' values."""
    for number, horn_rule in enumerate(context.cached(horn_rules, subject)[0]):
        rule = horn_rule.rule
        body = tuple(
            x._replace(key=x.key._replace(copy=copy))
            if isinstance(x, Call) and x.key.copy is Copy.T
            else x
            for x in rule.body
        )
        head = (*rule.head, number, list(horn_rule.variables))
        yield Rule(head, body, ordered=rule.ordered, cheap=rule.cheap)


def _meaning(key: Key) -> tuple[Sort, Any]:
    subject = n.SAME if key.subject is None else key.subject
    named = subject.role if isinstance(subject, n.Closure) else subject
    return _SORTS.get(key.define, Sort.ENTAILED), named


def _unfolded(context: Context, key: Key) -> Iterator[Rule]:
    """Yield the rules for a ground call, with each that only passes it on replaced by its own."""
    for rule in key.define(context, key.subject, key.copy):
        if not serves(rule, "b" * len(rule.head)):
            continue
        match [x for x in rule.body if not isinstance(x, Test)]:
            case [Call(inner, ends)] if inner.define not in _SORTS and set(ends) == set(rule.head):
                for part in _unfolded(context, inner):
                    head = substituted(list(rule.head), dict(zip(ends, part.head, strict=True)))
                    yield part._replace(head=tuple(head))
            case _:
                yield rule
