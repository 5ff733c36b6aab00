"""OWL's structure as plain trees, and their meaning in the model.

Functional syntax, OWL/XML and Manchester syntax all parse to these trees, with the tags of
functional syntax. Manchester syntax does not say whether a construct is about objects or data,
so its tags lack that word: `SomeValuesFrom`, `PropertyDomain`.
"""

import difflib
import functools
import itertools
from collections.abc import Iterator
from typing import Any, Protocol, TypeVar

import attrs

from kb import model as m
from kb.model.terms import split_iri
from kb.owl.collector import Collector, Resource, literal
from slg.errors import Error, Faults, SourceError, UnsupportedError

SWRL_BUILT_INS = "http://www.w3.org/2003/11/swrlb#"
E = TypeVar("E", bound=m.Entity)

_DECLARED: dict[str, type[m.Entity]] = {
    "Class": m.Class,
    "ObjectProperty": m.Role,
    "DataProperty": m.DataRole,
    "Datatype": m.Datatype,
}
_NO_LOGIC = (
    "Annotation",
    "SubAnnotationPropertyOf",
    "AnnotationPropertyDomain",
    "AnnotationPropertyRange",
)
_COUNTS: dict[str, Any] = {
    "MinCardinality": m.AtLeast,
    "MaxCardinality": m.AtMost,
    "ExactCardinality": m.exactly,
}
_TRAITS = {f"{trait.value}Property": trait for trait in m.Trait}
_TAG_FORMS = """
    SubClassOf EquivalentClasses DisjointClasses DisjointUnion ClassAssertion HasKey Declaration
    SameIndividual DifferentIndividuals AnnotationAssertion DatatypeDefinition Sub{}PropertyOf
    Equivalent{}Properties Disjoint{}Properties InverseObjectProperties {}PropertyDomain
    {}PropertyRange {}PropertyAssertion Negative{}PropertyAssertion {}IntersectionOf {}UnionOf
    {}ComplementOf {}OneOf {}SomeValuesFrom {}AllValuesFrom {}HasValue ObjectHasSelf
    {}MinCardinality {}MaxCardinality {}ExactCardinality
""" + " ".join(f"{trait.value}{{}}Property" for trait in m.Trait)
_TAGS = {tag.format(kind) for kind in ("Object", "Data", "") for tag in _TAG_FORMS.split()}


@attrs.define
class Tree:
    """A tag over trees and leaves: names (`str`), counts (`int`) and literals."""

    tag: str
    args: list[Any]
    line: int | None = None


@attrs.define
class Source:
    """One parsed file: what it calls itself, what it imports, and its axioms as trees."""

    file: str
    iris: list[str] = attrs.Factory(list)
    imports: list[tuple[str, int | None]] = attrs.Factory(list)
    prefixes: dict[str, str] = attrs.Factory(dict)
    trees: list[Tree] = attrs.Factory(list)


class Vocabulary(Protocol):
    """What the names in trees stand for."""

    def entity(self, kind: type[E], name: str, /) -> E: ...

    def has(self, kind: type[m.Entity], name: str, /) -> bool: ...

    def individual(self, name: Resource, /) -> m.Individual: ...


@functools.cache
def _split(tag: str) -> tuple[str, bool | None]:
    """Return a tag without its `Object` or `Data`, and whether it is about data, if it says."""
    if tag.startswith(("Datatype", "DataRangeAtom")):
        return tag, True
    for word in ("Object", "Data"):
        if word in tag:
            return tag.replace(word, "", 1), word == "Data"
    return tag, None


def _text(tree: Any, depth: int = 10) -> str:
    if isinstance(tree, Tree):
        parts = " ".join(_text(part, depth - 1) for part in tree.args) if depth else "..."
        return f"{tree.tag}({parts})"
    return f'"{tree.text}"' if isinstance(tree, m.Literal) else str(tree)


def _malformed(tree: Any, wanted: str) -> Error:
    text = _text(tree)
    is_strange = isinstance(tree, Tree) and tree.tag not in _TAGS
    close = difflib.get_close_matches(tree.tag, _TAGS, 1, 0.8) if is_strange else []
    hint = f"; did you mean {close[0]}?" if close else ""
    return Error(f"{text[:150] + '...' * (len(text) > 150)} is not {wanted}{hint}")


class Expressions:
    """Builds class expressions, data ranges and roles from trees."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary

    def expression(self, tree: Any, data: bool = False) -> m.Expression:
        """Return the class expression, or with `data` the data range, that a tree stands for."""
        if tree.__class__ is str:
            if data:
                return self.vocabulary.entity(m.Datatype, tree)
            return self.vocabulary.entity(m.Class, tree)
        if isinstance(tree, Tree):
            tag, about_data = _split(tree.tag)
            found = self._connective(tag, tree.args, data) if about_data in (None, data) else None
            if found is None and not data:
                found = self._restriction(tag, tree.args, about_data)
            if found is not None:
                return found
        raise _malformed(tree, "a data range" if data else "a class expression")

    def _connective(self, tag: str, args: list[Any], data: bool) -> m.Expression | None:
        if tag in ("IntersectionOf", "UnionOf") and args:
            operands = [self.expression(part, data) for part in args]
            return m.conjunction(operands) if tag == "IntersectionOf" else m.disjunction(operands)
        if tag == "ComplementOf" and len(args) == 1:
            return m.Not(self.expression(args[0], data))
        if tag == "OneOf" and args:
            return m.OneOf(tuple(self.value(member, data) for member in args))
        if tag == "DatatypeRestriction" and len(args) % 2 and isinstance(args[0], str):
            facets = tuple(
                m.Facet(split_iri(_text(name))[0], self.literal(value))
                for name, value in zip(args[1::2], args[2::2], strict=True)
            )
            return m.Restricted(self.vocabulary.entity(m.Datatype, args[0]), facets)
        return None

    def _restriction(self, tag: str, args: list[Any], data: bool | None) -> m.Expression | None:
        match tag, args:
            case "SomeValuesFrom" | "AllValuesFrom", [name, filler]:
                data = self.is_data(name, filler) if data is None else data
                quantifier = m.Some if tag == "SomeValuesFrom" else m.All
                return quantifier(self.role(name, data), self.expression(filler, data))
            case "SomeValuesFrom" | "AllValuesFrom", [_, _, _, *_] if data:
                raise UnsupportedError("a data range of several arguments")
            case "HasValue", [name, value]:
                data = self.is_data(name, value) if data is None else data
                return m.Some(self.role(name, data), m.OneOf((self.value(value, data),)))
            case "HasSelf", [name]:
                return m.HasSelf(self.role(name, False))
            case _, [int(count), name, *rest] if tag in _COUNTS and len(rest) < 2:
                data = self.is_data(name, *rest) if data is None else data
                role = self.role(name, data)
                filler = self.expression(rest[0], data) if rest else m.any_filler(role)
                restriction: m.Expression = _COUNTS[tag](count, role, filler)
                return restriction
        return None

    def is_data(self, role: Any, filler: Any = None) -> bool:
        """Whether a role is a data role: as it is known, or else as its filler suggests."""
        if not isinstance(role, str):
            return False
        known = self.vocabulary.has(m.DataRole, role)
        if known != self.vocabulary.has(m.Role, role):
            return known
        while isinstance(filler, Tree) and filler.args:
            if filler.tag in ("DatatypeRestriction", "Typed"):
                return True
            if filler.tag not in ("IntersectionOf", "UnionOf", "ComplementOf", "OneOf"):
                return False
            filler = filler.args[0]
        if isinstance(filler, str):
            return self.vocabulary.has(m.Datatype, filler)
        return isinstance(filler, m.Literal)

    def role(self, tree: Any, data: bool) -> m.RoleExpression:
        match tree:
            case str() if data:
                return self.vocabulary.entity(m.DataRole, tree)
            case str():
                return self.vocabulary.entity(m.Role, tree)
            case Tree("ObjectInverseOf", [inner]) if not data:
                return m.inverse(self.role(inner, False))
        raise _malformed(tree, "a data property" if data else "an object property")

    def value(self, tree: Any, data: bool) -> m.Individual | m.Literal:
        return self.literal(tree) if data else self.individual(tree)

    def individual(self, tree: Any) -> m.Individual:
        if not isinstance(tree, str):
            raise _malformed(tree, "an individual")
        return self.vocabulary.individual(tree)

    def literal(self, tree: Any) -> m.Literal:
        match tree:
            case m.Literal():
                return tree
            case Tree("Typed", [m.Literal(text), str(datatype)]):
                return literal(text, self.vocabulary.entity(m.Datatype, datatype))
        raise _malformed(tree, "a literal")


class Axioms(Expressions):
    """Adds the axioms of one file to a collector."""

    def __init__(self, source: Source, collector: Collector) -> None:
        super().__init__(collector)
        self.source = source
        self.collector = collector

    def declare(self) -> None:
        """Record the declarations, which other files may need before they can be read."""
        for tree in self.source.trees:
            if tree.tag != "Declaration":
                continue
            match tree.args[-1:]:
                case [Tree(tag, [str(iri)])] if tag in _DECLARED:
                    self.collector.entity(_DECLARED[tag], iri)
                case [Tree("NamedIndividual", [str(iri)])]:
                    self.collector.declared_individuals[iri] = None
                case [Tree("AnnotationProperty", [str(iri)])]:
                    self.collector.annotation_properties.add(iri)
                case _:
                    cause = str(_malformed(tree, "a declaration"))
                    raise SourceError(cause, self.source.file, tree.line)

    def read(self) -> None:
        """Add everything but the declarations."""
        file, faults = self.source.file, Faults()
        for tree in self.source.trees:
            args = tree.args
            while args and args[0].__class__ is Tree and args[0].tag == "Annotation":
                args = args[1:]
            if tree.tag in _NO_LOGIC or args is not tree.args:
                self.collector.document.has_annotations = True
            if tree.tag == "Declaration" or tree.tag in _NO_LOGIC:
                continue
            try:
                for kind, *parts in self._axioms(tree, args):
                    self.collector.add(kind(*parts, file=file, line=tree.line))
            except UnsupportedError as error:
                self.collector.add(
                    m.Unsupported(_text(tree), str(error), file=file, line=tree.line)
                )
            except SourceError as error:
                faults.add(SourceError(error.cause, file, tree.line))
            except Error as error:
                faults.add(SourceError(str(error), file, tree.line))
            except RecursionError:
                faults.add(SourceError(m.TOO_DEEP, file, tree.line))
        faults.raise_any()

    def individual(self, tree: Any) -> m.Individual:
        if isinstance(tree, Tree) and tree.tag == "Anonymous":
            (label,) = tree.args
            return self.collector.individual(self.collector.blank((self.source.file, label), label))
        return super().individual(tree)

    def _axioms(self, tree: Tree, args: list[Any]) -> Iterator[tuple[Any, ...]]:
        """Yield each axiom as its class followed by its parts."""
        tag, data = _split(tree.tag)
        match tag, args:
            case "SubClassOf", [sub, sup]:
                yield m.SubClassOf, self.expression(sub), self.expression(sup)
            case "AnnotationAssertion", [name, subject, value]:
                if name == f"{m.RDFS}label" and isinstance(subject, str):
                    text = value.args[0] if isinstance(value, Tree) else value
                    if isinstance(text, m.Literal):
                        self.collector.label(subject, text)
                else:
                    self.collector.document.has_annotations = True
            case "EquivalentClasses", [_, *_]:
                yield m.EquivalentClasses, tuple(map(self.expression, args))
            case "DisjointClasses", [_, *_]:
                yield m.DisjointClasses, tuple(map(self.expression, args))
            case "DisjointUnion", [whole, _, *_]:
                parts = tuple(map(self.expression, args[1:]))
                yield m.EquivalentClasses, (self.expression(whole), m.disjunction(parts))
                yield m.DisjointClasses, parts
            case "ClassAssertion", [kind, member]:
                yield m.ClassAssertion, self.expression(kind), self.individual(member)
            case "PropertyAssertion" | "NegativePropertyAssertion", [name, subject, value]:
                data = self.is_data(name, value) if data is None else data
                pair = self.individual(subject), self.value(value, data)
                yield m.RoleAssertion, self.role(name, data), *pair, tag != "PropertyAssertion"
            case "SameIndividual", [_, *_]:
                yield m.SameIndividuals, tuple(map(self.individual, args))
            case "DifferentIndividuals", [_, *_]:
                yield m.DifferentIndividuals, tuple(map(self.individual, args))
            case "DatatypeDefinition", [str(name), definition]:
                datatype = self.collector.entity(m.Datatype, name)
                yield m.DatatypeDefinition, datatype, self.expression(definition, True)
            case "HasKey", [kind, Tree("", objects), Tree("", values)]:
                roles = [self.role(name, self.is_data(name)) for name in objects]
                roles += [self.role(name, True) for name in values]
                yield m.HasKey, self.expression(kind), tuple(roles)
            case "DLSafeRule", [Tree("Body", body), Tree("Head", head)]:
                yield m.Rule, tuple(map(self._atom, body)), tuple(map(self._atom, head))
            case _:
                yield from self._role_axioms(tree, args)

    def _role_axioms(self, tree: Tree, args: list[Any]) -> Iterator[tuple[Any, ...]]:
        tag, stated = _split(tree.tag)
        named = args[:1] if tag in ("PropertyDomain", "PropertyRange") else args
        data = any(map(self.is_data, named)) if stated is None else stated
        match tag, args:
            case "SubPropertyOf", [Tree("ObjectPropertyChain", [_, _, *_] as links), sup]:
                chain = m.Chain(tuple(self.role(link, False) for link in links))
                yield m.SubRoleOf, chain, self.role(sup, False)
            case "SubPropertyOf", [sub, sup]:
                yield m.SubRoleOf, self.role(sub, data), self.role(sup, data)
            case "EquivalentProperties", [_, *_]:
                for left, right in itertools.pairwise(self.role(name, data) for name in args):
                    yield m.SubRoleOf, left, right
                    yield m.SubRoleOf, right, left
            case "InverseProperties", [left, right]:
                left, right = self.role(left, False), self.role(right, False)
                yield m.SubRoleOf, left, m.inverse(right)
                yield m.SubRoleOf, right, m.inverse(left)
            case "DisjointProperties", [_, *_]:
                yield m.DisjointRoles, tuple(self.role(name, data) for name in args)
            case "PropertyDomain", [name, domain]:
                yield m.Domain, self.role(name, data), self.expression(domain)
            case "PropertyRange", [name, filler]:
                yield m.Range, self.role(name, data), self.expression(filler, data)
            case _, [name] if tag in _TRAITS and (not data or tag == "FunctionalProperty"):
                yield m.RoleTrait, _TRAITS[tag], self.role(name, data)
            case _:
                raise _malformed(tree, "an axiom of OWL 2")

    def _argument(self, tree: Any) -> m.Argument:
        match tree:
            case Tree("Variable", [str(iri)]):
                return self.collector.variable(iri)
            case m.Literal() | Tree("Typed", _):
                return self.literal(tree)
        return self.individual(tree)

    def _atom(self, tree: Any) -> m.RuleAtom:
        tag, data = _split(tree.tag) if isinstance(tree, Tree) else ("", None)
        match tag, getattr(tree, "args", None):
            case "ClassAtom" | "DataRangeAtom", [kind, argument]:
                data = data or self.is_data("", kind)
                return m.ClassAssertion(self.expression(kind, data), self._argument(argument))
            case "PropertyAtom", [name, subject, value]:
                role = self.role(name, self.is_data(name, value) if data is None else data)
                return m.RoleAssertion(role, self._argument(subject), self._argument(value))
            case "SameIndividualAtom", [left, right]:
                return m.SameIndividuals((self._argument(left), self._argument(right)))
            case "DifferentIndividualsAtom", [left, right]:
                return m.DifferentIndividuals((self._argument(left), self._argument(right)))
            case "BuiltInAtom", [str(iri), *arguments]:
                name = iri.removeprefix(SWRL_BUILT_INS)
                return m.BuiltIn(name, tuple(map(self._argument, arguments)))
        raise _malformed(tree, "an atom of a rule")
