"""The triples of one RDF file, sorted by what they can mean to OWL.

A node is an IRI (`str`), a blank node (`int`) or a literal. Predicates of the reserved
vocabularies go by their local names, with `swrl:` before SWRL's.
"""

import collections
import io
import re
import types
from typing import Any, TypeAlias

import pyoxigraph

from kb import model as m
from kb.model.terms import split_iri
from kb.owl.collector import Place, Resource, literal
from kb.owl.trees import Source
from kb.syntax.spacing import plain_turtle
from slg.errors import Faults, SourceError

Node: TypeAlias = str | int | m.Literal

_RESERVED = {
    m.OWL: "",
    m.RDF: "",
    m.RDFS: "",
    "http://www.w3.org/2006/12/owl11#": "",
    "http://www.w3.org/2003/11/swrl#": "swrl:",
}
# Each triple with one of these predicates is an axiom; other reserved ones build structures.
AXIOMS = frozenset(
    """subClassOf equivalentClass disjointWith disjointUnionOf subPropertyOf equivalentProperty
    propertyDisjointWith propertyChainAxiom domain range inverseOf hasKey sameAs
    differentFrom""".split()  # noqa: SIM905
)
# The reserved names that may be used like properties of the user's.
PROPERTIES = frozenset(
    ("topObjectProperty", "bottomObjectProperty", "topDataProperty", "bottomDataProperty", "value")
)
_ANNOTATIONS = frozenset(
    """comment seeAlso isDefinedBy deprecated versionInfo priorVersion backwardCompatibleWith
    incompatibleWith""".split()  # noqa: SIM905
)


def reserved(iri: str) -> str | None:
    """Return the short name of an IRI of RDF, RDFS, OWL or SWRL, and None for any other."""
    name, namespace = split_iri(iri)
    return _RESERVED[namespace] + name if namespace in _RESERVED else None


_RANDOM_LABEL = re.compile("[0-9a-f]{24,32}")  # What the parser makes up for `[]`.


class Graph:
    """One file's triples, each with the line on which it ends or with its place.

    Attributes:
        typed: For each reserved type, the nodes that have it.
        instances: For each other type, the nodes that have it.
        axioms: The triples whose predicate is in `AXIOMS`.
        structure: For each node, the objects of its other reserved predicates.
        starts: The first line that gives a node structure, or a blank node a reserved type.
        links: For each predicate of the user's, its pairs of resources.
        values: For each predicate of the user's, its pairs of a resource and a literal.
        labels: Each resource and one of its labels.
        blank_labels: The label of each blank node that the file gives one.
        has_annotations: Whether a standard annotation other than a label was passed over.
    """

    def __init__(self, file: str) -> None:
        self.source = Source(file)
        self.typed: dict[str, dict[Resource, int]] = collections.defaultdict(dict)
        self.instances: dict[Node, dict[Resource, Place]] = collections.defaultdict(dict)
        self.axioms: dict[tuple[Resource, str, Node], int] = {}
        self.structure: dict[Node, dict[str, list[Node]]] = {}
        self.starts: dict[Node, int] = {}
        self.blank_labels: dict[int, str] = {}
        self.links: dict[str, dict[tuple[Resource, Any], Place]] = collections.defaultdict(dict)
        self.values: dict[str, dict[tuple[Resource, Any], Place]] = collections.defaultdict(dict)
        self.labels: list[tuple[str, m.Literal]] = []
        self.has_annotations = False
        self._short: dict[str, str | None] = {}

    def short(self, iri: str) -> str | None:
        if iri not in self._short:
            self._short[iri] = reserved(iri)
        return self._short[iri]

    def add(self, subject: Resource, predicate: str, value: Any, line: int) -> None:
        name = self.short(predicate)
        if name is None or name in PROPERTIES or name == "langRange":
            pairs = self.values if value.__class__ is m.Literal else self.links
            pairs[predicate].setdefault((subject, value), (self.source.file, line))
        elif name == "type":
            kind = self.short(value) if value.__class__ is str else None
            if kind is None or kind in ("Thing", "Nothing"):
                self.instances[value].setdefault(subject, (self.source.file, line))
            else:
                self.typed[kind].setdefault(subject, line)
                if isinstance(subject, int):
                    self.starts.setdefault(subject, line)
        elif name in AXIOMS and not (name == "inverseOf" and isinstance(subject, int)):
            self.axioms.setdefault((subject, name, value), line)
        elif name == "label":
            if isinstance(subject, str) and isinstance(value, m.Literal):
                self.labels.append((subject, value))
        elif name == "imports":
            self.source.imports.append((str(value), line))
        elif name == "versionIRI":
            self.source.iris.append(str(value))
        elif name in _ANNOTATIONS:
            self.has_annotations = True
        else:
            self.starts.setdefault(subject, line)
            objects = self.structure.setdefault(subject, {}).setdefault(name, [])
            if value not in objects:
                objects.append(value)


def parse(text: str, file: str, base: str, xml: bool) -> Graph:
    """Parse RDF/XML, or else Turtle, of which N-Triples is a part.

    Raises:
        SourceError: The text is malformed.
    """
    graph = Graph(file)
    syntax = pyoxigraph.RdfFormat.RDF_XML if xml else pyoxigraph.RdfFormat.TURTLE
    nodes = _Nodes(graph.blank_labels)
    # The parser gives no positions. Fed one line at a time, it has just read the triple's own.
    data = (text if xml else plain_turtle(text)).encode()
    stream = io.BytesIO(data)
    by_line: Any = types.SimpleNamespace(read=stream.readline)
    line, counted = 1, 0
    parser = pyoxigraph.parse(by_line, syntax, base_iri=base, lenient=True)
    add, faults = graph.add, Faults()
    while True:
        try:
            for quad in parser:
                reached = stream.tell() - 1
                line, counted = line + data.count(b"\n", counted, reached), reached
                add(nodes[quad.subject], quad.predicate.value, nodes[quad.object], line)
        except SyntaxError as error:
            cause = error.msg.partition(": ")[2] if error.msg.startswith("Parser e") else error.msg
            place = error.lineno or data.count(b"\n", 0, stream.tell() - 1) + 1, error.offset
            faults.add(SourceError(f"syntax error: {cause}", file, *place))
            if not xml:  # The parser of Turtle goes on at the next statement.
                continue
        except TypeError as error:
            faults.add(SourceError(str(error), file, line))
        break
    faults.raise_any()
    graph.source.prefixes = dict(parser.prefixes)
    imported = {iri for iri, _ in graph.source.imports}
    own = [iri for iri in graph.typed.get("Ontology", ()) if isinstance(iri, str)]
    graph.source.iris[:0] = [iri for iri in own if iri not in imported] or own[:1]
    return graph


class _Nodes(dict[Any, Any]):
    """Our node for each of the parser's, made once so that equal ones share memory."""

    def __init__(self, blank_labels: dict[int, str]) -> None:
        self._blank_labels = blank_labels
        self.datatypes: dict[str, m.Datatype] = {}

    def __missing__(self, term: Any) -> Node:
        node: Node
        if term.__class__ is pyoxigraph.NamedNode:
            node = term.value
        elif term.__class__ is pyoxigraph.BlankNode:
            node = len(self)
            if not _RANDOM_LABEL.fullmatch(term.value):
                self._blank_labels[node] = term.value
        elif term.__class__ is pyoxigraph.Literal:
            iri = term.datatype.value
            if iri not in self.datatypes:
                self.datatypes[iri] = m.Datatype(*split_iri(iri))
            node = literal(term.value, self.datatypes[iri], term.language)
        else:
            raise TypeError(f"the triple term {term} has no meaning in OWL 2")
        self[term] = node
        return node
