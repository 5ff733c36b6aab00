"""Keys and DL-safe SWRL rules, which run as rules over the named individuals."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any

import attrs

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.horn import Atom
from kb.clauses.swrl import Call, safe_rules
from kb.model import identity
from kb.model.datatypes import value_literal
from kb.model.terms import DECIMAL, value_term
from kb.swrl import built_ins
from kb.tableau.datatypes import constant_value
from slg.terms import call, variables
from slg.values import Var

_Atom = tuple[Any, tuple[Any, ...]]
_Flow = tuple[tuple[Var, ...], tuple[Var, ...]]

# Of a float these give an integer, and the other functions a float.
_WHOLE = ("ceiling", "floor", "round", "roundHalfToEven", "integerDivide")


@attrs.frozen
class OntologyRule:
    """`subject(head) :- body, goals`, where each goal comes with what it needs and binds."""

    subject: Any
    head: tuple[Any, ...]
    body: tuple[_Atom, ...]
    goals: tuple[tuple[Any, _Flow], ...]
    axiom: m.Axiom

    @property
    def place(self) -> tuple[str, int] | None:
        return (self.axiom.file, self.axiom.line or 0) if self.axiom.file else None


def refusal(axiom: m.Axiom) -> str | None:
    """Return why a SWRL rule that the prover accepts cannot run as a rule, or None."""
    if isinstance(axiom, m.Rule) and any(isinstance(x, m.DifferentIndividuals) for x in axiom.head):
        return "differentFrom cannot be in the head of a rule"
    return None


def translate(axiom: m.Axiom, normaliser: n.Normaliser) -> Iterator[OntologyRule]:
    """Yield the rules for a key or a SWRL rule; `normaliser` names their class expressions."""
    for rule, calls in safe_rules(axiom, normaliser):
        subject: Any = rule.head.predicate
        if subject == m.NOTHING:  # Under a name, the analysis sees that it can be reached.
            subject = normaliser.implying(m.Not(m.THING))
        body = tuple((x.predicate, x.arguments) for x in rule.body if isinstance(x, Atom))
        yield OntologyRule(subject, rule.head.arguments, body, tuple(map(_goal, calls)), axiom)


def _goal(built_in: Call) -> tuple[Any, _Flow]:
    first, *rest = built_in.arguments
    if built_in.computes:
        goal = call("mknf_swrl", "result", built_in.name, rest, first)
        return goal, (variables(rest), variables([first]))
    return call("mknf_swrl", "holds", built_in.name, [first, *rest]), (
        variables([first, *rest]),
        (),
    )


def _typed(constants: list[Any]) -> list[Any]:
    """Read `true` as a boolean and ISO text as a time, unless an ordinary string is beside them."""
    keys = [x if isinstance(x, float) else identity.key(x) for x in constants]
    has_text = any(isinstance(x, str) and x == key for x, key in zip(constants, keys, strict=True))
    return [
        x if has_text and isinstance(x, str) else key
        for x, key in zip(constants, keys, strict=True)
    ]


def built_in(job: Any, constants: list[Any]) -> Iterator[tuple[Any]]:
    """Run `holds(Name)` or `result(Name)` for `prolog/swrl.P`.

    A float is taken as the decimal that it is written as, so that 0.1 + 0.2 is 0.3.
    """
    (name,) = job.args
    if not built_ins.is_textual(name) and (job.name, name) != ("result", "equal"):
        constants = _typed(constants)
    values = [value for each in constants if (value := constant_value(each, DECIMAL))]
    if len(values) < len(constants):
        return
    if job.name == "holds":
        yield from [("true",)] * built_ins.holds(name, values)
    elif found := built_ins.result(name, values):
        constant = value_term(value_literal(found))
        inexact = name not in _WHOLE and any(isinstance(each, float) for each in constants)
        if inexact and isinstance(constant, int) and abs(constant) <= sys.float_info.max:
            constant = float(constant)
        yield (constant,)
