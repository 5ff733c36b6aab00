"""Ontologies in textbook notation: `.dl` files.

The grammar does not tell classes from roles, since `A ⊓ B` and `r ⊓ s` look alike. It yields
forms, tuples headed by an operator; a name is a role if some statement uses it as one.

>>> from kb.printer import show
>>> [show(axiom) for axiom in parse("Cat sub Animal and some eats.Fish").axioms]
['Cat ⊑ Animal ⊓ ∃eats.Fish']
"""

import functools
import itertools
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import attrs

from kb import model as m
from kb.dl import grammar
from kb.model import extras as x
from kb.model.document import Document
from kb.model.terms import split_iri
from slg.errors import Error, Faults, SourceError

Form: TypeAlias = tuple[Any, ...]

# For each constructor: what it makes, and its arguments as role, class, individual or number.
_CLASS_FORMS: dict[str, tuple[Any, str]] = {
    "some": (m.Some, "rc"),
    "all": (m.All, "rc"),
    "atleast": (m.AtLeast, "nrc"),
    "atmost": (m.AtMost, "nrc"),
    "exactly": (m.exactly, "nrc"),
    "self": (m.HasSelf, "r"),
    "not": (m.Not, "c"),
    "and": (lambda *parts: m.And(parts), "c*"),
    "or": (lambda *parts: m.Or(parts), "c*"),
    "one_of": (lambda *members: m.OneOf(members), "i*"),
    "fills": (lambda role, member: m.Some(role, m.OneOf((member,))), "ri"),
    "subset": (x.Subset, "rr"),
    "same_as": (x.SameAs, "rr"),
    "not_same_as": (x.NotSameAs, "rr"),
    "top": (lambda: m.THING, ""),
    "bottom": (lambda: m.NOTHING, ""),
}
_ROLE_FORMS: dict[str, tuple[Any, str]] = {
    "not": (x.RoleNot, "r"),
    "and": (lambda *parts: x.RoleAnd(parts), "r*"),
    "or": (lambda *parts: x.RoleOr(parts), "r*"),
    "role_not": (x.RoleNot, "r"),
    "role_and": (lambda *parts: x.RoleAnd(parts), "r*"),
    "role_or": (lambda *parts: x.RoleOr(parts), "r*"),
    "inverse": (m.inverse, "r"),
    "compose": (lambda *parts: m.Chain(parts), "r*"),
    "trans": (x.Closure, "r"),
    "restrict": (x.Restrict, "rc"),
    "product": (x.Product, "cc"),
    "same_count": (x.SameCount, "r"),
}
_CONNECTIVES = ("not", "and", "or")
_TRAITS = {trait.name.lower(): trait for trait in m.Trait}
_COMPARING = ("sub", "equiv", "disjoint", "equal")


def parse(text: str, file: str | None = None, context: Document | None = None) -> Document:
    """Read `.dl` text. `context` tells which of its names are known to be roles.

    Raises:
        SourceError: The text is malformed.
    """
    return parse_together([(text, file)], context)


def parse_together(
    texts: list[tuple[str, str | None]], context: Document | None = None
) -> Document:
    """Read several texts, each with its file name; a role in one is a role in all."""
    statements: list[_Statement] = []
    faults = Faults()
    for text, file in texts:
        with faults:
            forms = _with_namespaces(grammar.statements(text, file))
            statements += (_Statement(form, file, line) for form, line in forms)
    reader = _Reader(statements, context or Document())
    for statement in statements:
        try:
            reader.read(statement)
        except Error as error:
            faults.add(SourceError(str(error), statement.file, statement.line))
        except RecursionError:
            faults.add(SourceError(m.TOO_DEEP, statement.file, statement.line))
    faults.raise_any()
    return reader.document


@attrs.frozen
class _Statement:
    form: Form
    file: str | None
    line: int


def _with_namespaces(statements: Iterator[tuple[Form, int]]) -> Iterator[tuple[Form, int]]:
    """Complete each name to `("name", local, namespace)`."""

    def complete(form: Any, namespace: str) -> Any:
        match form:
            case ("name", name):
                return "name", name, namespace
            case ("iri", iri):
                return "name", *split_iri(iri)
            case (operator, *parts):
                return operator, *(complete(part, namespace) for part in parts)
        return form

    namespace = m.DEFAULT_NAMESPACE
    for form, line in statements:
        if form[0] == "namespace":
            namespace = str(form[1][1])
        else:
            yield complete(form, namespace), line


def _sorts(pattern: str, count: int) -> str | None:
    """The sort of each of `count` arguments, or None if the pattern takes another number."""
    if pattern.endswith("*"):
        return pattern[0] * count if count else None
    return pattern if len(pattern) == count else None


def _heads(form: Form) -> list[Form]:
    """The operands that a form joins by connectives alone, and so share its sort."""
    if form[0] in _CONNECTIVES:
        return [head for part in form[1:] for head in _heads(part)]
    return [form]


class _Reader:
    def __init__(self, statements: list[_Statement], context: Document) -> None:
        self.document = Document()
        known = context.signature()
        self.roles = {("name", e.name, e.namespace) for e in known if isinstance(e, m.Role)}
        self.classes = {("name", e.name, e.namespace) for e in known if isinstance(e, m.Class)}
        self.constants = {iri: constant for constant, iri in context.iris.items()}
        compared = []
        for statement in statements:
            operator, *parts = statement.form
            for part in parts:
                self.note(part, self.stated_sort(statement.form, part))
            if operator in _COMPARING:
                compared.append([head for part in parts for head in _heads(part)])
        self.spread_roles(compared)

    @staticmethod
    def stated_sort(form: Form, part: Form) -> str:
        if form[0] == "assert":
            return "i" if part is not form[1] else "c" if len(form) == 3 else "r"
        if form[0] in ("sub", "equiv", "disjoint"):
            return "?"
        return "r" if form[0] in ("role", *_TRAITS) else "c" if form[0] == "class" else "i"

    def note(self, form: Any, sort: str) -> None:
        """Record the names that stand, in a form of this sort, where only a role or class can."""
        if not isinstance(form, tuple):
            return
        if form[0] == "name":
            if sort != "i":
                (self.roles if sort == "r" else self.classes).add(form)
            return
        _, pattern = _CLASS_FORMS.get(form[0]) or _ROLE_FORMS[form[0]]
        count = len(form) - 1
        sorts = sort * count if form[0] in _CONNECTIVES else _sorts(pattern, count) or ""
        for part, part_sort in zip(form[1:], sorts, strict=False):
            self.note(part, part_sort)

    def spread_roles(self, compared: list[list[Form]]) -> None:
        """What is compared with a role is a role."""
        groups: dict[Form, list[list[Form]]] = {}
        for heads in compared:
            for head in heads:
                groups.setdefault(head, []).append(heads)
        waiting = [head for head in groups if self.is_role(head)]
        while waiting:
            for heads in groups.pop(waiting.pop(), ()):
                self.roles.update(head for head in heads if head[0] == "name")
                waiting += heads

    def is_role(self, form: Form) -> bool:
        return any(head in self.roles or head[0] in _ROLE_FORMS for head in _heads(form))

    def read(self, statement: _Statement) -> None:
        for axiom in self.axioms(*statement.form):
            if m.is_too_deep(axiom):
                raise Error(m.TOO_DEEP)
            self.document.axioms.append(
                attrs.evolve(axiom, file=statement.file, line=statement.line)
            )

    def axioms(self, operator: str, *parts: Form) -> Iterator[m.Axiom]:
        if operator == "equal" and any(
            part[0] != "name" or part in self.classes or part in self.roles for part in parts
        ):
            operator = "equiv"
        if operator in ("class", "role", "individual"):
            self.document.declared.update(self.build(part, operator[0]) for part in parts)
        elif operator in _TRAITS:
            yield from (m.RoleTrait(_TRAITS[operator], self.build(part, "r")) for part in parts)
        elif operator == "assert":
            yield self.assertion(*parts)
        elif operator in ("equal", "different"):
            kind = m.SameIndividuals if operator == "equal" else m.DifferentIndividuals
            yield kind(tuple(self.build(part, "i") for part in parts))
        elif any(map(self.is_role, parts)):
            roles = tuple(self.build(part, "r") for part in parts)
            if operator == "disjoint":
                yield m.DisjointRoles(roles)
                return
            for sub, sup in itertools.pairwise(roles):
                yield m.SubRoleOf(sub, sup)
                if operator == "equiv":
                    yield m.SubRoleOf(sup, sub)
        else:
            classes = tuple(self.build(part, "c") for part in parts)
            if operator == "sub":
                yield from itertools.starmap(m.SubClassOf, itertools.pairwise(classes))
            else:
                yield (m.EquivalentClasses if operator == "equiv" else m.DisjointClasses)(classes)

    def assertion(self, predicate: Form, *arguments: Form) -> m.Axiom:
        if len(arguments) > 2:
            raise Error(f"an assertion is about one or two individuals, not {len(arguments)}")
        if len(arguments) == 1:
            word = _snake_case(str(predicate[1])) if predicate[0] == "name" else None
            if word in _TRAITS and self.is_role(arguments[0]):
                return m.RoleTrait(_TRAITS[word], self.build(arguments[0], "r"))
            return m.ClassAssertion(self.build(predicate, "c"), self.build(arguments[0], "i"))
        negated = predicate[0] == "not"
        role = self.build(predicate[1] if negated else predicate, "r")
        subject, target = (self.build(argument, "i") for argument in arguments)
        return m.RoleAssertion(role, subject, target, negated)

    def build(self, form: Any, sort: str) -> Any:
        if sort == "n":
            return form
        operator, *parts = form
        if operator == "name":
            return self.name(parts[0], parts[1], sort)
        wanted = {"c": "a class", "r": "a role", "i": "an individual"}[sort]
        table = {"c": _CLASS_FORMS, "r": _ROLE_FORMS, "i": {}}[sort]
        if operator not in table:
            made = "a role" if operator not in _CLASS_FORMS else "a class"
            raise Error(f"{operator} makes {made}, but {wanted} is needed here")
        function, pattern = table[operator]
        sorts = _sorts(pattern, len(parts))
        if sorts is None:
            raise Error(f"{operator} cannot take {len(parts)} arguments")
        if len(parts) == 1 and pattern in ("c*", "r*"):
            return self.build(parts[0], sort)
        return function(*map(self.build, parts, sorts))

    def name(self, name: m.Constant, namespace: str, sort: str) -> m.Entity | m.Individual:
        if sort == "i":
            if ":" not in namespace:
                return m.Individual(name, namespace)
            iri = f"{namespace}{name}"
            return m.Individual(self.constants.get(iri, f"<{iri}>"))
        if sort == "c" and ("name", name, namespace) in self.roles:
            raise Error(f"{name} is used both as a class and as a role")
        return (m.Role if sort == "r" else m.Class)(str(name), namespace)


@functools.cache
def _snake_case(word: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", word).lower()
