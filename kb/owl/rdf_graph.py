"""The triples of one RDF file, sorted by what they can mean to OWL.

A node is an IRI (`str`), a blank node (`int`) or a literal. Predicates of the reserved
vocabularies go by their local names, with `swrl:` before SWRL's.
"""

import collections
import re
from collections.abc import Iterable
from typing import Any, TypeAlias

from kb import model as m
from kb.model.names import STANDARD_PREFIXES, abbreviate
from kb.model.terms import split_iri
from kb.owl.collector import Place, Resource
from kb.owl.trees import Source
from slg.errors import SourceError
from slg.messages import did_you_mean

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
# The reserved predicates that build expressions, lists and axioms.
_STRUCTURAL = re.compile(
    r"""first|rest|on(Property|Properties|Class|DataRange|Datatype)|withRestrictions|inverseOf
    |(some|all)ValuesFrom|has(Value|Self)|((min|max)(Qualified)?C|qualifiedC|c)ardinality
    |(intersection|union|complement|datatypeComplement|one)Of|(m|distinctM)embers
    |sourceIndividual|assertionProperty|target(Individual|Value)|annotated(Source|Property|Target)
    |swrl:\w+""",
    re.VERBOSE,
)
# Those that are properties like the user's. The remaining ones are unknown.
_ORDINARY = re.compile(
    r"(top|bottom)(Object|Data)Property|value|member|subject|predicate|object|_[1-9]\d*|langRange"
)
# The reserved types that say what a node is to OWL. The others are classes like the user's.
_TYPES = re.compile(
    r"""(Deprecated)?(Class|Property)|Datatype|DataRange|Restriction|Ontology|List|Resource|Axiom
    |(Object|Datatype|Annotation|Ontology|(Inverse)?Functional|Transitive|(S|As)ymmetric
      |(R|Irr)eflexive)Property|Annotation|NamedIndividual|NegativePropertyAssertion
    |All(Different|DisjointClasses|DisjointProperties)|swrl:\w+""",
    re.VERBOSE,
)
_RDF_CLASSES = ("Statement", "Seq", "Bag", "Alt", "Container", "ContainerMembershipProperty")
_ANNOTATIONS = frozenset(
    """comment seeAlso isDefinedBy deprecated versionInfo priorVersion backwardCompatibleWith
    incompatibleWith""".split()  # noqa: SIM905
)
_KNOWN = frozenset((*AXIOMS, *_ANNOTATIONS, "type", "label", "imports", "versionIRI"))


def reserved(iri: str) -> str | None:
    """Return the short name of an IRI of RDF, RDFS, OWL or SWRL, and None for any other."""
    name, namespace = split_iri(iri)
    return _RESERVED[namespace] + name if namespace in _RESERVED else None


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
        warnings: What is doubtful in the file.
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
        self.warnings: list[SourceError] = []
        self._short: dict[str, str | None] = {}
        self._predicates: dict[str, str | None] = {}
        self._types: dict[str, str | None] = {}

    def short(self, iri: str) -> str | None:
        if iri not in self._short:
            self._short[iri] = reserved(iri)
        return self._short[iri]

    def _predicate(self, iri: str, line: int) -> str | None:
        """Return the short name of a predicate that means something to OWL."""
        name = self.short(iri)
        if name is not None and _ORDINARY.fullmatch(name):
            name = None
        elif name is not None and name not in _KNOWN and not _STRUCTURAL.fullmatch(name):
            self._unknown(iri, line, "it is taken for an annotation", _KNOWN)
            name = "comment"
        self._predicates[iri] = name
        return name

    def _type(self, iri: str, line: int) -> str | None:
        """Return the short name of a type that means something to OWL."""
        name = self.short(iri)
        if name is not None and not _TYPES.fullmatch(name):
            if name not in ("Thing", "Nothing", "Literal", *_RDF_CLASSES):
                traits = [f"{trait.value}Property" for trait in m.Trait]
                self._unknown(iri, line, "it is taken for an ordinary class", ["Class", *traits])
            name = None
        self._types[iri] = name
        return name

    def _unknown(self, iri: str, line: int, reading: str, known: Iterable[str]) -> None:
        import difflib

        hint = did_you_mean(difflib.get_close_matches(split_iri(iri)[0], known, 1, 0.8))
        cause = f"{abbreviate(iri, STANDARD_PREFIXES)} is no name of RDF or OWL, so {reading}{hint}"
        self.warnings.append(SourceError(cause, self.source.file, line))

    def add(self, subject: Resource, predicate: str, value: Any, line: int) -> None:
        try:
            name = self._predicates[predicate]
        except KeyError:
            name = self._predicate(predicate, line)
        if name is None:
            pairs = self.values if value.__class__ is m.Literal else self.links
            pairs[predicate].setdefault((subject, value), (self.source.file, line))
        elif name == "type":
            kind = None
            if value.__class__ is str:
                kind = self._types[value] if value in self._types else self._type(value, line)
            if kind is None:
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
