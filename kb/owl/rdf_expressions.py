"""Class expressions, data ranges, roles and lists, from the nodes of an RDF graph.

Whatever has no reading in OWL 2 DL raises `UnsupportedError`.
"""

import re
from typing import Any

from kb import model as m
from kb.model.terms import split_iri
from kb.owl import rdf_kinds
from kb.owl.collector import Collector, Resource
from kb.owl.rdf_graph import Graph, Node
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
        self.as_data: list[int] = []  # Lists and expressions that stand where individuals do.
        self._built: dict[tuple[int, bool], m.Expression | None] = {}
        self._facets: dict[Node, list[tuple[str, m.Literal]]] = {}
        for iri in [iri for iri in graph.values if iri.startswith((m.XSD, m.RDF + "langRange"))]:
            for node, value in graph.values.pop(iri):
                self._facets.setdefault(node, []).append((split_iri(iri)[0], value))

    def guess(self, node: Node, reading: str) -> None:
        """Warn of how a malformed expression is read."""
        file, line = self.graph.source.file, self.graph.starts.get(node)
        self.collector.warn(f"this expression {reading}", file, line)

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
                self.as_data.append(node)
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
        """Return a property. One name may be of both kinds, and `data` asks for one of them."""
        if not isinstance(node, str):
            return m.inverse(self.role(self.take(node, "inverseOf"), False))
        if data is None:
            data = self.collector.has(m.DataRole, node) and not self.collector.has(m.Role, node)
        if rdf_kinds.is_annotation(node, self.collector):
            raise UnsupportedError(f"the annotation property <{node}> is used in logic")
        if (self.graph.short(node) or "").endswith("Property") and data != ("Data" in node):
            raise UnsupportedError(f"<{node}> is used as the other kind of property")
        entity = self.collector.entity
        return entity(m.DataRole, node) if data else entity(m.Role, node)

    def kinds(self, node: Node) -> list[m.RoleExpression]:
        """Return the object property and the data property of a name, as far as it is both."""
        is_both = all(self.collector.has(kind, str(node)) for kind in (m.Role, m.DataRole))
        return [self.role(node, x) for x in ((False, True) if is_both else (None,))]

    def object_role(self, node: Node) -> m.RoleExpression:
        return self.role(node, False)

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
                if not definitions:
                    raise UnsupportedError("an anonymous class or data range has no definition")
                if len(definitions) > 1:
                    self.guess(node, "has several definitions, and is read as their intersection")
            except UnsupportedError:
                del self._built[node, data]
                raise
            self._built[node, data] = m.conjunction(definitions)
        built = self._built[node, data]
        if built is None:
            raise UnsupportedError("an expression contains itself")
        return built

    def _named(self, iri: str, data: bool) -> m.Expression:
        name = self.graph.short(iri)
        if name == "Resource":
            return m.ANY_LITERAL if data else m.THING
        if not data:
            return self.collector.entity(m.Class, iri)
        if name == "Thing":
            return m.ANY_LITERAL
        is_class = self.collector.has(m.Class, iri) and not self.is_datatype(iri)
        if is_class:  # Any literal may be in it. It stays a class wherever that is possible.
            datatype = m.Datatype(*split_iri(iri))
            self.collector.document.axioms.append(m.DatatypeDefinition(datatype, m.ANY_LITERAL))
            return datatype
        return self.collector.entity(m.Datatype, iri)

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
        qualifiers = parts.get("onClass") or parts.get("onDataRange") or []
        qualified = name in _COUNTS and bool(qualifiers)
        self.used.update((node, x) for x in ("onClass", "onDataRange") if qualified)
        if "ualified" in name and len(qualifiers) != 1:
            reading = "several fillers, and counts what is in all" if qualifiers else "no filler"
            self.guess(node, f"is a qualified count with {reading}")
        filler, on = qualifiers[0] if qualified else value, self.take(node, "onProperty")
        wanted = None
        if name == "hasSelf" or name == "hasValue" or qualified or name not in _COUNTS:
            wanted = name != "hasSelf" and self.is_data(filler)
            # A class as the filler of a data property is meant as a datatype.
            wanted = (
                None if name != "hasValue" and not wanted and isinstance(filler, str) else wanted
            )
        role = self.role(on, wanted)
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
        fillers = [self.expression(each, data) for each in qualifiers]
        qualifier = m.conjunction(fillers) if fillers else m.any_filler(role)
        restriction: m.Expression = _COUNTS[name](int(text), role, qualifier)
        return restriction
