"""Axioms as CDF facts: for writing a document, and for Type-0, which reads only facts."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

from kb import model as m
from kb.cdf.identifiers import BOTTOM_CLASS, TOP_CLASS, TOP_ROLE, individual, kind
from kb.model.document import Document
from kb.model.store import is_ordinary
from kb.model.terms import entity_term, term_text, value_term
from kb.printer import LeftOut, convert_all, show
from slg.errors import UnsupportedError
from slg.values import Compound

_BUILT_IN: dict[m.Node, Compound] = {
    m.THING: TOP_CLASS,
    m.NOTHING: BOTTOM_CLASS,
    m.TOP_ROLE: TOP_ROLE,
}
_ATTRIBUTES = {"exists": "hasAttr", "all": "allAttr", "atLeast": "minAttr", "atMost": "maxAttr"}


def write(document: Document, left_out: LeftOut | None = None) -> str:
    """Return the document as the text of a `cdf_extensional.P`. CDF facts stay as stated.

    Raises:
        UnsupportedError: CDF cannot express some axiom, and there is no `left_out` to tell.
    """
    mentioned: set[Compound] = set()
    facts = convert_all(document.axioms, axiom_facts, left_out) + document.cdf_facts
    waiting: list[Any] = list(facts)
    while waiting:
        if isinstance(term := waiting.pop(), Compound):
            mentioned.update([term] if kind(term) else ())
            waiting += term.args
    names = {term.args[0] for term in mentioned if individual(term) is not None}
    names.update(document.homonyms.values())
    for item in sorted(document.signature(), key=repr):
        if isinstance(item, m.Individual):
            if not item.anonymous and item.name not in names:
                facts.append(_fact("isa", identifier(item), TOP_CLASS))
        elif is_ordinary(item) and (term := entity_term(item)) not in mentioned:
            facts.append(_fact("isa", term, TOP_CLASS if term.name == "cid" else TOP_ROLE))
    ordered = sorted(dict.fromkeys(facts), key=lambda fact: (fact.name != "isa_ext", fact.name))
    return "".join(f"{term_text(fact)}.\n" for fact in ordered)


def axiom_facts(axiom: m.Axiom) -> Iterator[Compound]:
    """Yield facts that say what the axiom says, in Type-0's forms as far as they go.

    Raises:
        UnsupportedError: There are none, or those yielded so far say only part of it.
    """
    if axiom.fact is not None:
        yield axiom.fact
        return
    match axiom:
        case m.SubClassOf(sub, sup):
            yield from _inclusion(sub, sup)
        case m.EquivalentClasses(classes):
            ordered = sorted(classes, key=lambda item: not isinstance(item, m.Class))
            for other in ordered[1:]:
                yield from _inclusion(ordered[0], other)
                yield from _inclusion(other, ordered[0])
        case m.DisjointClasses(classes):
            for left, right in itertools.combinations(classes, 2):
                yield from _inclusion(left, m.Not(right))
        case m.ClassAssertion(condition, m.Individual() as member):
            yield from _conditions(identifier(member), condition)
        case m.RoleAssertion(m.Inverse(role), subject, target, negated):
            yield from axiom_facts(m.RoleAssertion(role, target, subject, negated))
        case m.RoleAssertion(role, subject, target, negated):
            source, condition_term = identifier(subject), identifier(target)
            if negated:
                absent = Compound("not", (Compound("exists", (_role(role), condition_term)),))
                yield _fact("necessCond", source, Compound("vid", (absent,)))
            else:
                yield _fact("hasAttr", source, _role(role), condition_term)
        case m.SubRoleOf(m.Inverse(sub_role), m.Inverse(sup_role)) | m.SubRoleOf(
            sub_role, sup_role
        ):
            terms = _role(sub_role), _role(sup_role)
            if not all(map(kind, terms)):
                raise UnsupportedError("CDF cannot put a role under an inverse")
            yield _fact("isa", *terms)
        case m.Domain(role, domain) if not isinstance(role, m.DataRole):
            yield from _inclusion(m.THING, m.All(m.inverse(role), domain))
        case m.Domain(role, domain):
            has_none = Compound("all", (_role(role), BOTTOM_CLASS))
            either = Compound(";", (has_none, _expression(domain)))
            yield _fact("necessCond", TOP_CLASS, Compound("vid", (either,)))
        case m.Range(role, filler):
            yield from _inclusion(m.THING, m.All(role, filler))
        case m.RoleTrait(m.Trait.FUNCTIONAL | m.Trait.INVERSE_FUNCTIONAL as trait, role):
            counted = role if trait is m.Trait.FUNCTIONAL else m.inverse(role)
            yield from _inclusion(m.THING, m.AtMost(1, counted, m.THING))
        case m.DifferentIndividuals(members):
            for position, first in enumerate(members[:-1], 1):
                others = m.OneOf(
                    tuple(x for x in members[position:] if isinstance(x, m.Individual))
                )
                yield from _conditions(identifier(first), m.Not(others))
        case m.SameIndividuals(members):
            for first, second in itertools.pairwise(members):
                yield _fact("isa", identifier(first), identifier(second))
        case m.RoleTrait(trait, _):
            raise UnsupportedError(f"CDF cannot say that a role is {trait.name.lower()}")
        case _:
            reason = axiom.reason if isinstance(axiom, m.Unsupported) else None
            raise UnsupportedError(reason or "CDF has no such statement")


def identifier(item: m.Node) -> Compound:
    """Return the CDF identifier of an entity, an individual or a literal.

    Raises:
        UnsupportedError: It has none.
    """
    match item:
        case m.Individual(name, namespace) if not item.anonymous:
            return Compound("oid", (name, namespace))
        case m.Literal():
            return Compound("oid", (value_term(item), m.PRIMITIVE_NAMESPACE))
        case m.Class() | m.Role() | m.DataRole() if item in _BUILT_IN or item.namespace != m.OWL:
            return _BUILT_IN.get(item) or entity_term(item)
        case m.Datatype() if item == m.ANY_LITERAL:
            return TOP_CLASS
    raise UnsupportedError(f"CDF cannot say {show(item)}")


def _fact(name: str, *arguments: object) -> Compound:
    return Compound(f"{name}_ext", arguments)


def _inclusion(sub: m.Expression, sup: m.Expression) -> Iterator[Compound]:
    match sub:
        case m.Class():
            yield from _conditions(identifier(sub), sup)
        case m.OneOf(members):
            for member in members:
                yield from _conditions(identifier(member), sup)
        case m.Or(operands):
            for operand in operands:
                yield from _inclusion(operand, sup)
        case _:
            yield from _conditions(TOP_CLASS, m.Or((m.Not(sub), sup)))


def _conditions(source: Compound, condition: m.Expression) -> Iterator[Compound]:
    if isinstance(condition, m.And):
        for operand in condition.operands:
            yield from _conditions(source, operand)
        return
    term = _expression(condition)
    if kind(term) == "cid":
        yield _fact("isa", source, term)
    elif term.name in _ATTRIBUTES and all(map(kind, term.args[-2:])):
        yield _fact(_ATTRIBUTES[term.name], source, *term.args[-2:], *term.args[:-2])
    else:
        yield _fact("necessCond", source, Compound("vid", (term,)))


def _role(role: m.RoleExpression) -> Compound:
    return Compound("inv", (_role(role.role),)) if isinstance(role, m.Inverse) else identifier(role)


def _joined(connective: str, terms: list[Compound]) -> Compound:
    return functools.reduce(lambda rest, term: Compound(connective, (term, rest)), terms[::-1])


def _expression(node: m.Expression) -> Compound:
    match node:
        case m.And(operands) | m.Or(operands):
            return _joined(
                "," if isinstance(node, m.And) else ";", list(map(_expression, operands))
            )
        case m.OneOf(members):
            return _joined(";", list(map(identifier, members)))
        case m.Not(operand):
            return Compound("not", (_expression(operand),))
        case m.Some(role, filler) | m.All(role, filler):
            name = "exists" if isinstance(node, m.Some) else "all"
            return Compound(name, (_role(role), _expression(filler)))
        case m.AtLeast(count, role, filler) | m.AtMost(count, role, filler):
            name = "atLeast" if isinstance(node, m.AtLeast) else "atMost"
            return Compound(name, (count, _role(role), _expression(filler)))
    return identifier(node)
