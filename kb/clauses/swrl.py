"""Keys and DL-safe SWRL rules as Horn rules, whose variables range over named individuals."""

from collections.abc import Iterator
from typing import Any

import attrs

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.horn import DIFFERENT, Argument, Atom, HornRule, X, Y, link_atom
from kb.model.terms import value_term
from kb.swrl.safety import ordered_body
from slg.values import Var


@attrs.frozen
class Call:
    """A built-in. It `computes` its first argument only if nothing else gives that a value."""

    name: str
    arguments: tuple[Argument, ...]
    computes: bool


def safe_rules(axiom: m.Axiom, normaliser: n.Normaliser) -> Iterator[tuple[HornRule, list[Call]]]:
    """Yield the rules for a key or a SWRL rule, each with the built-ins that follow its body.

    `normaliser` names their class expressions.

    Raises:
        ValueError: The rule cannot run; the message says why.
    """
    if isinstance(axiom, m.HasKey):
        kind = normaliser.implied_by(axiom.type)
        body = [Atom(kind, (X,)), Atom(kind, (Y,))]
        for number, role in enumerate(axiom.roles):
            body += _edge(role, X, Var(f"K{number}")) + _edge(role, Y, Var(f"K{number}"))
        yield HornRule(Atom(n.SAME, (X, Y)), tuple(body), axiom), []
    elif isinstance(axiom, m.Rule):
        ordered = ordered_body(axiom)
        atoms = [atom for atom in ordered if not isinstance(atom, m.BuiltIn)]
        body = [part for atom in atoms for part in _atoms(atom, normaliser, concluded=False)]
        calls = list(_calls(ordered))
        heads = [part for atom in axiom.head for part in _atoms(atom, normaliser, concluded=True)]
        witness = body[0].arguments[:1] if body else (m.anonymous_individual(0).name,)
        for head in heads or [Atom(m.NOTHING, witness)]:
            yield HornRule(head, tuple(body), axiom), calls


def _argument(argument: m.Argument) -> Argument:
    return Var(f"?{argument.name}") if isinstance(argument, m.Variable) else value_term(argument)


def _edge(role: m.RoleExpression, source: Argument, target: Argument) -> list[Atom]:
    link = n.link_of(role)
    if link.relation == m.TOP_ROLE:
        return [Atom(m.THING, (source,)), Atom(m.THING, (target,))]
    return [link_atom(link, source, target)]


def _atoms(atom: Any, normaliser: n.Normaliser, concluded: bool) -> list[Atom]:
    if isinstance(atom, m.ClassAssertion):
        ends = (_argument(atom.individual),)
        if m.is_data(atom.type):
            return [Atom(n.Values(atom.type), ends)]
        name = normaliser.implying if concluded else normaliser.implied_by
        return [Atom(name(atom.type), ends)]
    if isinstance(atom, m.RoleAssertion):
        if concluded and atom.role in (m.BOTTOM_ROLE, m.BOTTOM_DATA_ROLE):
            return [Atom(m.NOTHING, (_argument(atom.subject),))]
        return _edge(atom.role, _argument(atom.subject), _argument(atom.object))
    relation = n.SAME if isinstance(atom, m.SameIndividuals) else DIFFERENT
    first, *others = map(_argument, atom.individuals)
    return [Atom(relation, (first, other)) for other in others]


def _calls(ordered: list[m.RuleAtom]) -> Iterator[Call]:
    bound = set(m.walk(*(x for x in ordered if isinstance(x, m.RoleAssertion))))
    for atom in ordered:
        if isinstance(atom, m.BuiltIn):
            first = atom.arguments[0]
            computes = isinstance(first, m.Variable) and first not in bound
            bound.add(first)
            yield Call(atom.name, tuple(map(_argument, atom.arguments)), computes)
