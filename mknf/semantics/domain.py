"""The domain of the ontology: the constants that are individuals.

They are those of the ontology, the names among the facts and rules, and whatever a rule puts into a
class or at the end of a role, a number or a computed name too. A data value is none.
"""

from __future__ import annotations

from collections.abc import Iterator

from mknf.plan.ir import Call, Copy, Individual, Key, Literal, Prolog, Range, Rule, Test
from mknf.plan.order import outputs
from mknf.semantics import rules
from mknf.semantics.context import Context, X
from slg.terms import call, term
from slg.values import Var


def definition(context: Context, key: Key) -> Iterator[Rule]:
    """Yield the rules for a key, in which a variable that nothing binds ranges over the domain."""
    for rule in key.define(context, key.subject, key.copy):
        ranges = [
            position
            for position, literal in enumerate(rule.body)
            if type(literal) is Individual and literal.among is Range.DOMAIN
        ]
        body = list(rule.body)
        for position in ranges:
            (variable,) = outputs(body[position])
            others = body[:position] if rule.ordered and rule.origin is None else body
            if not any(variable in outputs(x) for x in others if type(x) is not Individual):
                body[position] = _member(context, variable, key.copy)
        yield rule._replace(body=tuple(body)) if ranges else rule


def _member(context: Context, variable: Var, copy: Copy) -> Literal:
    if context.columns.computed_heads and copy is not Copy.ONTOLOGY:
        return Call(Key(_domain, None, copy), (variable,))
    return Individual(variable, Range.STORED)


def _domain(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    computed = Call(Key(_computed, None, copy), (X,))
    yield Rule((X,), (Individual(X, Range.STORED),))
    yield Rule((X,), (computed,), ("f",))
    is_doubtful = Test(call("mknf_runtime", "is_no_individual", X))
    yield Rule((X,), (is_doubtful, computed), ("b",), ordered=True)


def _computed(context: Context, subject: None, copy: Copy) -> Iterator[Rule]:
    """The individuals that rules make up. A rule that only tests its argument makes up none."""
    program = context.program
    for predicate, position in context.columns.computed_heads:
        found: list[Rule] = []
        if program.has_effect(predicate):
            continue
        if program.is_opaque(predicate) or predicate in program.foreign:
            found += rules.clauses(context, predicate, copy)
        else:
            for clause in program.clauses[predicate]:
                if context.columns.computes(clause, position):
                    found += rules.of_clause(context, clause, copy)
        for rule in found:
            name = rule.head[position]
            body = (*map(_if_instantiated, rule.body), Prolog(term("ground", name), None, ()))
            yield rule._replace(head=(name,), body=body)


def _if_instantiated(literal: Literal) -> Literal:
    if isinstance(literal, Prolog) and literal.needs is None:
        return literal._replace(goal=call("mknf_calls", "if_instantiated", literal.goal))
    return literal
