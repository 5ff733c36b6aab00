"""Axioms and expressions as people read them, in the notation of `.dl` files.

>>> from kb.model import Class, Not, Role, Some, SubClassOf
>>> show(SubClassOf(Class("Cat"), Some(Role("eats"), Not(Class("Plant")))))
'Cat ⊑ ∃eats.¬Plant'
"""

import json
import re
from collections.abc import Callable, Iterable
from typing import TypeAlias, TypeVar

from kb import model as m
from kb.model import Axiom
from kb.model import extras as x
from kb.model.names import Names
from kb.model.terms import term_text, value_term
from slg.errors import UnsupportedError
from slg.values import Compound

_OR, _AND, _CHAIN, _PREFIX, _POSTFIX = range(5)
_BARE = re.compile(r"[^\W\d][\w]*(:\w+)?|<[^<>]*>")
_FACETS = {"minInclusive": "≥", "minExclusive": ">", "maxInclusive": "≤", "maxExclusive": "<"}


def show(node: m.Node, names: Names | None = None) -> str:
    """Return an axiom or any part of one as text; with `names`, no name is ambiguous."""
    return _Printer(names).text(node)


class _Printer:
    def __init__(self, names: Names | None) -> None:
        self.names = names

    def text(self, node: m.Node, context: int = _OR) -> str:
        """Write a node where only operators that bind as tightly as `context` may stand bare."""
        if isinstance(node, m.Axiom):
            return self.axiom(node)
        text, level = self.expression(node)
        return f"({text})" if level < context else text

    def join(self, separator: str, nodes: Iterable[m.Node], context: int = _OR) -> str:
        return separator.join(self.text(node, context) for node in nodes)

    def restriction(self, sign: str, role: m.Node, filler: m.Node) -> tuple[str, int]:
        return f"{sign}{self.text(role, _POSTFIX)}.{self.text(filler, _PREFIX)}", _PREFIX

    def expression(self, node: m.Node) -> tuple[str, int]:
        match node:
            case m.Or(parts) | x.RoleOr(parts):
                return self.join(" ⊔ ", parts, _AND), _OR
            case m.And(parts) | x.RoleAnd(parts):
                return self.join(" ⊓ ", parts, _CHAIN), _AND
            case m.Chain(roles):
                return self.join(" ∘ ", roles, _PREFIX), _CHAIN
            case x.Product(left, right):
                return self.join(" × ", (left, right), _PREFIX), _CHAIN
            case m.Not(part) | x.RoleNot(part):
                return f"¬{self.text(part, _PREFIX)}", _PREFIX
            case m.Some(role, filler):
                return self.restriction("∃", role, filler)
            case m.All(role, filler):
                return self.restriction("∀", role, filler)
            case m.AtLeast(count, role, filler):
                return self.restriction(f"≥{count} ", role, filler)
            case m.AtMost(count, role, filler):
                return self.restriction(f"≤{count} ", role, filler)
            case m.HasSelf(role):
                return f"∃{self.text(role, _POSTFIX)}.Self", _PREFIX
        return self.primary(node), _POSTFIX

    def primary(self, node: m.Node) -> str:
        match node:
            case m.THING | m.NOTHING:
                return "⊤" if node == m.THING else "⊥"
            case m.Individual(Compound(_, (number,))) if node.anonymous:
                return f"_:{number}"
            case m.Entity() | m.Individual():
                return self.name(node)
            case m.Literal():
                return self.literal(node)
            case m.Variable(name):
                return f"?{name}"
            case m.OneOf(members):
                return f"{{{self.join(', ', members)}}}"
            case m.Inverse(role):
                return f"{self.text(role, _POSTFIX)}⁻"
            case x.Closure(role):
                return f"{self.text(role, _POSTFIX)}⁺"
            case m.Restricted(datatype, facets):
                return f"{self.text(datatype)}[{self.join(', ', facets)}]"
            case m.Facet(name, value):
                return f"{_FACETS.get(name, name)} {self.text(value)}"
            case m.BuiltIn(name, arguments):
                return f"{name}({self.join(', ', arguments)})"
        word = re.sub(r"(?<=.)(?=[A-Z])", "_", type(node).__name__).lower()
        return f"{word}({self.join(', ', m.children(node))})"

    def name(self, item: m.Entity | m.Individual) -> str:
        if not isinstance(item.name, str):
            return term_text(item.name)
        text = self.names.show(item) if self.names else item.name
        return text if _BARE.fullmatch(text) else term_text(text)

    def literal(self, literal: m.Literal) -> str:
        text = json.dumps(literal.text, ensure_ascii=False)
        if literal.language:
            return f"{text}@{literal.language}"
        if literal.datatype == m.STRING:
            return text
        plain = literal.datatype.name in ("integer", "decimal")
        if plain and isinstance(value_term(literal), (int, float)):
            return literal.text
        return f"{text}^^{self.text(literal.datatype)}"

    def axiom(self, axiom: m.Axiom) -> str:
        match axiom:
            case m.SubClassOf(sub, sup) | m.SubRoleOf(sub, sup):
                return self.join(" ⊑ ", (sub, sup))
            case m.EquivalentClasses() | m.DatatypeDefinition():
                return self.join(" ≡ ", m.children(axiom))
            case m.DisjointClasses() | m.DisjointRoles():
                return f"disjoint {self.join(', ', m.children(axiom))}"
            case m.Domain(role, domain):
                return self.axiom(m.SubClassOf(m.Some(role, m.any_filler(role)), domain))
            case m.Range(role, filler):
                return self.axiom(m.SubClassOf(m.THING, m.All(role, filler)))
            case m.RoleTrait(trait, role):
                return f"{trait.name.lower()} {self.text(role)}"
            case m.ClassAssertion(kind, individual):
                return f"{self.text(kind, _POSTFIX)}({self.text(individual)})"
            case m.RoleAssertion(role, subject, target, negated):
                arguments = self.join(", ", (subject, target))
                return f"{'¬' * negated}{self.text(role, _POSTFIX)}({arguments})"
            case m.SameIndividuals(individuals):
                return self.join(" = ", individuals)
            case m.DifferentIndividuals((first, second)):
                return self.join(" ≠ ", (first, second))
            case m.DifferentIndividuals(individuals):
                return f"different {self.join(', ', individuals)}"
            case m.HasKey(kind, roles):
                return f"key of {self.text(kind)}: {self.join(', ', roles)}"
            case m.Rule(body, head):
                return f"{self.join(', ', body)} → {self.join(', ', head) or '⊥'}"
            case m.Unsupported(text, _):
                return text
        raise TypeError(f"not an axiom of the model: {axiom!r}")


T = TypeVar("T")

# Told of each axiom that a format cannot express, and why.
LeftOut: TypeAlias = Callable[[Axiom, str], object]


def convert_all(
    axioms: Iterable[Axiom], convert: Callable[[Axiom], Iterable[T]], left_out: LeftOut | None
) -> list[T]:
    """Convert each axiom, and report those for which `convert` raises `UnsupportedError`.

    Raises:
        UnsupportedError: There are such axioms, and no `left_out` to tell. It lists them.
    """
    results: list[T] = []
    refused = []
    for axiom in axioms:
        try:
            results += list(convert(axiom))
        except UnsupportedError as error:
            if left_out is None:
                refused.append(f"\n  {describe(axiom, str(error))}")
            else:
                left_out(axiom, str(error))
    if refused:
        raise UnsupportedError(f"the format cannot express these axioms:{''.join(refused)}")
    return results


def describe(axiom: Axiom, reason: str) -> str:
    """Return one line on an axiom that was left out: its place, itself and the reason."""
    return f"{axiom.place}: " * bool(axiom.place) + f"{show(axiom)} ({reason})"
