"""The Horn compiler: the rules that say what the forms of `normal.py` say.

The reasoner runs these rules as its lower bound, and `kb.rules` writes them out.

>>> from kb import model as m
>>> (form,) = n.normalise([m.Range(m.Role("has"), m.Class("pet"))]).forms
>>> rule = form_rule(form)
>>> rule.head.predicate.name, [atom.predicate.name for atom in rule.body]
('pet', ['has'])
"""

from __future__ import annotations

from typing import Any, TypeAlias

import attrs

from kb import model as m
from kb.clauses import normal as n
from kb.clauses.normal import SAME
from kb.model import NOTHING, THING
from slg.values import Var

Argument: TypeAlias = Var | m.Constant

DIFFERENT = m.Role("differentFrom", m.OWL)
X, Y, Z = Var("X"), Var("Y"), Var("Z")


@attrs.frozen
class Atom:
    """A class or a role, applied. `NOTHING` is false; `SAME` and `DIFFERENT` compare.

    `THING` occurs only where nothing else binds a variable, and `n.Values` tests a data value.
    """

    predicate: n.Symbol | n.Relation
    arguments: tuple[Argument, ...]


@attrs.frozen
class Many:
    """At least `count` different values of `variable` make all of `atoms` true."""

    count: int
    variable: Var
    atoms: tuple[Atom, ...]


@attrs.frozen
class HornRule:
    """head :- body."""

    head: Atom
    body: tuple[Atom | Many, ...]
    axiom: m.Axiom | None = attrs.field(default=None, eq=False, repr=False)


def link_atom(link: n.Link, source: Argument, target: Argument) -> Atom:
    """Return the atom for a link from `source` to `target`."""
    return Atom(link.relation, (target, source) if link.backwards else (source, target))


def form_rule(form: n.Form) -> HornRule | None:
    """Return the rule for a form, or None if it has a choice or an unnamed individual."""

    def rule(head: Atom, *body: Atom | Many) -> HornRule:
        return HornRule(head, without_things(head, body), form.axiom)

    def of(symbol: n.Symbol, argument: Argument = X) -> Atom:
        return Atom(symbol, (argument,))

    match form:
        case n.Clause(_, body, (head,)):
            return rule(of(head), *map(of, body))
        case n.Universal(_, source, link, target):
            return rule(of(target, Y), link_atom(link, X, Y), of(source))
        case n.AtMost(_, source, 1, link, filler, otherwise) if otherwise == NOTHING:
            fillers = link_atom(link, X, Y), of(filler, Y), link_atom(link, X, Z), of(filler, Z)
            return rule(Atom(SAME, (Y, Z)), of(source), *fillers)
        case n.AtMost():
            return counting_rule(form)
        case n.HasValue(_, source, link, value):
            return rule(link_atom(link, X, value), of(source))
        case n.OneOf(_, source, (member,)):
            return rule(Atom(SAME, (X, member)), of(source))
        case n.HasLoop(_, source, link):
            return rule(link_atom(link, X, X), of(source))
        case n.IfLoop(_, link, target):
            return rule(of(target), link_atom(link, X, X))
        case n.Inclusion(_, sub, sup):
            return rule(link_atom(sup, X, Y), link_atom(sub, X, Y))
        case n.Composition(_, first, second, sup):
            return rule(link_atom(sup, X, Z), link_atom(first, X, Y), link_atom(second, Y, Z))
        case n.Exclusion(_, first, second):
            return rule(of(NOTHING), link_atom(first, X, Y), link_atom(second, X, Y))
        case n.Member(_, symbol, individual):
            return rule(of(symbol, individual))
        case n.Edge(_, relation, subject, target):
            return rule(Atom(relation, (subject, target)))
    return None


def counting_rule(limit: n.AtMost) -> HornRule:
    """Return the rule that fires where more fillers than the limit are known to differ."""
    edge = link_atom(limit.link, X, Y)
    many = Many(limit.count + 1, Y, without_things(edge, (edge, Atom(limit.filler, (Y,)))))
    body = (many,) if limit.source == THING else (Atom(limit.source, (X,)), many)
    return HornRule(Atom(limit.otherwise, (X,)), body, limit.axiom)


def without_things(head: Atom, body: tuple[Any, ...]) -> tuple[Any, ...]:
    """Drop each `THING` atom whose variable another atom binds, or which the head lacks."""
    rest = [atom for atom in body if isinstance(atom, Many) or atom.predicate != THING]
    binding = (a for a in rest if isinstance(a, Atom) and not isinstance(a.predicate, n.Values))
    bound = {argument for atom in binding for argument in atom.arguments}
    needed = [a for a in body if a not in rest and isinstance(a.arguments[0], Var)]
    return (*dict.fromkeys(a for a in needed if a.arguments[0] not in bound), *rest)
