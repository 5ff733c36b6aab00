"""Keys and DL-safe SWRL rules, which run as rules over the named individuals."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import attrs

from kb import model as m
from kb import normal as n
from kb.horn import DIFFERENT
from kb.terms import value_term
from mknf.terms import call, conjunction, term, variables
from slg.values import Var

_Atom = tuple[Any, tuple[Any, ...]]
_Flow = tuple[tuple[Var, ...], tuple[Var, ...]]

_COMPARISONS = {
    "equal": ["="],
    "notEqual": ["<", ">"],
    "lessThan": ["<"],
    "lessThanOrEqual": ["<", "="],
    "greaterThan": [">"],
    "greaterThanOrEqual": [">", "="],
}
_OPERATIONS = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "mod": "mod",
    "pow": "**",
}
_FUNCTIONS = {
    "abs": "abs",
    "ceiling": "ceiling",
    "floor": "floor",
    "round": "round",
    "unaryMinus": "-",
}
_TEXT_TESTS = ("contains", "startsWith", "endsWith")
_TEXT_FUNCTIONS = ("stringConcat", "stringLength", "upperCase", "lowerCase")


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
    """Return why a SWRL rule cannot run, or None."""
    if not isinstance(axiom, m.Rule):
        return None
    if any(isinstance(atom, (m.BuiltIn, m.DifferentIndividuals)) for atom in axiom.head):
        return "a built-in or differentFrom in the head of a rule"
    built_ins = (atom for atom in axiom.body if isinstance(atom, m.BuiltIn))
    return next((f"the built-in {atom.name}" for atom in built_ins if not _goal(atom)), None)


def translate(axiom: m.Axiom, normaliser: n.Normaliser) -> Iterator[OntologyRule]:
    """Yield the rules for a key or a SWRL rule; `normaliser` names their class expressions."""
    if isinstance(axiom, m.HasKey):
        x, y = Var("X"), Var("Y")
        kind = normaliser.implied_by(axiom.type)
        body: list[_Atom] = [(kind, (x,)), (kind, (y,))]
        for number, role in enumerate(axiom.roles):
            body += (_edge(role, end, Var(f"K{number}")) for end in (x, y))
        yield OntologyRule(n.SAME, (x, y), tuple(body), (), axiom)
    elif isinstance(axiom, m.Rule):
        atoms = [atom for atom in axiom.body if not isinstance(atom, m.BuiltIn)]
        body = [part for atom in atoms for part in _atoms(atom, normaliser, concluded=False)]
        goals = tuple(filter(None, (_goal(x) for x in axiom.body if isinstance(x, m.BuiltIn))))
        heads = [part for atom in axiom.head for part in _atoms(atom, normaliser, concluded=True)]
        witness = body[0][1][:1] if body else (m.anonymous_individual(0).name,)
        for subject, ends in heads or [(m.NOTHING, witness)]:
            yield OntologyRule(subject, ends, tuple(body), goals, axiom)


def _argument(argument: m.Argument) -> Any:
    return Var(f"?{argument.name}") if isinstance(argument, m.Variable) else value_term(argument)


def _edge(role: m.RoleExpression, source: Any, target: Any) -> _Atom:
    relation, backwards = n.link_of(role)
    return relation, (target, source) if backwards else (source, target)


def _atoms(atom: Any, normaliser: n.Normaliser, concluded: bool) -> list[_Atom]:
    if isinstance(atom, m.ClassAssertion):
        ends = (_argument(atom.individual),)
        if any(isinstance(node, (m.Datatype, m.Literal)) for node in _outer_parts(atom.type)):
            return [(n.Values(atom.type), ends)]
        return [((normaliser.implying if concluded else normaliser.implied_by)(atom.type), ends)]
    if isinstance(atom, m.RoleAssertion):
        return [_edge(atom.role, _argument(atom.subject), _argument(atom.object))]
    relation = n.SAME if isinstance(atom, m.SameIndividuals) else DIFFERENT
    first, *others = map(_argument, atom.individuals)
    return [(relation, (first, other)) for other in others]


def _outer_parts(expression: m.Node) -> Iterator[m.Node]:
    yield expression
    if isinstance(expression, (m.And, m.Or, m.Not, m.OneOf, m.Restricted)):
        for part in m.children(expression):
            yield from _outer_parts(part)


def _goal(atom: m.BuiltIn) -> tuple[Any, _Flow] | None:
    if len(atom.arguments) < 2:
        return None
    first, *rest = map(_argument, atom.arguments)
    as_test, as_function = (variables([first, *rest]), ()), (variables(rest), variables([first]))
    if atom.name in _COMPARISONS and len(rest) == 1:
        return call("mknf_swrl", "ordered", _COMPARISONS[atom.name], first, *rest), as_test
    if atom.name in _TEXT_TESTS and len(rest) == 1:
        return call("mknf_swrl", "text_test", atom.name, first, *rest), as_test
    if atom.name in _TEXT_FUNCTIONS:
        return call("mknf_swrl", "text_function", atom.name, rest, first), as_function
    if atom.name in _OPERATIONS and len(rest) > 1:
        value = functools.reduce(lambda a, b: term(_OPERATIONS[atom.name], a, b), rest)
    elif atom.name in _FUNCTIONS and len(rest) == 1:
        value = term(_FUNCTIONS[atom.name], *rest)
    else:
        return None
    numbers = [term("number", x) for x in rest]
    return conjunction([*numbers, call("mknf_swrl", "value", value, first)]), as_function
