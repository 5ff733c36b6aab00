"""Class expressions, data ranges, roles and lists, from the nodes of an RDF graph.

Whatever has no reading in OWL 2 DL raises `UnsupportedError`.
"""

import re
from typing import Any

from kb import model as m
from kb.model.terms import split_iri
from kb.owl import rdf_kinds
from kb.owl.collector import Collector, Resource
from kb.owl.rdf_graph import PROPERTIES, Graph, Node
from slg.errors import UnsupportedError

_COUNTS: dict[str, Any] = {
    "minCardinality": m.AtLeast,
    "maxCardinality": m.AtMost,
    "cardinality": m.exactly,
    "minQualifiedCardinality": m.AtLeast,
    "maxQualifiedCardinality": m.AtMost,
    "qualifiedCardinality": m.exactly,
}
_RESTRICTIONS = frozenset(("someValuesFrom", "allValuesFrom", "hasValue", "hasSelf", *_COUNTS))
CONSTRUCTORS = _RESTRICTIONS | {
    *("intersectionOf", "unionOf", "complementOf", "oneOf"),
    *("datatypeComplementOf", "onDatatype"),
}


class Expressions:
    """Reads the structures of one graph, and notes in `used` which triples it has consumed."""

    def __init__(self, graph: Graph, collector: Collector) -> None:
        self.graph = graph
        self.collector = collector
        self.used: set[tuple[Node, str]] = set()
        self._built: dict[tuple[int, bool], m.Expression | None] = {}
        self._facets: dict[Node, list[tuple[str, m.Literal]]] = {}
        for iri in [iri for iri in graph.values if iri.startswith((m.XSD, m.RDF + "langRange"))]:
            for node, value in graph.values.pop(iri):
                self._facets.setdefault(node, []).append((split_iri(iri)[0], value))

    def parts(self, node: Node) -> dict[str, list[Node]]:
        return self.graph.structure.get(node, {})

    def take(self, node: Node, *names: str) -> Node:
        """Return the one object that a node has for the first of these predicates that it has."""
        parts = self.parts(node)
        for name in names:
            if name in parts:
                if len(parts[name]) > 1:
                    raise UnsupportedError(f"one node has several values for {name}")
                self.used.add((node, name))
                return parts[name][0]
        raise UnsupportedError(f"{names[0]} is missing")

    def items(self, node: Node) -> list[Node]:
        found: dict[Node, Node] = {}
        while node != f"{m.RDF}nil":
            if node in found:
                raise UnsupportedError("a list is circular")
            found[node] = self.take(node, "first")
            node = self.take(node, "rest")
        return list(found.values())

    def resource(self, node: Node) -> Resource:
        if isinstance(node, m.Literal):
            raise UnsupportedError(f'the literal "{node.text}" stands where an individual must')
        if isinstance(node, int):
            if node in self.graph.structure:
                raise UnsupportedError("an expression or list is used as an individual")
            return self.collector.blank(
                (self.graph.source.file, node), self.graph.blank_labels.get(node)
            )
        return node

    def individual(self, node: Node) -> m.Individual:
        return self.collector.individual(self.resource(node))

    def value(self, node: Node, data: bool) -> m.Individual | m.Literal:
        if data and not isinstance(node, m.Literal):
            raise UnsupportedError("an individual stands where a literal must")
        return node if data and isinstance(node, m.Literal) else self.individual(node)

    def role(self, node: Node, data: bool | None = None) -> m.RoleExpression:
        """Return a property; `data` chooses for one that is declared as both kinds, or none."""
        if not isinstance(node, str):
            return m.inverse(self.object_role(self.take(node, "inverseOf")))
        is_data = self.collector.has(m.DataRole, node)
        if is_data == self.collector.has(m.Role, node):
            is_data = bool(data)
        name = self.graph.short(node)
        if name is not None and name not in PROPERTIES:
            raise UnsupportedError(f"the reserved name {name} is used as a property")
        if rdf_kinds.is_annotation(node, self.collector):
            raise UnsupportedError(f"the annotation property <{node}> is used in logic")
        if is_data:
            return self.collector.entity(m.DataRole, node)
        return self.collector.entity(m.Role, node)

    def object_role(self, node: Node) -> m.RoleExpression:
        role = self.role(node)
        if isinstance(role, m.DataRole):
            raise UnsupportedError(f"the data property <{node}> is used as an object property")
        return role

    def is_data(self, node: Node) -> bool:
        return rdf_kinds.is_data(node, self.graph, self.collector)

    def expression(self, node: Node, data: bool = False) -> m.Expression:
        """Return a class expression, or with `data` a data range."""
        if isinstance(node, str):
            return self._named(node, data)
        if isinstance(node, m.Literal):
            raise UnsupportedError(f'the literal "{node.text}" stands where a class must')
        if (node, data) not in self._built:
            self._built[node, data] = None
            try:
                definitions = self.definitions(node, data)
                if len(definitions) != 1:
                    count = "several definitions" if definitions else "no definition"
                    raise UnsupportedError(f"an anonymous class or data range has {count}")
            except UnsupportedError:
                del self._built[node, data]
                raise
            self._built[node, data] = definitions[0]
        built = self._built[node, data]
        if built is None:
            raise UnsupportedError("an expression contains itself")
        return built

    def _named(self, iri: str, data: bool) -> m.Expression:
        name = self.graph.short(iri)
        if name == "Resource":
            return m.ANY_LITERAL if data else m.THING
        if data:
            if name == "Thing" or (self.collector.has(m.Class, iri) and not self.is_datatype(iri)):
                raise UnsupportedError(f"the class <{iri}> is used as a datatype")
            return self.collector.entity(m.Datatype, iri)
        if self.is_datatype(iri) and not self.collector.has(m.Class, iri):
            raise UnsupportedError(f"the datatype <{iri}> is used as a class")
        if name not in (None, "Thing", "Nothing"):
            raise UnsupportedError(f"the reserved name {name} is used as a class")
        return self.collector.entity(m.Class, iri)

    def is_datatype(self, iri: str) -> bool:
        return self.collector.has(m.Datatype, iri)

    def definitions(self, node: Node, data: bool) -> list[m.Expression]:
        """Return the expression that each constructor triple of a node equates it with."""
        found = [
            self._construct(node, name, value, data)
            for name, values in self.parts(node).items()
            if name in CONSTRUCTORS
            for value in values
        ]
        # Some writers describe a shared node again at each use.
        return list(dict.fromkeys(found)) if len(found) > 1 else found

    def _construct(self, node: Node, name: str, value: Node, data: bool) -> m.Expression:
        self.used.add((node, name))
        if name in _RESTRICTIONS and not data:
            return self._restriction(node, name, value)
        if name in ("complementOf", "datatypeComplementOf"):
            return m.Not(self.expression(value, data))
        if name == "onDatatype" and data and isinstance(value, str):
            items = self.items(self.take(node, "withRestrictions"))
            if not all(item in self._facets for item in items):
                raise UnsupportedError("a datatype restriction has an unknown facet")
            facets = tuple(m.Facet(*facet) for item in items for facet in self._facets[item])
            return m.Restricted(self.collector.entity(m.Datatype, value), facets)
        if name not in ("oneOf", "unionOf", "intersectionOf"):
            raise UnsupportedError(f"{name} cannot make a {'data range' if data else 'class'}")
        items = self.items(value)
        if not items:
            everything = m.ANY_LITERAL if data else m.THING
            nothing = m.Not(everything) if data else m.NOTHING
            return everything if name == "intersectionOf" else nothing
        if name == "oneOf":
            return m.OneOf(tuple(self.value(item, data) for item in items))
        operands = [self.expression(item, data) for item in items]
        return m.disjunction(operands) if name == "unionOf" else m.conjunction(operands)

    def _restriction(self, node: Node, name: str, value: Node) -> m.Expression:
        parts = self.parts(node)
        if "onProperties" in parts:
            raise UnsupportedError("a data range of several arguments")
        qualified = "onClass" in parts or "onDataRange" in parts or "ualified" in name
        filler = self.take(node, "onClass", "onDataRange") if qualified else value
        hint = name != "hasSelf" and (qualified or name not in _COUNTS) and self.is_data(filler)
        role = self.role(self.take(node, "onProperty"), hint)
        data = isinstance(role, m.DataRole)
        if name == "hasValue":
            return m.Some(role, m.OneOf((self.value(value, data),)))
        if name in ("someValuesFrom", "allValuesFrom"):
            return (m.Some if name[0] == "s" else m.All)(role, self.expression(value, data))
        text = value.text.strip() if isinstance(value, m.Literal) else ""
        if name == "hasSelf" and text in ("true", "1") and not data:
            return m.HasSelf(role)
        if name == "hasSelf" or not re.fullmatch(r"\+?[0-9]{1,999}", text):
            raise UnsupportedError(f"{name} has the wrong kind of value")
        qualifier = self.expression(filler, data) if qualified else m.any_filler(role)
        restriction: m.Expression = _COUNTS[name](int(text), role, qualifier)
        return restriction
