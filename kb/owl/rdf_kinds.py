"""Which IRIs of RDF graphs are classes, datatypes and properties of each kind.

RDF does not say so where it uses them, and real files leave many undeclared. A property is a
data property if something gives it data values, or ties it to one that has them.
"""

from kb import model as m
from kb.graphs import reachable
from kb.owl.collector import Collector
from kb.owl.rdf_graph import Graph, Node, reserved

_DECLARATIONS: dict[str, type[m.Entity]] = {
    "Class": m.Class,
    "ObjectProperty": m.Role,
    "DatatypeProperty": m.DataRole,
    "Datatype": m.Datatype,
    "DataRange": m.Datatype,
}
_TIES = ("subPropertyOf", "equivalentProperty", "propertyDisjointWith")
_FILLERS = ("someValuesFrom", "allValuesFrom", "hasValue", "onDataRange", "onClass")
_STANDARD_ANNOTATIONS = [
    *(m.RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")),
    *(m.OWL + name for name in ("deprecated", "versionInfo", "priorVersion")),
]


def declare(graph: Graph, collector: Collector) -> None:
    """Record what a graph declares."""
    for name, kind in _DECLARATIONS.items():
        for node in graph.typed.get(name, ()):
            if isinstance(node, str) and reserved(node) is None:
                collector.entity(kind, node)
    for name in ("AnnotationProperty", "OntologyProperty"):
        collector.annotation_properties.update(map(str, graph.typed.get(name, ())))
    collector.annotation_properties.update(_STANDARD_ANNOTATIONS)


def is_property(iri: str, collector: Collector) -> bool:
    """Whether the IRI is known as an object or a data property."""
    return collector.has(m.Role, iri) or collector.has(m.DataRole, iri)


def is_annotation(node: Node, collector: Collector) -> bool:
    """Whether the node is an annotation property and nothing else."""
    return node in collector.annotation_properties and not is_property(str(node), collector)


def is_data(node: Node, graph: Graph, collector: Collector) -> bool:
    """Whether the node is a literal or a data range, judged by its first operand."""
    seen = set()
    while isinstance(node, int) and node not in seen:
        seen.add(node)
        parts = graph.structure.get(node, {})
        if "onDatatype" in parts or "datatypeComplementOf" in parts:
            return True
        for name in ("first", "oneOf", "unionOf", "intersectionOf", "complementOf"):
            if name in parts:
                node = parts[name][0]
                break
    if isinstance(node, str):
        return collector.has(m.Datatype, node) and not collector.has(m.Class, node)
    return isinstance(node, m.Literal)


def infer(graphs: list[Graph], collector: Collector) -> None:
    """Settle the kind of each undeclared property that axioms show to be for data or notes."""
    data: list[Node] = []
    ties: dict[Node, list[Node]] = {}
    logical: set[Node] = set()
    for graph in graphs:
        for subject, name, value in graph.axioms:
            if name == "equivalentClass" and is_data(value, graph, collector):
                if isinstance(subject, str):
                    collector.entity(m.Datatype, subject)
            elif name in _TIES:
                ties.setdefault(subject, []).append(value)
                ties.setdefault(value, []).append(subject)
    for graph in graphs:
        for subject, name, value in graph.axioms:
            if name in ("domain", "range"):
                logical.add(subject)
            if name == "range" and is_data(value, graph, collector):
                data.append(subject)
        for parts in graph.structure.values():
            fillers = (parts[name][0] for name in _FILLERS if name in parts)
            logical.update(parts.get("onProperty", ()))
            if "onProperty" in parts and any(is_data(f, graph, collector) for f in fillers):
                data += parts["onProperty"]
            if "targetValue" in parts:
                data += parts.get("assertionProperty", ())
        for atom in graph.typed.get("swrl:DatavaluedPropertyAtom", ()):
            data += graph.structure.get(atom, {}).get("swrl:propertyPredicate", ())
        logical.update(graph.typed.get("FunctionalProperty", ()))

    def undeclared(node: Node) -> bool:
        known = node in collector.annotation_properties
        return isinstance(node, str) and not known and not is_property(node, collector)

    waiting: list[Node] = [node for node in ties if is_annotation(node, collector)]
    while waiting:
        fresh = [node for node in ties.get(waiting.pop(), ()) if undeclared(node)]
        collector.annotation_properties.update(map(str, fresh))
        waiting += fresh
    linking = {iri for graph in graphs for iri in graph.links}
    valued = {iri for graph in graphs for iri in graph.values} - linking
    data += [iri for iri in valued if iri in logical or iri in ties]
    for node in ties:
        if isinstance(node, str) and collector.has(m.DataRole, node):
            data += ties[node]
    while data:
        node = data.pop()
        if undeclared(node):
            collector.entity(m.DataRole, str(node))
            data += ties.get(node, ())
    _note_uses(graphs, collector, logical | ties.keys())


def _note_uses(graphs: list[Graph], collector: Collector, logical: set[Node]) -> None:
    """Give a property the kinds that its triples have, and pass them on to its superproperties."""
    supers: dict[Node, list[Node]] = {}
    for subject, name, value in (axiom for graph in graphs for axiom in graph.axioms):
        if name in ("subPropertyOf", "equivalentProperty") and isinstance(value, str):
            supers.setdefault(subject, []).append(value)
            supers.setdefault(value, []).extend([subject] * (name == "equivalentProperty"))
    for kind, table in (m.Role, "links"), (m.DataRole, "values"):
        used = (iri for graph in graphs for iri in getattr(graph, table))
        starts = [x for x in used if x in logical or is_property(x, collector)]
        starts += (x for x in supers if isinstance(x, str) and collector.has(kind, x))
        for node in reachable(starts, lambda x: supers.get(x, ())):
            is_built_in = node.startswith(m.OWL) if isinstance(node, str) else True
            if not is_built_in and not is_annotation(node, collector):
                collector.entity(kind, node)
